"""Relief measures (D5) and temporary supply (P1), which the case folders leave out."""

import dataclasses
from decimal import Decimal

import pytest

from tariffs.rules.rates import Relief
from tests.events.rules.story import FT, JANUARY, RATES, VAT, Story, satang

TEMPORARY_RATE = "6.8025"


def with_relief(per_kwh=0, per_bill=0, tariff="1.1.2"):
    band, baht = (Decimal(100), Decimal(300)), (Decimal(per_kwh), Decimal(per_bill))
    relief = Relief("Example", JANUARY, JANUARY + 1, frozenset({tariff}), *band, *baht)
    return dataclasses.replace(RATES, reliefs=(relief,))


def home(kwh, **facts):
    return Story("1.1.2", use="residential", **facts).read(1, 2, 3, kwh=kwh)


def temporary(**facts):
    return Story("8", use="temporary", **facts)


def test_a_relief_comes_off_before_vat_and_only_in_its_months():
    bills = home(300).through(3, rates=with_relief(per_kwh="0.21")).bills
    energy = satang(150, "3.2484") + satang(150, "4.2218")
    subtotal = energy + Decimal("24.62") + satang(300, FT) - satang(300, "0.21")
    assert bills[1].total == subtotal + satang(subtotal, VAT)
    assert [bills[month].discount for month in (1, 2, 3)] == [63, 63, 0]


@pytest.mark.parametrize(("kwh", "discount"), [(99, 0), (100, 50), (300, 50), (301, 0)])
def test_a_relief_has_a_band_with_both_its_ends(kwh, discount):
    assert home(kwh).through(1, rates=with_relief(per_bill=50)).bills[1].discount == discount


def test_a_relief_is_for_its_tariffs_alone():
    rates = with_relief(per_bill=50, tariff="1.1.1")
    assert home(200).through(1, rates=rates).bills[1].discount == 0


def test_a_relief_never_gives_more_than_is_still_owed():
    bill = home(100, veteran="yes").through(1, rates=with_relief(per_bill=5000)).bills[1]
    assert bill.discount == satang(100, "3.2484") + Decimal("24.62") + satang(100 - 45, FT)
    assert (bill.vat, bill.total) == (0, 0)


def test_unmetered_supply_is_priced_by_the_watt_and_day_and_paid_in_advance():
    story = temporary(meter="unmetered").event("2024-01-05", "unmetered_supply", watts=1500, days=3)
    told = story.through(2)
    bill, charge = told.bills[1], satang(1500, 3, "0.18")
    assert (bill.energy, bill.service, bill.ft) == (charge, 0, 0)
    assert bill.total == charge + satang(charge, VAT)
    assert told.notes(1) == ["collect_advance"]
    assert (list(told.bills), told.hold) == ([1], None)


def test_a_metered_account_has_no_unmetered_supply():
    story = temporary().read(1, kwh=10).event("2024-01-05", "unmetered_supply", watts=100, days=1)
    assert story.through(1).refusals == ["has_a_meter"]


def test_free_supply_frees_the_whole_bill_for_its_months():
    story = temporary().read(1, 2, 3, kwh=100)
    bills = story.event("2024-01-05", "free_supply", ground="ceremony", months=2).through(3).bills
    subtotal = satang(100, TEMPORARY_RATE) + satang(100, FT)
    whole = subtotal + satang(subtotal, VAT)
    assert [(b.free, b.total) for b in bills.values()] == [(whole, 0), (whole, 0), (0, whole)]


def test_the_governors_grant_runs_out_at_25000_baht():
    story = temporary().read(1, 2, 3, kwh=2000)
    bills = story.event("2024-01-05", "free_supply", ground="governor", months=3).through(3).bills
    subtotal = satang(2000, TEMPORARY_RATE) + satang(2000, FT)
    whole = subtotal + satang(subtotal, VAT)  # 15,407.36
    assert [bill.free for bill in bills.values()] == [whole, 25_000 - whole, 0]


@pytest.mark.parametrize(
    ("values", "refusal"),
    [
        ({"ground": "relief_unit", "months": 12}, None),
        ({"ground": "relief_unit", "months": 13}, "free_too_long"),
        ({"ground": "governor", "limit_baht": "25000.01"}, "over_governors_limit"),
    ],
)
def test_the_limits_of_free_supply(values, refusal):
    story = temporary().read(1, kwh=10).event("2024-01-05", "free_supply", **values)
    assert story.through(1).refusals == [refusal]


def test_only_temporary_supply_falls_back_on_last_months_ft_and_only_once():
    known = {key: rate for key, rate in RATES.ft.items() if key[0] < JANUARY}
    rates = dataclasses.replace(RATES, ft=known)
    told = temporary().read(1, 2, kwh=100).through(2, rates=rates)
    assert (told.bills[1].ft, told.bills[1].provisional) == (satang(100, "0.2048"), True)
    assert (list(told.bills), told.hold) == ([1], "no_ft")
    assert home(100).through(1, rates=rates).hold == "no_ft"


@pytest.mark.parametrize(("granted_on", "advances"), [("2024-01-05", [810]), ("2024-02-01", [])])
def test_an_advance_is_asked_unless_that_month_is_free(granted_on, advances):
    story = temporary(meter="unmetered").event(granted_on, "free_supply", ground="ceremony")
    notes = (
        story.event("2024-02-05", "unmetered_supply", watts=1500, days=3).through(2).months[2].notes
    )
    assert [Decimal(note.figures["baht"]) for note in notes] == advances


def test_a_grant_frees_its_last_satang_and_only_the_governors_has_a_usual_limit():
    def free(ground, kwh, **more):
        story = (
            temporary().read(1, kwh=kwh).event("2024-01-05", "free_supply", ground=ground, **more)
        )
        return story.through(1).bills[1].free

    assert free("governor", 10, limit_baht="0.01") == Decimal("0.01")
    assert free("ceremony", 5000, months=13) > 25_000


@pytest.mark.parametrize(("ground", "months"), [("relief_unit", 1), ("ceremony", 2)])
def test_a_relief_units_year_starts_anew_after_a_gap_or_another_ground(ground, months):
    story = temporary().event("2024-01-05", "free_supply", ground=ground, months=months)
    story.event("2024-03-05", "free_supply", ground="relief_unit", months=12)
    assert story.until("2024-03-05").refusals == [None, None]
