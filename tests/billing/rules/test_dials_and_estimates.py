"""From what was read to what is billed (T3, R1, R3). Quantities are model-computed."""

from decimal import Decimal

import pytest

from billing.rules.readings import fault_in, slot
from events.rules.estimates import estimate_from
from formats.reasons import Refused
from tests.events.rules.story import JANUARY, PLANT, RATES, Story, satang


def shop(**facts):
    return Story("2.1", ct="yes", **facts)


def billed(story, months=1):
    """Each month's kWh, and then the cause of a hold."""
    told = story.through(months)
    return [bill.kwh for bill in told.bills.values()] + [told.hold] * bool(told.hold)


@pytest.mark.parametrize(
    ("meter", "reading", "result"),
    [
        ({"kwh_dial": 10, "multiplier": "2.5"}, {"kwh_dial": "12.002"}, Decimal("5.01")),
        ({"kwh_dial": 10, "multiplier": 2}, {"kwh_dial": 15, "multiplier": 2}, 10),
        ({"kwh_dial": 10}, {"kwh_dial": 15, "multiplier": 2}, "multiplier_disagrees"),
        ({"kwh_dial": 10}, {"kwh_dial": 10}, 0),
        ({"kwh_dial": 10}, {"kwh_dial": "10.5"}, 0.5),
        ({"kwh_dial": 10}, {"kwh_dial": 9}, "dial_went_back"),
        ({}, {"kwh_dial": 15}, "no_opening_dial"),
        ({}, {"kwh_dial": 15, "kwh_previous": 11}, 4),
        ({"kwh_dial": 10, "digits": 4}, {"kwh_dial": 9999}, 9989),
        ({"kwh_dial": 10, "digits": 4}, {"kwh_dial": 10_000}, "dial_too_long"),
        ({"kwh_dial": 9500, "digits": 4}, {"kwh_dial": 500}, 1000),
        ({"kwh_dial": 9500, "digits": 4}, {"kwh_dial": 501}, "dial_went_back"),
        ({"kwh_dial": "9999.5", "digits": 4}, {"kwh_dial": 0}, 0.5),
        ({"kwh_dial": 10_005, "digits": 4}, {"kwh_dial": 5}, "dial_went_back"),
    ],
)
def test_a_quantity_is_the_difference_of_two_dials(meter, reading, result):
    assert billed(shop(**meter).read(1, **reading)) == [result]


@pytest.mark.parametrize(
    ("greatest", "dial", "result"),
    [
        (1000, 500, 3000),
        (1000, 501, "dial_went_back"),
        (9000, 3999, 9998),
        (9000, 4000, "dial_went_back"),
    ],
)
def test_a_rollover_is_up_to_three_times_the_greatest_month_and_under_half(greatest, dial, result):
    story = shop(kwh_dial=9000, digits=4, multiplier=2, amps=100, history=[(greatest,), (900,)])
    assert billed(story.read(1, kwh_dial=dial)) == [result]


@pytest.mark.parametrize(
    ("given", "notes"),
    [
        ({"kwh_previous": 10, "kwh": 5}, []),
        ({"kwh_previous": 11}, ["previous_disagrees"]),
        ({"kwh": 6}, ["quantity_disagrees"]),
    ],
)
def test_our_dials_win(given, notes):
    told = shop(kwh_dial=10).read(1, kwh_dial=15, **given).through(1)
    assert (told.bills[1].kwh, told.notes(1)) == (5, notes)


def test_a_quantity_moves_the_dial_past_an_estimate_and_around_its_end():
    story = shop(kwh_dial=9900, digits=4, multiplier=2).read(1, kwh=100, estimated="yes")
    assert billed(story.read(2, kwh=300).read(3, kwh_dial=130), 3) == [100, 300, 60]
    assert story.through(2).result.present.dials == {"kwh": 100}
    assert billed(shop(kwh_dial=5).read(1, kwh=30).read(2, kwh_dial=50), 2) == [30, 15]


