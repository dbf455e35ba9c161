"""What is done with money after it came: reversing it, and placing what was unmatched (L7)."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction

from accounts.staff.approvals import NEEDS_REASON
from accounts.staff.authority import reach_of
from common.history import Author
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from ledger import debtors, payments, posting
from ledger.naming import Naming
from ledger.rules.entries import (
    BANK_CHARGE,
    BANK_DEBIT,
    MONEY_MOVED,
    NO_DEBTOR,
    PAYMENT,
    REVERSAL,
    SECURITY_PAID,
    Entry,
    Who,
)
from ledger.rules.receipts import PAID_AHEAD, Payment, Receipt, receipts_in, reference_named

NO_SUCH_PAYMENT = Message(
    "no_such_payment", "L7", _("There is no payment {reference} in the channel {channel:channel}.")
)
ALREADY_REVERSED = Message(
    "already_reversed", "L7", _("Payment {reference} was already reversed on {on:date}.")
)
NOT_THAT_PAYMENT = Message(
    "reversal_differs",
    "L7",
    _("Payment {reference} has another account or amount. Only a whole payment is reversed."),
)
SECURITY_GONE = Message(
    "security_gone", "L10", _("That security has been applied or repaid. Withdraw that first.")
)
NOT_UNMATCHED = Message("not_unmatched", "L7", _("This money is no longer waiting to be placed."))
CANNOT_MOVE = Message("cannot_move_money", "L7", _("Only a payment that stands can be moved."))
WHY = Message("entry_reason", "", _("{text}"))
REVERSES = Message("entry_reverses", "L7", _("Reverses payment {reference}. {text}"))
MOVED = Message("entry_moved", "L7", _("Payment {reference} belongs to account {account}. {text}"))


class Reversal(NamedTuple):
    reverses: str  # the payment's reference
    channel: str
    reference: str = ""  # its own, if it has one
    on: date | None = None
    reason: str = ""
    check: Payment | None = None  # an identified account and an amount, where the sender gave any


def receipt_of(entry_id: int) -> Receipt:
    return receipts_in(posting.family_of([entry_id]))[entry_id]


def holders(receipts: Iterable[Receipt]) -> set[Who]:
    """Those to lock."""
    return {entry.who for receipt in receipts for entry in (receipt.first, *receipt.later)}


def _locked(entry_id: int, today: date, *others: Who) -> Receipt:
    debtors.lock_found(lambda: holders([receipt_of(entry_id)]) | set(others), today)
    return receipt_of(entry_id)


def _require_reach(receipt: Receipt, author: Author, today: date) -> None:
    if author.user:
        reach = reach_of(author.user, today)
        for who, entry in (receipt.shares or {receipt.first.who: receipt.first}).items():
            reach.require(entry.office_id if who == NO_DEBTOR else debtors.office_of(who))


@transaction.atomic
def reverse(
    *, reversal: Reversal, author: Author, today: date, import_id: int | None = None
) -> bool:
    """A returned cheque or a wrong payment. False if this very reversal was stored before."""
    reversal = reversal._replace(reference=reference_named(reversal.reference))
    key = reference_named(reversal.reverses), reversal.channel
    found = posting.find_receipts([key[0]]).get(key)
    receipt = found and _locked(found.first.id, today)
    if not receipt or receipt.is_undone or receipt.first.kind == BANK_DEBIT:
        raise Refused(NO_SUCH_PAYMENT(reference=key[0], channel=key[1]))
    _require_reach(receipt, author, today)
    _check(reversal, receipt, today)
    if earlier := receipt.reversal:
        if (earlier.reference or "") == reversal.reference:
            return False
        raise Refused(ALREADY_REVERSED(reference=key[0], on=earlier.booked_on))
    about = {
        "reference": reversal.reference or None,
        "on": reversal.on or today,
        "note": REVERSES(reference=key[0], text=reversal.reason.strip()),
        "author": author.name,
        "imported_in_id": import_id,
    }
    if receipt.first.kind == SECURITY_PAID:  # it stays out of the balance, so it keeps its kind
        if debtors.settlement_of(receipt.first.who, today).cash_security < -receipt.first.amount:
            raise Refused(SECURITY_GONE())
    else:
        about |= {"kind": REVERSAL, "undoes": False}
    posting.post([share.opposite(today, **about) for share in receipt.shares.values()], today)
    return True


def _check(reversal: Reversal, receipt: Receipt, today: date) -> None:
    if reversal.on and reversal.on > today:
        raise Refused(PAID_AHEAD(on=reversal.on))
    if given := reversal.check:
        first, places = receipt.first, {(w.account_id, w.authority_id) for w in holders([receipt])}
        as_given = first.note and first.note.figures["account"] == given.account
        elsewhere = (given.account_id, given.authority_id) not in places and not as_given
        if (given.account and elsewhere) or given.amount not in (0, -first.amount):
            raise Refused(NOT_THAT_PAYMENT(reference=reversal.reverses))


@transaction.atomic
def place(*, entry_id: int, account: str, user: User, today: date, reason: str = "") -> None:
    """Give a payment to an account or an authority. One that is already placed needs a reason."""
    first = receipt_of(entry_id).first
    bill = str(first.note.figures["bill"]) if first.note else ""
    payment = Payment("", "", first.on or today, -first.amount, account, bill, first.due_on)
    payments.identify([payment])
    if payment.office_id is None:
        raise Refused(payments.UNMATCHED_WHY["unknown"](account=account))
    receipt = _locked(entry_id, today, *payments.whose([payment]))
    _require_reach(receipt, Author.of(user), today)
    reach_of(user, today).require(payment.office_id)
    if first.kind != PAYMENT or not receipt.shares:
        raise Refused(CANNOT_MOVE())
    posted = debtors.in_ledger(
        {payment.account_id: payment.office_id} if payment.account_id else {}
    )
    if not (posted or payments.is_for_lighting(payment)):
        raise Refused(debtors.NO_LEDGER(account=account))
    who, month = Naming([payment], posted).of(payment, [])
    if list(receipt.shares) == [who]:  # the form was sent twice
        return
    if NO_DEBTOR not in receipt.shares and not reason.strip():
        raise Refused(NEEDS_REASON())
    note = MOVED(reference=first.reference, account=account, text=reason.strip())
    about = {"author": user.get_username(), "note": note}
    leaving = [
        share.opposite(today, kind=MONEY_MOVED, undoes=False, **about)
        for share in receipt.shares.values()
    ]
    named = {"month": month, "due_on": first.due_on, "on": first.on, "names_id": first.id}
    blank = Entry(*who, MONEY_MOVED, first.amount, today, payment.office_id)
    arriving = blank.follow_up(MONEY_MOVED, first.amount, today, **named, **about)
    posting.post([*leaving, arriving], today)


@transaction.atomic
def clear_debit(
    *, entry_id: int, returned: Reversal | None, reason: str, user: User, today: date
) -> None:
    """A debit in a bank's file was a payment that came back, or else the bank's own charge."""
    author = Author.of(user)
    if returned:  # first, since accounts are locked before unmatched money
        check = Payment("", "", today, receipt_of(entry_id).first.amount, "")
        own = returned._replace(reference=f"debit {entry_id}", reason=reason, check=check)
        reverse(reversal=own, author=author, today=today)
    elif not reason.strip():
        raise Refused(NEEDS_REASON())
    receipt = _locked(entry_id, today)
    _require_reach(receipt, author, today)
    if receipt.first.kind != BANK_DEBIT or not receipt.shares:
        raise Refused(NOT_UNMATCHED())
    # The reversal has taken the money out of its channel, so the debit must not do that too.
    kind = REVERSAL if returned else BANK_CHARGE
    about = {"author": author.name, "note": WHY(text=reason.strip()), "undoes": False}
    posting.post([receipt.shares[NO_DEBTOR].opposite(today, kind=kind, **about)], today)
