"""Writes bills. Only the close calls this, under the accounts' locks."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from django.conf import settings
from django.db import connection
from django.db.models import Max, QuerySet
from django.utils import timezone

from billing import batches, printed
from billing.models import Bill
from billing.rules import bill as rules
from common import bulk, changes
from formats.money import ZERO

_COLUMNS = (
    *("account_id", "month", "office_id", "name", "address", "route", "owner", "tariff"),
    *rules.FIGURES,
    *("detail", "provisional", "estimated", "issued_at", "issued_on", "due_on", "replaces_id"),
)


def cancel(bill_ids: list[int]) -> None:
    if bill_ids:
        bills = Bill.objects.in_force().filter(pk__among=bill_ids)
        batches.queue(bills, cancels=True)
        changes.announce(bills, changes.CANCELLED)
        bills.update(cancelled_at=timezone.now())
        printed.note_cancelled(bill_ids)


def issue(
    bills: Sequence[tuple[int, rules.Bill, int | None]], office_ids: Mapping[str, int], today: date
) -> QuerySet[Bill]:
    """Each item is an account's id, its bill, and the id of the bill that this one replaces."""
    if not bills:
        return Bill.objects.none()
    last_id = Bill.objects.aggregate(last=Max("pk"))["last"] or 0
    now = str(connection.ops.adapt_datetimefield_value(timezone.now()))
    dates = (now, str(today), str(today + timedelta(days=settings.FAIFA_DUE_DAYS)))
    dumps = rules.DETAIL.dumps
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
                *[0 if n is ZERO else int(n * 100) for n in rules.figures_of(bill)],
                dumps(bill.detail),
                bill.provisional,
                bill.estimated,
                *dates,
                replaces,
            )
            for account_id, bill, replaces in bills
        ),
    )
    own = Bill.objects.filter(pk__gt=last_id, account__among={account for account, *_ in bills})
    batches.queue(own, cancels=False)
    changes.announce(own, changes.ISSUED)
    return own
