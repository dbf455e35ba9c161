"""Entering the amounts of the fees that tasks tell staff to collect."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from accounts.rules.roles import HEAD_OFFICE
from accounts.staff.authority import NEEDS_ROLE, Reach, head_office, reach_of
from common import history, locks
from common.history import Author
from events.models import Fee
from events.rules.staff_work import FEES
from formats.cells import parse_cell
from formats.columns import Column
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

FEE_KIND = Column("kind", _("Fee"), "choice", required=True, choices=FEES)
FEE_AMOUNT = Column("baht", _("Amount (baht)"), "number", required=True, maximum=100_000_000)
FEE_SET = Message("fee_set", "", _("{fee:label}: {baht:baht} baht from {on:date}."))
FEE_REMOVED = Message("fee_removed", "", _("{fee:label}: the amount from {on:date} was removed."))


def may_set_fees(reach: Reach) -> bool:
    return reach.user.is_superuser or reach.has(HEAD_OFFICE, head_office().pk)


@transaction.atomic
def set_fee(*, kind: str, from_on: date, baht: Decimal, author: Author, today: date) -> Fee:
    """It replaces an amount of the same kind and day. No bill depends on a fee."""
    _begin(author, today)
    key = {"kind": parse_cell(FEE_KIND, kind), "from_on": from_on}
    fee = Fee.objects.filter(**key).first() or Fee(**key)
    fee.baht = parse_cell(FEE_AMOUNT, baht)
    history.save(fee, author, FEE_SET(fee=kind, baht=baht, on=from_on))
    return fee


@transaction.atomic
def remove_fee(*, fee: Fee, author: Author, today: date) -> None:
    _begin(author, today)
    for stored in Fee.objects.filter(pk=fee.pk):
        history.delete(stored, author, FEE_REMOVED(fee=stored.kind, on=stored.from_on))


def _begin(author: Author, today: date) -> None:
    if author.user and not may_set_fees(reach_of(author.user, today)):
        raise Refused(NEEDS_ROLE(role=HEAD_OFFICE))
    locks.lock(locks.SET_UP)
