"""R1: dials are stored as read, and the fold turns them into quantities."""

from decimal import Decimal
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from accounts.rules.opening import opening_state
from billing.rules.readings import Reading, figures_in
from events.models import Progress
from events.readings import entering
from events.rules.facts import Member
from events.rules.fold import work_out
from formats.months import Month
from tariffs.shipped import shipped_rates
from tests.support.world import FACTORY

JANUARY = Month.of(2024, 1)


def dials(*shown):
    return [{"kwh_dial": dial} for dial in shown]


def kwh(world, account):
    return [bill.kwh for bill in world.bills(account).values()]


def test_the_dials_of_a_real_bill(world):
    registers = ("off_peak_kwh", "holiday_kwh", "off_peak_kw", "holiday_kw")
    still = {f"{name}_dial": 1 for name in registers} | {"kwh_dial": None}
    tou = FACTORY | {"tariff": "3.2", "meter": "tou", "multiplier": 3000} | still
    account = world.account("F1", tou, peak_kw_dial="31.168", peak_kwh_dial="4699.220")
    world.read(account, "2024-01", still | {"peak_kw_dial": "31.396", "peak_kwh_dial": "4752.480"})
    world.close("2024-01")
    (measured,) = world.bills(account)["2024-01"].detail.readings
    assert (str(measured.peak_kw), str(measured.peak_kwh)) == ("684.00", "159780.00")


def test_a_plausible_rollover(world):
    account = world.account(kwh_dial=9900, digits=4)
    world.read(account, "2024-01", *dials(150, 400))
    world.close("2024-02")
    assert kwh(world, account) == [250, 250]


@pytest.mark.parametrize(
    ("meter", "dial", "hold"),
    [
        ({"kwh_dial": 5000, "digits": 4}, 4990, "dial_went_back"),
        ({"kwh_dial": 9900}, 150, "dial_went_back"),
        ({"kwh_dial": 9900, "digits": 4}, 10150, "dial_too_long"),
        ({}, 150, "no_opening_dial"),
    ],
)
def test_a_dial_that_cannot_be_believed_holds_the_month(world, meter, dial, hold):
    account = world.account(**meter)
    world.read(account, "2024-01", *dials(dial))
    world.close("2024-01")
    assert (kwh(world, account), Progress.objects.get().hold_code) == ([], hold)


def test_a_swap_closes_the_old_dial_and_opens_the_new(world):
    account = world.account(kwh_dial=7000)
    world.cut(account, "2024-01-10", kwh_dial=7120)
    world.happened(account, "2024-01-10", "meter_swap", kwh_dial=3, multiplier=10)
    world.read(account, "2024-01", *dials(11, 30))
    world.close("2024-02")
    assert kwh(world, account) == [120 + 80, 190]


def test_from_tod_to_tou_the_old_dials_finish_the_month(world):
    tod = FACTORY | {"tariff": "4.1", "meter": "tod", "kva": 2000}
    account = world.account("F1", tod, kwh_dial=1000, multiplier=100)
    world.happened(account, "2024-01-02", "tou_request")
    opening = {"peak_kwh_dial": 5, "off_peak_kwh_dial": 7, "multiplier": 1000}
    world.happened(account, "2024-01-10", "meter_swap", meter="tou", **opening)
    old = {"kwh_dial": 5000, "peak_kw": 1100, "partial_kw": 1100, "off_peak_kw": 1100}
    new = {"peak_kwh_dial": 205, "off_peak_kwh_dial": 257, "peak_kw": 1100, "off_peak_kw": 1100}
    world.read(account, "2024-01", old, new)
    world.close("2024-02")
    billed = [(bill.tariff, bill.kwh) for bill in world.bills(account).values()]
    assert billed == [("4.1.2", 400_000), ("4.2.2", 450_000)]


def test_a_corrected_dial_changes_two_months(world):
    account = world.account(kwh_dial=0)
    world.read(account, "2024-01", *dials(200, 400, 600))
    world.close("2024-03")
    march = world.bills(account)["2024-03"].pk
    world.read(account, "2024-01", *dials(230), replace=True)
    world.settle(account)
    assert kwh(world, account) == [230, 170, 200]
    assert (world.bills(account)["2024-03"].pk, world.differences()) == (march, [])


def test_a_previous_dial_that_disagrees_is_reported_and_ours_is_used(world):
    account = world.account(kwh_dial=100)
    row = {"kwh_dial": Decimal(300), "kwh_previous": Decimal(120)}
    reading = Reading(JANUARY, JANUARY.day(20), figures_in(row))
    (doubt,) = entering.doubts_about(account=account, reading=reading)
    assert (doubt.code, doubt.figures["ours"]) == ("previous_disagrees", "100")
    world.read(account, "2024-01", row)
    world.close("2024-01")
    assert kwh(world, account) == [200]
    assert [note.code for note in account.month_states.get().notes] == ["previous_disagrees"]


def test_a_quantity_between_two_dials_is_not_counted_twice(world):
    account = world.account(kwh_dial=100)
    world.read(account, "2024-01", 200, *dials(550))
    world.close("2024-02")
    assert kwh(world, account) == [200, 250]


@given(
    turns=st.lists(st.decimals(0, 999, places=2), min_size=1, max_size=8),
    opening=st.decimals(0, 9999, places=2),
    multiplier=st.sampled_from([1, 20, 3000]),
)
def test_dials_and_quantities_give_the_same_bills(turns, opening, multiplier):
    values = {"name": "N", "office": "A", "use": "residential", "tariff": "1.1.2"}
    values |= {"first_month": JANUARY, "reading_day": 20, "digits": 4, "kwh_dial": opening}
    state = opening_state(values | {"multiplier": Decimal(multiplier)})

    def bills(rows):
        facts = [
            Reading(JANUARY + step, (JANUARY + step).day(20), figures_in(row), confirmed=True)
            for step, row in enumerate(rows)
        ]
        result = work_out([Member("1", state, (), facts)], shipped_rates(), facts[-1].month)["1"]
        return [(month.bill.tariff, month.bill.kwh, month.bill.total) for month in result.closed]

    by_dial = bills(dials(*((opening + total) % 10_000 for total in accumulate(turns))))
    assert by_dial == bills([{"kwh": turn * multiplier} for turn in turns])
    assert len(by_dial) == len(turns)
