"""The ledger for those outside it: every leg for the accountants, and every debtor's balance."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from accounts.models import Office
from billing.models import Bill
from billing.models.bills import bill_number
from billing.models.lighting import LightingBill, lighting_number
from billing.rules.bill import AMOUNTS
from common import bulk
from formats.money import HUNDREDTH, ZERO
from formats.months import Month
from ledger import debtors, models
from ledger.rules.books import Figures, legs
from ledger.rules.entries import BILL, Entry, Who

JOURNAL_COLUMNS = (
    *("entry", "date", "book", "debit", "credit"),
    *("office", "account", "kind", "month", "reference", "names"),
)
BALANCE_COLUMNS = ("account", "name", "balance", "overdue", "security")
AT_ONCE = 2000


def with_legs(entries: Sequence[Entry]) -> Iterator[tuple[Entry, dict[str, Decimal]]]:
    ids: dict[bool, set[int]] = defaultdict(set)
    for entry in entries:
        if entry.kind == BILL:
            ids[bool(entry.authority_id)].update(filter(None, (entry.bill_id, entry.cancelled_id)))
    figures: dict[tuple[bool, int | None], Figures] = {
        (False, row["pk"]): row
        for row in Bill.objects.filter(pk__among=ids[False]).values("pk", *AMOUNTS)
    }
    for bill in LightingBill.objects.filter(pk__among=ids[True]):
        by_column: dict[str, Decimal] = defaultdict(Decimal)
        for line in bill.settlement.lines:
            by_column[line.kind.column] += line.amount
        figures[True, bill.pk] = by_column
    for entry in entries:
        lighting = bool(entry.authority_id)
        bills = (figures.get((lighting, pk), {}) for pk in (entry.bill_id, entry.cancelled_id))
        yield entry, legs(entry, *bills)


def number_of(entry: Entry, bill_id: int | None) -> str:
    """The printed number of an entry's `bill_id` or `cancelled_id`."""
    if bill_id is None:
        return ""
    return lighting_number(bill_id) if entry.authority_id else bill_number(bill_id)


def booked(
    first: Month | None, last: Month | None, offices: Collection[int] | None
) -> QuerySet[models.Entry]:
    rows = models.Entry.objects.all()
    rows = rows.filter(booked_on__gte=first.day(1)) if first else rows
    rows = rows.filter(booked_on__lte=last.day(31)) if last else rows
    return rows if offices is None else rows.filter(office__among=offices)


def in_batches(rows: QuerySet[models.Entry]) -> Iterator[list[Entry]]:
    ids = rows.order_by("pk").values_list("pk", flat=True).iterator(10 * AT_ONCE)
    for batch in bulk.batches(ids, AT_ONCE):
        yield debtors.read(models.Entry.objects.filter(pk__among=batch))


def journal(rows: QuerySet[models.Entry]) -> Iterator[tuple[Any, ...]]:
    """Under `JOURNAL_COLUMNS`, in the order that the entries were made."""
    offices = dict(Office.objects.values_list("pk", "code"))
    for entries in in_batches(rows):
        names = debtors.names_of({entry.who for entry in entries})
        for entry, own in with_legs(entries):
            about = (
                *(offices[entry.office_id], names.get(entry.who, ("",))[0], entry.kind),
                entry.month,
                entry.reference or number_of(entry, entry.bill_id or entry.cancelled_id),
                entry.names_id,
            )
            for book, amount in own.items():
                sides = baht(max(amount, ZERO)), baht(max(-amount, ZERO))
                yield entry.id, entry.booked_on, book, *sides, *about


def balances(rows: QuerySet[models.Debtor], today: date) -> Iterator[tuple[Any, ...]]:
    """Under `BALANCE_COLUMNS`, by account. Only those who may be overdue are settled."""
    in_order = rows.order_by("authority__code", "account__number", "owner")
    for batch in bulk.batches(in_order.iterator(AT_ONCE), AT_ONCE):
        late: set[Who] = {row.who for row in batch if row.safe_through and row.safe_through < today}
        settled = debtors.settlements(late, today)
        names = debtors.names_of([row.who for row in batch])
        for row in batch:
            own = settled.get(row.who)
            owed = (own.balance, own.overdue(today)) if own else (row.balance, ZERO)
            yield *names[row.who], *map(baht, (*owed, row.cash_security + row.guarantee))


def baht(amount: Decimal) -> Decimal:
    return (amount or ZERO).quantize(HUNDREDTH)
