"""Months in which rules meet that seldom do. Figures are model-computed."""

import dataclasses
from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from accounts.rules.state import FreeSupply
from events.rules.staff_work import OF_A_MONTH
from formats.months import Month
from tests.billing.rules.test_pricing import WITH_MEA
from tests.events.rules.story import JANUARY, PLANT, RATES, Story, satang
from tests.events.rules.test_contracts import interruptible, standby
from tests.events.rules.test_findings import found, home, kwh_of

HALF_SPEED = {"method": "percent", "error_percent": -50}
MEA = {"utility": "mea", "first_month": "2003-01"}
MEAS_FIRST = Month(200301) - JANUARY + 1
TOD = {"kwh": 100, "peak_kw": 50, "partial_kw": 50}


def tod(**facts):
    return Story("4.1", meter="tod", **PLANT | facts)


def test_mea_gives_no_free_electricity():
    months = range(MEAS_FIRST, MEAS_FIRST + 3)
    story = Story("1.1", use="residential", amps=5, **MEA).read(*months, kwh=10)
    assert story.through(months[-1], rates=WITH_MEA).bills[months[-1]].free == 0


def test_meas_government_stays_on_class_6_on_deposit():
    story = Story("4.2", use="government", meter="demand", **MEA, **PLANT)
    story.read(MEAS_FIRST, MEAS_FIRST + 1, kwh=10, kw=1).event("2003-01-20", "deposit")
    assert story.through(MEAS_FIRST + 1, rates=WITH_MEA).bills[MEAS_FIRST + 1].tariff[:3] == "6.1"


@pytest.mark.parametrize(("meter", "row"), [("demand", "3.1.2"), ("tou", "3.2.2")])
def test_a_month_with_supply_and_no_reading_is_billed_by_its_meter(meter, row):
    story = Story("3.2", meter=meter, **PLANT).read(
        1, kwh=2, peak_kwh=1, off_peak_kwh=1, peak_kw=40
    )
    story.event("2024-01-20", "disconnect").event("2024-02-05", "reconnect")
    assert story.event("2024-02-05", "disconnect").through(2).bills[2].tariff == row


def test_a_carried_month_that_ends_on_deposit_leaves_a_gap():
    story = Story().event("2024-01-15", "connect").event("2024-01-15", "deposit").read(1, kwh=1)
    assert story.through(1).result.present.record == ()


def test_a_months_days_run_from_where_the_last_one_really_ended():
    story = Story(meter="demand", **PLANT).event("2024-01-05", "reading_day_change", reading_day=10)
    story.event("2024-02-03", "connect", expected_kw=50).read(2, on="2024-02-10", kwh=1, kw=300)
    assert story.through(2).bills[2].demand == satang(100, "196.26")  # 7 days of 21


def test_nothing_is_held_for_a_meter_that_has_no_supply_or_does_not_exist():
    off = Story("2.1").read(1, kwh=1).event("2024-01-20", "disconnect").read(2, kwh_dial=9)
    unmetered = Story("8", use="temporary", meter="unmetered").event("2024-01-05", "disconnect")
    assert (off.through(2).hold, unmetered.through(1).hold) == (None, None)


def test_an_advance_is_rounded_to_the_satang():
    story = Story("8", use="temporary", meter="unmetered")
    [note] = (
        story.event("2024-01-05", "unmetered_supply", watts="1.25", days=1)
        .through(1)
        .months[1]
        .notes
    )
    assert Decimal(note.figures["baht"]) == Decimal("0.23")


def test_a_sub_meters_standby_floor_is_at_its_masters_voltage_and_rounded():
    master = Story("2.1", number="M", voltage="high").read(1, 2, kwh=1)
    sub = tod(master="M", link="sub").read(1, 2, kwh=0, peak_kw=0, partial_kw=1000)
    sub.event("2024-01-10", "standby_start", contract_kw="1000.01")
    bill = sub.through(2, beside=[master]).bills[2]
    assert bill.demand + bill.minimum == satang("1000.01", "52.71")


