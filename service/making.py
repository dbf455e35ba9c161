"""The one writer of new and cancelled orders. Callers hold the account's lock."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import Account
from common import history
from common.history import Author
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from service.models import WorkOrder
from service.models.orders import CANCELLED, OPEN, new_number
from tariffs.store import current_rates

ALREADY_ORDERED = Message(
    "already_ordered", "W1", _("Order {number} for the same work is still open.")
)
MOVED = Message("order_moved", "W1", _("The account moved to another office."))


def holidays() -> frozenset[date]:
    """N4: a day in either of the calendars that head office keeps."""
    rates = current_rates()
    return rates.government_holidays | rates.holidays


def draft(account: Account, kind: str, cause: Reason, due_on: date, **more: Any) -> WorkOrder:
    where = {"account": account, "office_id": account.office_id}
    return WorkOrder(number=new_number(), kind=kind, cause=cause, due_on=due_on, **where, **more)


def make(orders: Sequence[WorkOrder], author: Author, today: date) -> None:
    wanted = {(order.account_id, order.kind) for order in orders}
    for other in WorkOrder.objects.filter(account__among={a for a, _kind in wanted}, status=OPEN):
        if (other.account_id, other.kind) in wanted:
            raise Refused(ALREADY_ORDERED(number=other.number))
    for order in orders:
        order.ordered_on = today
        order.made_at, order.made_by = timezone.now(), order.made_by or author.name
    made = WorkOrder.objects.bulk_create(orders)
    history.record(
        WorkOrder.objects.filter(pk__among=[o.pk for o in made]), history.CREATED, author
    )


def change(orders: QuerySet[WorkOrder], author: Author, *why: Reason, **columns: Any) -> None:
    rows = WorkOrder.objects.filter(pk__among=list(orders.values_list("pk", flat=True)))
    if rows.update(**columns):
        history.record(rows, history.CHANGED, author, *why)


def cancel(orders: QuerySet[WorkOrder], why: Reason, author: Author) -> None:
    """Those of them that are open."""
    ending = {"status": CANCELLED, "cancellation": why, "ended_at": timezone.now()}
    change(orders.filter(status=OPEN), author, why, **ending)
