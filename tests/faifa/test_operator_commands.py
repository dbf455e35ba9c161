"""`status`, `switch` and `run_due`, and what `clock` and `quote` tell."""

import sqlite3
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import OperationalError
from django.urls import reverse

from accounts.models import Office
from common.models import Job
from events.close import runs
from events.models import Progress, RouteCount
from faifa import clock as guard
from faifa.api.errors import _as_failure
from formats.months import Month
from tests.support.pages import signed_in
from tests.support.world import OPERATOR
from tools.product import FIXED_NOW


def run(*arguments):
    call_command(*arguments, stdout=(out := StringIO()))
    return out.getvalue()


def account_with_readings(world, number, *months, **columns):
    account = world.account(number, first_month="2026-10", **columns)
    if months:
        world.read(account, "2026-10", *months)
    return account


def start_close(world, **more):
    which = {"month": Month.parse("2026-11"), "office": None, "trial": False}
    return runs.start_close(**which, author=OPERATOR, today=world.today, **more)


@pytest.mark.parametrize(
    ("name", "field"), [("schedule", "closes_automatically"), ("hold_doubtful", "holds_doubtful")]
)
def test_a_switch_is_for_an_office_and_those_under_it_or_for_all(world, name, field):
    turned_on = Office.objects.filter(**{field: True})
    assert "changed: 2." in run("switch", name, "on", "--office", "a01101")
    assert {office.code for office in turned_on.all()} == {"A01101", "A01102"}
    run("switch", name, "on")
    assert turned_on.count() == Office.objects.count()
    run("switch", name, "off")
    assert not turned_on.exists()


def test_an_unknown_switch_is_answered_with_the_known_ones(db):
    with pytest.raises(CommandError, match=r"shedule.*schedule.*hold_doubtful"):
        run("switch", "shedule", "on")


def test_run_due_closes_on_schedule_and_leaves_an_unread_account(world):
    read = account_with_readings(world, "H1", 100, 110, 120)
    unread = account_with_readings(world, "H2")
    run("run_due")
    assert not world.bills(read)
    run("switch", "schedule", "on")
    assert "3 bills" in run("run_due")
    assert list(world.bills(read)) == ["2026-10", "2026-11", "2026-12"]
    assert not world.bills(unread)
    assert RouteCount.objects.get(month=Month(202612)).closed == 1
    assert run("run_due") == "Today's work is done.\n"


def test_run_due_finishes_the_workers_jobs_and_corrections_but_no_stopped_command(world):
    account = account_with_readings(world, "H1", 100, 110)
    stopped, for_workers = start_close(world, by_command=True), start_close(world)
    run("run_due")
    assert Job.objects.get(pk=for_workers.pk).is_done
    assert Job.objects.get(pk=stopped.pk).is_running
    world.read(account, "2026-10", 300, replace=True)
    run("run_due")
    assert world.bills(account)["2026-10"].kwh == 300


def test_run_due_ends_though_an_account_stays_due(world, monkeypatch):
    account_with_readings(world, "H1", 100)
    run("switch", "schedule", "on")
    monkeypatch.setattr(runs.OnSchedule, "do", lambda kind, work: None)
    run("run_due")
    assert runs.OnSchedule().is_due(world.today)
    assert Job.objects.filter(kind=runs.OnSchedule.code).count() == 2


def test_run_due_fails_if_a_job_does(world, monkeypatch):
    account_with_readings(world, "H1", 100)
    start_close(world)
    monkeypatch.setattr(runs.Close, "do", lambda kind, work: 1 / 0)
    with pytest.raises(CommandError, match="Jobs that failed: 1"):
        run("run_due")


def test_status_has_the_parts_the_month_the_holds_and_missing_rates(world, clock):
    account_with_readings(world, "H1", 100, 110, 120)
    account_with_readings(world, "H2")
    world.close("2026-12")
    said = run("status")
    assert "database: up" in said and "scheduler: up" not in said
    assert "2026-12: 2 accounts, 1 read, 1 closed, 1 with an earlier month open." in said
    assert f"Held: 1\n  1 × {Progress.objects.get(account__number='H2').hold_code}" in said
    assert "dated after today" not in said
    clock.move_to(FIXED_NOW + timedelta(days=700))
    assert "Ft" in run("status")


def test_bills_of_a_clock_that_was_ahead_are_counted(world, monkeypatch):
    account_with_readings(world, "H1", 100, 110)
    world.today += timedelta(days=200)
    world.close("2026-11")
    assert "dated after today: 2," in run("clock", "--accept")
    assert "dated after today: 2," in run("status")
    monkeypatch.setattr(guard, "NEWEST_BILLS", 1)
    assert "dated after today: 1, of the newest 1." in run("status")


def test_the_api_tells_a_lock_timeout_from_a_database_that_is_down():
    locked, cause = OperationalError(), sqlite3.OperationalError()
    cause.sqlite_errorcode, locked.__cause__ = sqlite3.SQLITE_BUSY, cause
    assert _as_failure(locked).errors[0].code == "database_busy"
    assert _as_failure(OperationalError()).errors[0].code == "api_database_down"


def test_a_quote_shows_the_sums_behind_its_lines(world):
    given = {"tariff": "3.2", "month": "2026-11", "peak_kwh": 1000, "off_peak_kwh": 2000}
    given |= {"holiday_kwh": 500, "peak_kw": 100, "kvar": 90}
    said = run("quote", *(f"--{name.replace('_', '-')}={value}" for name, value in given.items()))
    page = signed_in(world.user("clerk")).get(reverse("office:quote"), given).text
    for shown in (said, page):
        assert "1,000.00 + 2,500.00 = 3,500.00" in shown
        assert "61.97" in shown
