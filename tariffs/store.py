"""Reading and changing the rates in the database."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import takewhile
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from msgspec.structs import asdict
from simple_history.utils import bulk_create_with_history

from common import locks
from formats.months import Month
from tariffs import shipped
from tariffs.models import (
    FtRate,
    Holiday,
    Origin,
    RateRevision,
    ReliefMeasure,
    TariffEdition,
    VatRate,
)
from tariffs.rules.calendar import TOU_CALENDAR
from tariffs.rules.changes import RateChange, changed, first_month_differing
from tariffs.rules.entries import (
    EditionEntry,
    FtPeriod,
    HolidayChange,
    ReliefEntry,
    ReliefRemoval,
    VatPeriod,
    editions_in_order,
    reliefs_in_order,
)
from tariffs.rules.rates import DatedRate, Rates

SHIPPED_REASON = "Shipped with Faifa"
KEYS: dict[Any, tuple[str, ...]] = {
    TariffEdition: ("utility", "first_month"),
    FtRate: ("month", "applies_to"),
    VatRate: ("month",),
    ReliefMeasure: ("name",),
    Holiday: ("calendar", "falls_on"),
}
Values = dict[str, Any]

_cached: tuple[UUID, Rates] | None = None


def current_rates() -> Rates:
    """All rates, of one revision. While they are unchanged this costs one small query."""
    global _cached
    while True:
        number, token = _revision()
        if (cached := _cached) and cached[0] == token:
            return cached[1]
        rates = _read(lambda model: model.objects.all(), number)
        # A change that committed between our queries has also changed the token.
        if _revision() == (number, token):
            _cached = (token, rates) if token else None
            return rates


def rates_as_of(moment: datetime) -> Rates:
    """The rates as they were stored at that moment, from their history. They have no revision."""
    return _read(lambda model: _rows_as_of(model, moment), 0)


def current_revision() -> int:
    return _revision()[0]


@transaction.atomic
def store_change(*, change: RateChange, user: Any, reason: str) -> Month | None:
    """Store the utility's change, and return the first month whose figures can differ, if any.

    The caller marks accounts out of date from that month, in the same transaction.
    """
    locks.lock(locks.RATES)
    before = current_rates()
    after = changed(before, change)
    writer = Writer(Origin.ENTERED, user, reason)
    match change:
        case FtPeriod():
            writer.put(FtRate, _ft_rows(change, after))
        case VatPeriod():
            writer.put(VatRate, _vat_rows(change, after))
        case EditionEntry():
            writer.put(TariffEdition, [asdict(change)])
        case ReliefEntry():
            values = asdict(change)
            for measure in ReliefMeasure.objects.filter(name=values.pop("amended")):
                writer.update(measure, values)  # the same row, so that it keeps its history
            writer.put(ReliefMeasure, [values])
        case ReliefRemoval():
            for measure in ReliefMeasure.objects.filter(name=change.name):
                writer.delete(measure)
        case HolidayChange():
            writer.put(Holiday, _holiday_rows(change))
    return writer.finish(before)


@transaction.atomic
def install_shipped() -> Month | None:
    """Bring the shipped rows up to this release, and leave alone all that the utility entered.

    Returns the first month whose figures can differ, like `store_change`.
    """
    locks.lock(locks.RATES)
    before, rates = current_rates(), shipped.shipped_rates()
    writer = Writer(Origin.SHIPPED, None, SHIPPED_REASON)
    writer.put(TariffEdition, [asdict(entry) for entry in shipped.shipped_editions()])
    writer.put(FtRate, [row for ft in shipped.shipped_ft() for row in _ft_rows(ft, rates)])
    writer.put(VatRate, [row for vat in shipped.shipped_vat() for row in _vat_rows(vat, rates)])
    writer.put(Holiday, [row for day in shipped.shipped_holidays() for row in _holiday_rows(day)])
    return writer.finish(before)


@dataclass
class Writer:
    """Writes only the rows that differ, each with its history."""

    origin: Origin
    user: Any
    reason: str
    wrote: bool = False

    def put(self, model: Any, rows: list[Values]) -> None:
        """Add or update these rows. A release gives all of its rows, so it also drops the rest."""
        names = KEYS[model]
        wanted = {tuple(row[n] for n in names): {**row, "origin": self.origin} for row in rows}
        for stored in model.objects.all():
            values = wanted.pop(tuple(getattr(stored, name) for name in names), None)
            if self.origin == Origin.SHIPPED and stored.origin == Origin.ENTERED:
                continue
            if values:
                self.update(stored, values)
            elif self.origin == Origin.SHIPPED:
                self.delete(stored)
        if wanted:
            bulk_create_with_history(
                [model(**values) for values in wanted.values()],
                model,
                default_user=self.user,
                default_change_reason=self.reason,
            )
            self.wrote = True

    def update(self, stored: Any, values: Values) -> None:
        if any(getattr(stored, name) != value for name, value in values.items()):
            for name, value in values.items():
                setattr(stored, name, value)
            self._signed(stored).save()

    def delete(self, stored: Any) -> None:
        self._signed(stored).delete()

    def finish(self, before: Rates) -> Month | None:
        if not self.wrote:
            return None
        RateRevision(number=before.revision + 1, token=uuid4()).save(
            force_update=bool(before.revision)
        )
        return first_month_differing(before, current_rates())

    def _signed(self, stored: Any) -> Any:
        stored._history_user, stored._change_reason = self.user, self.reason
        self.wrote = True
        return stored


def _revision() -> tuple[int, UUID | None]:
    return RateRevision.objects.values_list("number", "token").first() or (0, None)


def _read(rows: Callable[[Any], Iterable[Any]], revision: int) -> Rates:
    days = [row for row in rows(Holiday) if not row.removed]
    return Rates(
        editions=editions_in_order(row.entry().edition() for row in rows(TariffEdition)),
        ft={(row.month, row.applies_to): row.dated() for row in rows(FtRate)},
        vat={row.month: row.dated() for row in rows(VatRate)},
        reliefs=reliefs_in_order(row.entry().relief() for row in rows(ReliefMeasure)),
        holidays=frozenset(day.falls_on for day in days if day.calendar == TOU_CALENDAR),
        government_holidays=frozenset(day.falls_on for day in days if day.calendar != TOU_CALENDAR),
        revision=revision,
    )


def _rows_as_of(model: Any, moment: datetime) -> list[Any]:
    """In the order of writing, since a clock can be moved, even to before the first install."""
    versions = list(model.history.order_by("history_id"))
    written = [at for at, each in enumerate(versions) if each.history_date <= moment]
    installed = takewhile(lambda each: each.origin == Origin.SHIPPED, versions)
    latest = {each.id: each for each in (versions[: written[-1] + 1] if written else installed)}
    return [each.instance for each in latest.values() if each.history_type != "-"]


def _ft_rows(period: FtPeriod, rates: Rates) -> list[Values]:
    return [
        _month_row(period, month, rates.ft[month, group])
        | {"applies_to": group, "baht_per_kwh": period.baht_per_kwh}
        for month, group in period.by_month(rates.ft)
    ]


def _vat_rows(period: VatPeriod, rates: Rates) -> list[Values]:
    return [
        _month_row(period, month, rates.vat[month]) | {"percent": period.percent}
        for month in period.by_month()
    ]


def _month_row(period: FtPeriod | VatPeriod, month: Month, rate: DatedRate) -> Values:
    return {
        "month": month,
        "first_month": rate.first_month,
        "last_month": rate.last_month,
        "standing": period.standing,
        "source": period.source,
    }


def _holiday_rows(change: HolidayChange) -> list[Values]:
    shared = {"calendar": change.calendar, "standing": change.standing, "source": change.source}
    days = (*change.added, *change.removed)
    return [shared | {"falls_on": day, "removed": day in change.removed} for day in days]
