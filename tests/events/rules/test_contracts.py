"""Standby and interruptible contracts, where the case folders do not go (K1 to K6)."""

from datetime import date, timedelta

import pytest
from msgspec.structs import replace

from events.rules.staff_work import standing_work
from tests.events.rules.story import PLANT, Story, satang

PEAK, STANDBY, INTERRUPTIBLE = "132.93", "58.88", "26.59"  # baht per kW at 22-33 kV


def standby(kw=500):
    """Signed in January, so it runs from February."""
    story = Story("3.2", meter="tou", **PLANT).read_tou(1, kw=400)
    return story.event("2024-01-10", "standby_start", contract_kw=kw, case=1)


def interruptible(option=1, months=15, **terms):
    story = Story("4.2", meter="tou", **PLANT).read_tou(*range(1, months + 1), kw=6000)
    return story.event(
        "2024-01-10", "interruptible_start", contract_kw=2000, option=option, **terms
    )


def call(story, on, complied="yes", time="13:00", minutes=60, **more):
    return story.event(on, "interruption", complied=complied, time=time, minutes=minutes, **more)


def tod_standby():
    story = Story("4.1", meter="tod", **PLANT)
    story.read(1, kwh=1000, peak_kw=900, partial_kw=900, off_peak_kw=0)
    return story.event("2024-01-10", "standby_start", contract_kw=1000, case=1)


@pytest.mark.parametrize(
    ("peak", "partial", "demand"),
    [
        # The shortfall is taken from the higher period: 1000 - 800.
        (600, 800, satang(600, "285.05") + satang(200, "58.88") + satang(200, STANDBY)),
        (600, 1300, satang(600, "285.05") + satang(400, "58.88") + satang(300, 2, "58.88")),
        (1100, 1300, satang(1000, "285.05") + satang(100, 2, "285.05") + satang(200, 2, "58.88")),
        (1100, 700, satang(1000, "285.05") + satang(100, 2, "285.05")),
    ],
)
def test_tod_rates_stand_in_under_standby(peak, partial, demand):
    story = tod_standby().read(2, kwh=1000, peak_kw=peak, partial_kw=partial, off_peak_kw=0)
    bill = story.through(2).bills[2]
    assert (bill.tariff, bill.demand, bill.energy) == ("4.1.2", demand, satang(1000, "3.1471"))


def test_tou_rates_follow_the_contracts_meter_and_outlast_the_contract():
    story = tod_standby().event("2024-02-05", "meter_swap", meter="tou")
    story.read(2, kwh=1000, peak_kw=600, partial_kw=0, off_peak_kw=0).read_tou(3, 4, kw=600)
    bills = story.event("2024-03-01", "contract_end").through(4).bills
    assert [bills[month].tariff for month in (2, 3, 4)] == ["4.1.2", "4.2.2", "4.2.2"]
    assert bills[3].demand == satang(600, PEAK) + satang(400, STANDBY)
    assert (bills[4].demand, bills[4].minimum) == (satang(600, PEAK), 0)


def test_the_tou_meter_can_go_in_as_soon_as_the_contract_is_signed():
    story = tod_standby().event("2024-01-15", "meter_swap", meter="tou")
    assert story.through(1).refusals == [None, None]


def test_a_contract_signed_before_connection_runs_from_it():
    story = Story(meter="tou", **PLANT).event(
        "2023-12-01", "standby_start", contract_kw=620, case=2
    )
    story.event("2024-01-10", "connect", expected_kw=500).read_tou(1, kw=310)
    # 10 days of 31: 310 kW used become 100, and so do the 310 kW not used.
    assert story.through(1).bills[1].demand == satang(100, PEAK) + satang(100, "29.44")


