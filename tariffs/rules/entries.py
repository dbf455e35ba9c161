"""Rates as they are published and entered, with their sources, and how they become `Rates`.

The tags are stored with requests for a change, so a released tag is never renamed.
"""

from collections.abc import Container, Iterable
from datetime import date
from decimal import Decimal
from itertools import product

from msgspec import Struct

from formats.labels import labelled
from formats.months import Month
from formats.reasons import gettext_noop as _
from tariffs.rules.calendar import TOU_CALENDAR
from tariffs.rules.kinds import CLASSES
from tariffs.rules.rates import (
    DatedRate,
    Edition,
    RateLine,
    Rates,
    Relief,
    Terms,
    ft_group,
    rows_of,
)

STANDINGS = labelled(
    official=_("official"), provisional=_("provisional"), historical=_("historical")
)
FT_GROUPS = ("all", "residential", *CLASSES, "other")
# The groups that are stored: `all` is kept as `residential` and `other`, and 1 as `residential`.
FT_GROUP_LABELS = {group: f"ft_{group}" for group in map(ft_group, CLASSES)} | {"other": "ft_rest"}


class Entry(Struct, frozen=True, kw_only=True, tag_field="kind"):
    """What every change of rates has."""

    source: str = ""
    standing: str = "official"

    @property
    def provisional(self) -> bool:
        return self.standing == "provisional"


class FtPeriod(Entry, frozen=True, kw_only=True, tag="ft"):
    first_month: Month
    last_month: Month
    baht_per_kwh: Decimal
    applies_to: str = "all"

    def dated(self) -> DatedRate:
        return DatedRate(self.baht_per_kwh, self.first_month, self.last_month, self.provisional)

    def by_month(
        self, stored: Container[tuple[Month, str]] = ()
    ) -> dict[tuple[Month, str], DatedRate]:
        """A rate for `all` also overwrites each class's own rate that is `stored`."""
        months = months_from(self.first_month, self.last_month)
        if self.applies_to == "all":
            keys = [(month, group) for month in months for group in ("residential", "other")]
            keys += [key for key in product(months, CLASSES) if key in stored]
        else:
            keys = [(month, ft_group(self.applies_to)) for month in months]
        return dict.fromkeys(keys, self.dated())

    def classes(self, rates: Rates, month: Month) -> list[str]:
        """Those that would be billed at this rate in that month (B2)."""
        if self.applies_to == "other":
            return [each for each in CLASSES if (month, ft_group(each)) not in rates.ft]
        return [each for each in CLASSES if self.applies_to in ("all", each, ft_group(each))]


class VatPeriod(Entry, frozen=True, kw_only=True, tag="vat"):
    first_month: Month
    last_month: Month
    percent: Decimal

    def by_month(self) -> dict[Month, DatedRate]:
        rate = DatedRate(self.percent / 100, self.first_month, self.last_month, self.provisional)
        return dict.fromkeys(months_from(self.first_month, self.last_month), rate)


class EditionEntry(Entry, frozen=True, kw_only=True, tag="edition"):
    """A whole edition. It replaces the utility's edition of the same first month."""

    utility: str
    first_month: Month
    last_month: Month | None = None
    terms: Terms
    lines: tuple[RateLine, ...]

    def edition(self) -> Edition:
        return Edition(
            utility=self.utility,
            first_month=self.first_month,
            last_month=self.last_month,
            provisional=self.provisional,
            terms=self.terms,
            rows=rows_of(self.lines),
        )


class ReliefEntry(Entry, frozen=True, kw_only=True, tag="relief"):
    """A relief measure (D5). It replaces the measure of the same name, or the one `amended`."""

    name: str
    first_month: Month
    last_month: Month
    tariffs: tuple[str, ...]
    from_kwh: Decimal = Decimal(0)
    to_kwh: Decimal | None = None
    baht_per_kwh: Decimal = Decimal(0)
    baht_per_bill: Decimal = Decimal(0)
    amended: str = ""  # the stored name of the measure that this changes, and may rename

    def relief(self) -> Relief:
        return Relief(
            name=self.name,
            first_month=self.first_month,
            last_month=self.last_month,
            tariffs=frozenset(self.tariffs),
            from_kwh=self.from_kwh,
            to_kwh=self.to_kwh,
            baht_per_kwh=self.baht_per_kwh,
            baht_per_bill=self.baht_per_bill,
        )


class ReliefRemoval(Entry, frozen=True, kw_only=True, tag="relief_removal"):
    name: str


class HolidayChange(Entry, frozen=True, kw_only=True, tag="holidays"):
    added: tuple[date, ...] = ()
    removed: tuple[date, ...] = ()
    calendar: str = TOU_CALENDAR


def months_from(first: Month, last: Month) -> list[Month]:
    return [first + count for count in range(last - first + 1)]


def editions_in_order(editions: Iterable[Edition]) -> tuple[Edition, ...]:
    return tuple(sorted(editions, key=lambda edition: (edition.utility, edition.first_month)))


def reliefs_in_order(reliefs: Iterable[Relief]) -> tuple[Relief, ...]:
    """The order decides which of two measures is cut short, so it is the same everywhere."""
    return tuple(sorted(reliefs, key=lambda relief: (relief.first_month, relief.name)))
