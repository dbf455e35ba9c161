"""Faulty and unread meters (F1, F2), where the case folder does not go."""

from decimal import Decimal

import pytest

from billing.explaining.findings import workings
from billing.rules.findings import CORRECTED
from tests.events.rules.story import PLANT, Story


def home(**facts):
    return Story("1.1.2", use="residential", **facts)


def found(story, on, first, last, method, **values):
    months = {"from_month": f"2024-{first:02}", "to_month": f"2024-{last:02}"}
    return story.event(on, "meter_fault", method=method, **months, **values)


def kwh_of(told):
    return [bill.kwh for bill in told.bills.values()]


def working(told, month):
    notes = told.bills[month].detail.notes
    return [line for note in notes if note.message is CORRECTED for line in workings(note)]


def test_the_next_dial_counts_from_the_last_real_one():
    story = home(kwh_dial=1000).read(1, kwh_dial=1060).read(2, kwh_dial=1120).read(3, kwh_dial=1220)
    told = found(story, "2024-02-25", 1, 2, "percent", error_percent=-40).through(3)
    assert kwh_of(told) == [100, 100, 100]
    assert working(told, 1) == ["kWh: read as 60, corrected to 60 ÷ 60% = 100"]
    assert told.result.present.dials == {"kwh": 1220}


def test_an_estimate_is_corrected_and_its_dial_still_settles_as_it_was_billed():
    story = home(kwh_dial=0).read(1, kwh=60, estimated="yes").read(2, kwh_dial=150)
    told = found(story, "2024-02-25", 1, 2, "percent", error_percent=-40).through(2)
    assert kwh_of(told) == [100, 150]  # 60 and 90 as read


def test_each_register_of_a_tou_meter_takes_its_own_average():
    story = Story("3.2", meter="tou", **PLANT)
    for month, kw in ((1, 100), (2, 110), (3, 150)):
        story.read(month, peak_kwh=kw * 10, off_peak_kwh=500, peak_kw=kw, off_peak_kw=30)
    story.read(4, peak_kwh=0, off_peak_kwh=0, peak_kw=0, off_peak_kw=0)
    told = found(story, "2024-04-25", 4, 4, "average").through(4)
    (reading,) = told.bills[4].detail.readings
    assert (reading.peak_kwh, reading.off_peak_kwh, reading.peak_kw) == (1200, 500, 120)
    assert "Peak kW: read as 0, corrected to (100 + 110 + 150) ÷ 3 = 120" in working(told, 4)


def test_a_sub_meters_correction_comes_off_its_master():
    master = Story("2.1", number="M").read(1, kwh=1000)
    sub = home(number="S", master="M", link="sub").read(1, kwh=60)
    found(sub, "2024-01-25", 1, 1, "percent", error_percent=-40)
    assert kwh_of(master.through(1, beside=[sub])) == [900]


def test_the_last_month_takes_the_rounding_of_a_spread():
    told = found(home().read(3, kwh=100), "2024-03-21", 1, 3, "spread").through(3)
    assert kwh_of(told) == [Decimal("33.33"), Decimal("33.33"), Decimal("33.34")]
    assert working(told, 1) == ["kWh: read as 0, corrected to 100 ÷ 3 = 33.33"]
    assert working(told, 3) == ["kWh: read as 100, corrected to 100 − 2 × 33.33 = 33.34"]


@pytest.mark.parametrize(
    ("first", "last", "method", "values", "refusal"),
    [
        (2, 1, "stated", {"kwh": 5}, "finding_backwards"),
        (1, 2, "percent", {}, "finding_needs_figure"),
        (1, 2, "percent", {"error_percent": "-2.5"}, "finding_within_tolerance"),
        (4, 5, "stated", {"kwh": 5}, "finding_covers_nothing"),
        (1, 2, "spread", {}, "finding_not_unread"),
        (2, 2, "average", {}, "finding_no_average"),
    ],
)
def test_a_finding_that_cannot_be_is_refused_and_changes_nothing(
    first, last, method, values, refusal
):
    story = home().read(1, 2, 3, kwh=200)
    told = found(story, "2024-03-05", first, last, method, **values).through(3)
    assert (told.refusals, kwh_of(told)) == ([refusal], [200] * 3)


def test_months_billed_elsewhere_are_refused():
    months = {"from_month": "2023-12", "to_month": "2024-01"}
    story = home(history=[(100,)]).read(1, 2, kwh=200)
    story.event("2024-02-01", "meter_fault", method="stated", kwh=5, **months)
    assert story.through(2).refusals == ["finding_billed_elsewhere"]
