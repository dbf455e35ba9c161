"""What each charge has come to, and when its parts are due, before any money settles it (L4)."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from formats.money import ZERO
from ledger.rules.entries import (
    BILL,
    MONEY_MOVED,
    OPENING,
    PAID_FIRST,
    PAYMENT,
    WAIVED,
    WRITTEN_OFF,
    Charge,
    Entry,
)

FORGIVING = (WAIVED, WRITTEN_OFF)


@dataclass(slots=True)
class Part:
    """As much of a charge as has one due date."""

    charge: Charge
    amount: Decimal
    due_on: date
    entry_id: int  # that added it
    paid_first: bool = False
    plan_id: int | None = None
    planned_on: date | None = None  # its due date while that plan lasts


class Charges:
    """Give it one debtor's entries in the order that they were made."""

    def __init__(self) -> None:
        self.parts: dict[Charge, list[Part]] = defaultdict(list)
        self.forgiven: dict[tuple[str, Charge], Decimal] = defaultdict(Decimal)
        self._billed: dict[date, list[Entry]] = defaultdict(list)

    def change(self, entry: Entry) -> Decimal:
        """Returns what a decrease leaves over, which is a credit."""
        charge = entry.charge
        if entry.kind in FORGIVING:
            self.forgiven[entry.kind, charge] -= entry.amount
        if entry.due_on and entry.kind in (BILL, OPENING):
            self._billed[entry.due_on].append(entry)
        if entry.amount > 0:
            # What is given back only so that a decrease can undo it has no date, and goes first.
            due_on, paid_first = entry.due_on or date.max, entry.kind in PAID_FIRST
            self.parts[charge].append(Part(charge, entry.amount, due_on, entry.id, paid_first))
            return ZERO
        left = -entry.amount
        for part in sorted(self.parts.get(charge, ()), key=_order_of_loss(entry), reverse=True):
            taken = min(left, part.amount)
            part.amount, left = part.amount - taken, left - taken
        return left

    def plan(self, entry: Entry) -> None:
        """L11: cut the unpaid end of each charge into the instalments, oldest first."""
        assert entry.terms is not None
        instalments = list(entry.terms.instalments)
        for charge, unpaid in entry.terms.charges:
            for part, amount in _end_of(self.parts[charge], unpaid):
                part.amount -= amount
                while amount:
                    planned_on, room = instalments.pop(0)
                    taken = min(room, amount)
                    moved = replace(part, amount=taken, plan_id=entry.id, planned_on=planned_on)
                    self.parts[charge].append(moved)
                    amount -= taken
                    if room > taken:
                        instalments.insert(0, (planned_on, room - taken))

    def named_by(self, payment: Entry) -> list[Charge]:
        """L6. A barcode cannot name a bill that was issued after it was scanned."""
        if payment.kind not in (PAYMENT, MONEY_MOVED):
            return []  # the month of imported interest only tells it from other interest
        named = [Charge(None, payment.charge_id)] if payment.charge_id else []
        months = {payment.month} if payment.month else set()
        for entry in self._billed.get(payment.due_on, ()) if payment.due_on else ():
            if entry.month and (entry.kind == OPENING or entry.id < payment.id):
                months.add(entry.month)
        return named + [Charge(month) for month in sorted(months)]


def _due_last(part: Part) -> tuple[date, date, int]:
    return part.due_on, part.planned_on or date.min, part.entry_id


def _order_of_loss(entry: Entry) -> Callable[[Part], Any]:
    """The part that a decrease comes off first sorts last."""
    if entry.kind == WAIVED:
        return lambda part: part.entry_id  # the increase just before it
    return lambda part: (part.entry_id == entry.names_id, _due_last(part))


def _end_of(parts: list[Part], amount: Decimal) -> list[tuple[Part, Decimal]]:
    found = []
    for part in sorted(parts, key=_due_last, reverse=True):
        if taken := min(amount, part.amount):
            found.append((part, taken))
            amount -= taken
    return found[::-1]
