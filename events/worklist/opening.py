"""Opens tasks, rewords them, and closes those whose cause is gone."""

import hashlib
from collections.abc import Collection, Iterable
from contextlib import suppress

from django.db import IntegrityError, transaction
from django.db.models import Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from common import history
from common.history import Author
from events.models import Task
from events.worklist.subjects import paired, subject_of
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

CAUSE_GONE = Message("cause_gone", "", _("Its cause is gone."))


def new_task(
    reason: Reason, office_id: int, account_id: int | None = None, month: Month | None = None
) -> Task:
    task = Task(office_id=office_id, account_id=account_id, code=reason.code, reason=reason)
    task.month, task.opened_at = month, timezone.now()
    task.key = _digest(subject_of(task))
    return task


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def bring_in_line(stored: Iterable[Task], wanted: Iterable[Task], author: Author) -> None:
    """Open what is new, and end what is not wanted. The rest stays as staff left it, reworded."""
    gone, new = [], []
    for old, fresh in paired(stored, wanted):
        if old is None:
            new += [fresh] if fresh else []
        elif fresh is None:
            gone.append(old.pk)
        elif (old.reason, old.month) != (fresh.reason, fresh.month):
            change([old.pk], author, reason=fresh.reason, month=fresh.month)
    end_causes(gone, author)
    _give_free_keys(new)
    open_tasks(new, author)


def _give_free_keys(tasks: list[Task]) -> None:
    """A subject's second task takes the digest of its first one's key."""
    if tasks:
        others = Task.objects.filter(account__among={t.account_id for t in tasks if t.account_id})
        taken = set(others.filter(has_cause=True).values_list("key", flat=True))
        for task in tasks:
            while task.key in taken:
                task.key = _digest(task.key)
            taken.add(task.key)


def change(task_ids: Collection[int], author: Author, /, *why: Reason, **columns: object) -> None:
    """Writes only these columns, so what a clerk has done since the rows were read is kept."""
    rows = Task.objects.filter(pk__among=task_ids)
    if rows.update(**columns):
        history.record(rows, history.CHANGED, author, *why)


def open_tasks(tasks: Iterable[Task], author: Author) -> None:
    if created := Task.objects.bulk_create(tasks):
        rows = Task.objects.filter(pk__among=[task.pk for task in created])
        history.record(rows, history.CREATED, author)


def open_once(task: Task, author: Author) -> None:
    """Unless the same task still has its cause, whether or not staff have finished it."""
    if not Task.objects.filter(key=task.key, has_cause=True).exists():
        open_tasks([task], author)


def open_shared_tasks(tasks: Iterable[Task], author: Author) -> None:
    """For tasks of a whole office, which another job may be opening at the same moment."""
    by_key = {task.key: task for task in tasks}
    alike = Task.objects.filter(code__in={task.code for task in by_key.values()}, account=None)
    for stored in alike.filter(
        office__among={t.office_id for t in by_key.values()}, has_cause=True
    ):
        by_key.pop(_digest(subject_of(stored)), None)  # release 0.1.0 made its keys otherwise
    for key in sorted(by_key):  # in one order, so that two jobs cannot wait for each other
        with suppress(IntegrityError), transaction.atomic():
            open_tasks([by_key[key]], author)


def end_causes(task_ids: list[int], author: Author) -> None:
    closed_at = Coalesce("closed_at", Value(timezone.now()))
    change(task_ids, author, CAUSE_GONE(), has_cause=False, closed_at=closed_at)
