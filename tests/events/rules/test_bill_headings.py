"""What a bill says beside its amounts: the days of supply, the voltage and the months before."""

import pytest

from billing.rules.netting import restored
from tests.events.rules.story import PLANT, Story


def cut(story, on):
    return story.read(1, on=on, kind="cut", kwh=1)


def days_of(story):
    detail = story.through(1).bills[1].detail
    return str(detail.starts_on), str(detail.ends_on)


def test_a_first_bill_runs_from_the_connection():
    story = Story().event("2024-01-05", "connect").read(1, kwh=1)
    assert days_of(story) == ("2024-01-05", "2024-01-20")


@pytest.mark.parametrize("kind", ["disconnect", "terminate"])
def test_a_last_bill_runs_until_the_supply_ended(kind):
    story = cut(Story("2.1"), "2024-01-05").event("2024-01-05", kind)
    assert days_of(story) == ("2023-12-20", "2024-01-05")


@pytest.mark.parametrize("back_on", ["2024-01-05", "2024-01-08"])
def test_a_disconnection_within_the_month_shortens_nothing(back_on):
    story = cut(Story("2.1"), "2024-01-05").event("2024-01-05", "disconnect").read(1, kwh=1)
    assert days_of(story.event(back_on, "reconnect")) == ("2023-12-20", "2024-01-20")


def test_a_first_bill_runs_from_the_connection_and_not_from_a_later_reconnection():
    story = Story().event("2024-01-05", "connect").event("2024-01-05", "disconnect")
    story.event("2024-01-08", "reconnect").read(1, kwh=1)
    assert days_of(story) == ("2024-01-05", "2024-01-20")


def test_a_bill_runs_until_the_meter_was_removed_after_a_reconnection():
    story = cut(cut(Story("2.1"), "2024-01-05"), "2024-01-15").event("2024-01-05", "disconnect")
    story.event("2024-01-08", "reconnect").event("2024-01-15", "deposit", meter_removed="yes")
    assert days_of(story) == ("2023-12-20", "2024-01-15")


def test_a_bill_names_its_voltage_and_the_six_months_before():
    story = Story("2.1", voltage="medium", history=[(kwh,) for kwh in range(1, 9)])
    detail = story.read(1, kwh=1).through(1).bills[1].detail
    assert (detail.voltage, [kwh for _month, kwh in detail.recent]) == (
        "medium",
        [3, 4, 5, 6, 7, 8],
    )


def test_a_masters_bill_keeps_what_its_meter_read_before_netting():
    master = Story("3.2", number="M", meter="tou", **PLANT).read_tou(1, kw=100, kwh=500, kvar=40)
    sub = Story("2.1", master="M", link="sub").read(1, kwh=250)
    detail = master.through(1, beside=[sub]).bills[1].detail
    [note] = (note for note in detail.notes if note.code == "netted")
    names = ("kwh", "peak_kwh", "off_peak_kwh", "kw", "peak_kw", "kvar")
    [billed], [as_read] = detail.readings, restored(detail.readings, note)
    assert [getattr(billed, name) for name in names] == [750, 375, 375, 75, 75, 30]
    assert [getattr(as_read, name) for name in names] == [1000, 500, 500, 100, 100, 40]
