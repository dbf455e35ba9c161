"""Closing some routes, some accounts, or what is due; and releasing exactly what was tried."""

from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command

from billing.models import Bill
from common.texts import say
from events.close import runs, selection
from events.models import Progress
from events.rules.measuring import NO_READING
from events.rules.run_report import MOST_LISTED, Finding, Findings
from formats.months import Month
from formats.reasons import Refused
from tests.support.world import OPERATOR

DECEMBER = Month(202612)


def home(world, number, route, day=20, kwh=200, **columns):
    """Today is 24 December, and December is its first month."""
    account = world.account(number, route=route, reading_day=day, first_month="2026-12", **columns)
    if kwh:
        world.read(account, "2026-12", kwh)
    return account


def billed():
    return sorted(Bill.objects.in_force().values_list("account__number", flat=True))


def command(*words):
    out = StringIO()
    call_command("close_month", "2026-12", *words, stdout=out)
    return out.getvalue()


def trial(world, **only):
    which = {"month": DECEMBER, "office": None, "author": OPERATOR, "today": world.today}
    return world.finish(runs.start_close(trial=True, **which, **only))


def release(world, tried):
    return world.finish(runs.release(tried, author=OPERATOR, today=world.today))


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("--route r01", ["A"]),
        ("--route R01 --route r02 --account D", ["A", "B", "D"]),
        ("--route -", ["D"]),
        ("--account SUB", ["MASTER", "SUB"]),
        ("--route R04", ["MASTER", "SUB"]),
        ("--due", ["A", "B", "D", "MASTER", "SUB"]),
        ("--route R03 --due", []),
        ("--route R03", ["EARLY"]),
    ],
)
def test_only_what_is_named_is_billed(world, words, expected):
    for number, route in (("A", "R01"), ("B", "R02"), ("D", None)):
        home(world, number, route)
    home(world, "EARLY", "R03", day=26)
    home(world, "MASTER", "R04", kwh=500)
    home(world, "SUB", "R05", master="MASTER", link="sub")
    assert f" {len(expected)} bills" in command(*words.split(), "--trial")
    assert billed() == []
    command(*words.split())
    assert billed() == expected


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--route R01 --route R99", "no route R99"),
        ("--account A --account Z", "no account Z"),
        ("--office A02101 --route R01", "no route R01"),
        ("--office A02101 --account A", "no account A"),
    ],
)
def test_what_is_unknown_is_refused_and_nothing_is_billed(world, words, said):
    home(world, "A", "R01")
    with pytest.raises(Refused) as refusal:
        command(*words.split())
    assert said in say(refusal.value.reason) and billed() == []


@pytest.mark.parametrize("words", [(), ("--due",), ("--trial",)])
def test_an_unread_account_is_held_only_once_its_day_has_come(world, words):
    for day in (24, 25, 31):
        home(world, f"H{day}", "R01", day=day, kwh=0)
    said = command(*words)
    assert "Not yet due: 2" in said and "1 held" in said and "H25" not in said
    held = Progress.objects.exclude(hold_month=None).values_list("account__number", flat=True)
    assert list(held) == ([] if "--trial" in words else ["H24"])


def test_a_short_months_last_day_stands_for_the_later_ones():
    days = [date(2027, 1, 31), date(2027, 2, 27), date(2027, 2, 28), date(2027, 3, 1)]
    assert [selection.days_come(Month(202702), day) for day in days] == [0, 27, 31, 31]


def test_a_release_issues_what_its_trial_showed_and_leaves_the_rest(world):
    same, changed = home(world, "SAME", "R01"), home(world, "CHANGED", "R01")
    late = home(world, "LATE", "R01", kwh=0)
    shown = trial(world)
    world.read(late, "2026-12", 900)
    world.read(changed, "2026-12", 300, replace=True)
    home(world, "NEW", "R01")
    trial(world)  # a later trial does not widen the earlier one's release
    report = release(world, shown).report
    assert (billed(), report.untried) == (["SAME"], 3)
    assert report.issued.baht == world.totals(same)["2026-12"] == shown.report.issued.baht / 2
    again = trial(world)
    assert release(world, again).report.issued == again.report.issued
    assert len(billed()) == 4 and world.differences() == []


def test_a_release_keeps_to_what_was_due_at_its_trial(world):
    home(world, "DUE", "R01")
    home(world, "EARLY", "R02", day=25)
    trial(world)
    shown = trial(world, due=True)
    world.today = date(2026, 12, 25)
    assert release(world, shown).report.issued == shown.report.issued
    assert billed() == ["DUE"]


def test_a_group_that_spans_parts_is_released_whole(world, settings):
    settings.FAIFA_CHUNK_SIZE = 1
    home(world, "MASTER", "R01", kwh=500)
    home(world, "SUB", "R01", master="MASTER", link="sub")
    report = release(world, trial(world)).report
    assert (billed(), report.untried) == (["MASTER", "SUB"], 0)


def test_only_a_finished_trial_is_released(world):
    home(world, "A", "R01")
    which = {"month": DECEMBER, "office": None, "author": OPERATOR, "today": world.today}
    for run in (None, runs.start_close(trial=True, **which), world.close("2026-11")):
        with pytest.raises(Refused):
            runs.release(run, author=OPERATOR, today=world.today)


def test_a_common_cause_does_not_hide_a_rare_one():
    whole, part = Findings(), Findings()
    for number in range(MOST_LISTED + 5):
        part.add(Finding(str(number), DECEMBER, NO_READING(month=DECEMBER, on=date(2026, 12, 20))))
    part.add(Finding("rare", DECEMBER, runs.NEEDS_TRIAL()))
    whole.merge(part)
    assert (whole.count, [len(alike) for alike in whole.alike()]) == (206, [1, MOST_LISTED])
