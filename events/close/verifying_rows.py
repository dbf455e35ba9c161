"""Compares the stored states, bills and outcomes with what the fold gives."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import msgspec
from django.db.models import BigIntegerField, Q, TextField
from django.db.models.functions import Cast

from accounts.rules.packed_state import unpack
from accounts.rules.state import TERMINATED
from billing.issuing import hundredths_of
from billing.models import Bill, bill_number
from billing.models.layouts import layout_of
from billing.rules import bill as bill_rules
from billing.rules.bill import AMOUNTS, FIGURES, SUBTRACTED
from billing.rules.packed_detail import pack
from events.close.loading import Group
from events.models import MonthState, Outcome
from events.rules.facts import Result
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.stored import UnknownVersion

UNREADABLE = (
    *(msgspec.MsgspecError, UnknownVersion),
    *(LookupError, TypeError, ValueError, ArithmeticError),
)

STATE_DIFFERS = Message("verify_state", "", _("The stored state is not what the facts give."))
BILL_DIFFERS = Message(
    "verify_bill",
    "",
    _("Bill {number} of {billed:baht} baht is not what the facts give ({computed:baht} baht)."),
)
BILL_DAMAGED = Message(
    "verify_bill_damaged",
    "",
    _(
        "Bill {number} of {billed:baht} baht is not what the facts give ({computed:baht} baht), "
        "nor what its own lines give."
    ),
)
BILL_MISSING = Message(
    "verify_bill_missing", "", _("The facts give a bill of {computed:baht} baht; none is in force.")
)
BILL_SURPLUS = Message(
    "verify_bill_surplus", "", _("The facts give no bill, but {number} is in force.")
)
OUTCOME_DIFFERS = Message(
    "verify_outcome", "", _("The stored outcome of event {event} is not what the facts give.")
)
DAMAGED = Message("verify_damaged", "", _("Stored data of this account cannot be read."))


class StoredRows:
    """Read as text and decoded one by one, so that a damaged row names its own month."""

    def __init__(self, groups: list[Group], last: Month | None) -> None:
        ids = [progress.id for group in groups for progress in group.progresses]
        wanted = Q(account__among=ids, month__gte=min(group.start for group in groups))
        wanted &= Q(month__lte=last) if last else Q()
        self.states: dict[int, dict[Month, Any]] = defaultdict(dict)  # `unpack`'s arguments
        self.bills: dict[int, dict[Month, Any]] = defaultdict(dict)
        for account, month, on, _base, text, base in MonthState.objects.filter(wanted).texts():
            self.states[account][month] = text, base, month, on
        as_stored = [Cast(name, BigIntegerField()) for name in FIGURES]
        for account, month, *row in (
            Bill.objects.in_force()
            .filter(wanted)
            .values_list(
                "account", "month", "pk", "owner", "tariff", Cast("detail", TextField()), *as_stored
            )
        ):
            self.bills[account][month] = row
        outcomes = Outcome.objects.filter(event__account__among=ids, superseded_at=None)
        self.refusals = dict(outcomes.values_list("event", "refusal"))

    def differences(
        self, account: int, after: int, result: Result
    ) -> Iterator[tuple[Month, Reason]]:
        states, bills = self.states[account], self.bills[account]
        for closed in result.closed:
            month = closed.month
            row, bill = states.pop(month, None), bills.pop(month, None)
            try:
                if row is None or unpack(*row) != closed.state:
                    yield month, STATE_DIFFERS()
                if reason := _bill_difference(bill, closed.bill):
                    yield month, reason
            except UNREADABLE:
                yield month, DAMAGED()
            for outcome in closed.outcomes:
                if self.refusals.get(outcome.event_id, False) != outcome.refusal:
                    yield month, OUTCOME_DIFFERS(event=outcome.event_id)
        for month in sorted(bills):
            if month > after:
                yield month, BILL_SURPLUS(number=bill_number(bills[month][0]))
        # Months after the account closed are kept only while some later fact needs them.
        if (later := [m for m in states if m > after]) and result.present.status != TERMINATED:
            yield min(later), result.hold.reason if result.hold else STATE_DIFFERS()


def _bill_difference(row: list[Any] | None, computed: bill_rules.Bill | None) -> Reason | None:
    if row is None:
        return BILL_MISSING(computed=computed.total) if computed else None
    if computed is None:
        return BILL_SURPLUS(number=bill_number(row[0]))
    used: dict[str, str] = {}
    own = (computed.holder.owner, computed.tariff, pack(computed.detail, used))
    if row[1:] == [*own, *hundredths_of(computed)]:
        layout_of(*used)  # raises if it is missing or damaged
        return None
    stored = Bill.objects.get(pk=row[0])
    if computed.charges_as(stored.priced()):
        return None
    differs = BILL_DIFFERS if _adds_up(stored) else BILL_DAMAGED
    return differs(number=stored.number, billed=stored.total, computed=computed.total)


def _adds_up(bill: Bill) -> bool:
    """Whether its totals are those of its own lines."""
    totals = dict.fromkeys(AMOUNTS, ZERO)
    for line in bill.detail.lines:
        column = line.kind.column
        totals[column] += line.amount
        totals["total"] += -line.amount if column in SUBTRACTED else line.amount
    return all(getattr(bill, column) == total for column, total in totals.items())
