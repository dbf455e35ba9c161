"""What concessions cost, read from the lines of the bills in force."""

from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from billing.models import Bill
from billing.rules.concession_costs import costs_of
from formats.months import Month

_NOTHING = Decimal("0.00")


class ConcessionRow(NamedTuple):
    month: Month
    office: str
    concession: str
    measure: str
    bills: int
    given_before_vat: Decimal
    ft_forgone: Decimal
    vat: Decimal
    total_with_ft_and_vat: Decimal


def concession_rows(bills: QuerySet[Bill]) -> list[ConcessionRow]:
    """By month, office and concession."""
    sums: dict[tuple[Month, str, str, str], ConcessionRow] = {}
    favoured = bills.filter(cancelled_at=None).exclude(discount=0, free=0).order_by()
    stored = favoured.values_list("month", "office__code", "kwh", "detail")
    for month, office, kwh, detail in stored.iterator(5000):
        for cost in costs_of(detail.lines, kwh):
            key = (month, office, cost.concession, cost.measure)
            row = sums.get(key) or ConcessionRow(*key, 0, _NOTHING, _NOTHING, _NOTHING, _NOTHING)
            sums[key] = ConcessionRow(
                *key,
                row.bills + 1,
                row.given_before_vat + cost.given,
                row.ft_forgone + cost.ft_forgone,
                row.vat + cost.vat,
                row.total_with_ft_and_vat + cost.given + cost.ft_forgone + cost.vat,
            )
    return sorted(sums.values())
