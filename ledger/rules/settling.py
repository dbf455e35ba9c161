"""Which money settles which charge, worked out afresh from one debtor's entries (L6, L11)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from formats.money import ZERO
from ledger.rules.books import debited
from ledger.rules.charges import Charges, Part
from ledger.rules.entries import (
    GUARANTEES,
    KINDS,
    PLAN,
    RECEIVABLES,
    RECOVERY,
    REVERSAL,
    SECURITY,
    WRITTEN_OFF,
    Charge,
    Entry,
    Role,
)


class Owed(NamedTuple):
    """What is unpaid of one charge, with one due date."""

    due_on: date
    charge: Charge
    amount: Decimal
    paid_first: bool = False  # L9: it never counts toward a warning
    plan_id: int | None = None  # the plan that gave it this date


class Share(NamedTuple):
    """As much of one payment or credit as settles one charge."""

    source_id: int  # the entry that first brought the money
    charge: Charge
    amount: Decimal


@dataclass(frozen=True)
class Settlement:
    entries: Sequence[Entry]  # in the order that they were made
    owed: list[Owed]  # oldest due date first
    shares: list[Share]
    held: dict[Charge, Decimal]  # what is asked for each, paid or not
    forgiven: dict[tuple[str, Charge], Decimal]  # by the kind of entry that waived or wrote it off
    ended_plans: dict[int, date]  # by entry: the due date that was missed, or the day of withdrawal

    @property
    def balance(self) -> Decimal:
        """Negative for a credit."""
        return debited(self.entries, RECEIVABLES)

    @property
    def credit(self) -> Decimal:
        return max(ZERO, -self.balance)

    @property
    def cash_security(self) -> Decimal:
        return -debited(self.entries, SECURITY) or ZERO

    @property
    def guarantee(self) -> Decimal:
        return -debited(self.entries, GUARANTEES) or ZERO

    @property
    def written_off(self) -> Decimal:
        return sum((n for (kind, _), n in self.forgiven.items() if kind == WRITTEN_OFF), ZERO)

    @property
    def recovered(self) -> Decimal:
        return sum((entry.amount for entry in self.entries if entry.kind == RECOVERY), ZERO)

    @property
    def next_due_on(self) -> date | None:
        return self.owed[0].due_on if self.owed else None

    @property
    def running_plan(self) -> Entry | None:
        running = {each.plan_id for each in self.owed}
        return next((entry for entry in self.entries if entry.id in running), None)

    def overdue(self, today: date) -> Decimal:
        return sum((each.amount for each in self.owed if each.due_on < today), ZERO)

    def unpaid(self, charge: Charge) -> Decimal:
        return sum((each.amount for each in self.owed if each.charge == charge), ZERO)


def settle(entries: Iterable[Entry], today: date) -> Settlement:
    """`entries` are all of one debtor's, in any order. Only a plan depends on the date."""
    ordered = sorted(entries, key=lambda entry: entry.id)
    plans = [entry for entry in ordered if entry.kind == PLAN]
    withdrawn = {entry.root_id: entry.booked_on for entry in plans if entry.undoes}
    ended: dict[int, date] = {}
    for plan in plans:
        if plan.terms and (day := withdrawn.get(plan.id) or _missed(plan, ordered, ended, today)):
            ended[plan.id] = day
    return _settled(ordered, ended)


def paid_by(entries: Sequence[Entry], day: date) -> list[Entry]:
    """As things stood that evening. Money counts from when it was paid, unless it was returned."""
    counted = [e for e in entries if e.kind != REVERSAL and _counts_from(e) <= day]
    sources = {entry.root_id for entry in counted}
    returned = [entry for entry in entries if entry.kind == REVERSAL and entry.names_id in sources]
    return sorted(counted + returned, key=lambda entry: entry.id)


def _counts_from(entry: Entry) -> date:
    return entry.on if entry.on and KINDS[entry.kind].role is Role.PAYS else entry.booked_on


def _missed(plan: Entry, entries: list[Entry], ended: dict[int, date], today: date) -> date | None:
    assert plan.terms is not None
    for due_on, _amount in plan.terms.instalments:
        if due_on < today:
            owed = _settled(paid_by(entries, due_on), ended).owed
            if any(each.plan_id == plan.id and each.due_on <= due_on for each in owed):
                return due_on
    # Money that paid a part in time may since have gone to an older charge.
    owed = _settled(entries, ended).owed
    return next((n.due_on for n in owed if n.plan_id == plan.id and n.due_on < today), None)


