"""What a faulty meter's reading gives once it is corrected (F2)."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.meters import KW_REGISTERS, KWH_REGISTERS, REGISTERS_OF, Measured, Registers
from formats.labels import labelled
from formats.money import ZERO, hundredths
from formats.reasons import Message
from formats.reasons import gettext_noop as _

METHODS = labelled(
    percent=_("by the meter's tested error"),
    average=_("by the average of the three months before"),
    stated=_("by the engineer's figure"),
    spread=_("by spreading one reading over the unread months"),
)
PERCENT, AVERAGE, STATED, SPREAD = METHODS
TOLERANCE_PERCENT = Decimal("2.5")

# On the bill. `registers`, `as_read` and `corrected` are lists in step. The other figures are the
# method's: `error_percent`; `days` of `cycle_days`, with `kwh` or each register's three months
# (`months_kwh`, ...); or the `kwh` that were read and the `months` that share them.
CORRECTED = Message(
    "meter_fault_corrected",
    "F1",
    _("The use up to {on:date} is corrected {method:label}, after the finding of {found:date}."),
)


def registers_in(reading: Measured) -> list[str]:
    """Its own kWh and kW registers, leaving out totals that are made of others."""
    own = [name for name in REGISTERS_OF[reading.meter.kind] if _given(reading, name)]
    kwh = [name for name in own if name in KWH_REGISTERS] or ["kwh"]
    kw = [name for name in own if name in KW_REGISTERS] or ["kw"] * _given(reading, "kw")
    return kwh + kw


def _given(reading: Measured, name: str) -> bool:
    return getattr(reading, name, None) is not None


def with_figures(reading: Measured, figures: Mapping[str, Decimal]) -> Measured:
    """The reading with these registers, each rounded once, and the totals that follow from them."""
    rounded = {name: hundredths(figure) for name, figure in figures.items()}
    if "peak_kwh" in rounded:
        rounded["kwh"] = rounded["peak_kwh"] + rounded["off_peak_kwh"]
    if kw := [figure for name, figure in rounded.items() if name in KW_REGISTERS]:
        rounded["kw"] = max(kw)
    return replace(reading, **rounded)


def by_percent(reading: Measured, error_percent: Decimal) -> Registers:
    """A slow meter's error is negative, so its figures grow."""
    kwh = [name for name in registers_in(reading) if name in KWH_REGISTERS]
    names = [*kwh, *(name for name in (*KW_REGISTERS, "kvar") if _given(reading, name))]
    return {name: getattr(reading, name) * 100 / (100 + error_percent) for name in names}


def of_month(readings: Sequence[Measured], register: str) -> Decimal | None:
    """A month's kWh added up, or its greatest kW. None if a reading lacks the register."""
    figures = [getattr(reading, register) for reading in readings]
    if not figures or None in figures:
        return None
    return sum(figures, ZERO) if register in KWH_REGISTERS else Decimal(max(figures))
