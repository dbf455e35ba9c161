"""One account's month as pricing sees it, once its events and readings have been applied."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from accounts.rules.meters import Measured
from accounts.rules.state import State
from formats.money import ZERO
from formats.months import Month
from tariffs.rules.rates import Rates, Terms
from tariffs.rules.utilities import Utility


@dataclass(frozen=True, slots=True)
class Change:
    """A change of voltage or transformer during the month, which may split it (E3, E4)."""

    on: date
    readings_before: int
    voltage_before: str
    larger: bool | None = None  # None for a voltage change


@dataclass(frozen=True, slots=True)
class Unmetered:
    watts: Decimal
    days: int


@dataclass(slots=True)
class Period:
    """Filled in by the fold as it goes through the month, and never seen outside it."""

    month: Month
    starts_on: date
    ends_on: date
    state: State
    rates: Rates
    terms: Terms
    utility: Utility
    readings: list[Measured] = field(default_factory=list)  # those that count, in date order
    estimated: bool = False  # one of them is an estimate
    temporary: tuple[Measured, ...] = ()  # before `make_permanent` (E9)
    changes: tuple[Change, ...] = ()
    first_from: date | None = None  # set in a first month (E1)
    terminated_on: date | None = None  # if the account had supply then (E7)
    scheduled_on: date | None = None  # the closing date that a swap to TOU put off (E2)
    master_voltage: str = ""  # S1
    forgets_window: bool = False  # a smaller transformer or a new voltage (M3, M4)
    outage_minutes: int = 0
    failed_call: Decimal = ZERO  # the multiple of the demand rate (K5)
    unmetered: tuple[Unmetered, ...] = ()

    @property
    def cycle_days(self) -> int:
        return (self.ends_on - self.starts_on).days

    @property
    def in_maintenance(self) -> bool:
        maintenance = self.state.maintenance
        return maintenance is not None and self.month <= maintenance.through
