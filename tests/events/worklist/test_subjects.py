"""A task stays the same task when its figures change, and nothing undoes a clerk's finish."""

from datetime import date
from decimal import Decimal

import pytest

from billing.models import Reading
from billing.rules.doubts import SUDDEN_ZERO
from common.history import Author
from events.close import storing_tasks
from events.models import Event, Progress, Task
from events.rules.staff_work import SEND_CORRECTIONS
from events.schedule import deadlines
from events.worklist import task_acts
from events.worklist.opening import bring_in_line, new_task, open_shared_tasks
from formats.months import Month
from tests.support.world import FACTORY

JOB = Author.job("test")


def finish(world, task):
    task_acts.finish(task=task, user=world.user("clerk"), today=world.today)


@pytest.mark.parametrize("stored_by_0_1_0", [False, True])
def test_fees_that_were_paid_are_not_demanded_again_when_the_date_is_corrected(
    world, stored_by_0_1_0
):
    account = world.account("F1", FACTORY, first_month="2026-10")
    values = {"meter_reduced": True, "allowed_kw": Decimal(60)}
    world.approve(world.request(account, "2026-10-01", "deposit", values))
    world.read(account, "2026-10", {"kwh": 1000, "kw": 10}, {"kwh": 9000, "kw": 100})
    world.close("2026-11")
    tasks = Task.objects.filter(code__in=("send_breach", "collect_breach_fees")).order_by("pk")
    for task in tasks.all():
        finish(world, task)
        if stored_by_0_1_0:
            Task.objects.filter(pk=task.pk).update(key=f"of its figures {task.pk}")
    Reading.objects.filter(month=Month(202611)).update(read_on=date(2026, 11, 21))
    Progress.objects.update(redo_from=Month(202611), wake_on=world.today)
    world.settle(account)
    found = [(task.reason.figures["on"], task.has_cause, bool(task.closed_by)) for task in tasks]
    assert found == [("2026-11-21", True, True)] * 2
    deadlines.fire(today=date(2027, 2, 1))
    assert not Event.objects.filter(kind="disconnect").exists()


def test_two_doubts_of_one_month_are_two_tasks_and_each_keeps_its_own(world):
    account = world.account()

    def want(*doubts):
        reasons = [SUDDEN_ZERO(on=date(2026, 11, day), usual=usual) for day, usual in doubts]
        wanted = [new_task(r, account.office_id, account.pk, Month(202611)) for r in reasons]
        bring_in_line(Task.objects.filter(has_cause=True), wanted, JOB)
        return list(Task.objects.order_by("pk").values_list("has_cause", flat=True))

    assert want((5, 100)) == [True]
    assert want((20, 100), (5, 100)) == [True, True]
    assert want((20, 300)) == [False, True]


def test_an_offices_task_with_an_old_key_is_not_doubled(world):
    reason = SEND_CORRECTIONS(month=Month(202611), revision=2)
    for _again in range(2):
        open_shared_tasks([new_task(reason, world.offices["A"].pk)], JOB)
        Task.objects.update(key="of its figures")
    assert Task.objects.count() == 1


def test_a_finish_during_an_office_move_is_kept(world, monkeypatch):
    account = world.account(first_month="2026-11")
    storing_tasks.bring_in_line(
        [],
        [new_task(storing_tasks.SEND_CORRECTION(bills=["F1"]), account.office_id, account.pk)],
        JOB,
    )

    def finished_once_read(task):
        finish(world, Task.objects.get(pk=task.pk))
        return True

    Task.objects.update(office=world.offices["A01102"])  # so the next fold moves it
    monkeypatch.setitem(storing_tasks.NOT_FROM_THE_FOLD, "send_correction", finished_once_read)
    world.read(account, "2026-11", 100)
    world.close("2026-11")
    task = Task.objects.get()
    assert (task.closed_by, task.office) == (world.user("clerk"), world.offices["A01102"])