def test_a_contract_signed_before_connection_lapses_on_a_small_tariff():
    story = Story(meter="tou", **PLANT).event(
        "2023-12-01", "standby_start", contract_kw=620, case=2
    )
    told = story.event("2024-01-10", "connect", expected_kw=10).read_tou(1, kw=10).through(1)
    assert "contract_lapsed" in told.notes(1)
    assert (told.bills[1].tariff, told.bills[1].demand) == ("2.1.1", 0)


def test_standby_changes_after_twelve_months_with_thirty_days_notice():
    story = standby().read_tou(*range(2, 15), kw=400)
    story.event("2024-12-10", "standby_change", contract_kw=450)  # would start in month 12
    story.event("2025-01-10", "standby_change", contract_kw=450, requested_on="2024-12-12")
    story.event("2025-01-10", "standby_change", contract_kw=399)
    story.event("2025-01-10", "standby_change", contract_kw=450, requested_on="2024-12-11")
    told = story.through(14)
    assert told.refusals[1:] == [
        "contract_change_too_soon",
        "contract_short_notice",
        "standby_below_highest",
        None,
    ]
    assert told.bills[13].demand == satang(400, PEAK) + satang(100, STANDBY)
    assert told.bills[14].demand == satang(400, PEAK) + satang(50, STANDBY)


def test_an_exception_lets_a_change_come_early():
    story = standby().read_tou(2, 3, kw=400)
    told = story.event("2024-02-10", "standby_change", case=2, exception="yes").through(3)
    assert told.bills[3].demand == satang(400, PEAK) + satang(100, "29.44")


def test_off_peak_demand_is_no_excess_in_the_month_of_a_deposit():
    story = standby().event("2024-02-10", "deposit", meter_removed="yes")
    story.read(
        2, on="2024-02-10", kind="cut", peak_kwh=10, off_peak_kwh=10, peak_kw=100, off_peak_kw=900
    )
    assert story.through(2).result.present.contract.excesses == ()


def test_a_new_standby_contract_needs_twelve_months_without():
    # 12 x 100,000 kWh / (400 kW x 24 h x 366 days) is 34%.
    story = standby().read_tou(*range(2, 27), kw=400, kwh=50_000)
    for on in ("2025-12-10", "2026-01-10"):
        story.event(on, "standby_start", contract_kw=500, case=1)
    told = story.through(26)
    assert "ended_for_load_factor" in told.notes(13)
    assert told.refusals[1:] == ["standby_barred", None]
    assert told.bills[25].demand == satang(400, PEAK)
    assert told.bills[26].demand == satang(400, PEAK) + satang(100, STANDBY)


def test_one_contract_can_follow_another_with_no_month_between():
    story = interruptible().event("2025-02-10", "contract_end")
    story.event("2025-02-10", "standby_start", contract_kw=6000, case=1)
    assert story.through(15).refusals == [None, None, None]


def test_interruptible_demand_changes_twelve_months_apart():
    story = interruptible().event("2025-01-10", "interruptible_change", contract_kw=999)
    story.event("2025-01-10", "interruptible_change", contract_kw=3000)
    told = story.event("2025-03-10", "interruptible_change", contract_kw=4000).through(15)
    assert told.refusals[1:] == ["too_little_interruptible", None, "contract_change_too_soon"]
    assert told.bills[13].demand == satang(2000, INTERRUPTIBLE) + satang(4000, PEAK)
    assert told.bills[14].demand == satang(3000, INTERRUPTIBLE) + satang(3000, PEAK)


def test_the_customer_may_end_an_interruptible_contract_after_a_year():
    story = interruptible().event("2024-12-10", "contract_end")
    told = story.event("2025-01-10", "contract_end").through(14)
    assert told.refusals[1:] == ["contract_end_too_soon", None]
    assert told.bills[13].demand == satang(2000, INTERRUPTIBLE) + satang(4000, PEAK)
    assert told.bills[14].demand == satang(6000, PEAK)


def test_the_utility_may_end_it_sooner():
    told = interruptible().event("2024-03-10", "contract_end", by_utility="yes").through(4)
    assert told.bills[4].demand == satang(6000, PEAK)


