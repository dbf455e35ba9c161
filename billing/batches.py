"""Batches for the cashiers: every issue and every cancellation of a bill is in exactly one.

A batch takes what waits in `Unbatched`. "Since the last id" or "since the last time" would lose
the bills of a chunk that began before a batch and committed after it.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import Count, Exists, Max, OuterRef, QuerySet, Sum, Value
from django.utils import timezone

from accounts.models import Office
from accounts.staff.authority import Reach, Tree, head_office, reach_of
from billing.models import Bill, bill_number
from billing.models.batches import Batch, BatchEntry, BatchShare, Unbatched
from billing.models.lighting import LightingBill, lighting_number
from billing.rules.lighting import months_of
from common import locks
from common.history import Author
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

NO_SUCH_BATCH = Message("no_such_batch", "", _("There is no batch {number}."))

ISSUE, CANCEL = "issue", "cancel"
_NIL = Decimal("0.00")  # as it is stored, so that a new batch gives the same file as a fetched one
_SOURCES = ("bill", "lighting_bill")  # each kind of bill, by its field in an entry
_ENTRY = "cancels, office_code, account_number, batch_id"
_PRINTED = ("pk", "name", "issued_on", "due_on", "cancelled_at", "replaces", "total")


class BatchRow(NamedTuple):
    entry: int  # rises through the batch: a cursor for `rows_of`
    record: str  # ISSUE or CANCEL
    number: str
    account: str  # a local authority's code on a lighting bill
    name: str
    office: str
    month: Month
    issued_on: date
    due_on: date
    cancelled_on: date | None
    replaces: str
    total: Decimal  # the bill's own total, also when it is cancelled


COLUMNS = ("batch", *BatchRow._fields[1:], "count")
TOTALS = ("issued", "issued_baht", "cancelled", "cancelled_baht")


def batches_in_reach(reach: Reach) -> QuerySet[Batch]:
    """Newest first. A batch belongs to the office that it was made for."""
    return reach.restrict(Batch.objects.select_related("office")).order_by("-number")


def shares_in_reach(reach: Reach) -> QuerySet[BatchShare]:
    """Newest first: what the batches of offices above the user's took from their own."""
    if reach.everywhere:
        return BatchShare.objects.none()
    codes = Office.objects.filter(pk__among=reach.roles).values("code")
    shares = BatchShare.objects.filter(office_code__in=codes).select_related("batch__office")
    return shares.exclude(batch__office__among=reach.roles).order_by("-batch", "office_code")


def batch_numbered(number: int) -> Batch:
    batch = Batch.objects.filter(number=number).first()
    if batch is None:
        raise Refused(NO_SUCH_BATCH(number=number))
    return batch


def queue(bills: QuerySet[Bill], *, cancels: bool) -> None:
    """For whoever has just issued these bills, or cancelled them."""
    rows = bills.values_list("pk", "office", Value(cancels))
    _insert(Unbatched, "bill_id, office_id, cancels", rows)


def waiting_at(office: Office) -> QuerySet[Unbatched]:
    return Unbatched.objects.filter(office__among=Tree().below(office.pk))


def make_batch(*, office: Office | None = None, author: Author, today: date) -> Batch | None:
    """Claim all that waits at the office and under it. None if nothing does."""
    office = office or head_office()
    if author.user:
        reach_of(author.user, today).require(office.pk)
    with transaction.atomic():
        locks.lock(locks.BATCHES)
        number = (Batch.objects.aggregate(last=Max("number"))["last"] or 0) + 1
        offices = Tree().below(office.pk)
        if not _claim_bills(offices, number) + _claim_lighting_bills(offices, number):
            return None
        shares = BatchShare.objects.bulk_create(_shares(number))
        return Batch.objects.create(
            number=number,
            office=office,
            author=author.name,
            made_at=timezone.now(),
            **{name: sum(getattr(share, name) for share in shares) for name in TOTALS},
        )


