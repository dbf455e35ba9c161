"""Opens tasks, and closes those whose cause is gone."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress

from django.db import IntegrityError, transaction
from django.db.models import Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from common import history
from common.history import Author
from events.models import Task
from formats.months import Month
from formats.reasons import REASON, Message, Reason
from formats.reasons import gettext_noop as _

CAUSE_GONE = Message("cause_gone", "", _("Its cause is gone."))


def new_task(
    reason: Reason, office_id: int, account_id: int | None = None, month: Month | None = None
) -> Task:
    cause = f"{account_id or f'office {office_id}'} {REASON.dumps(reason)}"
    return Task(
        office_id=office_id,
        account_id=account_id,
        code=reason.code,
        reason=reason,
        key=hashlib.blake2b(cause.encode(), digest_size=16).hexdigest(),
        month=month,
        opened_at=timezone.now(),
    )


def open_tasks(tasks: Iterable[Task], author: Author) -> None:
    if created := Task.objects.bulk_create(tasks):
        rows = Task.objects.filter(pk__among=[task.pk for task in created])
        history.record(rows, history.CREATED, author)


def open_shared_tasks(tasks: Iterable[Task], author: Author) -> None:
    """For tasks of a whole office, which another job may be opening at the same moment."""
    by_key = {task.key: task for task in tasks}
    for key in Task.objects.filter(key__among=by_key, has_cause=True).values_list("key", flat=True):
        del by_key[key]
    for key in sorted(by_key):  # in one order, so that two jobs cannot wait for each other
        with suppress(IntegrityError), transaction.atomic():
            open_tasks([by_key[key]], author)


def end_causes(task_ids: list[int], author: Author) -> None:
    if task_ids:
        rows = Task.objects.filter(pk__among=task_ids)
        rows.update(has_cause=False, closed_at=Coalesce("closed_at", Value(timezone.now())))
        history.record(rows, history.CHANGED, author, CAUSE_GONE())
