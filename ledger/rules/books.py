"""The legs of an entry: which books it debits and credits (L3)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

from billing.rules.bill import CHARGES, SUBTRACTED
from formats.money import ZERO
from ledger.rules.entries import BILL, KINDS, NO_DEBTOR, RECEIVED, UNMATCHED, Entry

Figures = Mapping[str, Decimal]  # a bill's amounts, by their columns
VAT = "vat"
BOOK_OF = {column: f"sales_{column}" for column in CHARGES} | {
    "discount": "concessions_discount",
    "free": "concessions_free",
    "vat": VAT,
}


def legs(entry: Entry, bill: Figures, cancelled: Figures) -> dict[str, Decimal]:
    """Debits are positive and credits negative. Only a bill's entry needs the two bills."""
    kind = KINDS[entry.kind]
    found: dict[str, Decimal] = defaultdict(Decimal)
    found[UNMATCHED if entry.who == NO_DEBTOR else kind.book] = entry.amount
    if entry.kind == BILL:
        for column, book in BOOK_OF.items():
            more = bill.get(column, ZERO) - cancelled.get(column, ZERO)
            found[book] += more if column in SUBTRACTED else -more
    else:
        contra = f"{RECEIVED}_{entry.channel}" if kind.contra == RECEIVED else kind.contra
        found[contra] -= entry.amount - (entry.vat or ZERO)
        found[VAT] -= entry.vat or ZERO
    return {book: amount for book, amount in found.items() if amount}


def debited(entries: Iterable[Entry], book: str) -> Decimal:
    """The net debit of one debtor's entries to their receivables, security or guarantees."""
    total = ZERO
    for entry in entries:
        kind = KINDS[entry.kind]
        if kind.book == book:
            total += entry.amount
        elif kind.contra == book:
            total -= entry.amount
    return total