def test_a_second_contract_is_refused_in_the_month_of_the_first():
    told = standby().event("2024-01-11", "standby_start", contract_kw=900).through(1)
    assert told.refusals == [None, "has_a_contract"]


@pytest.mark.parametrize("signed", [2, 3, 4])
def test_a_contract_year_is_twelve_months_from_the_contracts_first(signed):
    story = Story("3.2", meter="tou", **PLANT).read_tou(*range(1, 18), kw=400, kwh=50_000)
    told = story.event(f"2024-0{signed}-10", "standby_start", contract_kw=500).through(17)
    assert [n for n in told.months if "ended_for_load_factor" in told.notes(n)] == [signed + 12]


def test_a_call_may_start_in_the_peaks_last_minute():
    story = interruptible().event("2024-02-06", "interruption", complied="yes", time="21:59")
    assert story.through(2).refusals == [None, None]


def test_rates_with_no_government_calendar_judge_a_call_by_tou_holidays():
    story = interruptible().event("2024-04-15", "interruption", complied="no")
    rates = dataclasses.replace(RATES, government_holidays=frozenset())
    assert story.through(4, rates=rates).refusals == [None, "call_off_peak"]


def test_a_swap_from_tod_to_tou_on_the_reading_day_opens_the_new_dials_and_ends_estimates():
    story = tod(kwh_dial=0).read(1, **TOD, estimated="yes").event("2024-01-05", "tou_request")
    story.event("2024-01-20", "meter_swap", meter="tou", peak_kwh_dial=5, off_peak_kwh_dial=7)
    told = story.read(2, peak_kwh_dial=15, off_peak_kwh_dial=27, peak_kw=50).through(2)
    assert (told.bills[2].kwh, told.months[1].state.estimates) == (30, None)


def test_a_second_swap_takes_out_the_tod_meter_that_ran_beside_the_first():
    story = tod().event("2024-01-02", "tou_request").event("2024-01-05", "meter_swap", meter="tou")
    story.read(1, on="2024-01-10", kind="cut", **TOD)
    story.event("2024-01-10", "meter_swap", meter="tod", kwh_dial=5)
    state = story.read(1, kwh_dial=25, peak_kw=50, partial_kw=50).through(1).result.present
    assert (state.record[-1].kwh, state.dials) == (120, {"kwh": 25})


def test_an_average_of_a_tou_meter_also_gives_its_tested_kw():
    story = Story("3.2", meter="tou", **PLANT).read_tou(1, 2, 3, kw=90).read_tou(4, kw=0)
    assert found(story, "2024-04-20", 4, 4, "average").through(4).result.present.record[-1].kw == 90


def test_a_month_with_only_a_cut_reading_cannot_be_averaged():
    story = home().read(1, 2, 4, kwh=90).read(3, on="2024-03-01", kind="cut", kwh=9)
    told = found(story, "2024-04-20", 4, 4, "average").until("2024-04-20")
    assert told.refusals == ["finding_no_average"]


def test_a_corrected_dial_is_not_held_as_beyond_its_meter():
    story = home(kwh_dial=0).read(1, kwh_dial=100_000)
    assert kwh_of(found(story, "2024-01-20", 1, 1, **HALF_SPEED).through(1)) == [200_000]


def test_a_reconnections_meter_is_compared_with_the_last_one_that_was_read():
    story = home(meter_number="M1").read(1, 2, 3, kwh=100).event("2024-02-20", "disconnect")
    story.event("2024-02-25", "reconnect", meter_number="M1")
    assert kwh_of(found(story, "2024-03-20", 1, 3, **HALF_SPEED).through(3)) == [200] * 3


def test_only_a_tou_meter_leaves_the_tod_meter_in_place_and_until_its_last_reading():
    same_kind = tod().read(1, 2, **TOD).event("2024-01-20", "meter_swap")
    assert kwh_of(found(same_kind, "2024-02-20", 1, 2, **HALF_SPEED).through(2)) == [100, 200]
    story = tod().read(1, **TOD).read(1, on="2024-01-10", kind="cut", **TOD).read_tou(2, kw=50)
    story.event("2024-01-02", "tou_request").event("2024-01-05", "meter_swap", meter="tou")
    assert kwh_of(found(story, "2024-02-20", 1, 2, **HALF_SPEED).through(2)) == [200, 4000]


