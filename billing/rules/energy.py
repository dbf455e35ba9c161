"""Energy charges: progressive blocks, and peak and off-peak kWh (T1, Q4)."""

from collections.abc import Sequence
from decimal import Decimal

from accounts.rules.meters import Measured
from billing.rules.bill import Line, LineKind
from billing.rules.quantities import total_kwh
from billing.rules.readings import NO_REGISTER
from formats.money import ZERO
from formats.reasons import Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import TOU_TARIFFS
from tariffs.rules.rates import NO_CHARGE, Row

ENERGY = LineKind("energy", "T1", "energy", "kwh", _("Energy charge"))
PEAK_ENERGY = LineKind("peak_energy", "T1", "energy", "kwh", _("Peak energy charge"))
OFF_PEAK_ENERGY = LineKind("off_peak_energy", "T1", "energy", "kwh", _("Off-peak energy charge"))


def block_lines(row: Row, kwh: Decimal) -> list[Line]:
    """A line for each block that the kWh reach, the first block first."""
    if not row.blocks:
        raise Refused(NO_CHARGE(row=row.name, charge="energy"))
    lines = []
    for above, rate in reversed(row.blocks):
        if kwh > above:
            lines.append(ENERGY.priced(kwh - above, rate, row.name))
            kwh = above
    lines.reverse()
    return lines


def energy_lines(row: Row, tariff: str, readings: Sequence[Measured]) -> list[Line]:
    if tariff not in TOU_TARIFFS:
        return block_lines(row, total_kwh(readings))
    peak = off_peak = ZERO
    for reading in readings:
        if reading.peak_kwh is None or reading.off_peak_kwh is None:
            raise Refused(NO_REGISTER(on=reading.read_on, register="peak_kwh"))
        peak, off_peak = peak + reading.peak_kwh, off_peak + reading.off_peak_kwh
    return [
        PEAK_ENERGY.priced(peak, row.rate("peak_energy"), row.name),
        OFF_PEAK_ENERGY.priced(off_peak, row.rate("off_peak_energy"), row.name),
    ]
