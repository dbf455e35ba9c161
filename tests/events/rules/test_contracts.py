"""Standby and interruptible contracts, where the case folders do not go (K1 to K6)."""

from datetime import date, timedelta
from decimal import Decimal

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


@pytest.mark.parametrize(
    ("tariff", "voltage", "kw", "contract_kw", "refusal"),
    [
        ("4.2", "medium", 5000, 1000, None),
        ("4.2", "medium", "4999.99", 1000, "interruptible_too_small"),
        ("4.2", "medium", 5000, "999.99", "too_little_interruptible"),
        ("4.2", "low", 5000, 1000, "contract_low_voltage"),
        ("5.1", "medium", 5000, 1000, "contract_wrong_class"),
    ],
)
def test_who_may_sign_an_interruptible_contract(tariff, voltage, kw, contract_kw, refusal):
    story = Story(tariff, meter="tou", voltage=voltage).read_tou(1, kw=kw)
    story.event("2024-01-10", "interruptible_start", contract_kw=contract_kw, option=1)
    assert story.through(1).refusals == [refusal]


def test_an_account_has_one_contract_and_only_its_kinds_events():
    story = standby().read_tou(2, kw=400).event("2024-02-05", "standby_start", contract_kw=900)
    assert call(story, "2024-02-06").through(2).refusals[1:] == [
        "has_a_contract",
        "no_such_contract",
    ]


def test_a_contract_that_follows_another_prices_from_the_next_month():
    story = standby().read_tou(2, 3, kw=400).event("2024-02-05", "contract_end")
    for kw in (700, 900):
        story.event("2024-02-06", "standby_start", contract_kw=kw)
    told = story.through(3)
    assert told.refusals[2:] == [None, "has_a_contract"]
    unused = [told.bills[month].demand - satang(400, PEAK) for month in (2, 3)]
    assert unused == [satang(100, STANDBY), satang(300, STANDBY)]


def test_a_contract_moves_3_1_to_tou_for_good():
    story = Story("3.1", meter="tou", **PLANT).read_tou(1, 2, kw=400)
    bills = story.event("2024-01-10", "standby_start", contract_kw=500).through(2).bills
    assert [bill.tariff for bill in bills.values()] == ["3.1.2", "3.2.2"]


def test_tod_rates_stand_in_only_until_the_tou_meter_is_in():
    story = tod_standby().event("2024-02-05", "contract_end")
    story.read(2, 3, kwh=1, peak_kw=1, partial_kw=1).event("2024-03-05", "meter_swap", meter="tou")
    told = story.through(3)
    assert (told.refusals[-1], told.bills[3].tariff) == (None, "4.1.2")
    assert told.result.present.stand_in == ""


def test_a_contract_that_lapses_at_connection_never_runs():
    story = Story(meter="tou", **PLANT).event("2023-12-01", "standby_start", contract_kw=620)
    told = story.event("2024-01-10", "connect").read_tou(1, kw=10).through(1)
    assert told.result.present.contract is None


def test_standby_is_still_priced_in_a_month_of_maintenance():
    told = standby().read_tou(2, kw=0).event("2024-02-05", "maintenance").through(2)
    assert told.bills[2].demand == satang(500, STANDBY)


@pytest.mark.parametrize(
    ("kwh", "waived", "minimum"), [(1000, False, "19690.30"), (8000, False, 0), (1000, True, 0)]
)
def test_the_standby_floor_counts_energy_and_can_be_waived(kwh, waived, minimum):
    """1,000 kW at 52.71 baht, less 1,000 kW at 29.91 and the kWh at 3.1097."""
    story = Story("4.1", meter="tod", **PLANT | {"voltage": "high"})
    story.read(1, 2, kwh=kwh, peak_kw=0, partial_kw=1000)
    story.event("2024-01-10", "standby_start", contract_kw=1000)
    if waived:
        story.event("2024-02-05", "minimum_waiver")
    assert story.through(2).bills[2].minimum == Decimal(minimum)


