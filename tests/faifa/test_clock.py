"""A clock that cannot be believed stops every door that writes."""

from datetime import UTC, datetime, timedelta

import pytest
from django.core.management import call_command
from django.urls import reverse

from events.models import Heartbeat
from faifa import celery_tasks
from faifa import clock as guard
from faifa.celery import Scheduler, app
from faifa.commands import Commands
from faifa.models import LastUse
from formats.reasons import Refused
from tests.support.api import ApiClient
from tests.support.pages import signed_in
from tools.product import FIXED_NOW

YEAR_AHEAD = FIXED_NOW + timedelta(days=365)


@pytest.fixture(autouse=True)
def _checked(world, settings):
    settings.FAIFA_TRUST_CLOCK = False
    guard.accept()


def run(name, *arguments):
    call_command(Commands([]).fetch_command(name), *arguments)


@pytest.mark.parametrize(
    ("days", "code"),
    [
        (-0.5, None),
        (60, None),
        (-2, "clock_suspect"),
        (101, "clock_suspect"),
        (-9000, "clock_impossible"),
        (543 * 365, "clock_impossible"),
    ],
)
def test_how_far_the_clock_may_be_from_the_last_use(clock, days, code):
    clock.move_to(FIXED_NOW + timedelta(days=days))
    assert getattr(guard.doubt(), "code", None) == code


def test_monthly_use_goes_on_for_years(clock):
    for month in range(36):
        clock.move_to(FIXED_NOW + timedelta(days=31 * month))
        guard.require_plausible()
    assert guard.last_use().year == 2029


def test_a_new_database_takes_any_possible_time(clock):
    LastUse.objects.all().delete()
    clock.move_to(datetime(2031, 5, 1, tzinfo=UTC))
    assert guard.doubt() is None


def test_data_with_no_record_of_its_last_use_is_dated_by_its_imports(world, clock):
    world.account()
    LastUse.objects.all().delete()
    clock.move_to(YEAR_AHEAD)
    guard.start_record()
    assert guard.doubt().code == "clock_suspect"


def test_accepting_goes_on_after_a_pause_and_after_a_clock_that_was_ahead(clock):
    for moment in (YEAR_AHEAD, FIXED_NOW):
        clock.move_to(moment)
        with pytest.raises(Refused):
            run("clock")
        run("clock", "--accept")
        run("close_month", "2026-11")
    clock.move_to(datetime(2001, 1, 1, tzinfo=UTC))
    with pytest.raises(Refused):
        run("clock", "--accept")


def test_a_rehearsal_does_not_make_the_true_time_look_wrong(clock, settings):
    settings.FAIFA_TRUST_CLOCK = True
    clock.move_to(YEAR_AHEAD)
    run("close_month", "2026-11")
    settings.FAIFA_TRUST_CLOCK = False
    clock.move_to(FIXED_NOW)
    assert guard.doubt() is None


@pytest.mark.parametrize(
    "command",
    [
        *("close_month 2026-11", "make_batch", "import_events x.csv"),
        *("scheduler", "migrate", "verify --nightly"),
    ],
)
def test_a_command_that_writes_stops(clock, command):
    clock.move_to(datetime(2001, 1, 1, tzinfo=UTC))
    with pytest.raises(Refused) as refused:
        run(*command.split())
    assert refused.value.reason.code == "clock_impossible"


@pytest.mark.parametrize("command", ["export_bills", "verify"])
def test_a_command_that_reads_warns(clock, capsys, command):
    clock.move_to(YEAR_AHEAD)
    run(command)
    printed = capsys.readouterr()
    assert "faifa clock --accept" in printed.err
    assert printed.out and "clock" not in printed.out


def test_pages_and_the_api_read_but_do_not_write(world, clock):
    clock.move_to(YEAR_AHEAD)
    user = world.user("clerk")
    browser, api = signed_in(user), ApiClient(user)
    assert browser.get(reverse("office:home")).text.count("faifa clock --accept") == 1
    refused = browser.post(reverse("admin:password_change"))
    assert refused.status_code == 503 and "faifa clock --accept" in refused.text
    assert api.get("bills").status_code == 200
    refused = api.post("readings", {"readings": []})
    assert (refused.status_code, refused.json()["errors"][0]["code"]) == (503, "clock_suspect")


def test_a_worker_leaves_its_job_until_the_clock_is_right(clock):
    sweep = app.tasks[celery_tasks.catch_up.name]
    clock.move_to(YEAR_AHEAD)
    sweep()
    assert not Heartbeat.objects.exists()
    clock.move_to(FIXED_NOW)
    sweep()
    assert Heartbeat.objects.exists()


def test_the_scheduler_sweeps_at_once_and_goes_on_after_the_clock_is_set_back(clock, sent_tasks):
    clock.move_to(YEAR_AHEAD)
    scheduler = Scheduler(app)
    scheduler.tick()
    assert sent_tasks() == [("faifa.celery_tasks.sweep", "prompt")]
    for minutes in (0, 1):
        clock.move_to(FIXED_NOW + timedelta(minutes=minutes))
        scheduler.tick()
    assert sent_tasks() == [("faifa.celery_tasks.sweep", "prompt")] * 2