def test_a_month_whose_reading_day_has_passed_before_it_starts_lasts_one_day():
    story = home().read(1, on="2024-02-25", kwh=1).event("2024-02-25", "disconnect")
    told = story.through(2)
    assert (told.hold, told.result.present.closed_on) == (None, date(2024, 2, 26))


def test_a_month_held_for_a_reading_out_of_order_runs_to_its_reading_day():
    told = home().read(1, kwh=1).read(2, on="2024-01-15", kwh=1).through(2)
    assert (told.hold, told.result.present.closed_on) == ("reading_out_of_order", date(2024, 2, 20))


def test_use_that_a_cut_reading_showed_a_month_before_the_connection_is_not_billed():
    story = Story(kwh_dial=0).read(1, on="2024-01-10", kind="cut", kwh_dial=10)
    assert kwh_of(story.event("2024-01-25", "connect").read(2, kwh_dial=100).through(2)) == [90]


def swapped(story, on, meter, **values):
    """At 310 kW, so that each day of a month of 31 is 10 kW."""
    figures = {"kwh": 2, "peak_kwh": 1, "off_peak_kwh": 1, "peak_kw": 310}
    return story.read(1, on=on, kind="cut", **figures).event(
        on, "meter_swap", meter=meter, **values
    )


def test_a_second_swap_to_tou_is_late_by_the_reading_day_that_the_first_one_moved():
    story = swapped(Story("3.1", meter="demand", **PLANT), "2024-01-05", "tou", reading_day=25)
    swapped(swapped(story, "2024-01-06", "demand"), "2024-01-07", "tou")
    bill = story.read_tou(1, on="2024-01-25", kw=310).through(1).bills[1]
    assert bill.demand == satang(360, "196.26")  # 36 days of 31


def test_a_swap_to_tou_delays_nothing_in_a_last_month_that_has_no_regular_reading():
    story = Story("3.1", meter="demand", **PLANT)
    swapped(story.event("2024-01-02", "reading_day_change", reading_day=10), "2024-01-05", "tou")
    story.read_tou(1, on="2024-01-15", kind="cut", kw=310).event("2024-01-15", "terminate")
    assert story.through(1).bills[1].demand == satang(260, "196.26")  # 26 days of 31


def test_a_month_with_no_reading_is_billed_on_the_tod_meter_that_still_stood():
    story = tod().read(1, **TOD).event("2024-01-20", "disconnect").event("2024-02-05", "reconnect")
    story.event("2024-02-05", "tou_request").event("2024-02-05", "meter_swap", meter="tou")
    assert story.event("2024-02-05", "disconnect").through(2).bills[2].tariff == "4.1.2"


def test_an_exit_from_tou_lapses_when_a_change_of_use_picks_another_tariff():
    story = Story("2.2", meter="tou").read_tou(1, 2, kw=5)
    story.event("2024-01-05", "tou_exit", exception="yes")
    told = story.event("2024-01-10", "use_change", use="irrigation").through(2)
    assert (told.refusals, told.bills[2].tariff[:3]) == ([None, None], "7.1")


def test_free_temporary_supply_does_not_follow_the_account_to_another_tariff():
    story = Story("8", use="temporary").read(1, 2, kwh=100)
    story.event("2024-01-05", "free_supply", ground="relief_unit", months=3)
    told = story.event("2024-01-20", "transfer", name="Buyer", documented="yes", use="business")
    first, second = told.through(2).bills.values()
    assert (first.total, second.tariff[:3], second.free) == (0, "2.1", 0)


@pytest.mark.parametrize(("months", "refusal"), [(11, None), (12, "free_too_long")])
def test_a_relief_units_grant_with_no_known_start_counts_as_one_month(months, refusal):
    story = Story("8", use="temporary").read(1, kwh=1)
    story.resumed(replace(story.member.state, free_supply=FreeSupply("relief_unit", JANUARY - 1)))
    story.event("2024-01-05", "free_supply", ground="relief_unit", months=months)
    assert story.through(1).refusals == [refusal]


