"""Refunds, plans, write-offs and uses of security. A second person approves each (L8, L10-L12)."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from msgspec.structs import replace

from accounts.models import Account
from accounts.rules.roles import DEPARTMENT_DIRECTOR, OFFICE_MANAGER, manager_for
from accounts.rules.state import DISCONNECTED, TERMINATED
from accounts.staff.approvals import NEEDS_REASON, PENDING, Workflow
from accounts.staff.authority import reach_of
from common import history
from common.history import Author
from formats.cells import parse_cell
from formats.money import ZERO
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from ledger import debtors, posting, signals
from ledger.models import REQUEST_KINDS, MoneyRequest
from ledger.rules import entries as kinds
from ledger.rules import plans
from ledger.rules.entries import Charge, Entry, PlanTerms, Who
from ledger.rules.receipts import AMOUNT
from ledger.rules.settling import Settlement

REFUND, PLAN, WRITE_OFF, APPLY_SECURITY, REPAY_SECURITY, RELEASE_GUARANTEE = REQUEST_KINDS
ON_CHARGES = (PLAN, WRITE_OFF)
# For a request of one amount: the kind of its entry, and that entry's sign.
_POSTED_AS = {
    REFUND: (kinds.REFUND, +1),
    APPLY_SECURITY: (kinds.SECURITY_APPLIED, -1),
    REPAY_SECURITY: (kinds.SECURITY_REPAID, +1),
    RELEASE_GUARANTEE: (kinds.GUARANTEE, +1),  # at any time, since one expires or is exchanged
}
DAYS_TO_REPAY = 30  # [8.2, 9]

TOO_MUCH = Message(
    "request_too_much", "L8", _("The amount must be over zero, and at most {baht:baht} baht.")
)
NOTHING_UNPAID = Message("nothing_unpaid", "L11", _("Nothing is unpaid on those charges."))
DEBT_GREW = Message(
    "debt_grew", "L12", _("The debt has grown to {baht:baht} baht. Make a new request.")
)
STILL_A_CUSTOMER = Message(
    "still_a_customer", "L12", _("This is only for a customer whose contract has ended.")
)
NOT_CUT_OFF = Message(
    "security_too_soon",
    "L10",
    _("Security settles debts only after a disconnection, or once the contract has ended."),
)
OWES_FIRST = Message(
    "owes_first", "L10", _("The customer still owes {baht:baht} baht. Settle that first.")
)
LAST_BILL_FIRST = Message(
    "last_bill_first", "L10", _("The account's last month has not been billed. Bill it first.")
)
SECURITY_FIRST = Message(
    "security_first", "L10", _("Apply the customer's {baht:baht} baht of security first.")
)
PLAN_RUNNING = Message("plan_running", "L11", _("The customer already has a plan running."))
PLAN_SHAPE = Message(
    "plan_shape",
    "L11",
    _("A plan has 1 to {most} instalments, and the first is due between today and {last:date}."),
)
ALREADY_ASKED = Message(
    "already_asked", "A", _("Request {number} of the same kind is waiting. Decide that one first.")
)
BY_REQUEST = Message("entry_by_request", "A", _("Request {number}: {text}"))
REQUEST_WITHDRAWN = Message(
    "entry_request_withdrawn", "A", _("Request {number} was withdrawn: {text}")
)


def draft(
    *,
    who: Who,
    kind: str,
    today: date,
    reason: str,
    amount: Decimal | None = None,
    charges: Sequence[Charge] = (),
    parts: int | None = None,
    first_due_on: date | None = None,
) -> MoneyRequest:
    """A request that the rules allow today, not stored. Without `charges`, all unpaid ones."""
    if not reason.strip():
        raise Refused(NEEDS_REASON())
    settled = debtors.settlement_of(who, today)
    request = MoneyRequest(**who._asdict(), kind=kind, reason=reason.strip(), status=PENDING)
    request.deadline_on = today + timedelta(days=DAYS_TO_REPAY)
    if kind in ON_CHARGES:
        request.charges = list(dict.fromkeys(charges or (each.charge for each in settled.owed)))
        request.amount = sum(map(settled.unpaid, request.charges), ZERO)
    else:
        request.amount = parse_cell(AMOUNT, amount or ZERO)
    if kind == PLAN:
        request.parts, request.first_due_on = parts, first_due_on
        request.deadline_on = first_due_on or today
    request.needed_role = MONEY.role_now(request, today)
    entries_for(request, settled, today)
    return request


@transaction.atomic
def submit(*, request: MoneyRequest, user: User, today: date, token: str = "") -> MoneyRequest:
    """Store a `draft`. The same `token` again returns the first request."""
    debtors.lock([request.who], today)
    reach_of(user, today).require(debtors.office_of(request.who))
    key = f"{user.pk}:{token}" if token else None
    if key and (first := MoneyRequest.objects.filter(token=key).first()):
        return first
    alike = MoneyRequest.objects.filter(**request.who._asdict(), kind=request.kind, status=PENDING)
    if waiting := alike.first():
        raise Refused(ALREADY_ASKED(number=waiting.pk))
    entries_for(request, debtors.settlement_of(request.who, today), today)
    request.token, request.requested_by, request.recorded_at = key, user, timezone.now()
    history.save(request, Author.of(user))
    signals.request_changed.send(None, request=request, author=Author.of(user))
    return request


def entries_for(request: MoneyRequest, settled: Settlement, today: date) -> list[Entry]:
    """What approving it would post. Raises `Refused` if the rules do not allow it now."""
    blank = Entry(*request.who, "", ZERO, today, debtors.office_of(request.who))
    if request.kind == PLAN:
        return _plan(request, settled, blank)
    if request.kind == WRITE_OFF:
        return _write_off(request, settled, blank)
    kind, sign = _POSTED_AS[request.kind]
    if request.kind == APPLY_SECURITY:
        cut_off = request.account and request.account.status == DISCONNECTED
        if not (cut_off or debtors.is_former(request.who, today)):
            raise Refused(NOT_CUT_OFF())
    elif request.kind == REPAY_SECURITY:
        _require_all_settled(request, settled, today)
    most = most_for(request.kind, settled)
    if not 0 < request.amount <= most:
        raise Refused(TOO_MUCH(baht=max(most, ZERO)))
    return [replace(blank, kind=kind, amount=sign * Decimal(request.amount))]


def most_for(kind: str, settled: Settlement) -> Decimal:
    """The largest amount that a request of this kind could be for."""
    return {
        REFUND: settled.credit,
        APPLY_SECURITY: min(settled.cash_security, settled.balance),
        REPAY_SECURITY: settled.cash_security,
        RELEASE_GUARANTEE: settled.guarantee,
    }.get(kind, settled.balance)


def _unpaid(request: MoneyRequest, settled: Settlement) -> dict[Charge, Decimal]:
    """Oldest first. Less than was asked for may be left by now, but never more."""
    chosen = [each.charge for each in settled.owed if each.charge in request.charges]
    unpaid = {charge: settled.unpaid(charge) for charge in chosen}
    if not unpaid:
        raise Refused(NOTHING_UNPAID())
    if (total := sum(unpaid.values(), ZERO)) > request.amount:
        raise Refused(DEBT_GREW(baht=total))
    return unpaid


def _require_former(request: MoneyRequest, today: date) -> None:
    if not debtors.is_former(request.who, today):
        raise Refused(STILL_A_CUSTOMER())


def _require_all_settled(request: MoneyRequest, settled: Settlement, today: date) -> None:
    _require_former(request, today)
    ended_on = request.account.tenancies.get(owner=request.owner).ends_on or date.min
    billed = Account.objects.filter(pk=request.account.pk, progress__closed_on__gte=ended_on)
    if request.account.status == TERMINATED and not billed.exists():
        raise Refused(LAST_BILL_FIRST())
    if settled.balance > 0:
        raise Refused(OWES_FIRST(baht=settled.balance))


def _plan(request: MoneyRequest, settled: Settlement, blank: Entry) -> list[Entry]:
    today, parts, first = blank.booked_on, request.parts, request.first_due_on
    last = today + timedelta(days=366)
    if not (parts and first and 1 <= parts <= plans.MOST_PARTS and today <= first <= last):
        raise Refused(PLAN_SHAPE(most=plans.MOST_PARTS, last=last))
    if settled.running_plan:
        raise Refused(PLAN_RUNNING())
    unpaid = {c: n for c, n in _unpaid(request, settled).items() if c in settled.held}
    instalments = plans.instalments(sum(unpaid.values(), ZERO), parts, first)
    return [replace(blank, kind=kinds.PLAN, terms=PlanTerms(list(unpaid.items()), instalments))]


def _write_off(request: MoneyRequest, settled: Settlement, blank: Entry) -> list[Entry]:
    _require_former(request, blank.booked_on)
    if settled.cash_security:
        raise Refused(SECURITY_FIRST(baht=settled.cash_security))
    return [
        replace(blank, kind=kinds.WRITTEN_OFF, amount=-amount, month=month, charge_id=entry_id)
        for (month, entry_id), amount in _unpaid(request, settled).items()
    ]


def _reference(request: MoneyRequest) -> str:
    return f"request {request.pk}"


def taken_back(request: MoneyRequest, settled: Settlement, today: date) -> list[Entry]:
    """A write-off comes back as far as no correction has undone it, on its old due date."""
    found = []
    for entry in settled.entries:
        if entry.reference != _reference(request) or entry.channel:
            continue
        back = entry.opposite(today)
        if entry.kind == kinds.WRITTEN_OFF:
            left = min(-entry.amount, settled.forgiven[entry.kind, entry.charge])
            dates = [e.due_on for e in settled.entries if e.charge == entry.charge and e.amount > 0]
            back = replace(back, amount=left, due_on=max(filter(None, dates), default=today))
        found.append(back)
    return found


class MoneyWorkflow(Workflow[MoneyRequest]):
    model = MoneyRequest

    def lock(self, row: MoneyRequest) -> None:
        debtors.lock([row.who], timezone.localdate())

    def office_of(self, row: MoneyRequest) -> int:
        return debtors.office_of(row.who)

    def at_offices(self, offices: list[int]) -> Q:
        return Q(account__office__among=offices) | Q(authority__office__among=offices)

    def role_now(self, row: MoneyRequest, today: date) -> str:
        if row.kind == WRITE_OFF:
            return DEPARTMENT_DIRECTOR
        return manager_for(row.account.tariff) if row.account else OFFICE_MANAGER

    def carry_out(self, row: MoneyRequest, author: Author, today: date, **seen: Any) -> None:
        entries = entries_for(row, debtors.settlement_of(row.who, today), today)
        note = BY_REQUEST(number=row.pk, text=row.reason)
        about: dict[str, Any] = {"reference": _reference(row), "author": author.name, "note": note}
        history.save(row, author)
        posting.post([replace(entry, **about) for entry in entries], today)
        signals.request_changed.send(None, request=row, author=author)

    def role_to_undo(self, row: MoneyRequest, today: date) -> str:
        return row.needed_role

    def ended(self, row: MoneyRequest, author: Author, today: date, *, was_approved: bool) -> None:
        if was_approved:
            note = REQUEST_WITHDRAWN(number=row.pk, text=row.withdrawal_reason)
            back = taken_back(row, debtors.settlement_of(row.who, today), today)
            posting.post([replace(each, note=note, author=author.name) for each in back], today)
        signals.request_changed.send(None, request=row, author=author)


MONEY = MoneyWorkflow()