@pytest.mark.parametrize(
    ("last", "months"),
    [
        ({"kwh_dial": 250}, [100, 100, 50]),
        ({"kwh_dial": 200}, [100, 100, 0]),
        ({"kwh_dial": 150}, [50, 100, 0]),
        ({"kwh_dial": 100}, ["33.33", "33.34", "33.33"]),
        ({"kwh_dial": 120, "estimated": "yes"}, [40, 40, 40]),
        ({"kwh": 5}, [100, 100, 5]),
    ],
)
def test_the_next_dial_settles_estimates_and_lowers_those_too_high(last, months):
    story = shop(kwh_dial=0).read(1, 2, kwh=100, estimated="yes").read(3, **last)
    assert billed(story, 3) == [Decimal(kwh) for kwh in months]


def test_an_estimate_stands_if_the_next_dial_is_unusable():
    story = shop(kwh_dial=50).read(1, kwh=100, estimated="yes").read(2, kwh_dial=40)
    assert billed(story, 2) == [100, "dial_went_back"]


def test_at_most_three_estimates_follow_each_other():
    story = shop().read(1, 3, 4, 5, 6, kwh=100, estimated="yes").read(2, kwh=70)
    assert billed(story, 6) == [100, 70, 100, 100, 100, "too_many_estimates"]


@pytest.mark.parametrize(
    ("tariff", "meter", "figures", "result"),
    [
        ("2.2", "tou", {"peak_kwh": 1, "off_peak_kwh": 2, "holiday_kwh": 4, "kwh": 7}, 7),
        ("2.2", "tou", {"peak_kwh": 1, "off_peak_kwh": 2, "kwh": 4}, "registers_disagree"),
        ("2.2", "tou", {"kwh": 4}, "no_register"),
        ("2.1", "tou", {"kwh": 4}, 4),
        ("2.1", "tou", {"peak_kwh": 1, "kwh": 4}, "no_register"),
        ("2.1", "tou", {"off_peak_kwh": 1, "kwh": 4}, "no_register"),
        ("2.1", "demand", {"peak_kwh": 1, "off_peak_kwh": 2}, "wrong_meter"),
        ("2.1", "demand", {"kw": 1}, "no_register"),
        ("2.1", "energy", {"kwh": 4, "kw": 500}, 4),
        ("3.1", "demand", {"kwh": 4}, "no_register"),
        ("3.1", "energy", {"kwh": 4, "kw": 500}, "no_register"),
    ],
)
def test_figures_must_fit_the_meter_and_the_tariff(tariff, meter, figures, result):
    assert billed(Story(tariff, meter=meter).read(1, **figures)) == [result]


@pytest.mark.parametrize(
    ("reading", "blamed"),
    [
        ({"kwh": 1, "on": "2023-12-01"}, None),
        ({"kwh_dial": 2, "kwh_previous": 1, "on": "2024-02-29"}, None),
        ({"kwh": 1, "on": "2023-11-30"}, "read_on"),
        ({"kwh": 1, "on": "2024-03-01"}, "read_on"),
        ({"kwh": 1, "kwh_previous": 1}, "kwh_previous"),
        ({}, "kwh"),
    ],
)
def test_a_reading_needs_a_figure_and_a_date_near_its_month(reading, blamed):
    fault = fault_in(shop().read(1, **reading).member.readings[0])
    assert (fault and fault[0]) == blamed


def estimate(story, month):
    members = [shop(number="other").member, story.member]
    try:
        reading = estimate_from(members, "1", RATES, JANUARY + (month - 1))
    except Refused as refusal:
        return refusal.reason.code
    assert reading.estimated and reading.read_on == reading.month.day(20)
    return reading.figures.used


def test_an_estimate_is_the_average_of_three_months_here_or_elsewhere():
    story = Story("3.1", meter="demand", history=[(9, 9), (100, 40), (200, 50)], **PLANT)
    assert estimate(story, 1) == {"kwh": 103, "kw": 33}
    story.read(1, on="2024-01-05", kind="cut", kwh=1, kw=90).read(1, kwh=399, kw=10, kvar=5)
    assert estimate(story, 2) == {"kwh": Decimal("233.33"), "kw": 60}


