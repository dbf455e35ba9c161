"""The quantities that are priced: transformer loss, tested kW, and stretches (Q1 to Q3)."""

from collections.abc import Sequence
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from accounts.rules.meters import Measured
from billing.rules.period import Change, Period
from formats.money import ZERO, hundredths
from tariffs.rules.kinds import DEMAND_TARIFFS, TOU_TARIFFS, class_of
from tariffs.rules.rates import Terms

LATE_READING_DAYS = 2  # E2
MOST_USUAL_SCALING = 2  # a new reading day alone puts a reading off by less than a month
_SCALED = ("kw", "peak_kwh", "off_peak_kwh", "peak_kw", "partial_kw", "off_peak_kw")


class Stretch(Struct, frozen=True):
    voltage: str
    readings: Sequence[Measured]
    days: int


def scaled(reading: Measured, times: Decimal, over: Decimal, *, by_register: bool) -> Measured:
    """The reading's kWh and kW, each multiplied and rounded. Its kvar is left alone."""
    changes = {
        name: hundredths(value * times / over)
        for name in _SCALED
        if (value := getattr(reading, name)) is not None
    }
    if by_register and reading.peak_kwh is not None:
        changes["kwh"] = changes["peak_kwh"] + changes["off_peak_kwh"]
    else:
        changes["kwh"] = hundredths(reading.kwh * times / over)
    return replace(reading, **changes)


def bears_loss(reading: Measured, tariff: str) -> bool:
    supply = reading.supply
    if not supply.low_side:
        return False
    if class_of(tariff) == "7":
        return supply.transformer == "own" or reading.meter.ct
    listed = tariff in ("1.2", "2.2") or class_of(tariff) in ("3", "5", "6")
    return listed and supply.transformer != "shared"


def with_loss(reading: Measured, tariff: str, terms: Terms) -> Measured:
    """Q1 (ง.13). The same object comes back when there is no loss to add."""
    if not (bears_loss(reading, tariff) and terms.loss_share):
        return reading
    return scaled(reading, 1 + terms.loss_share, Decimal(1), by_register=tariff in TOU_TARIFFS)


def tested_kw(readings: Sequence[Measured], terms: Terms) -> Decimal:
    """Q2: the figure that every kW threshold is tested on."""
    highest = ZERO
    for reading in readings:
        kw = reading.kw
        if kw:
            if reading.supply.low_side and reading.supply.transformer != "shared":
                kw = hundredths(kw * (1 + terms.loss_share))
            highest = max(highest, kw)
    return highest


def total_kwh(readings: Sequence[Measured]) -> Decimal:
    total = ZERO
    for reading in readings:
        total += reading.kwh
    return total


def highest(readings: Sequence[Measured], register: str) -> Decimal:
    return max((getattr(reading, register) or ZERO for reading in readings), default=ZERO)


def stretches(period: Period, tariff: str, priced: Sequence[Measured]) -> list[Stretch]:
    """Q3. `priced` are the period's readings with the loss added."""
    found, since, first = [], period.first_from or period.starts_on, 0
    for change in period.changes:
        if _splits(period, change, tariff):
            voltage = period.master_voltage or change.voltage_before
            readings = priced[first : change.readings_before]
            found.append(Stretch(voltage, readings, (change.on - since).days))
            since, first = change.on, change.readings_before
    until = period.terminated_on or period.ends_on
    voltage = period.master_voltage or period.state.supply.voltage
    found.append(Stretch(voltage, priced[first:], (until - since).days))
    return found


def _splits(period: Period, change: Change, tariff: str) -> bool:
    """A transformer change splits a demand month only if the kW moved with its size (ง.2)."""
    if change.larger is None:
        return True
    if tariff not in DEMAND_TARIFFS:
        return False
    before = highest(period.readings[: change.readings_before], "kw")
    after = highest(period.readings[change.readings_before :], "kw")
    return after > before if change.larger else after < before


def full_days(period: Period) -> int:
    """The days that earn a whole month's demand charge.

    They are the cycle days, unless a swap to a TOU meter put the reading off (ง.14).
    """
    scheduled = period.scheduled_on
    if scheduled and (period.ends_on - scheduled).days > LATE_READING_DAYS:
        # With no day before the scheduled one, it was last month's late reading that put it off.
        return max(0, (scheduled - period.starts_on).days) or period.cycle_days
    return period.cycle_days


def is_scaled_unusually(period: Period) -> bool:
    """E2 sets no limit, so a month that began just before its reading day has many times its kW."""
    return period.cycle_days > MOST_USUAL_SCALING * full_days(period)
