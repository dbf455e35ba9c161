"""What falls due with no event: unread routes, unpaid fees, and lighting years to bill."""

from datetime import date, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from accounts.rules.state import ACTIVE
from accounts.staff.approvals import APPROVED
from billing.models import Reading
from billing.rules.readings import REGULAR
from common import locks
from common.history import Author
from events.models import Event, Progress, Task
from events.requests import event_requests, routing
from events.rules.measuring import NO_READING
from events.rules.staff_work import COLLECT_BREACH_FEES
from events.schedule import lighting_tasks
from events.worklist import fees
from events.worklist.opening import bring_in_line, new_task
from formats.reasons import Message
from formats.reasons import gettext_noop as _

AUTHOR = Author.job("deadlines")
ROUTE_UNREAD = Message(
    "route_unread", "T6", _("Route {route} has meters with no reading for {month:month}.")
)
NO_ROUTE = "-"
UNPAID = Message(
    "breach_fees_unpaid", "E5", _("The fees for the breach were not paid by {on:date}.")
)


def fire(*, today: date) -> None:
    _track_unread_routes(today)
    due = Task.objects.filter(
        code=COLLECT_BREACH_FEES.code, has_cause=True, closed_by=None, due_on__lt=today
    )
    tasks = list(due.filter(account__status=ACTIVE).select_related("account"))
    charges = fees.charges_of(tasks)
    for task in tasks:
        if task.closed_at is None or fees.are_unpaid(charges.get(task.pk, ()), today):
            _request_disconnection(task, today)
    lighting_tasks.track(AUTHOR, today=today)


def unread(due_before: date) -> QuerySet[Progress]:
    """Accounts whose next month needs a regular reading that was due, and has none."""
    read = Reading.objects.filter(
        account=OuterRef("pk"), month=OuterRef("next_month"), kind=REGULAR
    )
    supplied = Q(account__status=ACTIVE) & ~Q(account__meter__kind="unmetered")
    return Progress.objects.filter(
        supplied | Q(hold_code=NO_READING.code), ~Exists(read), reading_due_on__lt=due_before
    )


def _track_unread_routes(today: date) -> None:
    late = unread(today - timedelta(days=settings.FAIFA_READING_GRACE_DAYS))
    routes = late.values_list("account__office", "account__route", "next_month").annotate(
        Count("pk")
    )
    tasks = [
        new_task(ROUTE_UNREAD(route=route or NO_ROUTE, month=month), office, month=month)
        for office, route, month, _count in routes
    ]
    with transaction.atomic():
        locks.lock(locks.SCHEDULE)
        bring_in_line(Task.objects.filter(code=ROUTE_UNREAD.code, has_cause=True), tasks, AUTHOR)


def _request_disconnection(task: Task, today: date) -> None:
    """ง.4.7: it goes to whoever had to approve the deposit."""
    deposits = Event.objects.filter(account=task.account_id, kind="deposit", status=APPROVED)
    breached_on = date.fromisoformat(task.reason.figures["on"])
    deposit = deposits.filter(on__lte=breached_on).order_by("on", "pk").last()
    assert task.account is not None
    event_requests.raise_for_rules(
        account=task.account,
        kind="disconnect",
        cause=UNPAID(on=task.due_on),
        role=routing.role_for(deposit) if deposit else "",
        token=f"task:{task.pk}",
        author=AUTHOR,
        today=today,
    )
