"""Faulty and unread meters (F1, F2), where the case folder does not go."""

from decimal import Decimal

import pytest
from msgspec.structs import replace

from billing.explaining.findings import workings
from billing.rules.findings import CORRECTED
from tests.events.rules.story import JANUARY, PLANT, VAT, Story, satang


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


def in_the_ledger(story, first, last, method, **values):
    """A finding of 1 February, on an account whose ledger can take adjustments (F3)."""
    months = {"from_month": first, "to_month": last}
    events = story.event(
        "2024-02-01", "meter_fault", method=method, **months, **values
    ).member.events
    events[-1] = replace(events[-1], credit_month=JANUARY + 1)
    return story.through(2)


def test_a_month_billed_elsewhere_is_priced_as_imported_and_as_corrected():
    story = home(history=[(50,), (100,)]).read(1, 2, kwh=100)
    told = in_the_ledger(story, "2023-12", "2024-01", "percent", error_percent=-25)
    [adjustment] = told.months[2].outcomes[0].adjustments
    before, after = (
        satang(kwh, "3.2484") + Decimal("24.62") + satang(kwh, "0.2048") for kwh in (100, "133.33")
    )
    vat = satang(after, VAT) - satang(before, VAT)
    assert (adjustment.month, adjustment.corrected) == (JANUARY - 1, Decimal("133.33"))
    assert (adjustment.difference, adjustment.vat) == (after - before + vat, vat)
    assert [entry.kwh for entry in told.result.present.record] == [50, 100, Decimal("133.33"), 100]


def test_a_month_billed_elsewhere_is_whole_and_free_by_the_two_months_before_it():
    history = [(40,), (40,), (40,), (900,)]
    story = Story("1.1.1", use="residential", amps=5, welfare_card="yes", history=history)
    told = in_the_ledger(story.read(1, 2, kwh=9), "2023-11", "2023-11", "stated", kwh=50)
    [adjustment] = told.months[2].outcomes[0].adjustments
    assert (adjustment.corrected, adjustment.before, adjustment.after) == (50, 0, 0)


def test_a_demand_tariffs_months_billed_elsewhere_are_refused_even_in_the_ledger():
    story = Story("3.1", meter="demand", history=[(9, 40)]).read(1, 2, kwh=9, kw=40)
    told = in_the_ledger(story, "2023-12", "2024-01", "stated", kwh=5)
    assert told.refusals == ["finding_billed_elsewhere"]


def test_an_average_takes_imported_months_as_imported_but_has_no_tou_registers_of_them():
    story = home(history=[(30,), (60,), (90,)]).read(1, 2, kwh=0)
    in_the_ledger(story, "2023-12", "2023-12", "stated", kwh=900)
    assert kwh_of(found(story, "2024-02-02", 1, 1, "average").through(2)) == [60, 0]
    tou = Story("2.2", meter="tou", history=[(9, 9)] * 3).read_tou(1, kw=1)
    assert found(tou, "2024-01-20", 1, 1, "average").through(1).refusals == ["finding_no_average"]


def test_an_error_just_over_the_tolerance_is_a_fault():
    told = found(home().read(1, kwh=10_251), "2024-01-20", 1, 1, "percent", error_percent="2.51")
    assert kwh_of(told.through(1)) == [10_000]


def test_an_average_adds_a_months_kwh_takes_its_highest_kw_and_prorates_only_kwh():
    story = Story("3.1", meter="demand", **PLANT).read(1, 2, 3, kwh=300, kw=40)
    story.read(3, on="2024-03-05", kind="cut", kwh=30, kw=70)
    story.read(4, on="2024-03-30", kind="cut", kwh=0, kw=0).read(4, kwh=0, kw=0)
    cut, rest = found(story, "2024-03-30", 4, 4, "average").through(4).bills[4].detail.readings
    assert (cut.kwh, cut.kw, rest.kwh) == (100, 50, 0)  # 10 days of 31


def test_an_average_corrects_the_totals_of_a_tou_meter_that_gave_nothing_else():
    story = Story("2.1", meter="tou").read(1, 2, 3, kwh=90, kw=9).read(4, kwh=0, kw=0)
    [reading] = found(story, "2024-04-20", 4, 4, "average").through(4).bills[4].detail.readings
    assert (reading.kwh, reading.kw) == (90, 9)


