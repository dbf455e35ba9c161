"""How far a month's reading and billing have come, by office."""

from collections import Counter
from collections.abc import Collection
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from accounts.rules.state import ACTIVE, ON_DEPOSIT
from billing.models import Reading
from billing.rules.readings import REGULAR
from events.models import OfficeCount, Progress
from formats.months import Month

MANY_ACCOUNTS = 20_000  # counting more would keep a page waiting
COUNTS = ("accounts", "read", "closed", "behind")
METERED = Q(account__status__in=(ACTIVE, ON_DEPOSIT)) & ~Q(account__meter__kind="unmetered")


def counts_for(office_ids: Collection[int], month: Month) -> tuple[Counter[str], datetime | None]:
    """The offices' counts. For many accounts they are the sweep's last ones, with their time."""
    stored = OfficeCount.objects.filter(office__among=office_ids, month=month)
    kept: list[dict[str, Any]] = [dict(row) for row in stored.values()]
    counted_at = kept[0]["counted_at"] if kept else None
    if sum(row["accounts"] for row in kept) <= MANY_ACCOUNTS:
        rows = Progress.objects.filter(account__office__among=office_ids)
        kept, counted_at = _by_office(rows, month), None
    return Counter({name: sum(row[name] for row in kept) for name in COUNTS}), counted_at


def recount(*, today: date) -> None:
    month, now = Month.containing(today), timezone.now()
    counts = [
        OfficeCount(office_id=row.pop("account__office"), month=month, counted_at=now, **row)
        for row in _by_office(Progress.objects.all(), month)
    ]
    with transaction.atomic():
        OfficeCount.objects.exclude(office__among=[count.office_id for count in counts]).delete()
        OfficeCount.objects.bulk_create(
            counts,
            update_conflicts=True,
            unique_fields=["office"],
            update_fields=["month", "counted_at", *COUNTS],
        )


def _by_office(rows: QuerySet[Progress], month: Month) -> list[dict[str, Any]]:
    closed = Q(closed_through__gte=month)
    due = rows.filter(closed | Q(finished=False, next_month__lte=month))
    read = Reading.objects.filter(account=OuterRef("pk"), month=month, kind=REGULAR)
    counted = due.values("account__office").annotate(
        accounts=Count("pk"),
        read=Count("pk", filter=closed | Q(Exists(read)) | ~METERED),
        closed=Count("pk", filter=closed),
        behind=Count("pk", filter=Q(finished=False, next_month__lt=month)),
    )
    return [dict(row) for row in counted.order_by("account__office")]
