"""The entries that a change to a charge takes (L2, L4, L5, L12)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from formats.money import ZERO
from formats.months import Month
from ledger.rules.charges import FORGIVING
from ledger.rules.entries import (
    CHARGE_MOVED,
    MONEY_MOVED,
    RECOVERY,
    WAIVED,
    Entry,
    Who,
)
from ledger.rules.settling import Settlement

MONTHS_COLLECTED = 36  # L5


class Revision(NamedTuple):
    """An entry that changes a charge, before the rules have added what goes with it."""

    entry: Entry
    was_owed_by: Who | None = None  # the debtor of the bill that it cancels
    limited: bool = True  # not for a month's first bill, nor after tampering


def is_too_old(month: Month | None, today: date) -> bool:
    return month is not None and Month.containing(today) - month > MONTHS_COLLECTED


def entries_for(revisions: Sequence[Revision], before: Mapping[Who, Settlement]) -> list[Entry]:
    """`before` lacks a debtor who has no entries yet."""
    forgiven = {
        (who, *key): amount for who, own in before.items() for key, amount in own.forgiven.items()
    }
    found: list[Entry] = []
    for entry, was_owed_by, limited in revisions:
        who, charge = entry.who, entry.charge
        if was_owed_by and was_owed_by != who and was_owed_by in before:
            found += _moved(entry, was_owed_by, before[was_owed_by])
            waived = forgiven.get((was_owed_by, WAIVED, charge), ZERO)
            forgiven[who, WAIVED, charge] = forgiven.get((who, WAIVED, charge), ZERO) + waived
        decrease = -entry.amount
        for kind in FORGIVING:
            if (undone := min(decrease, forgiven.get((who, kind, charge), ZERO))) > 0:
                found.append(_about(entry, kind, undone, undoes=True))
                forgiven[who, kind, charge] -= undone
                decrease -= undone
        found.append(entry)
        if entry.amount > 0 and limited and is_too_old(charge.month, entry.booked_on):
            found.append(_about(entry, WAIVED, -entry.amount))
            forgiven[who, WAIVED, charge] = forgiven.get((who, WAIVED, charge), ZERO) + entry.amount
    return found


def _about(entry: Entry, kind: str, amount: Decimal, **fields: object) -> Entry:
    month, charge_id = entry.charge
    naming = {"month": month, "charge_id": charge_id, "bill_id": entry.bill_id}
    return entry.follow_up(kind, amount, entry.booked_on, **naming, **fields)


def _moved(entry: Entry, former: Who, theirs: Settlement) -> Iterator[Entry]:
    """L2: the charge goes to the replacement's debtor, with what was paid or waived on it."""
    charge, leaving = entry.charge, replace(entry, owner=former.owner)
    forgiven = {kind: theirs.forgiven.get((kind, charge), ZERO) for kind in FORGIVING}
    for kind, amount in forgiven.items():
        if amount:
            yield _about(leaving, kind, amount, undoes=True)
    if whole := theirs.held.get(charge, ZERO) + sum(forgiven.values(), ZERO):
        yield _about(leaving, CHARGE_MOVED, -whole)
        yield _about(entry, CHARGE_MOVED, whole, due_on=entry.due_on)
    if forgiven[WAIVED]:
        yield _about(entry, WAIVED, -forgiven[WAIVED])
    paid_on = {e.root_id: e.on for e in reversed(theirs.entries)}  # its first, not a reversal's
    for source, paid, amount in theirs.shares:
        if paid == charge:
            for side, change in ((leaving, amount), (entry, -amount)):
                yield _about(side, MONEY_MOVED, change, names_id=source, on=paid_on.get(source))


def recovery(settled: Settlement, today: date) -> Entry | None:
    """L12: a credit first makes good what was written off. If the credit goes, so does that."""
    credit = max(ZERO, settled.recovered - settled.balance)
    if more := min(settled.written_off, credit) - settled.recovered:
        return settled.entries[-1].follow_up(RECOVERY, more, today, undoes=more < 0)
    return None
