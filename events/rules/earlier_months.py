"""A finding that reaches into months billed elsewhere (F3). The record keeps their figures."""

from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from accounts.rules.meters import Measured
from accounts.rules.state import State
from billing.rules.bill import Bill
from billing.rules.period import Period
from billing.rules.pricing import price
from formats.months import Month
from formats.reasons import Message
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Rates
from tariffs.rules.utilities import UTILITIES

ADJUSTED = Message(
    "earlier_month_adjusted",
    "F3",
    _(
        "A faulty meter, in a month billed elsewhere: {as_read:number} kWh come to "
        "{before:baht} baht, and the corrected {corrected:number} kWh to {after:baht}."
    ),
)


class Adjustment(Struct, frozen=True):
    """One month, priced as imported and as corrected."""

    month: Month
    as_read: Decimal
    corrected: Decimal
    before: Decimal
    after: Decimal
    vat: Decimal  # of the difference

    @property
    def difference(self) -> Decimal:
        return self.after - self.before

    @property
    def figures(self) -> dict[str, Decimal]:
        return {name: getattr(self, name) for name in ("as_read", "corrected", "before", "after")}


def as_reading(origin: State, month: Month, kwh: Decimal) -> Measured:
    return Measured(month.day(origin.reading_day), kwh, origin.meter, origin.supply)


def adjustment(
    origin: State, month: Month, as_read: Decimal, corrected: Decimal, rates: Rates
) -> Adjustment:
    """On the opening tariff. Raises `Refused` if the month lacks a rate."""
    before, after = (_priced(origin, month, kwh, rates) for kwh in (as_read, corrected))
    return Adjustment(month, as_read, corrected, before.total, after.total, after.vat - before.vat)


def _priced(origin: State, month: Month, kwh: Decimal, rates: Rates) -> Bill:
    earlier = tuple(entry for entry in origin.record if entry.month < month)
    state, day = replace(origin, month=month - 1, record=earlier), origin.reading_day
    terms, utility = rates.terms(state.utility, month), UTILITIES[state.utility]
    period = Period(month, (month - 1).day(day), month.day(day), state, rates, terms, utility)
    period.readings.append(as_reading(origin, month, kwh))
    return price(period, state.tariff, [])
