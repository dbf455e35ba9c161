"""Months in which rules meet that seldom do. Figures are model-computed."""

import dataclasses
from decimal import Decimal

import pytest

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
