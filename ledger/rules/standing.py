"""Where each charge stands: what was asked, what settled it, and what is left."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from formats.labels import labelled
from formats.money import ZERO
from formats.months import Month
from formats.reasons import gettext_noop as _
from ledger.rules import entries as kinds
from ledger.rules.entries import KINDS, Charge, Entry, Role
from ledger.rules.settling import Owed, Settlement, Share

PAID, PART_PAID, OPEN, WAIVED, WRITTEN_OFF, NOTHING_DUE = labelled(
    charge_paid=_("paid in full"),
    charge_part_paid=_("part paid"),
    charge_open=_("not yet paid"),
    charge_waived=_("waived"),
    charge_written_off=_("written off"),
    charge_nothing_due=_("nothing to pay"),
)
_OF_A_BILL = (kinds.BILL, kinds.OPENING, kinds.CHARGE_MOVED)


def total_of(rows: Iterable[Entry | Owed | Share]) -> Decimal:
    return sum((row.amount for row in rows), ZERO)


@dataclass
class Standing:
    charge: Charge
    entries: list[Entry] = field(default_factory=list)  # those that changed it
    owed: list[Owed] = field(default_factory=list)
    shares: list[Share] = field(default_factory=list)
    waived: Decimal = ZERO
    written_off: Decimal = ZERO
    paid_elsewhere: Decimal = ZERO  # L1: what the ledger never held of the month's bill

    @property
    def unpaid(self) -> Decimal:
        return total_of(self.owed)

    @property
    def paid(self) -> Decimal:
        return total_of(self.shares) + self.paid_elsewhere

    @property
    def asked(self) -> Decimal:
        return self.paid + self.unpaid + self.waived + self.written_off

    @property
    def due_on(self) -> date | None:
        """The first that is still to meet; failing that, the first that it had."""
        dates = [each.due_on for each in self.owed]
        dates = dates or [e.due_on for e in self.entries if e.due_on and e.amount > 0]
        return min(dates, default=None)

    @property
    def status(self) -> str:
        if self.owed:
            return PART_PAID if self.paid else OPEN
        if self.written_off:
            return WRITTEN_OFF
        if self.paid:
            return PAID
        return WAIVED if self.waived else NOTHING_DUE


def standings(settled: Settlement, billed: Mapping[Month, Decimal]) -> dict[Charge, Standing]:
    """`billed` has the total of each of this debtor's bills in force."""
    changes: dict[Charge, list[Entry]] = defaultdict(list)
    for entry in settled.entries:
        if KINDS[entry.kind].role is Role.CHARGES:
            changes[entry.charge].append(entry)
    charges = [*changes, *(each.charge for each in settled.owed)]
    found = {charge: Standing(charge, changes[charge]) for charge in charges}
    for owed in settled.owed:
        found[owed.charge].owed.append(owed)
    for share in settled.shares:
        found[share.charge].shares.append(share)
    for charge, standing in found.items():
        standing.waived = settled.forgiven.get((kinds.WAIVED, charge), ZERO)
        standing.written_off = settled.forgiven.get((kinds.WRITTEN_OFF, charge), ZERO)
        if charge.month and charge.month in billed:
            posted = total_of(entry for entry in standing.entries if entry.kind in _OF_A_BILL)
            standing.paid_elsewhere = max(ZERO, billed[charge.month] - max(ZERO, posted))
    return found


class Instalment(NamedTuple):
    due_on: date
    amount: Decimal
    unpaid: Decimal

    @property
    def status(self) -> str:
        if not self.unpaid:
            return PAID
        return PART_PAID if self.unpaid < self.amount else OPEN


def instalments_of(settled: Settlement) -> list[Instalment]:
    """Those of the running plan."""
    plan = settled.running_plan
    if not (plan and plan.terms):
        return []
    planned = [each for each in settled.owed if each.plan_id == plan.id]
    return [
        Instalment(day, amount, total_of(each for each in planned if each.due_on == day))
        for day, amount in plan.terms.instalments
    ]
