"""All the rates that a bill can depend on, as plain values selected by billing month (T2)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from msgspec import Struct

from formats.labels import labelled
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import CLASSES

labelled(
    ft_all=_("all classes"),
    ft_residential=_("residential customers"),
    ft_2=_("class 2 (small business)"),
    ft_3=_("class 3 (medium business)"),
    ft_4=_("class 4 (large business)"),
    ft_5=_("class 5 (specific business)"),
    ft_6=_("class 6 (non-profit)"),
    ft_7=_("class 7 (farm pumping)"),
    ft_8=_("class 8 (temporary supply)"),
    ft_other=_("customers other than residential"),
    ft_rest=_("classes with no rate of their own"),
)

NO_EDITION = Message(
    "no_edition", "T2", _("No tariff edition covers {month:month}. Head office must enter one.")
)
NO_FT = Message(
    "no_ft", "T2", _("There is no Ft rate for {month:month}. Head office must enter it.")
)
NO_VAT = Message(
    "no_vat", "T2", _("There is no VAT rate for {month:month}. Head office must enter it.")
)
NO_ROW = Message(
    "no_row",
    "T1",
    _(
        "The edition of {edition:month} has no rates for {tariff} at {voltage:label}. "
        "Correct the account, or ask head office to enter the rates."
    ),
)
NO_CHARGE = Message(
    "no_charge",
    "T1",
    _("Row {row} lacks its rate for {charge:label}. Head office must enter it."),
)


class Terms(Struct, frozen=True, kw_only=True):
    """The thresholds that an edition can change. The defaults are PEA's of November 2015."""

    small_home_kwh: Decimal = Decimal(150)  # C3
    demand_kw: Decimal = Decimal(30)  # C1, C5, C6, E5
    large_kw: Decimal = Decimal(1000)  # C1, C5
    large_kwh: Decimal = Decimal(250_000)  # C5
    loss_share: Decimal = Decimal("0.02")  # Q1, Q2
    free_kvar_share: Decimal = Decimal("0.6197")  # B3
    floor_share: Decimal = Decimal("0.70")  # M1
    window_months: int = 12  # M1, X3
    minimum_from: Month | None = None  # X3
    free_kwh: Decimal = Decimal(50)  # D1
    free_conditions_from: Month | None = None  # D1: before this month, everyone qualifies
    free_needs_card: bool = False  # D1
    veteran_kwh: Decimal = Decimal(45)  # D2
    estate_share: Decimal = Decimal("0.10")  # D4
    estate_months: int = 60  # D4
    unmetered_baht_per_watt_day: Decimal = Decimal("0.18")  # P1


class RateLine(Struct, frozen=True):
    """One line of an edition's table. An `energy` line is a block that starts above `above_kwh`."""

    tariff: str
    row: str
    voltage: str
    charge: str
    above_kwh: Decimal | None
    baht: Decimal


@dataclass(frozen=True, slots=True)
class Row:
    """The rates of one tariff at one voltage, such as 3.2.2."""

    name: str
    charges: Mapping[str, Decimal]
    blocks: tuple[tuple[Decimal, Decimal], ...]  # (above kWh, baht per kWh), rising

    def rate(self, charge: str) -> Decimal:
        if charge not in self.charges:
            raise Refused(NO_CHARGE(row=self.name, charge=charge))
        return self.charges[charge]


@dataclass(frozen=True, slots=True)
class Edition:
    utility: str
    first_month: Month
    last_month: Month | None
    provisional: bool
    terms: Terms
    rows: Mapping[tuple[str, str], Row]  # by published tariff name and voltage

    def row(self, tariff: str, voltage: str) -> Row:
        """A tariff with no `high` row uses its `medium` row (ข.3.4, ง.8.1)."""
        rows = self.rows
        found = rows.get((tariff, "any")) or rows.get((tariff, voltage))
        if found is None and voltage == "high":
            found = rows.get((tariff, "medium"))
        if found is None:
            raise Refused(NO_ROW(edition=self.first_month, tariff=tariff, voltage=voltage))
        return found