def test_after_a_cut_reading_only_the_rest_of_the_months_kwh_is_estimated():
    story = Story("3.2", meter="tou", **PLANT).read_tou(1, 2, 3, kw=50, kwh=310)
    story.read(4, on="2024-04-10", kind="cut", peak_kwh=1, off_peak_kwh=1, peak_kw=1)
    story.read(5, on="2024-04-25", kind="cut", peak_kwh=1, off_peak_kwh=1, peak_kw=1)
    figures = {"peak_kwh": 100, "off_peak_kwh": 100, "peak_kw": 50, "off_peak_kw": 0}
    assert estimate(story, 4) == figures


def test_only_the_month_that_waits_for_a_reading_can_be_estimated():
    three = [(100,)] * 3
    assert estimate(shop(history=three), 2) == "nothing_to_estimate"
    assert estimate(shop(history=three).read(1, kwh=1), 1) == "nothing_to_estimate"
    assert estimate(shop(history=three).read(1, kwh_dial=1), 1) == "nothing_to_estimate"
    assert estimate(shop(history=three[1:]), 1) == "no_average"
    assert estimate(Story("2.2", meter="tou", history=three), 1) == "no_average"
    assert estimate(shop(history=three).read(1, 2, kwh=100, estimated="yes"), 3) == {"kwh": 100}
    assert estimate(shop().read(1, 2, 3, kwh=100, estimated="yes"), 4) == "too_many_estimates"


def test_a_dials_quantity_is_rounded_before_it_is_priced():
    story = shop(kwh_dial=0, multiplier="2.5").read(1, kwh_dial="0.002")
    assert story.through(1).bills[1].energy == satang("0.01", "3.2484")


def test_a_multiplier_beside_quantities_is_ignored():
    assert billed(shop(kwh_dial=0).read(1, kwh=10, multiplier=2)) == [10]


def test_a_kw_dials_rollover_is_judged_by_earlier_kw():
    story = shop(meter="demand", digits=3, kw_dial=900, history=[(5000, 50)])
    assert billed(story.read(1, kwh=10, kw_dial=51)) == ["dial_went_back"]


def test_a_real_quantity_ends_a_run_of_estimates():
    story = shop(kwh_dial=0).read(1, kwh=100, estimated="yes").read(2, kwh=50).read(3, kwh_dial=140)
    assert billed(story, 2) == [100, 50]


def test_an_estimate_marks_its_bill_and_breaks_a_run_of_months():
    story = Story("1.1.1", use="residential", amps=5).read(1, 3, 4, kwh=200)
    bills = story.read(2, kwh=200, estimated="yes").through(4).bills
    assert ([month for month in bills if bills[month].estimated], bills[4].tariff) == ([2], "1.1.1")


def test_an_estimated_kw_reclassifies_nobody():
    story = Story("2.1", meter="demand").read(1, kwh=10, kw=40, estimated="yes")
    assert story.through(1).bills[1].tariff == "2.1.2"


def test_the_share_to_estimate_counts_from_the_last_reading_of_the_month():
    story = shop(history=[(300,)] * 2).read(1, on="2024-01-21", kwh=300)
    for on in ("2024-01-21", "2024-01-31", "2024-02-10"):
        story.read(2, on=on, kind="cut", kwh=0)
    assert estimate(story, 2) == {"kwh": 100}  # 10 days of 30
    assert estimate(story.read(2, on="2024-02-20", kind="cut", kwh=0), 2) == {"kwh": 0}
    first = shop(history=[(310,)] * 3).read(1, on="2024-01-10", kind="cut", kwh=0)
    assert estimate(first, 1) == {"kwh": 100}  # 10 days of 31


def test_a_month_that_was_read_without_a_register_cannot_be_averaged_for_it():
    assert estimate(Story("2.1", meter="tou").read(1, 2, 3, kwh=100), 4) == "no_average"


def test_an_account_has_one_regular_reading_a_month_and_one_cut_reading_a_day():
    story = shop()
    for kind in ("regular", "cut"):
        story.read(1, on="2024-01-19", kind=kind, kwh=1).read(1, kind=kind, kwh=1)
    assert len({slot(reading) for reading in story.member.readings[:2]}) == 1
    assert len({slot(reading) for reading in story.member.readings[2:]}) == 2


def test_a_month_that_begins_after_its_reading_day_gets_no_estimate():
    story = shop(history=[(100, 0)] * 3).read(1, on="2024-02-25", kwh=100)
    assert estimate(story, 2) == "reading_out_of_order"
