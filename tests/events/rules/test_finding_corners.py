"""Findings and export contracts that meet other events (F1, F2, G2)."""

import pytest

from tests.events.rules.story import PLANT, Story
from tests.events.rules.test_findings import found, home, in_the_ledger, kwh_of, working

HALF_SPEED = {"method": "percent", "error_percent": -50}


def test_a_spread_over_a_single_month_can_be_explained():
    told = found(home().read(1, kwh=100), "2024-01-25", 1, 1, "spread").through(1)
    assert working(told, 1) == ["kWh: read as 100, corrected to 100 ÷ 1 = 100"]


def test_a_tod_meter_is_in_place_until_its_last_reading():
    def told(found_on):
        story = Story("4.1", meter="tod", **PLANT)
        story.read(1, 2, kwh=1000, peak_kw=100, partial_kw=100, off_peak_kw=0).read_tou(3, kw=100)
        story.event("2024-02-01", "tou_request").event("2024-02-05", "meter_swap", meter="tou")
        return kwh_of(found(story, found_on, 1, 3, **HALF_SPEED).through(3))

    assert told("2024-02-10") == [2000, 1000, 2000]
    assert told("2024-02-20") == [2000, 2000, 2000]
    assert told("2024-03-25") == [1000, 1000, 4000]


def test_a_reconnection_that_names_the_same_meter_does_not_end_what_is_covered():
    def told(number):
        story = home(meter_number="M1").read(1, 2, kwh=100).event("2024-01-20", "disconnect")
        story.event("2024-01-25", "reconnect", meter_number=number)
        return kwh_of(found(story, "2024-02-25", 1, 2, **HALF_SPEED).through(2))

    assert (told("M1"), told("M2")) == ([200, 200], [100, 200])


def test_a_last_month_takes_its_days_share_also_after_the_account_has_closed():
    story = home().read(1, kwh=100).read(2, on="2024-01-30", kind="cut", kwh=0)
    story.event("2024-01-30", "terminate")
    told = found(story, "2024-06-01", 2, 2, "stated", kwh=310).through(7)
    assert (kwh_of(told), told.refusals) == ([100, 100], [None, None])


def test_a_first_month_takes_its_days_share():
    story = Story(use="residential").event("2024-01-05", "connect").read(1, kwh=0)
    assert kwh_of(found(story, "2024-01-20", 1, 1, "stated", kwh=310).through(1)) == [150]


def test_corrected_demand_breaches_a_deposit():
    story = Story("3.1", meter="demand", **PLANT).read(1, 2, kwh=1000, kw=20)
    story.event("2024-01-20", "deposit")
    assert story.through(2).result.present.status == "on_deposit"
    assert found(story, "2024-02-25", 2, 2, **HALF_SPEED).through(2).result.present.deposit is None


def test_a_finding_knows_of_a_swap_that_only_an_earlier_finding_allowed():
    """As read, 40 kW leaves tariff 2.1, and an energy meter could not have gone in."""
    story = Story("2.1", meter="demand", **PLANT).read(1, kwh=1000, kw=40).read(2, 3, kwh=100)
    story.read(2, on="2024-02-01", kind="cut", kwh=100, kw=40)
    story.event("2024-02-01", "meter_swap", meter="energy")
    found(story, "2024-02-01", 1, 2, "percent", error_percent=100)
    assert kwh_of(found(story, "2024-03-20", 2, 3, **HALF_SPEED).through(3)) == [500, 250, 200]


def prices(told):
    notes = [note for month in told.months.values() for note in month.notes]
    return [float(note.figures["price"]) for note in notes if note.code == "exported"]


def test_an_export_contract_is_renewed_on_a_reading_day_with_no_gap():
    story = home().read(1, kwh=100).read(2, 3, kwh=100, export_kwh=10)
    story.event("2024-01-05", "export_start").event("2024-02-20", "export_end")
    told = story.event("2024-02-20", "export_start", price="1.68").through(3)
    assert (told.refusals, prices(told)) == ([None] * 3, [2.2, 1.68])


def test_a_reconnection_on_the_day_of_the_cut_reading_may_name_the_same_meter():
    story = home(meter_number="M1").read(1, on="2024-01-10", kind="cut", kwh=30).read(1, kwh=10)
    story.event("2024-01-10", "disconnect").event("2024-01-10", "reconnect", meter_number="M1")
    assert kwh_of(found(story, "2024-01-20", 1, 1, **HALF_SPEED).through(1)) == [80]


def test_a_tod_meter_stays_beside_its_successor_whatever_meter_came_before_it():
    story = Story("3.1", meter="demand", **PLANT)
    story.read(1, on="2024-01-10", kind="cut", kwh=100, kw=50)
    story.event("2024-01-10", "meter_swap", meter="tod")
    story.event("2024-01-10", "meter_swap", meter="tou")
    story.read(1, kwh=10, peak_kw=50, partial_kw=50).read_tou(2, kw=50)
    assert kwh_of(found(story, "2024-02-20", 1, 2, **HALF_SPEED).through(2)) == [110, 4000]


def test_an_average_needs_no_earlier_kvar():
    story = Story("3.1", meter="demand", **PLANT).read(1, 2, 3, kwh=300, kw=40)
    story.read(4, kwh=0, kw=0, kvar=7)
    [reading] = found(story, "2024-04-20", 4, 4, "average").through(4).bills[4].detail.readings
    assert (reading.kwh, reading.kw, reading.kvar) == (300, 40, 7)


def test_going_on_from_a_closed_month_does_not_take_it_for_one_billed_elsewhere():
    story = home().read(1, 2, kwh=100).event("2024-01-05", "transfer", name="Buyer")
    found(story, "2024-02-20", 1, 2, **HALF_SPEED)
    told = story.resumed(story.through(1).result.present).through(2)
    assert (kwh_of(told), told.refusals) == ([200], [None])
    assert told.months[2].outcomes[0].adjustments == ()


@pytest.mark.parametrize("read_on", [None, "2024-02-20", "2024-02-25", "2024-03-31"])
def test_a_tod_meter_is_in_place_however_late_its_last_reading_comes(read_on):
    tod = {"kwh": 100, "peak_kw": 50, "partial_kw": 50}
    story = Story("4.1", meter="tod", **PLANT).read(1, **tod)
    story.event("2024-01-21", "tou_request").event("2024-01-22", "meter_swap", meter="tou")
    if read_on:
        story.read(2, on=read_on, **tod)
    assert kwh_of(found(story, "2024-01-23", 1, 1, **HALF_SPEED).through(1)) == [200]


def test_a_cut_reading_on_the_day_of_a_month_billed_elsewhere_is_corrected_as_itself():
    story = home(history=[(500,)]).read(0, on="2023-12-18", kwh=500)
    story.read(1, on="2023-12-20", kind="cut", kwh=30).read(1, 2, kwh=70)
    assert kwh_of(in_the_ledger(story, "2023-12", "2024-01", **HALF_SPEED)) == [200, 70]
