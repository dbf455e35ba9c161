"""From a bill's total to what is left to pay of it (L4, L6, L10)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.rules.payable import Due, Payable
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from ledger.rules import entries as kinds
from ledger.rules.entries import KINDS, Charge, Entry, Role
from ledger.rules.settling import Settlement

ELSEWHERE = Message("payable_elsewhere", "L1", _("Settled in the earlier system"))
ALSO_OWED = Message("payable_also_owed", "L1", _("Also owed for this month, from earlier"))
TO_CREDIT = Message("payable_to_credit", "L4", _("Carried forward as a credit"))
WAIVED = Message("payable_waived", "L5", _("Waived: over three years old"))
WRITTEN_OFF = Message("payable_written_off", "L12", _("Written off"))
PAID = Message("payable_paid", "L6", _("Already paid"))
PAID_EARLIER = Message("payable_paid_earlier", "L6", _("Credit from earlier payments"))
CORRECTED = Message("payable_corrected", "L4", _("Credit from the bill for {month:month}"))
INTEREST = Message("payable_interest", "L10", _("Credit: interest on security"))
SECURITY = Message("payable_security", "L10", _("Paid from your security"))
OTHER_CREDIT = Message("payable_other_credit", "L6", _("Credit brought forward"))


def payable(
    total: Decimal, month: Month, due_on: date, settled: Settlement, today: date
) -> Payable:
    """For the month's bill in force, and the settlement of the debtor whom it names."""
    charge = Charge(month)
    changes = [e for e in settled.entries if e.charge == charge and _is_a_charge(e)]
    taken_off = [*_not_asked(total, charge, settled), *_settling(charge, changes, settled)]
    parts: dict[tuple[date, bool], Decimal] = defaultdict(Decimal)
    arrears = not_yet_due = ZERO
    for each in settled.owed:
        if each.charge == charge:
            parts[each.due_on, each.plan_id is not None] += each.amount
        elif each.due_on < today:
            arrears += each.amount
        else:
            not_yet_due += each.amount
    dates = [e.due_on for e in changes if e.due_on and e.kind in (kinds.BILL, kinds.OPENING)]
    return Payable(
        today,
        [(cause, amount) for cause, amount in taken_off if amount],
        [Due(on, amount, planned) for (on, planned), amount in parts.items()],
        dates[-1] if dates else due_on,
        arrears,
        not_yet_due,
        settled.credit,
    )


def _is_a_charge(entry: Entry) -> bool:
    return KINDS[entry.kind].role is Role.CHARGES


def _not_asked(
    total: Decimal, charge: Charge, settled: Settlement
) -> Iterator[tuple[Reason, Decimal]]:
    """All of the total but what the ledger holds for the month."""
    waived, written_off = (
        settled.forgiven.get((kind, charge), ZERO) for kind in (kinds.WAIVED, kinds.WRITTEN_OFF)
    )
    rest = total - settled.held.get(charge, ZERO) - waived - written_off
    yield (ELSEWHERE if rest > 0 else TO_CREDIT if total < 0 else ALSO_OWED)(), rest
    yield WAIVED(), waived
    yield WRITTEN_OFF(), written_off


def _settling(
    charge: Charge, changes: list[Entry], settled: Settlement
) -> list[tuple[Reason, Decimal]]:
    """The money on the charge, with one sum for each cause."""
    sums: dict[tuple[str, Month | None], tuple[Reason, Decimal]] = {}
    for source_id, paid, amount in settled.shares:
        if paid == charge:
            # Money that came from another debtor is here only as the entry that moved it.
            source = next(e for e in settled.entries if source_id in (e.id, e.names_id))
            cause = _cause(source, is_earlier=source.id < changes[0].id)
            key = cause.code, source.month if cause.message is CORRECTED else None
            sums[key] = cause, amount + sums.get(key, (cause, ZERO))[1]
    return list(sums.values())


def _cause(source: Entry, *, is_earlier: bool) -> Reason:
    if source.kind in (kinds.PAYMENT, kinds.MONEY_MOVED):
        return PAID_EARLIER() if is_earlier else PAID()
    if source.kind in (kinds.BILL, kinds.ADJUSTMENT):
        return CORRECTED(month=source.month)
    named = {kinds.INTEREST: INTEREST, kinds.SECURITY_APPLIED: SECURITY}
    return named.get(source.kind, OTHER_CREDIT)()
