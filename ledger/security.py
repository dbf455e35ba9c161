"""A customer's security: guarantees, notices of a shortfall, and the contract's end (L10).

Cash comes as a `Payment` of the kind `SECURITY_PAID`. Applying and repaying it are requests.
"""

from collections.abc import Collection, Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction

from accounts.models import Account
from accounts.staff.authority import reach_of
from formats.cells import parse_cell
from formats.money import ZERO
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from ledger import debtors, posting
from ledger.models import SecurityNotice
from ledger.rules.entries import GUARANTEE, SECURITY_APPLIED, Entry, Who
from ledger.rules.receipts import AMOUNT, NEEDS_VALUE, NOTHING_PAID, PAID_AHEAD, PAYMENT_COLUMN
from ledger.rules.settling import Settlement

DAYS_TO_MAKE_UP = 15  # [9]
CONTRACT_ENDED = Message("contract_ended", "L10", _("The contract ended."))
OTHER_GUARANTEE = Message(
    "other_guarantee", "L10", _("Guarantee {reference} is already held, for {baht:baht} baht.")
)


class Shortfall(NamedTuple):
    amount: Decimal
    due_on: date


def _owner_for(account: Account, user: User, today: date) -> Who:
    debtors.lock_accounts([account.pk], today)
    account.refresh_from_db()
    reach_of(user, today).require(account.office_id)
    debtors.require_ledger(account)
    return debtors.present_owner(account.pk, today)


@transaction.atomic
def take_guarantee(
    *, account: Account, amount: Decimal, reference: str, user: User, today: date
) -> None:
    """A bank's letter or a bond, known by its reference. Entered twice, it counts once."""
    who, reference = _owner_for(account, user, today), reference.strip()
    if not parse_cell(PAYMENT_COLUMN["reference"], reference):
        raise Refused(NEEDS_VALUE())
    if not parse_cell(AMOUNT, amount):
        raise Refused(NOTHING_PAID())
    for entry in debtors.settlement_of(who, today).entries:
        if entry.kind == GUARANTEE and entry.reference == reference:
            if entry.amount != -amount:
                raise Refused(OTHER_GUARANTEE(reference=reference, baht=-entry.amount))
            return
    held = Entry(
        *who, GUARANTEE, -amount, today, account.office_id, reference=reference, author=str(user)
    )
    posting.post([held], today)


@transaction.atomic
def give_notice(
    *, account: Account, required: Decimal, noticed_on: date, user: User, today: date
) -> None:
    """Record that the customer was told how much security to have. Zero takes a notice back."""
    who = _owner_for(account, user, today)
    if noticed_on > today:
        raise Refused(PAID_AHEAD(on=noticed_on))
    values = {"required": parse_cell(AMOUNT, required), "noticed_on": noticed_on}
    last = SecurityNotice.objects.filter(**who._asdict()).order_by("pk").last()
    if last is None or (last.required, last.noticed_on) != tuple(values.values()):
        SecurityNotice.objects.create(**who._asdict(), **values, author=str(user))


def shortfall(who: Who, settled: Settlement) -> Shortfall | None:
    """It stands apart from the balance, so it never leads to a warning (L9)."""
    notice = SecurityNotice.objects.filter(**who._asdict()).order_by("pk").last()
    lacking = notice.required - settled.cash_security - settled.guarantee if notice else ZERO
    if notice is None or lacking <= 0:
        return None
    return Shortfall(lacking, notice.noticed_on + timedelta(days=DAYS_TO_MAKE_UP))


def follow_contracts(ended: Collection[Who], revived: Collection[Who], today: date) -> None:
    found = debtors.settlements([*ended, *revived], today)
    posting.post(at_contracts_end(found, ended, revived, today), today)


def at_contracts_end(
    found: Mapping[Who, Settlement], ended: Collection[Who], revived: Collection[Who], today: date
) -> list[Entry]:
    """At a termination, cash security settles what is owed. Withdrawing it takes that back."""
    entries = []
    for who, settled in found.items():
        if who in ended and (amount := min(settled.cash_security, settled.balance)) > 0:
            last = settled.entries[-1]
            entries.append(last.follow_up(SECURITY_APPLIED, -amount, today, note=CONTRACT_ENDED()))
        elif who in revived:
            applied = [entry for entry in settled.entries if entry.note == CONTRACT_ENDED()]
            undone = {entry.names_id for entry in applied}
            entries += [e.opposite(today) for e in applied if not e.undoes and e.id not in undone]
    return entries
