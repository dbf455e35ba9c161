"""Taking payments, from any door: whose each is, and that it counts once (L6, L7)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction

from accounts.models import Office
from accounts.searching import find_accounts
from accounts.staff.authority import OUT_OF_REACH, Reach, head_office, reach_of
from billing.models.lighting import Authority
from common.history import Author
from formats.money import ZERO
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from ledger import debtors, lighting, posting
from ledger.naming import Naming
from ledger.posting import find_receipts
from ledger.rules.entries import (
    BANK_DEBIT,
    NO_DEBTOR,
    SECURITY_PAID,
    Entry,
    Who,
)
from ledger.rules.receipts import Payment, Receipt, fault_in, reference_named

UNMATCHED_WHY = {
    "unknown": Message("unmatched_unknown", "L7", _("There is no account “{account}”.")),
    "no_ledger": Message(
        "unmatched_no_ledger", "L7", _("The office of account {account} had no ledger.")
    ),
    "debit": Message("unmatched_debit", "L7", _("The bank debited this, naming “{account}”.")),
}
OTHER_PAYMENT = Message(
    "other_payment",
    "L7",
    _(
        "Reference {reference} is taken in the channel {channel:channel}, by a payment of "
        "{baht:baht} baht on {on:date} with other values. "
        "If that one is wrong, reverse it and use a new reference."
    ),
)


@dataclass
class Taken:
    """What became of a list of payments. Refusals are by place in it, with the column to blame."""

    added: int = 0
    known: int = 0
    unmatched: int = 0
    channels: set[str] = field(default_factory=set)  # of those that were added
    refusals: dict[int, tuple[str, Reason]] = field(default_factory=dict)
    warnings: list[Reason] = field(default_factory=list)


def take_payment(*, payment: Payment, user: User, today: date) -> tuple[Receipt, Taken]:
    """One payment, from a clerk or the API. Sent again, it gives the stored one."""
    try:
        return _take_one(payment, user, today)
    except IntegrityError:  # somebody used its reference at that moment, for another account
        return _take_one(payment, user, today)


@transaction.atomic
def _take_one(payment: Payment, user: User, today: date) -> tuple[Receipt, Taken]:
    till = Till(Author.of(user), today)
    identify([payment])
    debtors.lock(whose([payment]), today)
    taken = till.take([payment])
    for _column, reason in taken.refusals.values():
        raise Refused(reason)
    return find_receipts([payment.reference])[payment.reference, payment.channel], taken


def identify(payments: Sequence[Payment]) -> None:
    """Fill in the account or the authority of each and its office, and tidy its reference."""
    known = find_accounts({payment.account for payment in payments})
    unknown = {payment.account for payment in payments} - known.keys()
    unpadded = find_accounts({number.lstrip("0") for number in unknown})  # banks fill with zeros
    authorities = {each.code: each for each in Authority.objects.filter(code__among=unknown)}
    for payment in payments:
        payment.reference = reference_named(payment.reference)
        if account := known.get(payment.account):
            payment.account_id, payment.office_id = account.id, account.office_id
        elif authority := authorities.get(payment.account):
            payment.authority_id, payment.office_id = authority.pk, authority.office_id
        elif payment.from_bank_file and (account := unpadded.get(payment.account.lstrip("0"))):
            payment.account_id, payment.office_id = account.id, account.office_id


def holder_of(number: str) -> Who | None:
    """The account with that number, or the authority with that code."""
    asked = Payment("", "", date.min, ZERO, number)
    identify([asked])
    return whose([asked]).pop() if asked.office_id else None


def whose(payments: Iterable[Payment]) -> set[Who]:
    """Those to lock."""
    return {Who(payment.account_id, "", payment.authority_id) for payment in payments}


class Till:
    """Takes payments that have been identified and locked, in the caller's transaction."""

    def __init__(self, author: Author, today: date, import_id: int | None = None) -> None:
        self.today, self.import_id = today, import_id
        self.author = None if import_id else author.name  # an import has its own
        self.reach: Reach | None = reach_of(author.user, today) if author.user else None

    def take(self, payments: Sequence[Payment]) -> Taken:
        taken = Taken()
        new = self._new_among(payments, taken)
        office_of = {p.account_id: p.office_id or 0 for p, _attempt in new if p.account_id}
        posted = debtors.in_ledger(office_of)
        naming = Naming([payment for payment, _attempt in new], posted)
        entries = []
        for payment, attempt in new:
            matches = payment.account_id in posted or is_for_lighting(payment)
            if matches and payment.kind != BANK_DEBIT:
                (who, month), note = naming.of(payment, taken.warnings), None
            elif payment.kind == SECURITY_PAID:
                raise Refused(debtors.NO_LEDGER(account=payment.account))
            else:
                who, month, note = NO_DEBTOR, None, _why_unmatched(payment)
                taken.unmatched += 1
            entries.append(
                Entry(
                    *who,
                    payment.kind,
                    payment.amount if payment.kind == BANK_DEBIT else -payment.amount,
                    self.today,
                    payment.office_id or self._own_office,
                    month,
                    payment.charge_id,
                    payment.due_on,
                    payment.paid_on,
                    channel=payment.channel,
                    reference=payment.reference,
                    attempt=attempt,
                    imported_in_id=self.import_id,
                    author=self.author,
                    note=note,
                )
            )
        with posting.as_one_change((), self.today):
            posting.post(entries, self.today)
            naming.share_among_owners(self.today)
        taken.added, taken.channels = len(entries), {payment.channel for payment, _n in new}
        return taken

    def _new_among(self, payments: Sequence[Payment], taken: Taken) -> list[tuple[Payment, int]]:
        """Each with the number of times that it was stored and undone before."""
        stored = find_receipts({payment.reference for payment in payments})
        in_any_channel = {key[0] for key, receipt in stored.items() if not receipt.is_undone}
        new: dict[tuple[str, str], tuple[Payment, int]] = {}
        for place, payment in enumerate(payments):
            key = payment.reference, payment.channel
            receipt, fault = stored.get(key), fault_in(payment, self.today)
            if self.reach and payment.office_id and payment.office_id not in self.reach.roles:
                fault = "account", OUT_OF_REACH()
            if fault:
                taken.refusals[place] = fault
            elif payment.from_bank_file and payment.reference in in_any_channel:
                taken.known += 1
            elif key in new or (receipt and not receipt.is_undone):
                earlier = new[key][0] if key in new else _as_given(stored[key], payment)
                if _facts(earlier) == _facts(payment):
                    taken.known += 1
                else:
                    figures = {"baht": earlier.amount, "on": earlier.paid_on}
                    reason = OTHER_PAYMENT(reference=key[0], channel=key[1], **figures)
                    taken.refusals[place] = "reference", reason
            else:
                new[key] = payment, (receipt.first.attempt or 0) + 1 if receipt else 0
        return list(new.values())

    @cached_property
    def _own_office(self) -> int:
        """Money for no known account waits at the highest office of whoever brought it."""
        if self.reach is None or self.reach.everywhere:
            return head_office().pk
        own = Office.objects.filter(pk__among=self.reach.roles)
        highest = own.exclude(parent__among=self.reach.roles).first()
        if highest is None:
            raise Refused(OUT_OF_REACH())
        return highest.pk


def is_for_lighting(payment: Payment) -> bool:
    """Whether it is from a local authority that is in the ledger."""
    key = payment.authority_id
    return key is not None and lighting.is_in_ledger(Authority.objects.get(pk=key))


def _facts(payment: Payment) -> tuple[object, ...]:
    debtor = payment.account_id, payment.authority_id
    return payment.amount, payment.paid_on, payment.kind, debtor if any(debtor) else payment.account


def _as_given(receipt: Receipt, again: Payment) -> Payment:
    first = receipt.first
    given = str(first.note.figures["account"]) if first.note else ""
    payment = Payment(
        "", "", first.on or first.booked_on, abs(first.amount), given, kind=first.kind
    )
    # An account that was unknown then may have been entered since.
    known = again if first.note and given == again.account else first
    payment.account_id, payment.authority_id = known.account_id, known.authority_id
    return payment


def _why_unmatched(payment: Payment) -> Reason:
    why = "no_ledger" if payment.office_id else "unknown"
    message = UNMATCHED_WHY["debit" if payment.kind == BANK_DEBIT else why]
    return message(account=payment.account, payer=payment.payer, bill=payment.bill)
