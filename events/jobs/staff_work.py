"""Opens the tasks that the rules ask for, and closes those whose cause is gone."""

import hashlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date

from django.db import IntegrityError, transaction
from django.db.models import Q, Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from accounts import history
from accounts.history import Author
from billing.models import Reading
from billing.rules.readings import CUT
from events.jobs.outcomes import ABOUT_OUTCOMES
from events.jobs.planning import Plan
from events.models import Event, Task
from events.models.requests import APPROVED, WITHDRAWN
from events.rules.groups import MEMBER_UNREAD
from events.rules.measuring import NO_READING
from events.rules.work import OF_A_MONTH, SEND_CORRECTION, STRAY_CUT, standing_work
from formats.months import Month
from formats.reasons import REASON, Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import NO_EDITION, NO_FT, NO_VAT

CAUSE_GONE = Message("cause_gone", "", _("Its cause is gone."))
# These hold many accounts at once. Readings get a task per route, and rates a warning.
HOLDS_WITHOUT_A_TASK = {m.code for m in (NO_READING, MEMBER_UNREAD, NO_EDITION, NO_FT, NO_VAT)}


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


def store_tasks(
    plans: list[Plan],
    told: Mapping[int, list[Reason]],
    office_ids: Mapping[str, int],
    author: Author,
    today: date,
) -> None:
    by_id = {plan.place.id: plan for plan in plans}
    wanted: dict[str, Task] = {}
    for account, plan in by_id.items():
        for month, reason in _work_of(plan, told.get(account, []), today):
            task = new_task(reason, office_ids[plan.present.holder.office], account, month)
            wanted.setdefault(task.key, task)
    since = min(plan.after for plan in plans)
    current = Q(month=None) | Q(month__gt=since) | Q(key__among=wanted) | Q(closed_at=None)
    gone, moved, about_events = [], [], {}
    for task in Task.objects.filter(current, account__among=by_id, has_cause=True):
        assert task.account_id is not None
        plan = by_id[task.account_id]
        if task.code in ABOUT_OUTCOMES:
            if task.account_id in told and _overtaken(task, told[task.account_id]):
                gone.append(task.pk)
            else:
                about_events[task.pk] = int(task.reason.figures["event"])
        elif task.code == SEND_CORRECTION.code:
            pass  # a correction stays a fact, so only staff close its task
        elif task.code == STRAY_CUT.code:
            gone += [] if _is_stray(task) else [task.pk]
        elif not wanted.pop(task.key, None) and _is_decided(task.month, plan):
            gone.append(task.pk)
        office_id = office_ids[plan.present.holder.office]
        if task.office_id != office_id and task.closed_at is None:
            task.office_id, task.assignee = office_id, None
            moved.append(task)
    if about_events:
        events = Event.objects.filter(pk__among=about_events.values(), status=WITHDRAWN)
        withdrawn = set(events.values_list("pk", flat=True))
        gone += [task for task, event in about_events.items() if event in withdrawn]
    for task in moved:
        history.save(task, author)
    end_causes(gone, author)
    open_tasks(wanted.values(), author)


def _is_decided(month: Month | None, plan: Plan) -> bool:
    """A closed month that is held keeps its tasks, as it keeps its bill."""
    return month is None or month > (plan.place.closed_through or 0) or plan.covers(month)


def _is_stray(task: Task) -> bool:
    day = str(task.reason.figures["on"])
    cuts = Reading.objects.filter(account=task.account_id, kind=CUT, read_on=day)
    approved = Event.objects.filter(account=task.account_id, on=day, status=APPROVED)
    return cuts.exclude(of_request=None).exclude(of_request__in=approved.values("pk")).exists()


def _overtaken(task: Task, news: list[Reason]) -> bool:
    return any(reason.figures["event"] == task.reason.figures["event"] for reason in news)


def _work_of(plan: Plan, told: list[Reason], today: date) -> list[tuple[Month | None, Reason]]:
    work: list[tuple[Month | None, Reason]] = []
    for months in (plan.closed, plan.open):
        for month in months:
            for note in month.notes:
                if note.code in OF_A_MONTH:
                    work.append((month.month, note))
    standing = standing_work(plan.present, today) + told
    if plan.hold and plan.hold.reason.code not in HOLDS_WITHOUT_A_TASK:
        standing.append(plan.hold.reason)
    for reason in standing:
        work.append((None, reason))
    return work
