"""Opens the tasks that the rules ask for, and closes those whose cause is gone."""

from collections.abc import Callable, Mapping
from datetime import date

from django.db.models import Q

from accounts.staff.approvals import APPROVED, WITHDRAWN
from billing.models import Reading
from billing.rules.doubts import SUDDEN_ZERO
from billing.rules.readings import CUT
from common.bulk import Many
from common.history import Author
from events.close.held_tasks import is_decided_by
from events.close.outcomes import ABOUT_OUTCOMES
from events.close.planning import Plan
from events.models import Event, Task
from events.rules.groups import MEMBER_UNREAD
from events.rules.measuring import NO_READING
from events.rules.staff_work import (
    CHECK_CUT,
    CHECK_METER,
    COLLECT_TEST_FEE,
    OF_A_MONTH,
    SEND_CORRECTION,
    STRAY_CUT,
    standing_work,
)
from events.worklist import money_tasks
from events.worklist.opening import bring_in_line, change, end_causes, new_task
from formats.months import Month
from formats.reasons import REASON, Reason
from tariffs.rules.rates import NO_EDITION, NO_FT, NO_VAT

# These hold many accounts at once. Readings get a task per route, and rates a warning.
HOLDS_WITHOUT_A_TASK = {m.code for m in (NO_READING, MEMBER_UNREAD, NO_EDITION, NO_FT, NO_VAT)}


def store_tasks(
    plans: list[Plan],
    told: Mapping[int, list[Reason]],
    office_ids: Mapping[str, int],
    author: Author,
    today: date,
) -> None:
    by_id = {plan.progress.id: plan for plan in plans}
    office_of = {account: office_ids[plan.present.holder.office] for account, plan in by_id.items()}
    wanted: dict[tuple[int, str], Task] = {}
    for account, plan in by_id.items():
        for month, reason in _work_of(plan, told.get(account, []), today):
            task = new_task(reason, office_of[account], account, month)
            wanted.setdefault((account, REASON.dumps(reason)), task)
    current = Q(month=None) | Q(month__gt=min(plan.after for plan in plans)) | Q(closed_at=None)
    managed, gone, about_events, reported = [], [], {}, set()
    stored = Task.objects.filter(current, account__among=Many(by_id), has_cause=True)
    for task in stored.order_by("pk"):
        account = task.account_id or 0
        if task.code in ABOUT_OUTCOMES:
            if _overtaken(task, told.get(account, [])):
                gone.append(task.pk)
            else:
                about_events[task.pk] = int(task.reason.figures["event"])
        elif task.code in NOT_FROM_THE_FOLD:
            gone += [] if NOT_FROM_THE_FOLD[task.code](task) else [task.pk]
        elif is_decided_by(by_id[account], task):
            managed.append(task)
        else:
            wanted.pop((account, REASON.dumps(task.reason)), None)
        if task.code == CHECK_METER.code and task.closed_at is None:
            reported.add(account)
        if task.office_id != office_of[account] and task.closed_at is None:
            _move_if_open(task, office_of[account], author)
    if about_events:
        events = Event.objects.filter(pk__among=about_events.values(), status=WITHDRAWN)
        withdrawn = set(events.values_list("pk", flat=True))
        gone += [task for task, event in about_events.items() if event in withdrawn]
    end_causes(gone, author)
    # A meter that the reader has reported needs no second task for standing still.
    work = [
        t for t in wanted.values() if t.code != SUDDEN_ZERO.code or t.account_id not in reported
    ]
    bring_in_line(managed, work, author)


def _move_if_open(task: Task, office_id: int, author: Author) -> None:
    still_open = Task.objects.select_for_update().filter(pk=task.pk, closed_at=None)
    change(list(still_open.values_list("pk", flat=True)), author, office=office_id, assignee=None)


def _is_stray(task: Task) -> bool:
    day = str(task.reason.figures["on"])
    cuts = Reading.objects.filter(account=task.account_id, kind=CUT, read_on=day)
    approved = Event.objects.filter(account=task.account_id, on=day, status=APPROVED)
    return cuts.exclude(of_request=None).exclude(of_request__in=approved.values("pk")).exists()


def _is_not_swapped(task: Task) -> bool:
    swaps = Event.objects.filter(account=task.account_id, kind="meter_swap", status=APPROVED)
    return not swaps.filter(on__gte=str(task.reason.figures["on"])).exists()


# An account's tasks that something else opens, each with the test of whether its cause remains.
NOT_FROM_THE_FOLD: dict[str, Callable[[Task], bool]] = {
    SEND_CORRECTION.code: lambda task: True,  # a correction stays a fact, so only staff close it
    **dict.fromkeys(money_tasks.TASKS, lambda task: True),  # the ledger ends them
    **dict.fromkeys((CHECK_CUT.code, COLLECT_TEST_FEE.code), lambda task: True),  # of a visit
    STRAY_CUT.code: _is_stray,
    CHECK_METER.code: _is_not_swapped,
    "meter_on_two_accounts": lambda task: True,  # `tenure` ends it
}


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
