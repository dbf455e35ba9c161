"""Readings that are doubted, or held in every office (R2). Limits are model-computed."""

from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from billing.rules.doubts import expected_kwh
from tests.events.rules.story import Story

BOUND = Decimal("10598.40")  # 4 x 15 A x 0.23 kV, for January's 31 days and one more
CENT = Decimal("0.01")


def shop(*earlier, level="normal", **facts):
    story = Story("2.1", history=[(kwh,) for kwh in earlier], **facts)
    story.member = replace(story.member, doubt_level=level)
    return story


def doubt(story, month=1, **figures):
    told = story.read(month, **figures).through(month)
    return told.hold or next(iter(told.notes(month)), None)


@pytest.mark.parametrize(
    ("earlier", "facts", "most", "beyond"),
    [
        ((), {}, BOUND, "more_than_meter"),
        ((), {"phases": 3}, BOUND * 3, "more_than_meter"),
        ((), {"ct": "yes", "multiplier": 2}, BOUND * 2, "more_than_multiplied"),
        ((), {"multiplier": "0.5"}, BOUND, "more_than_multiplied"),
        ((900, 50, 100, 150), {}, 400, "far_above_usual"),
        ((10, 10, 10), {"ct": "yes"}, 110, "far_above_usual"),
        ((100, 100, 100), {"level": "strict"}, 200, "far_above_usual"),
        ((0, 0, 0), {}, BOUND, "more_than_meter"),
        ((10, 10), {}, BOUND, "more_than_meter"),
    ],
)
def test_the_most_that_raises_no_doubt(earlier, facts, most, beyond):
    assert doubt(shop(*earlier, **facts), kwh=most) is None
    assert doubt(shop(*earlier, **facts), kwh=most + CENT) == beyond
    member = shop(*earlier, **facts).member
    assert expected_kwh(member.state, date(2024, 1, 20), 31, member.doubt_level)[1] == most


@pytest.mark.parametrize("facts", [{"ct": "yes"}, {"voltage": "medium"}])
def test_a_meter_of_unknown_ratio_has_no_bound(facts):
    assert doubt(shop(kwh_dial=0, **facts), kwh_dial=1_000_000) is None


def test_kwh_cannot_exceed_what_the_kw_give():
    found = [doubt(shop(meter="demand"), kwh=kwh, kw=2) for kwh in (2 * 24 * 32, 2 * 24 * 32 + 1)]
    assert found == [None, "more_than_kw"]


@pytest.mark.parametrize(
    ("earlier", "doubted"),
    [((100, 100, 100), True), ((100, 100, 99), False), ((200, 200, 0), False)],
)
def test_a_stopped_meter_is_doubted_once(earlier, doubted):
    assert doubt(shop(*earlier), kwh=0) == ("sudden_zero" if doubted else None)
    least, _most = expected_kwh(shop(*earlier).member.state, date(2024, 1, 20), 31, "normal")
    assert least == CENT * doubted


def test_no_use_is_no_news_in_part_of_a_month_or_on_deposit():
    parted = shop(100, 100, 100).read(1, on="2024-01-05", kind="cut", kwh=0)
    assert doubt(parted, kwh=0) is None
    assert doubt(shop(100, 100).read(1, kwh=100).event("2024-01-20", "deposit"), 2, kwh=0) is None


def test_a_dial_of_ten_times_the_bound_is_held_unless_confirmed_or_billed_already():
    def story():
        return shop(kwh_dial=0).read(1, kwh_dial=BOUND * 10)

    assert story().through(1).hold == "dial_beyond_meter"
    assert doubt(shop(kwh_dial=0), kwh_dial=BOUND * 10 - CENT) == "more_than_meter"
    assert doubt(shop(), kwh=BOUND * 10) == "more_than_meter"
    assert (
        doubt(shop(meter="demand", kvar_dial=0), kwh=BOUND * 10, kvar_dial=1) == "more_than_meter"
    )
    confirmed = story()
    confirmed.member.readings[0] = replace(confirmed.member.readings[0], confirmed=True)
    assert confirmed.through(1).notes(1) == []
    for took, hold in ((True, None), (False, "dial_beyond_meter")):
        known = story()
        known.member = replace(known.member, took=lambda month, reading, took=took: took)
        assert known.through(1).hold == hold


@pytest.mark.parametrize(
    ("earlier", "opening", "dial", "found"),
    [
        ((100,), 999_900, 300, None),
        ((100,), 999_900, 301, "doubtful_rollover"),
        ((100,), 0, 401, None),
        ((), 999_900, 20_000, "doubtful_rollover"),
    ],
)
def test_a_doubtful_rollover_is_held_even_against_one_month(earlier, opening, dial, found):
    assert doubt(shop(*earlier, kwh_dial=opening, digits=6), kwh_dial=dial) == found


def test_a_dial_that_stands_still_is_no_rollover():
    story = shop(100, meter="demand", kvar_dial=7)
    assert doubt(story, kwh=500, kvar_dial=7) is None


@pytest.mark.parametrize(
    ("earlier", "most", "beyond"),
    [
        ((100, 100, 100), 800, "far_above_usual"),
        ((), BOUND / 32 * 63, "more_than_meter"),  # January's and February's days, and one more
    ],
)
def test_a_dial_covers_an_unread_month_too(earlier, most, beyond):
    def doubts(**figures):
        told = shop(*earlier, kwh_dial=0).read(2, **figures).until("2024-02-20")
        return [note.code for note in told.result.open[1].notes]

    assert (doubts(kwh_dial=most), doubts(kwh_dial=most + CENT)) == ([], [beyond])
    assert doubts(kwh=most) == [beyond]
