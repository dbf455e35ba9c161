"""The monthly report of an authority's lighting against its allowance (ซ.1.3.2)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.rules.lighting import LightingMonth, balance
from common.texts import say_month
from formats.months import Month
from formats.thai import BUDDHIST_ERA, show_baht, show_number


class ReportRow(NamedTuple):
    month: Month
    home_kwh: Decimal
    small_businesses: int
    allowance_kwh: Decimal
    metered_kwh: Decimal
    lamp_kwh: Decimal
    used_kwh: Decimal
    excess_kwh: Decimal
    excess_to_date_kwh: Decimal  # of the complete months: what the year would be billed on


def header() -> list[str]:
    return [
        *(_("Billing month"), _("Homes (kWh)"), _("Small businesses"), _("Free allowance (kWh)")),
        *(_("Metered (kWh)"), _("Unmetered lamps (kWh)"), _("Lighting used (kWh)")),
        *(_("Month's excess (kWh)"), _("Year's excess so far (kWh)")),
    ]


def rows_of(months: Sequence[LightingMonth]) -> Iterator[ReportRow]:
    for count, month in enumerate(months, 1):
        own, to_date = balance([month]), balance([m for m in months[:count] if not m.gaps])
        yield ReportRow(
            *(month.month, month.home_kwh, month.small_businesses, own.allowance_kwh),
            *(month.metered_kwh, month.lamp_kwh, own.used_kwh, own.excess_kwh, to_date.excess_kwh),
        )


def shown(row: ReportRow) -> list[str]:
    month, businesses = say_month(row.month), row.small_businesses
    return [month, show_baht(row.home_kwh), show_number(businesses), *map(show_baht, row[3:])]


def show_year(year: int) -> str:
    return str(year + BUDDHIST_ERA if get_language() == "th" else year)