def test_an_average_needs_the_register_in_every_reading():
    story = Story("2.1", meter="demand").read(1, 2, 4, kwh=9, kw=9).read(3, kwh=9)
    assert found(story, "2024-04-20", 4, 4, "average").through(4).refusals == ["finding_no_average"]


def test_corrected_tou_kw_reclassify_the_account():
    story = Story("2.2", meter="tou").read_tou(1, kw=20)
    told = found(story, "2024-01-20", 1, 1, "percent", error_percent=-50).through(1)
    assert told.bills[1].tariff == "3.2.3"


def test_an_unread_month_counts_in_an_average_only_once_a_spread_has_filled_it():
    def story():
        return found(
            home().read(1, kwh=30).read(3, kwh=120).read(4, kwh=0), "2024-04-20", 4, 4, "average"
        )

    assert story().until("2024-04-20").refusals == ["finding_no_average"]
    assert kwh_of(found(story(), "2024-03-20", 2, 3, "spread").through(4)) == [30, 60, 60, 50]


def test_only_a_spread_fills_an_unread_month_and_no_other_finding_covers_it_again():
    told = found(home().read(2, kwh=100), "2024-02-20", 1, 2, "stated", kwh=50).through(2)
    assert told.hold == "no_reading"
    story = found(home().read(2, 3, kwh=100), "2024-02-20", 1, 2, "spread")
    told = found(story, "2024-03-01", 1, 1, "stated", kwh=5).through(3)
    assert told.refusals == [None, "finding_already_covered"]


@pytest.mark.parametrize(
    ("meter", "read", "last", "method", "refusal"),
    [
        ("tou", [2], 2, "stated", "finding_wrong_meter"),
        ("demand", [2], 2, "spread", "finding_wrong_meter"),
        ("energy", [], 2, "spread", "finding_nothing_to_spread"),
        ("energy", [2], 3, "spread", "finding_nothing_to_spread"),
    ],
)
def test_what_a_method_needs(meter, read, last, method, refusal):
    story = found(
        Story("2.1", meter=meter).read(*read, kwh=9), "2024-02-20", 1, last, method, kwh=5
    )
    assert story.until("2024-02-20").refusals == [refusal]


def test_a_spread_needs_its_earlier_months_wholly_unread_on_the_same_meter():
    cut = home().read(1, on="2024-01-05", kind="cut", kwh=9).read(2, kwh=9)
    swapped = home().read(2, kwh=9).event("2024-01-20", "meter_swap")
    off = home(first_month="2023-12").read(0, 2, kwh=9).event("2023-12-20", "disconnect")
    for story in (cut, swapped, off.event("2024-01-25", "reconnect")):
        told = found(story, "2024-02-20", 1, 2, "spread").until("2024-02-20")
        assert told.refusals[-1] == "finding_not_unread"


def test_a_spread_shares_all_of_its_last_months_readings_once():
    story = home().read(2, on="2024-02-05", kind="cut", kwh=40).read(2, kwh=60)
    assert kwh_of(found(story, "2024-02-20", 1, 2, "spread").through(2)) == [50, 50]


def test_a_cut_and_a_regular_reading_of_one_day_are_each_corrected():
    story = home().read(1, kwh=10).read(1, kind="cut", kwh=100)
    bill = found(story, "2024-01-20", 1, 1, "percent", error_percent=-50).through(1).bills[1]
    assert [reading.kwh for reading in bill.detail.readings] == [200, 20]


def test_a_finding_goes_back_to_the_last_swap_that_was_not_refused():
    story = home().read(1, 2, 3, 4, kwh=100)
    story.event("2024-01-20", "meter_swap").event("2024-02-20", "meter_swap")
    story.event("2024-03-20", "meter_swap", meter="unmetered")
    told = found(story, "2024-04-20", 1, 4, "percent", error_percent=-50).through(4)
    assert kwh_of(told) == [100, 100, 200, 200]


def test_a_finding_is_decided_from_the_origin_when_the_fold_goes_on_from_a_later_month():
    story = found(home().read(1, 2, 3, kwh=90).read(4, kwh=0), "2024-04-20", 4, 4, "average")
    later = story.through(3).result.present
    story.member = replace(story.member, state=later, origin=story.member.state)
    assert kwh_of(story.through(4)) == [90]