def rows_of(lines: Iterable[RateLine]) -> dict[tuple[str, str], Row]:
    grouped: dict[tuple[str, str], list[RateLine]] = {}
    for line in lines:
        grouped.setdefault((line.tariff, line.voltage), []).append(line)
    return {key: _row_of(group) for key, group in grouped.items()}


def _row_of(lines: list[RateLine]) -> Row:
    charges = {line.charge: line.baht for line in lines if line.charge != "energy"}
    blocks = [(line.above_kwh or ZERO, line.baht) for line in lines if line.charge == "energy"]
    return Row(lines[0].row or lines[0].tariff, charges, tuple(sorted(blocks)))


def ft_group(tariff_class: str) -> str:
    """The name that a class's own Ft is kept under."""
    return "residential" if tariff_class == "1" else tariff_class


def classes_named(classes: Sequence[str]) -> str | list[str]:
    """The label, or the labels, that name these classes in a message."""
    wholes = {CLASSES: "ft_all", CLASSES[1:]: "ft_other"}
    return wholes.get(tuple(classes)) or [f"ft_{ft_group(each)}" for each in classes]


@dataclass(frozen=True, slots=True)
class DatedRate:
    """Ft in baht per kWh, or VAT as a share (0.07), with the period that it was set for."""

    rate: Decimal
    first_month: Month
    last_month: Month
    provisional: bool = False


@dataclass(frozen=True, slots=True)
class Relief:
    """A government measure (D5). The band of monthly kWh includes both of its ends."""

    name: str
    first_month: Month
    last_month: Month
    tariffs: frozenset[str]
    from_kwh: Decimal
    to_kwh: Decimal | None
    baht_per_kwh: Decimal
    baht_per_bill: Decimal


@dataclass(frozen=True, slots=True)
class Rates:
    """One revision of all rates. Make a what-if with `dataclasses.replace`."""

    editions: tuple[Edition, ...]
    ft: Mapping[tuple[Month, str], DatedRate]  # by month, and `ft_group` or "other"
    vat: Mapping[Month, DatedRate]
    reliefs: tuple[Relief, ...] = ()
    holidays: frozenset[date] = frozenset()  # for TOU
    government_holidays: frozenset[date] = frozenset()  # for calls to interrupt (K6)
    revision: int = 0
    _found: dict[tuple[str, Month], Edition | None] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def edition(self, utility: str, month: Month) -> Edition:
        found = self.find_edition(utility, month)
        if found is None:
            raise Refused(NO_EDITION(month=month))
        return found

    def terms(self, utility: str, month: Month) -> Terms:
        """The month's thresholds. Events still apply in a month that no edition covers."""
        found = self.find_edition(utility, month)
        return found.terms if found else Terms()

    def find_ft(self, month: Month, tariff_class: str) -> DatedRate | None:
        """The class's own rate, and else the rate for `other` (B2)."""
        return self.ft.get((month, ft_group(tariff_class))) or self.ft.get((month, "other"))

    def ft_for(self, month: Month, tariff_class: str) -> DatedRate:
        if found := self.find_ft(month, tariff_class):
            return found
        raise Refused(NO_FT(month=month))

    def ft_by_month(self, tariff_class: str) -> dict[Month, DatedRate]:
        """Every month's rate for that class, oldest first."""
        months = sorted({month for month, _group in self.ft})
        return {month: rate for month in months if (rate := self.find_ft(month, tariff_class))}

    def vat_for(self, month: Month) -> DatedRate:
        found = self.vat.get(month)
        if found is None:
            raise Refused(NO_VAT(month=month))
        return found

    def find_edition(self, utility: str, month: Month) -> Edition | None:
        key = (utility, month)
        if key not in self._found:
            begun = [e for e in self.editions if e.utility == utility and e.first_month <= month]
            latest = max(begun, key=lambda edition: edition.first_month, default=None)
            ended = latest and latest.last_month is not None and latest.last_month < month
            self._found[key] = None if ended else latest
        return self._found[key]
