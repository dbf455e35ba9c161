"""Public lighting: a local authority's free allowance, and its fiscal year's one bill (P2, ซ)."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from msgspec import Struct

from billing.rules.bill import Line, total_of
from billing.rules.energy import block_lines
from billing.rules.pricing import FT, SERVICE, VAT
from formats.labels import labelled
from formats.money import ONE, ZERO, hundredths
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from tariffs.rules.rates import Rates

LAMPS = labelled(fluorescent=_("fluorescent"), sodium=_("high-pressure sodium"))
LAMP_KWH = dict(zip(LAMPS, (Decimal(34), Decimal(29)), strict=True))  # a month (ซ.1.5)
FREE_SHARE = Decimal("0.10")  # ซ.1.2
SMALL_BUSINESS_KWH = Decimal(250)  # Interpretation: flat, whatever the account used
TARIFF, VOLTAGE = "2.1", "medium"  # row 2.1.1 (ซ.1.3.3)
LAST_MONTH = 9
DUE_DAYS = 15

MONTHS_MISSING = Message(
    "lighting_months_missing",
    "P2",
    _("The year cannot be billed until these months are complete: {months:months}."),
)


class LightingMonth(Struct, frozen=True, array_like=True):
    """One month of an authority. `gaps` says what is still missing from it."""

    month: Month
    home_kwh: Decimal  # billed on class 1 in the area
    small_businesses: int  # accounts billed on class 2 in the area
    metered_kwh: Decimal
    lamp_kwh: Decimal
    gaps: list[Reason] = []

    @property
    def counted_kwh(self) -> Decimal:
        return self.home_kwh + SMALL_BUSINESS_KWH * self.small_businesses


class Balance(Struct, frozen=True):
    allowance_kwh: Decimal
    used_kwh: Decimal

    @property
    def excess_kwh(self) -> Decimal:
        return max(ZERO, self.used_kwh - self.allowance_kwh)


class Settlement(Struct, frozen=True, array_like=True):
    """A fiscal year, priced. It has no lines if the use stayed within the allowance."""

    months: list[LightingMonth]
    allowance_kwh: Decimal
    used_kwh: Decimal
    lines: list[Line]
    provisional: bool = False

    @property
    def excess_kwh(self) -> Decimal:
        return Balance(self.allowance_kwh, self.used_kwh).excess_kwh

    @property
    def total(self) -> Decimal:
        return total_of(self.lines)


SETTLEMENT: Codec[Settlement] = Codec(Settlement, "lighting_settlement")


def fiscal_year_of(month: Month) -> int:
    """A fiscal year is named for the year in which it ends."""
    return month.year + (month.number > LAST_MONTH)


def months_of(year: int) -> list[Month]:
    return [Month.of(year, LAST_MONTH) + back for back in range(-11, 1)]


def lamp_kwh(lamps: Mapping[str, int]) -> Decimal:
    return sum((LAMP_KWH[kind] * count for kind, count in lamps.items()), ZERO)


def balance(months: Sequence[LightingMonth]) -> Balance:
    """Months under the allowance offset months over it (ซ.1.3.1), so it is rounded only once."""
    counted = sum((month.counted_kwh for month in months), ZERO)
    used = sum((month.metered_kwh + month.lamp_kwh for month in months), ZERO)
    return Balance(hundredths(counted * FREE_SHARE), hundredths(used))


def settle(year: int, months: Sequence[LightingMonth], rates: Rates) -> Settlement:
    """Raises `Refused` for a missing month or rate. Interpretation: one service charge a year."""
    complete = {month.month: month for month in months if not month.gaps}
    if missing := [month for month in months_of(year) if month not in complete]:
        raise Refused(MONTHS_MISSING(months=missing))
    months = [complete[month] for month in months_of(year)]
    found, september = balance(months), months[-1].month
    if not found.excess_kwh:
        return Settlement(months, found.allowance_kwh, found.used_kwh, [])
    edition = rates.edition("pea", september)
    ft, vat = rates.ft_for(september, "2"), rates.vat_for(september)
    row = edition.row(TARIFF, VOLTAGE)
    lines = [
        *block_lines(row, found.excess_kwh),
        SERVICE.priced(ONE, row.rate("service"), row.name),
        FT.priced(found.excess_kwh, ft.rate),
    ]
    lines.append(VAT.priced(total_of(lines), vat.rate))
    provisional = edition.provisional or ft.provisional or vat.provisional
    return Settlement(months, found.allowance_kwh, found.used_kwh, lines, provisional)
