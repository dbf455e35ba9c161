"""How far a month's reading and billing have come, by route: the one place that counts accounts.

A few accounts are counted when asked. For many, the answer is what the sweep last counted.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Count, Exists, F, Min, OuterRef, Q, QuerySet, Sum
from django.utils import timezone

from accounts.models import Account
from accounts.rules.state import ACTIVE, ON_DEPOSIT
from billing.models import Bill, Reading
from billing.rules.readings import REGULAR
from common import locks
from events.close.selection import UNMETERED
from events.models import MonthState, Progress, RouteCount
from formats.months import Month

MANY_ACCOUNTS = 20_000  # counting more would keep a page waiting
COUNTS = ("accounts", "read", "unread", "closed", "held", "behind", "bills", "baht")
OPEN_MONTHS_COUNTED, MONTHS_KEPT = 2, 12
METERED = Q(account__status__in=(ACTIVE, ON_DEPOSIT)) & ~UNMETERED


@dataclass(frozen=True)
class Counts:
    """Each route has `office_code`, `route`, `first_day` and the `COUNTS`. The unread are first."""

    routes: Sequence[dict[str, Any]] | QuerySet[Any, Any]
    total: dict[str, Any]
    is_live: bool = True
    counted_at: datetime | None = None  # by the sweep; None if it has not counted this month


def counts_for(office_ids: Collection[int], month: Month) -> Counts:
    if not Account.objects.filter(office__among=office_ids)[MANY_ACCOUNTS:].exists():
        rows = Progress.objects.filter(account__office__among=office_ids)
        bills = Bill.objects.filter(office__among=office_ids)
        found = _by_route(rows, bills, month, "office_code", "office__code")
        routes = sorted(found, key=lambda r: (not r["unread"], r["office_code"], r["route"]))
        return Counts(routes, {name: sum(route[name] for route in routes) for name in COUNTS})
    kept = RouteCount.objects.filter(office__among=office_ids, month=month)
    sums = kept.aggregate(Min("counted_at"), *(Sum(name) for name in COUNTS))
    listed = kept.values("route", "first_day", *COUNTS, office_code=F("office__code"))
    return Counts(
        listed.alias(all_read=Q(unread=0)).order_by("all_read", "office_code", "route"),
        {name: sums[f"{name}__sum"] or 0 for name in COUNTS},
        is_live=False,
        counted_at=sums["counted_at__min"],
    )


def recount(*, today: date) -> None:
    """This month, the last, and those that most accounts have yet to close."""
    this, now = Month.containing(today), timezone.now()
    late = Progress.objects.filter(finished=False, next_month__lt=this).values_list("next_month")
    commonest = late.annotate(accounts=Count("pk")).order_by("-accounts")[:OPEN_MONTHS_COUNTED]
    months = {this, this - 1, *(month for month, _accounts in commonest)}
    counts = [
        RouteCount(month=month, counted_at=now, office_id=row.pop("office_key"), **row)
        for month in months
        for row in _by_route(
            Progress.objects.all(), Bill.objects.all(), month, "office_key", "office"
        )
    ]
    with transaction.atomic():
        locks.lock(locks.SCHEDULE)
        RouteCount.objects.filter(Q(month__in=months) | Q(month__lt=this - MONTHS_KEPT)).delete()
        RouteCount.objects.bulk_create(counts, 2000)


def _by_route(
    rows: QuerySet[Progress], bills: QuerySet[Bill], month: Month, name: str, office: str
) -> list[dict[str, Any]]:
    """Each row has the field `office` under `name`. A bill counts on the route that it prints."""
    of_month = {"account": OuterRef("pk"), "month": month}
    still_open = Q(finished=False, next_month__lte=month)
    unread = still_open & ~Q(Exists(Reading.objects.filter(kind=REGULAR, **of_month))) & METERED
    due = rows.filter(still_open | Q(Exists(MonthState.objects.filter(**of_month))))
    counted: Any = due.values(
        route=F("account__route"), **{name: F(f"account__{office}")}
    ).annotate(
        first_day=Min("account__reading_day"),
        accounts=Count("pk"),
        unread=Count("pk", filter=unread),
        closed=Count("pk", filter=~still_open),
        held=Count("pk", filter=Q(hold_month__lte=month)),
        behind=Count("pk", filter=Q(finished=False, next_month__lt=month)),
    )
    nothing = dict.fromkeys(COUNTS, 0) | {"first_day": 1}
    found = {
        (row[name], row["route"]): nothing | row | {"read": row["accounts"] - row["unread"]}
        for row in counted
    }
    billed = bills.filter(month=month, cancelled_at=None).values_list(office, "route")
    for key, route, count, baht in billed.annotate(Count("pk"), Sum("total")):
        row = found.setdefault((key, route), nothing | {name: key, "route": route})
        row.update(bills=count, baht=baht)
    return list(found.values())
