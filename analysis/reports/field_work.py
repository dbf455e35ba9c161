"""Warnings, cuts and reconnections for debt, and work orders that are late (N2 to N7, W1)."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from accounts.staff.approvals import APPROVED
from analysis.reports.scope import ROWS_AT_ONCE, Scope
from common import history
from events.models import Event
from formats.months import Month
from service.collecting.facts import not_refused
from service.models import Cut, DebtWarning, WorkOrder
from service.models.orders import DONE, hours_in
from service.orders.dispatching import late
from service.rules.cuts import HOURS_TO_RECONNECT


class Cuts(NamedTuple):
    month: Month
    office: str
    warned: int = 0
    cut_for_debt: int = 0
    cut_in_error: int = 0
    reconnected: int = 0


class Reconnection(NamedTuple):
    month: Month
    office: str
    account: str
    order: str
    done_on: date
    hours: Decimal | None  # known only if the result came on the day of the work
    reconnections: int
    in_time: int
    too_late: int
    time_unknown: int


class LateOrder(NamedTuple):
    office: str
    work: str  # the code of its label
    order: str
    account: str
    crew: str
    due_on: date
    days_late: int
    late_orders: int
    over_a_week: int
    without_crew: int


def _dated_within(scope: Scope, rows: QuerySet[Any], day: str) -> QuerySet[Any]:
    assert scope.first and scope.last
    return rows.filter(**{f"{day}__range": (scope.first.day(1), scope.last.day(31))})


def cuts(scope: Scope) -> Iterator[Cuts]:
    """Each counts in the month of its own date. A cut whose event was withdrawn does not count."""
    standing = not_refused(Event.objects.filter(status=APPROVED))
    made = scope.narrow(Cut.objects.all(), month=None)
    made = made.filter(Exists(standing.filter(pk=OuterRef("event"))))
    # By its event, since a reconnection may be recorded without an order.
    ended = made.filter(
        Q(ended_on=None) | Q(ended_on__gte=OuterRef("on")),
        account=OuterRef("account"),
        cut_on__lte=OuterRef("on"),
    )
    restored = standing.filter(kind="reconnect", on__lte=scope.today)
    restored = restored.annotate(code=Subquery(ended.values("office__code")[:1]))
    # As first written, since an open warning moves with its account to another office.
    dated = _dated_within(scope, DebtWarning.objects.all(), "warned_on")
    given = DebtWarning.history.filter(history_type=history.CREATED, id__in=dated.values("pk"))
    sources = {
        "warned": (scope.narrow(given, month=None), "warned_on", "office__code"),
        "cut_for_debt": (made, "cut_on", "office__code"),
        "cut_in_error": (made.filter(in_error=True), "cut_on", "office__code"),
        "reconnected": (restored.filter(code__isnull=False), "on", "code"),
    }
    counts: dict[tuple[Month, str], Counter[str]] = defaultdict(Counter)
    for name, (rows, day, office) in sources.items():
        by_day = _dated_within(scope, rows, day).order_by().values_list(day, office)
        for on, code, count in by_day.annotate(Count("pk")):
            counts[Month.containing(on), code][name] += count
    return (Cuts(month, office, **counts[month, office]) for month, office in sorted(counts))


def reconnections(scope: Scope) -> Iterator[Reconnection]:
    """Those that were owed within 24 hours, by the day of the work."""
    done = scope.narrow(WorkOrder.objects.filter(status=DONE, due_at__isnull=False), month=None)
    done = _dated_within(scope, done, "done_on").order_by("done_on", "pk")
    columns = ("office__code", "account__number", "number", "done_on", "due_at", "ended_at")
    for *names, done_on, due_at, ended_at in done.values_list(*columns).iterator(ROWS_AT_ONCE):
        last_day, hours = timezone.localdate(due_at), None
        in_time, too_late = done_on < last_day, done_on > last_day
        if timezone.localdate(ended_at) == done_on:
            hours = hours_in(ended_at - due_at + timedelta(hours=HOURS_TO_RECONNECT))
            in_time, too_late = ended_at <= due_at, ended_at > due_at
        verdict = int(in_time), int(too_late), int(not (in_time or too_late))
        office, account, number = names
        yield Reconnection(
            Month.containing(done_on), office, account, number, done_on, hours, 1, *verdict
        )


def late_orders(scope: Scope) -> Iterator[LateOrder]:
    """As of today, the longest overdue first."""
    assert scope.today
    orders = late(scope.narrow(WorkOrder.objects.all(), month=None), scope.today)
    columns = ("office__code", "kind", "number", "account__number", "crew__username", "due_on")
    rows = orders.order_by("due_on", "pk").values_list(*columns)
    for office, kind, number, account, crew, due_on in rows.iterator(ROWS_AT_ONCE):
        days = max(0, (scope.today - due_on).days)
        figures = 1, int(days > 7), int(crew is None)
        yield LateOrder(
            office, f"order_{kind}", number, account, crew or "", due_on, days, *figures
        )