def test_a_contract_signed_days_before_the_connection_prices_the_first_month():
    story = Story(meter="tou", **PLANT).event("2023-12-21", "standby_start", contract_kw=500)
    story.event("2023-12-21", "connect", expected_kw=400).read_tou(1, kw=190)
    unused, used = 300, "183.87"  # 310 and 190 kW, for 30 days of 31
    assert story.through(1).bills[1].demand == satang(used, "132.93") + satang(unused, "58.88")


def test_a_month_without_supply_adds_its_days_and_no_use_to_the_contract_year():
    told = standby().event("2024-01-20", "disconnect").through(2)
    year = told.result.present.contract.year
    assert (list(told.bills), year.days, year.kwh) == ([1], 31, 0)


def test_an_interruptible_contract_that_is_ended_before_it_runs_prices_nothing():
    told = interruptible(months=2).event("2024-01-15", "contract_end").through(2)
    assert told.bills[2].demand == satang(6000, "132.93")


def test_standby_on_tou_has_no_minimum_even_where_rounding_leaves_it_under_the_floor():
    story = standby().read_tou(2, on="2024-02-19", kind="cut", kw=0, kwh=0)
    story.event("2024-02-19", "transformer_change", kva=3000).read_tou(2, kw="0.15", kwh=0)
    bill = story.through(2).bills[2]
    unused = satang("483.87", "58.88") + satang("16.12", "58.88")  # 500 x 30/31, 499.85 x 1/31
    assert (bill.demand, bill.minimum) == (unused, 0)


def test_a_swap_to_tou_delays_nothing_if_last_month_was_read_on_the_scheduled_day():
    story = Story("3.1", meter="demand", **PLANT).read(1, on="2024-02-20", kwh=1, kw=100)
    swapped(story, "2024-02-25", "tou").read_tou(2, on="2024-03-10", kw=100)
    assert story.through(2).bills[2].demand == satang(310, "196.26")  # the cut reading's, unscaled


@pytest.mark.parametrize(
    ("began", "kw", "asks"),
    [("2024-02-19", 6200, True), ("2024-02-11", "964.44", True), ("2024-02-01", 620, False)],
)
def test_a_swap_to_tou_that_more_than_doubles_the_demand_is_billed_and_asks_for_a_check(
    began, kw, asks
):
    story = Story("3.1", meter="demand", **PLANT).read(1, on=began, kwh=1, kw=100)
    told = swapped(story, "2024-02-25", "tou").read_tou(2, on="2024-03-10", kw=100).through(2)
    assert told.bills[2].demand == satang(kw, "196.26")  # 20 days of 1, 28 of 9, and 38 of 19
    assert ("check_scaled_demand" in OF_A_MONTH.intersection(told.notes(2))) == asks


def test_a_swap_to_tou_delays_nothing_if_last_month_was_read_after_the_scheduled_day():
    story = Story("3.1", meter="demand", **PLANT).read(1, on="2024-02-22", kwh=1, kw=100)
    swapped(story, "2024-02-25", "tou").read_tou(2, on="2024-03-10", kw=100)
    assert story.through(2).bills[2].demand == satang(310, "196.26")


def test_an_unmetered_supply_may_change_its_reading_day_by_a_swap():
    story = Story("8", use="temporary", meter="unmetered")
    told = story.event("2024-01-05", "meter_swap", reading_day=22).through(2)
    assert (told.refusals, told.result.present.closed_on) == ([None], date(2024, 2, 22))


def test_an_event_on_the_reading_day_lacks_no_cut_and_reports_its_change_of_tariff():
    story = home(amps=15).read(1, kwh=1).event("2024-01-20", "meter_swap", amps=5)
    month = story.through(1).months[1]
    assert [outcome.lacks_cut for outcome in month.outcomes] == [False]
    assert [(move.before, move.after) for move in month.moves] == [("1.1.2", "1.1.1")]
