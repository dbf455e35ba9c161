"""Writes bills. Only the close calls this, under the accounts' locks."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.conf import settings
from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone

from billing import batches, printed
from billing.models import Bill, layouts
from billing.rules import bill as rules
from billing.rules.packed_detail import pack
from common import bulk, changes
from formats.money import ZERO

_HUNDRED = Decimal(100)
_COLUMNS = (
    *("account_id", "month", "office_id", "name", "address", "route", "owner", "tariff"),
    *rules.FIGURES,
    *("detail", "provisional", "estimated", "issued_at", "issued_on", "due_on", "replaces_id"),
)


class Issued(NamedTuple):
    """Finds the bills that this transaction has issued."""

    after_id: int

    def of(self, account_ids: Collection[int]) -> QuerySet[Bill]:
        return Bill.objects.filter(bulk.added_for(account_ids, self.after_id))


def usual_due_date(today: date) -> date:
    return today + timedelta(days=settings.FAIFA_DUE_DAYS)


def hundredths_of(bill: rules.Bill) -> list[int]:
    """Its `FIGURES`, as they are stored."""
    return [0 if n is ZERO else int(n * _HUNDRED) for n in rules.figures_of(bill)]


def cancel(bill_ids: list[int]) -> None:
    if bill_ids:
        bills = Bill.objects.in_force().filter(pk__among=bill_ids)
        batches.queue(bills, cancels=True)
        changes.announce(bills, changes.CANCELLED)
        bills.update(cancelled_at=timezone.now())
        printed.note_cancelled(bill_ids)


def issue(
    bills: Sequence[tuple[int, rules.Bill, int | None]], office_ids: Mapping[str, int], today: date
) -> Issued:
    """Each item is an account's id, its bill, and the id of the bill that this one replaces."""
    issued = Issued(bulk.last_id(Bill))
    if not bills:
        return issued
    now = str(connection.ops.adapt_datetimefield_value(timezone.now()))
    dates = (now, str(today), str(usual_due_date(today)))
    used: dict[str, str] = {}
    bulk.insert(
        Bill,
        _COLUMNS,
        (
            (
                account_id,
                int(bill.month),
                office_ids[bill.holder.office],
                bill.holder.name,
                bill.holder.address,
                bill.holder.route,
                bill.holder.owner,
                bill.tariff,
                *hundredths_of(bill),
                pack(bill.detail, used),
                bill.provisional,
                bill.estimated,
                *dates,
                replaces,
            )
            for account_id, bill, replaces in bills
        ),
    )
    layouts.keep(used)
    own = issued.of({each[0] for each in bills})
    batches.queue(own, cancels=False)
    changes.announce(own, changes.ISSUED)
    return issued
