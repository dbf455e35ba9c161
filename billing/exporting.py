"""Bills as rows of the export."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from billing.models import Bill, bill_number
from billing.rules.bill import FIGURES

COLUMNS = (
    *("account", "month", "tariff", *FIGURES, "number", "status"),
    *("office", "name", "issued_on", "due_on", "replaces", "provisional", "estimated"),
)
_STORED = (
    *("account__number", "month", "tariff", "pk", "cancelled_at", "office__code", "name"),
    *("issued_on", "due_on", "replaces", "provisional", "estimated", *FIGURES),
)
_FLAG = {True: "yes", False: "no"}


def rows_of(bills: QuerySet[Bill]) -> Iterator[tuple[Any, ...]]:
    """In the order of `COLUMNS`, by account and month."""
    ordered = bills.order_by("account__number", "month", "pk").values_list(*_STORED)
    for row in ordered.iterator(5000):
        account, month, tariff, bill_id, cancelled_at, office, name = row[:7]
        issued_on, due_on, replaces, provisional, estimated = row[7:12]
        yield (
            *(account, str(month), tariff, *row[12:], bill_number(bill_id)),
            *("cancelled" if cancelled_at else "issued", office, name, issued_on, due_on),
            *(bill_number(replaces) if replaces else "", _FLAG[provisional], _FLAG[estimated]),
        )