def test_only_standby_on_tod_rates_has_that_floor():
    story = standby().read_tou(2, kw=0, kwh=0).event("2024-02-05", "outage", minutes=60)
    assert story.through(2).bills[2].minimum == 0
    tod = Story("4.1", meter="tod", **PLANT).read(1, kwh=0, peak_kw=5000, partial_kw=0)
    tod.event("2024-01-10", "interruptible_start", contract_kw=5000, option=1)
    assert tod.read(2, kwh=0, peak_kw=0, partial_kw=0).through(2).bills[2].minimum == 0


def test_six_real_months_above_the_contract_raise_it_and_restart_the_count():
    story = standby().read_tou(2, kw=500).read_tou(3, kw=900, estimated="yes")
    story.read_tou(4, 5, 7, 8, 9, kw=510).read_tou(6, kw=600).read_tou(10, kw=700)
    months = story.through(10).months
    assert [months[month].state.contract.kw for month in (8, 9, 10)] == [500, 600, 600]


@pytest.mark.parametrize(("more", "ends"), [(0, False), (1, True)])
def test_standby_ends_above_a_load_factor_of_15_percent(more, ends):
    """15% of 400 kW for 366 days is 527,040 kWh. The year starts in February."""
    story = standby().read(2, peak_kwh=527_040, off_peak_kwh=more, peak_kw=400)
    told = story.read_tou(*range(3, 14), kw=100, kwh=0).through(13)
    assert [told.months[month].state.contract is None for month in (12, 13)] == [False, ends]


def test_a_year_without_use_or_an_interruptible_one_ends_no_contract():
    idle = standby().read_tou(*range(2, 14), kw=0, kwh=0)
    busy = Story("4.2", meter="tou", **PLANT).read_tou(*range(1, 14), kw=6000, kwh=2_000_000)
    busy.event("2024-01-10", "interruptible_start", contract_kw=2000, option=1)
    assert idle.through(13).result.present.contract and busy.through(13).result.present.contract


def test_breaches_cost_more_each_time_and_the_fourth_ends_the_contract():
    story = call(interruptible(), "2024-02-06")
    for on in ("03-05", "04-02", "05-02", "06-04", "06-05"):
        call(story, f"2024-{on}", "no")
    bills = story.through(7).bills
    prices = [bills[month].demand - satang(4000, PEAK) for month in range(3, 8)]
    assert prices == [satang(2000, PEAK, times) for times in ("1.5", 2, 3, 3, 1)]


def test_a_call_with_no_time_is_tested_on_its_day():
    story = interruptible().event("2024-02-10", "interruption", complied="no")  # a Saturday
    assert story.through(2).refusals[1:] == ["call_off_peak"]


def test_a_new_option_prices_from_the_next_month_and_changes_are_twelve_months_apart():
    story = interruptible(months=25).event("2025-01-10", "interruptible_change", option=2)
    for on in ("2025-12-10", "2026-01-10"):
        story.event(on, "interruptible_change", contract_kw=1000)
    told = story.through(25)
    assert told.refusals[1:] == [None, "contract_change_too_soon", None]
    assert [told.months[month].state.contract.option for month in (12, 13)] == [1, 2]


@pytest.mark.parametrize(
    ("low", "reviewed"), [((2, 4, 6), [6]), ((2, 3, 4), [3]), ((2, 4, 5), [5]), ((2, 4), [])]
)
def test_a_review_follows_two_low_months_running_or_three_in_a_year(low, reviewed):
    story = Story("4.2", meter="tou", **PLANT)
    for month in range(1, 7):
        story.read_tou(month, kw=6000 - (month in low))
    terms = {"contract_kw": 2000, "maximum_take": 4000, "option": 1}
    told = story.event("2024-01-10", "interruptible_start", **terms).through(6)
    assert [month for month in told.months if "review_low_demand" in told.notes(month)] == reviewed
