"""The months and offices that a report covers."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar

from django.db.models import Model, QuerySet

from billing.models import Bill
from formats.months import Month

M = TypeVar("M", bound=Model)
ROWS_AT_ONCE = 2000


@dataclass(frozen=True)
class Scope:
    """None sets no limit."""

    first: Month | None = None
    last: Month | None = None
    offices: Collection[int] | None = None
    today: date | None = None  # for a report of how things stand, which has no months

    def narrow(
        self, rows: QuerySet[M, Any], *, month: str | None = "month", office: str = "office"
    ) -> QuerySet[M, Any]:
        """`month` and `office` are the paths to them from a row."""
        limits: dict[str, Any] = {f"{office}__among": self.offices}
        if month:
            limits |= {f"{month}__gte": self.first, f"{month}__lte": self.last}
        return rows.filter(**{path: limit for path, limit in limits.items() if limit is not None})

    def bills(self) -> QuerySet[Bill]:
        return self.narrow(Bill.objects.in_force()).order_by()
