"""The entries that were booked in some months: collections against sales, and each book's total."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum

from accounts.models import Office
from analysis.reports.scope import Scope
from formats.money import ZERO
from formats.months import Month
from ledger import journal
from ledger.rules import entries as kinds

_COUNTED_AS = {
    **dict.fromkeys((kinds.BILL, kinds.ADJUSTMENT), "billed"),
    **dict.fromkeys(kinds.FEES, "fees"),
    **dict.fromkeys((kinds.PAYMENT, kinds.REVERSAL, kinds.MONEY_MOVED), "collected"),
    **dict.fromkeys((kinds.WAIVED, kinds.WRITTEN_OFF, kinds.RECOVERY), "forgiven"),
    kinds.REFUND: "refunded",
}


class Collections(NamedTuple):
    month: Month
    office: str
    billed: Decimal
    fees: Decimal
    collected: Decimal
    refunded: Decimal
    forgiven: Decimal
    other_entries: Decimal
    owed_more: Decimal  # the net debit of the receivables


class BookTotal(NamedTuple):
    book: str
    month: Month
    office: str
    debit: Decimal
    credit: Decimal
    net_debit: Decimal


def collections(scope: Scope) -> Iterator[Collections]:
    """Unmatched money counts once it is placed. Security never does."""
    owed = [code for code, kind in kinds.KINDS.items() if kind.book == kinds.RECEIVABLES]
    rows = journal.booked(scope.first, scope.last, scope.offices).filter(kind__in=owed)
    sums = rows.exclude(account=None, authority=None).values_list(
        "booked_on", "office__code", "kind"
    )
    found: dict[tuple[Month, str], dict[str, Decimal]] = defaultdict(
        lambda: dict.fromkeys(Collections._fields[2:], ZERO)
    )
    for day, office, kind, amount in sums.annotate(Sum("amount")).order_by().iterator():
        own, name = found[Month.containing(day), office], _COUNTED_AS.get(kind, "other_entries")
        own[name] += -amount if name in ("collected", "forgiven") else amount
        own["owed_more"] += amount
    return (Collections(month, office, **found[month, office]) for month, office in sorted(found))


def book_totals(scope: Scope) -> Iterator[BookTotal]:
    """From the very legs that `export_journal` writes."""
    offices = dict(Office.objects.values_list("pk", "code"))
    found: dict[tuple[str, Month, str], list[Decimal]] = defaultdict(lambda: [ZERO, ZERO])
    for entries in journal.in_batches(journal.booked(scope.first, scope.last, scope.offices)):
        for entry, legs in journal.with_legs(entries):
            where = Month.containing(entry.booked_on), offices[entry.office_id]
            for book, amount in legs.items():
                found[(book, *where)][amount < 0] += abs(amount)
    for key, (debit, credit) in sorted(found.items()):
        yield BookTotal(*key, debit, credit, debit - credit)