def _settled(entries: Sequence[Entry], ended: dict[int, date]) -> Settlement:
    charges, spent = Charges(), ZERO
    money: dict[int, Decimal] = defaultdict(Decimal)
    for entry in entries:
        role = KINDS[entry.kind].role
        if role is Role.CHARGES:
            if left_over := charges.change(entry):
                money[entry.root_id] += left_over
        elif role is Role.PAYS:
            money[entry.root_id] -= entry.amount
        elif role is Role.SPENDS:
            spent += entry.amount
        elif entry.terms and entry.id not in ended:
            charges.plan(entry)
    spent -= sum((amount for amount in money.values() if amount < 0), ZERO)
    purse = _Purse(charges, {source: amount for source, amount in money.items() if amount > 0})
    naming = [e for e in entries if KINDS[e.kind].role is Role.PAYS and e.amount < 0]
    # Those that name one charge go before barcodes, so that the order of payments cannot matter.
    for payment in sorted(
        naming, key=lambda entry: (entry.due_on or date.min, not entry.charge_id)
    ):
        if payment.month or payment.charge_id or payment.due_on:
            purse.pay(payment.root_id, charges.named_by(payment), at_most=-payment.amount)
    short = purse.spend(spent)
    purse.pay_oldest_first()
    owed = purse.owed()
    if short:  # it was refunded, and then its payment was returned
        taking = [e for e in entries if KINDS[e.kind].role in (Role.PAYS, Role.SPENDS)]
        taking = [entry for entry in taking if entry.amount > 0]
        owed.append(Owed(taking[-1].booked_on, Charge(None, taking[0].id), short))
    held = {charge: sum((p.amount for p in own), ZERO) for charge, own in charges.parts.items()}
    owed.sort(key=lambda each: (each.due_on, *_oldest(each.charge)))
    return Settlement(entries, owed, purse.shares(), held, dict(charges.forgiven), ended)


def _oldest(charge: Charge) -> tuple[bool, int]:
    return charge.month is None, charge.month or charge.entry_id or 0


class _Purse:
    """The debtor's money on its way to the parts of their charges."""

    def __init__(self, charges: Charges, money: dict[int, Decimal]) -> None:
        parts = [part for own in charges.parts.values() for part in own if part.amount]
        parts.sort(key=lambda p: (p.planned_on or p.due_on, *_oldest(p.charge), p.entry_id))
        self.parts, self.money = parts, money
        self.unpaid = [part.amount for part in parts]
        self.paid: dict[tuple[int, int], Decimal] = defaultdict(Decimal)  # by place and source
        self.places: dict[Charge, list[int]] = defaultdict(list)
        for place, part in enumerate(parts):
            self.places[part.charge].append(place)

    def _put(self, place: int, source: int, amount: Decimal) -> None:
        self.money[source] -= amount
        self.unpaid[place] -= amount
        self.paid[place, source] += amount

    def pay(self, source: int, named: Collection[Charge], *, at_most: Decimal) -> None:
        for place in (place for charge in named for place in self.places.get(charge, ())):
            if amount := min(at_most, self.money.get(source, ZERO), self.unpaid[place]):
                self._put(place, source, amount)
                at_most -= amount

    def spend(self, amount: Decimal) -> Decimal:
        """Take out what was refunded: free money first, then what is due last. Returns the rest."""
        if not amount:
            return ZERO
        for source in reversed(self.money):
            taken = min(amount, self.money[source])
            self.money[source], amount = self.money[source] - taken, amount - taken
        for place, source in sorted(self.paid, reverse=True):
            taken = min(amount, self.paid[place, source])
            self.paid[place, source] -= taken
            self.unpaid[place], amount = self.unpaid[place] + taken, amount - taken
        return amount

    def pay_oldest_first(self) -> None:
        sources = [source for source in reversed(self.money) if self.money[source]]
        for place in range(len(self.parts)):
            while sources and self.unpaid[place]:
                self._put(place, sources[-1], min(self.money[sources[-1]], self.unpaid[place]))
                if not self.money[sources[-1]]:
                    sources.pop()

    def shares(self) -> list[Share]:
        found: dict[tuple[int, Charge], Decimal] = defaultdict(Decimal)
        for (place, source), amount in self.paid.items():
            found[source, self.parts[place].charge] += amount
        return [Share(*key, amount) for key, amount in found.items() if amount]

    def owed(self) -> list[Owed]:
        unpaid = [(part, left) for part, left in zip(self.parts, self.unpaid, strict=True) if left]
        found = [
            Owed(p.due_on, p.charge, left, p.paid_first) for p, left in unpaid if not p.plan_id
        ]
        for plan_id in {part.plan_id for part, _left in unpaid if part.plan_id}:
            instalments = [part for part in self.parts if part.plan_id == plan_id]
            found += _on_last_dates([n for n in unpaid if n[0].plan_id == plan_id], instalments)
        return found


def _on_last_dates(unpaid: list[tuple[Part, Decimal]], instalments: list[Part]) -> list[Owed]:
    """Money paid on any charge of a plan counts for its next instalment."""
    found, room = [], [(part.planned_on or part.due_on, part.amount) for part in instalments]
    for part, left in reversed(unpaid):
        while left:
            due_on, amount = room.pop()
            taken = min(amount, left)
            found.append(Owed(due_on, part.charge, taken, part.paid_first, part.plan_id))
            left -= taken
            if amount > taken:
                room.append((due_on, amount - taken))
    return found
