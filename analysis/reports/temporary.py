"""The statistics of temporary supply, which the offices report to head office (P1, ฉ.3)."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from analysis.reports.scope import ROWS_AT_ONCE, Scope
from billing.rules.bill import Line
from billing.rules.concessions import FREE_SUPPLY
from billing.rules.pricing import UNMETERED
from events.models import Event
from formats.money import ZERO, hundredths
from formats.months import Month
from tariffs.rules.kinds import TEMPORARY_TARIFF, class_of

# Interpretation: the manual names no hours, and its charge is for whole days.
KWH_PER_WATT_DAY = Decimal(24) / 1000


class TemporaryUse(NamedTuple):
    month: Month
    office: str
    account: str
    ground: str  # on which it was free
    bills: int
    metered_kwh: Decimal
    watt_days: Decimal
    unmetered_kwh: Decimal
    energy: Decimal
    free: Decimal


def temporary_use(scope: Scope) -> Iterator[TemporaryUse]:
    """A row for each bill. Of the month in which supply became permanent, only the part before."""
    made_permanent = Event.objects.filter(kind="make_permanent").values("account")
    bills = scope.bills().filter(
        Q(tariff__startswith=TEMPORARY_TARIFF) | Q(account__in=made_permanent)
    )
    stored = bills.order_by("month", "office__code", "account__number").values_list(
        "month", "office__code", "account__number", "tariff", "detail"
    )
    for month, office, account, tariff, detail in stored.iterator(ROWS_AT_ONCE):
        metered = [line for line in detail.lines if _is_metered(line)]
        if not metered and class_of(tariff) != TEMPORARY_TARIFF:
            continue
        unmetered = [line for line in detail.lines if line.code == UNMETERED.code]
        free = [line for line in detail.lines if line.code == FREE_SUPPLY.code]
        watt_days = _sum(line.quantity for line in unmetered)
        yield TemporaryUse(
            month,
            office,
            account,
            ground=str(free[0].figures["ground"]) if free else "",
            bills=1,
            metered_kwh=_sum(line.quantity for line in metered),
            watt_days=watt_days,
            unmetered_kwh=hundredths(watt_days * KWH_PER_WATT_DAY),
            energy=_sum(line.amount for line in (*metered, *unmetered)),
            free=_sum(line.amount for line in free),
        )


def _is_metered(line: Line) -> bool:
    return class_of(line.row) == TEMPORARY_TARIFF and line.kind.column == "energy"


def _sum(values: Iterable[Decimal]) -> Decimal:
    return hundredths(sum(values, ZERO))
