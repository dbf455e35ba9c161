"""What staff do with a task: assign it, write a note, finish it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from accounts.staff.authority import reach_of
from common import history
from common.history import Author
from events.models import Task, TaskNote
from events.rules.staff_work import COLLECT_BREACH_FEES, SEND_BREACH, SEND_CORRECTION
from events.worklist.money_tasks import ask_to_repay_credits
from events.worklist.opening import change
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

BREACH_FEE_DAYS = 15  # ง.4.7

ASSIGNEE_OUT_OF_REACH = Message(
    "assignee_out_of_reach", "A", _("{user} does not work for this task's office.")
)
EMPTY_NOTE = Message("empty_note", "", _("Write the note first."))


@contextmanager
def _changing(task: Task, user: User, today: date) -> Iterator[None]:
    with transaction.atomic():
        task.refresh_from_db(from_queryset=Task.objects.select_for_update())
        reach_of(user, today).require(task.office_id)
        yield
        history.save(task, Author.of(user))


def assign(*, task: Task, assignee: User | None, user: User, today: date) -> None:
    with _changing(task, user, today):
        if assignee and task.office_id not in reach_of(assignee, today).roles:
            raise Refused(ASSIGNEE_OUT_OF_REACH(user=assignee.get_username()))
        task.assignee = assignee


def add_note(*, task: Task, text: str, user: User, today: date) -> None:
    reach_of(user, today).require(task.office_id)
    if not text.strip():
        raise Refused(EMPTY_NOTE())
    TaskNote.objects.create(task=task, text=text.strip(), user=user, written_at=timezone.now())


def finish(*, task: Task, user: User, today: date, arrived_on: date | None = None) -> None:
    """For a breach notice, `arrived_on` is when it reached the customer; today if not given."""
    with _changing(task, user, today):
        if task.closed_at is not None:
            return
        task.closed_at, task.closed_by = timezone.now(), user
        if task.code == SEND_BREACH.code:
            fees = Task.objects.filter(account=task.account_id, code=COLLECT_BREACH_FEES.code)
            for fee in fees.filter(closed_by=None, has_cause=True, due_on=None):
                if fee.reason.figures["on"] == task.reason.figures["on"]:
                    due_on = (arrived_on or today) + timedelta(days=BREACH_FEE_DAYS)
                    change([fee.pk], Author.of(user), task.reason, due_on=due_on)
        elif task.code == SEND_CORRECTION.code and task.due_on:  # too much was billed
            ask_to_repay_credits(task, today, Author.of(user))
