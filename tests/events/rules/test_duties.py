"""The manual's smaller duties: tasks, fees and limits around swaps, deposits and contracts."""

from datetime import date

import pytest

from accounts.rules.roles import DIVISION_DIRECTOR, HEAD_OFFICE, MANAGER, NOBODY
from events.rules.kinds.declared import KINDS
from events.rules.staff_work import standing_work
from tests.events.rules.story import PLANT, Story, satang
from tests.events.rules.test_contracts import call, interruptible


def codes(state, today):
    return [reason.code for reason in standing_work(state, date.fromisoformat(today))]


def test_a_meter_that_moves_to_the_high_side_loses_its_two_percent():
    story = Story("3.1", meter="demand", low_side="yes", **PLANT).read(1, 2, kwh=80_000, kw=300)
    told = story.event("2024-01-20", "metering_change", low_side="no").through(2)
    assert (told.bills[1].kwh, told.bills[2].kwh) == (81_600, 80_000)


def test_a_tod_meter_beside_its_successor_must_be_taken_out():
    story = Story("4.1", meter="tod", **PLANT).read(
        1, kwh=9, peak_kw=9, partial_kw=9, off_peak_kw=9
    )
    story.event("2024-01-05", "tou_request").event("2024-01-10", "meter_swap", meter="tou")
    assert "remove_tod_meter" in story.through(1).notes(1)


def test_standby_on_tod_rates_has_a_floor():
    story = Story("4.1", meter="tod", **PLANT | {"voltage": "high"})
    story.read(1, 2, kwh=0, peak_kw=0, partial_kw=1000, off_peak_kw=0)
    bill = story.event("2024-01-10", "standby_start", contract_kw=1000, case=1).through(2).bills[2]
    # The partial-peak rate is 29.91 baht, and the standby rate 52.71.
    assert (bill.demand, bill.minimum) == (satang(1000, "29.91"), satang(1000, "22.80"))


@pytest.mark.parametrize(
    ("day", "refusal"),
    [
        ("2024-05-01", None),  # Labour Day is off-peak for TOU, but government offices work
        ("2024-05-06", "call_off_peak"),  # a substitution day
        ("2024-05-10", "call_off_peak"),  # the Royal Ploughing Day
    ],
)
def test_a_call_is_judged_by_government_holidays(day, refusal):
    assert call(interruptible(), day).through(5).refusals == [None, refusal]


@pytest.mark.parametrize(("by_utility", "is_refused"), [("yes", False), ("no", True)])
def test_the_utilitys_own_change_needs_no_spacing(by_utility, is_refused):
    story = interruptible()
    story.event("2024-04-10", "interruptible_change", contract_kw=1500, by_utility=by_utility)
    assert bool(story.through(5).refusals[1]) == is_refused


def deposit():
    return Story("2.1").read(*range(1, 16), kwh=100).event("2024-01-20", "deposit")


def test_an_ignored_anniversary_goes_to_the_manager():
    state = deposit().through(13).result.present
    assert codes(state, "2025-02-19") == ["send_anniversary"]
    assert codes(state, "2025-02-20") == ["send_anniversary", "decide_on_deposit"]


def test_after_a_year_only_a_new_customers_fees_are_due():
    told = deposit().event("2025-02-01", "resume").through(14)
    (note,) = (n for n in told.months[14].notes if n.code == "collect_deposit_fees")
    assert note.figures["fees"] == ["new_customer_fee"]


def temporary():
    return Story("8", use="temporary").read(*range(1, 15), kwh=100)


def test_a_relief_units_grants_count_as_one_year_with_a_warning_before_its_end():
    story = temporary().event("2024-01-05", "free_supply", ground="relief_unit", months=6)
    story.event("2024-07-05", "free_supply", ground="relief_unit", months=6)
    story.event("2025-01-05", "free_supply", ground="relief_unit", months=1)
    assert story.through(13).refusals == [None, None, "free_too_long"]
    assert codes(story.through(9).result.present, "2024-10-01") == []
    assert codes(story.through(10).result.present, "2024-11-01") == ["relief_year_ends"]


@pytest.mark.parametrize(
    ("values", "refusal", "has_task"),
    [
        ({"inspected_on": "2024-01-15"}, None, False),
        ({}, None, True),
        ({"inspected_on": "2024-01-25"}, "inspected_later", False),
    ],
)
def test_the_wiring_is_inspected_before_supply_becomes_permanent(values, refusal, has_task):
    told = temporary().event("2024-01-20", "make_permanent", use="business", **values).through(2)
    assert told.refusals == [refusal]
    assert ("inspect_wiring" in told.notes(1) + told.notes(2)) == has_task


@pytest.mark.parametrize(
    ("tariff", "meter", "event", "work"),
    [
        ("3.2", "demand", None, ["fit_tou_meter"]),
        ("3.2", "demand", "disconnect", []),
        ("3.2", "tou", None, []),
        ("3.1", "demand", "tou_request", ["fit_requested_meter"]),
        ("3.1", "demand", None, []),
    ],
)
def test_a_tou_meter_is_ordered_for_an_active_account_that_waits(tariff, meter, event, work):
    story = Story(tariff, meter=meter, **PLANT)
    if event:
        story.event("2024-01-05", event)
    assert codes(story.until("2024-01-10").result.present, "2024-01-10") == work


@pytest.mark.parametrize(
    ("kind", "values", "role"),
    [
        ("meter_swap", {}, NOBODY),
        ("meter_swap", {"reading_day": 22}, NOBODY),
        ("meter_swap", {"reading_day": 17}, MANAGER),
        ("deposit", {"allowed_kw": "29.9"}, MANAGER),
        ("deposit", {"allowed_kw": 30}, DIVISION_DIRECTOR),
        ("reconnect", {}, NOBODY),
        ("reconnect", {"date": "2024-04-05"}, MANAGER),  # the 91st day
        ("free_supply", {"ground": "relief_unit"}, MANAGER),
        ("free_supply", {"ground": "governor"}, HEAD_OFFICE),
        ("terminate", {}, MANAGER),
    ],
)
def test_who_approves_follows_from_the_request(kind, values, role):
    story = Story("2.1").event("2024-01-05", "disconnect")
    state = story.until("2024-01-05").result.present
    event = story.event("2024-04-04", kind, **values).member.events[-1]
    assert KINDS[kind].approver_for(event, lambda: state) == role