@pytest.mark.parametrize(
    ("option", "on", "details", "refusal"),
    [
        (1, "2024-02-10", {}, "call_off_peak"),  # a Saturday
        (1, "2024-04-15", {}, "call_off_peak"),  # Songkran
        (1, "2024-02-06", {"time": "08:59"}, "call_off_peak"),
        (1, "2024-02-06", {"time": "21:01"}, "call_off_peak"),
        (1, "2024-02-06", {"notice_minutes": 59}, "call_short_notice"),
        (1, "2024-02-06", {"minutes": 181}, "call_too_long"),
        (2, "2024-02-06", {"minutes": 181}, "call_too_long"),
        (3, "2024-02-06", {"minutes": 361}, "call_too_long"),
    ],
)
def test_a_call_outside_the_limits_is_refused_and_costs_nothing(option, on, details, refusal):
    told = call(interruptible(option), on, "no", **details).through(5)
    assert told.refusals[1:] == [refusal]
    assert told.bills == interruptible(option).through(5).bills


@pytest.mark.parametrize(("option", "minutes", "time"), [(1, 180, "09:00"), (3, 360, "16:00")])
def test_a_call_at_the_limits_counts(option, minutes, time):
    story = call(interruptible(option), "2024-02-06", "no", time, minutes, notice_minutes=60)
    # Failing the very first call prices I at once the ordinary rate.
    assert story.through(2).bills[2].demand == satang(2000, PEAK) + satang(4000, PEAK)


@pytest.mark.parametrize(("option", "a_day"), [(1, 2), (2, 1), (3, 1)])
def test_calls_of_one_day(option, a_day):
    story = call(interruptible(option), "2024-02-06", "excused")  # counts for nothing
    for hour in range(a_day + 1):
        call(story, "2024-02-06", time=f"{10 + 2 * hour}:00")
    assert story.through(2).refusals[2:] == [None] * a_day + ["calls_of_a_day"]


def test_ten_calls_a_month():
    story = interruptible()
    for day in (1, 2, 5, 6, 7, 8, 9, 12, 13, 14, 15, 21):  # the 21st is in the next billing month
        call(story, date(2024, 2, day))
    assert story.through(3).refusals[1:] == [None] * 10 + ["calls_of_a_month", None]


@pytest.mark.parametrize(("option", "a_year"), [(1, 40), (2, 20), (3, 20)])
def test_calls_of_a_contract_year(option, a_year):
    story = interruptible(option)
    for week in range(a_year + 1):
        call(story, date(2024, 1, 26) + timedelta(weeks=week) - timedelta(days=week == 15))
    # Week 15's Friday is the Royal Ploughing Day.
    call(story, "2025-01-24")  # the second contract year
    assert story.through(14).refusals[1:] == [None] * a_year + ["calls_of_a_year", None]


def test_a_review_is_due_at_the_second_maximum_take():
    story = call(interruptible(maximum_take=3000), "2024-02-06", "maximum_take")
    told = call(story, "2024-03-05", "maximum_take").through(3)
    assert ["review_second_take" in told.notes(month) for month in (2, 3)] == [False, True]
    assert told.bills[3].demand == satang(2000, INTERRUPTIBLE) + satang(4000, PEAK)


def test_a_review_is_due_when_firm_demand_stays_under_the_maximum_take():
    told = interruptible(maximum_take=4001).through(3)  # 6000 - 2000 kW
    assert ["review_low_demand" in told.notes(month) for month in (2, 3)] == [False, True]


def test_a_review_is_due_after_five_years():
    state = interruptible().through(2).result.present  # its first month
    due = [standing_work(replace(state, month=state.month + n), date(2029, 2, 1)) for n in (58, 59)]
    assert [[task.code for task in tasks] for tasks in due] == [[], ["review_term"]]
