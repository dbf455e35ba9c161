"""Months that are held, or not closed yet: events apply up to today, and nothing is priced."""

from datetime import date

import pytest

from events.rules.fold import work_out
from tests.events.rules.story import JANUARY, PLANT, RATES, Story
from tests.events.rules.test_contracts import call, interruptible


def shop(number="1", **facts):
    return Story("2.1", number=number, **facts).read(1, 2, 3, kwh=10)


@pytest.mark.parametrize("beside", [[], [shop("2")]])
@pytest.mark.parametrize(
    ("today", "status", "ended"),
    [
        ("2024-01-20", "active", [1]),
        ("2024-02-04", "active", [1, 1]),
        ("2024-02-05", "disconnected", [1, 1]),
        ("2024-02-20", "disconnected", [1, 2]),
    ],
)
def test_events_apply_up_to_today_and_only_closed_months_are_billed(today, status, ended, beside):
    told = shop().event("2024-02-05", "disconnect").until(today, 1, beside=beside)
    months = [*told.result.closed, *told.result.open]
    assert [month.state.month - JANUARY + 1 for month in months] == ended
    assert (list(told.bills), told.result.present.status) == ([1], status)


@pytest.mark.parametrize("beside", [[], [shop("2")]])
def test_a_month_that_is_closed_takes_all_its_facts_whatever_today_is(beside):
    assert shop().until("2024-01-05", 1, beside=beside).bills[1].kwh == 10


def test_a_reading_that_is_dated_after_today_does_not_count_yet():
    story = Story("3.1", meter="demand").read(1, kwh=1, kw=40).event("2024-01-02", "deposit")
    statuses = [story.until(f"2024-01-{day}").result.present.status for day in (19, 20)]
    assert statuses == ["on_deposit", "active"]


def test_an_open_months_kw_is_tested_too():
    story = Story("3.2", meter="tou").read_tou(1, kw=400)
    story.event("2024-01-10", "standby_start", contract_kw=399)
    assert story.until("2024-01-20").refusals == ["standby_below_highest"]


def test_each_member_of_a_group_closes_through_its_own_month():
    members = [shop("M").member, shop(master="M", link="sub").member]
    results = work_out(members, RATES, {"M": JANUARY + 1, "1": JANUARY}, date(2024, 2, 25))
    assert [[month.bill.kwh for month in n.closed] for n in results.values()] == [[0, 0], [10]]


def test_a_hold_stops_the_later_months():
    told = Story("2.1").read(2, kwh=10).until("2024-02-25", 2)
    assert (told.result.hold.month, told.bills) == (JANUARY, {})


def test_a_month_that_cannot_be_priced_is_not_classified():
    story = Story("2.2", meter="tou", **PLANT).read(1, peak_kwh=1, off_peak_kwh=1, off_peak_kw=40)
    told = story.through(1)
    [held] = told.result.open
    assert (told.hold, held.state.tariff, held.moves) == ("no_register", "2.2", [])


def test_a_held_months_events_count_once():
    story = interruptible(months=1).read(2, peak_kwh=1, off_peak_kwh=1)
    call(story, "2024-02-06").event("2024-02-07", "standby_start", contract_kw=6000)
    told = story.event("2024-02-08", "contract_end", by_utility="yes").through(2)
    assert (told.hold, told.refusals) == ("no_register", [None, None, "has_a_contract", None])
