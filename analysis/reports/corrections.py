"""Corrected bills in baht (E12), by the month in which each correction was made."""

from collections.abc import Iterator
from datetime import datetime, time
from decimal import Decimal
from heapq import merge
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils import timezone

from analysis.reports.scope import ROWS_AT_ONCE, Scope
from billing.models import bill_number
from events.models import Correction, LateBill
from formats.money import ZERO, hundredths
from formats.months import Month
from formats.reasons import Reason


class Corrected(NamedTuple):
    month: Month
    office: str
    account: str
    billing_month: Month
    bill: str
    causes: list[Reason]
    corrections: int
    raised: Decimal
    lowered: Decimal
    difference: Decimal


def corrections(scope: Scope) -> Iterator[Corrected]:
    """Bills that were cancelled, and bills for months that had closed without one."""
    return merge(
        _rows(scope, Correction.objects.all(), "cancelled", "cancelled_at", "difference"),
        _rows(scope, LateBill.objects.all(), "bill", "issued_at", "bill__total"),
        key=lambda row: row.month,
    )


def _rows(
    scope: Scope, rows: QuerySet[Any], bill: str, moment: str, amount: str
) -> Iterator[Corrected]:
    made = f"{bill}__{moment}"
    rows = scope.narrow(rows, month=None, office=f"{bill}__office")
    if scope.first:
        rows = rows.filter(**{f"{made}__gte": _start_of(scope.first)})
    if scope.last:
        rows = rows.filter(**{f"{made}__lt": _start_of(scope.last + 1)})
    about = (f"{bill}__{path}" for path in ("office__code", "account__number", "month"))
    stored = rows.order_by(made, "pk").values_list(made, *about, "pk", "causes", amount)
    for at, office, account, month, bill_id, causes, baht in stored.iterator(ROWS_AT_ONCE):
        yield Corrected(
            Month.containing(timezone.localdate(at)),
            office,
            account,
            month,
            bill_number(bill_id),
            causes,
            corrections=1,
            raised=hundredths(max(ZERO, baht)),
            lowered=hundredths(max(ZERO, -baht)),
            difference=baht,
        )


def _start_of(month: Month) -> datetime:
    return timezone.make_aware(datetime.combine(month.day(1), time.min))