def rows_of(
    batch: Batch, *, after: int = 0, limit: int | None = None, office_code: str = ""
) -> Iterator[BatchRow]:
    """Always the same rows in the same order; a bill's issue comes before its cancellation."""
    entries = BatchEntry.objects.filter(batch=batch, pk__gt=after).order_by("pk")
    if office_code:
        entries = entries.filter(office_code=office_code)
    stored = entries.values_list(
        *("pk", "cancels", "account_number", "office_code", "bill__month", "lighting_bill__year"),
        *(f"{field}__{name}" for field in _SOURCES for name in _PRINTED),
    )
    for entry, cancels, account, office, month, year, *both in stored[:limit].iterator(5000):
        printed = both[len(_PRINTED) :] if year else both[: len(_PRINTED)]
        bill_id, name, issued_on, due_on, cancelled_at, replaces, total = printed
        numbered = lighting_number if year else bill_number
        yield BatchRow(
            entry=entry,
            record=CANCEL if cancels else ISSUE,
            number=numbered(bill_id),
            account=account,
            name=name,
            office=office,
            month=months_of(year)[-1] if year else month,
            issued_on=issued_on,
            due_on=due_on,
            cancelled_on=timezone.localdate(cancelled_at) if cancels else None,
            replaces=numbered(replaces) if replaces else "",
            total=total,
        )


def table_of(batch: Batch) -> Iterator[tuple[Any, ...]]:
    """The file's rows under `COLUMNS`. The control totals come last, so a cut file lacks them."""
    for row in rows_of(batch):
        yield (batch.number, *row[1:], None)
    blank = (None,) * (len(COLUMNS) - 4)
    for record, baht, count in (
        ("total_issued", batch.issued_baht, batch.issued),
        ("total_cancelled", batch.cancelled_baht, batch.cancelled),
    ):
        yield (batch.number, record, *blank, baht, count)


def _claim_bills(offices: list[int], number: int) -> int:
    """One statement sees one moment, so a cancellation and its replacement stay together."""
    waiting = Unbatched.objects.filter(office__among=offices)
    rows = waiting.values_list(
        "bill", "cancels", "office__code", "bill__account__number", Value(number)
    )
    claimed = _insert(BatchEntry, f"bill_id, {_ENTRY}", rows)
    entry = BatchEntry.objects.filter(bill=OuterRef("bill"), cancels=OuterRef("cancels"))
    waiting.filter(Exists(entry)).delete()
    return claimed


def _claim_lighting_bills(offices: list[int], number: int) -> int:
    """An authority has one a year, so they need no queue."""
    bills = LightingBill.objects.filter(office__among=offices)

    def unclaimed(bills: QuerySet[Any], cancels: bool) -> QuerySet[Any, Any]:
        entry = BatchEntry.objects.filter(lighting_bill=OuterRef("pk"), cancels=cancels)
        columns = ("pk", Value(cancels), "office__code", "authority__code", Value(number))
        return bills.filter(~Exists(entry)).values_list(*columns)

    rows = unclaimed(bills, False).union(
        unclaimed(bills.exclude(cancelled_at=None), True), all=True
    )
    return _insert(BatchEntry, f"lighting_bill_id, {_ENTRY}", rows)


def _insert(model: Any, columns: str, rows: QuerySet[Any, Any]) -> int:
    select, params = rows.query.sql_with_params()
    with connection.cursor() as cursor:
        table = model._meta.db_table
        cursor.execute(f"INSERT INTO {table} ({columns}) {select} ORDER BY 1, 2", params)
        return int(cursor.rowcount)


def _shares(number: int) -> list[BatchShare]:
    shares: dict[str, BatchShare] = {}
    entries = BatchEntry.objects.filter(batch=number).values_list("office_code", "cancels")
    sums = (Sum(f"{field}__total") for field in _SOURCES)
    for code, cancels, count, *amounts in entries.annotate(Count("pk"), *sums):
        blank = BatchShare(batch_id=number, office_code=code, issued_baht=_NIL, cancelled_baht=_NIL)
        share, baht = shares.setdefault(code, blank), sum(each or _NIL for each in amounts)
        if cancels:
            share.cancelled, share.cancelled_baht = count, baht
        else:
            share.issued, share.issued_baht = count, baht
    return list(shares.values())
