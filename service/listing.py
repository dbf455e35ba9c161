"""Open warnings and work orders as rows, for files."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import QuerySet

from common import bulk
from common.texts import say
from formats.money import HUNDREDTH
from ledger import debtors
from ledger.rules.entries import Who
from service.models import DebtWarning, WorkOrder
from service.orders.dispatching import holds_on

AT_ONCE = 500
ARREARS_COLUMNS = (
    *("account", "stage", "overdue"),
    *("office", "route", "warned_on", "last_day", "warned_amount", "protection"),
)
ORDER_COLUMNS = (
    *("order", "account", "kind", "status", "due_on"),
    *("do_not_start", "office", "route", "name", "address", "meter", "crew", "ended_on"),
)


def arrears(warnings: QuerySet[DebtWarning], today: date) -> Iterator[tuple[Any, ...]]:
    """Under `ARREARS_COLUMNS`: the open ones, by account."""
    rows = warnings.filter(ended_on=None).select_related("account__office")
    for batch in bulk.batches(rows.order_by("account__number").iterator(AT_ONCE), AT_ONCE):
        settled = debtors.settlements([Who(each.account_id) for each in batch], today)
        for each in batch:
            account, own = each.account, settled[Who(each.account_id, each.owner)]
            yield (
                *(account.number, each.stage, own.overdue(today).quantize(HUNDREDTH)),
                *(account.office.code, account.route, each.warned_on, each.last_day, each.amount),
                say(each.protection) if each.protection else "",
            )


def orders(rows: QuerySet[WorkOrder], today: date) -> Iterator[tuple[Any, ...]]:
    """Under `ORDER_COLUMNS`, in the order of `rows`."""
    whole = rows.select_related("account__customer", "account__meter", "office", "crew", "event")
    for batch in bulk.batches(whole.iterator(AT_ONCE), AT_ONCE):
        holds = holds_on(batch, today)
        for order in batch:
            account = order.account
            yield (
                *(order.number, account.number, order.kind, order.status, order.due_on),
                say(holds[order.pk]) if order.pk in holds else "",
                *(order.office.code, account.route, account.customer.name),
                *(account.customer.address, account.meter.number, str(order.crew or "")),
                order.done_on,
            )
