"""Reports that are read from the lines of the bills in force."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from accounts.texts import say
from billing.models import Bill
from billing.rules.breakdown import parts_of
from billing.rules.concession_costs import costs_of
from formats.months import Month
from formats.reasons import Refused
from tariffs.shipped import shipped_breakdown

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


class BreakdownRow(NamedTuple):
    account: str
    month: Month
    number: str
    office: str
    tariff: str
    base_charge: Decimal
    generation: Decimal | None = None
    transmission: Decimal | None = None
    distribution: Decimal | None = None
    subsidy: Decimal | None = None
    no_breakdown: str = ""  # why it has none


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


def breakdown_rows(bills: QuerySet[Bill]) -> Iterator[BreakdownRow]:
    """A row for every bill in force."""
    in_force = bills.filter(cancelled_at=None).select_related("account", "office")
    return map(breakdown_row, in_force.order_by("month", "pk").iterator(2000))


def breakdown_row(bill: Bill) -> BreakdownRow:
    """With the bill's parts, or the reason that it has none."""
    priced = bill.priced()
    head = (bill.account.number, bill.month, bill.number, bill.office.code, bill.tariff)
    row = BreakdownRow(*head, priced.base_charge)
    try:
        parts = parts_of(priced, shipped_breakdown())
    except Refused as refusal:
        return row._replace(no_breakdown=say(refusal.reason))
    return row._replace(**{name: part + _NOTHING for name, part in parts._asdict().items()})
