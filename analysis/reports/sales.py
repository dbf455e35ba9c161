"""Sales: the bills in force, added up by month, office and class."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, QuerySet, Sum
from django.db.models.functions import Left

from analysis.reports.scope import Scope
from billing.rules.bill import FIGURES
from formats.months import Month

COLUMNS = ("month", "office", "class", "bills", *FIGURES)


class Sales(NamedTuple):
    month: Month
    office: str
    tariff_class: str
    bills: int
    kwh: Decimal
    demand: Decimal
    outage: Decimal
    energy: Decimal
    service: Decimal
    minimum: Decimal
    ft: Decimal
    discount: Decimal
    power_factor: Decimal
    vat: Decimal
    free: Decimal
    total: Decimal


def sales(scope: Scope) -> Iterator[Sales]:
    keys = ("month", "office__code", "tariff_class")
    sums = _bills(scope).values_list(*keys).annotate(Count("pk"), *(Sum(name) for name in FIGURES))
    return map(Sales._make, sums.order_by(*keys))


def customers(scope: Scope) -> dict[str, dict[str, int]]:
    """By office and by class, and under "" in all. In one month they are as many as the bills.

    A customer is an account with a bill. So each meter under a master counts one, and the master
    counts one only if it is billed (ง.8.5).
    """
    bills, each_once = _bills(scope), Count("account", distinct=True)
    return {
        "": {"": bills.aggregate(count=each_once)["count"]},
        "office": dict(bills.values_list("office__code").annotate(each_once)),
        "tariff_class": dict(bills.values_list("tariff_class").annotate(each_once)),
    }


def _bills(scope: Scope) -> QuerySet[Any]:
    return scope.bills().annotate(tariff_class=Left("tariff", 1))
