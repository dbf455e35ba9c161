"""What the meter itself showed, register by register, before any netting, share or loss."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from msgspec.structs import replace

from accounts.rules.meters import KW_REGISTERS, REGISTERS, REGISTERS_OF, Dial, Measured
from billing.explaining.arithmetic import numbers_in
from billing.rules.bill import Detail
from billing.rules.findings import CORRECTED, SPREAD, with_figures
from billing.rules.netting import NETTED, SHARE_ADDED, restored
from formats.money import ZERO, hundredths
from formats.reasons import Reason
from formats.thai import show_number


@dataclass(frozen=True)
class Register:
    """One register of one reading. Its dials are empty if it was given as a quantity."""

    reading: Measured
    code: str
    measured: Decimal
    estimated_before: Decimal = ZERO  # billed by the estimates that this dial settles (R3)
    previous: str = ""
    present: str = ""
    whole_turn: Decimal = ZERO  # the dial's range, if it passed its end (R1)

    @property
    def used(self) -> Decimal:
        return self.measured - self.estimated_before


def as_metered(detail: Detail) -> list[Measured]:
    """The bill's readings, in their order, before a master's netting or share."""
    readings = _before_netting(detail)
    for index, note in findings_of(detail).items():
        readings[index] = _with(readings[index], note, "corrected")
    return readings


def as_read(detail: Detail) -> list[Measured | None]:
    """The same, before a finding corrected them (F1). None for a month that nobody read."""
    readings: list[Any] = _before_netting(detail)
    for index, note in findings_of(detail).items():
        read = _with(readings[index], note, "as_read")
        unread = note.figures["method"] == SPREAD and not (read.kwh or read.dials)
        readings[index] = None if unread else read
    return readings


def findings_of(detail: Detail) -> dict[int, Reason]:
    """The notes of corrected readings, by each reading's place. Both are in the order taken."""
    found: dict[int, Reason] = {}
    for note in detail.notes:
        if note.code == CORRECTED.code:
            for index, reading in enumerate(detail.readings):
                if index not in found and str(reading.read_on) == note.figures["on"]:
                    found[index] = note
                    break
    return found


def _with(reading: Measured, note: Reason, figures: str) -> Measured:
    values = map(Decimal, note.figures[figures])
    return with_figures(reading, dict(zip(note.figures["registers"], values, strict=True)))


def _before_netting(detail: Detail) -> list[Measured]:
    if note := _keeping_note(detail):
        return [_by_dials(reading) for reading in restored(detail.readings, note)]
    readings = list(detail.readings)
    for note in detail.notes:  # release 0.1.0 kept only the kWh, in its note
        if note.code == NETTED.code and len(readings) == 1 and readings[0].peak_kwh is None:
            readings[0] = replace(readings[0], kwh=numbers_in(note, "kwh")[0])
        elif note.code == SHARE_ADDED.code and readings[-1].peak_kwh is None:
            own = readings[-1].kwh - numbers_in(note, "share")[0]
            readings[-1] = replace(readings[-1], kwh=own)
    return [_by_dials(reading) for reading in readings]


def may_be_adjusted(detail: Detail, register: Register) -> bool:
    """Whether `as_metered` could not take the netting or the share out of this figure."""
    if _keeping_note(detail) or register.previous:
        return False
    codes, plain = {note.code for note in detail.notes}, register.code == "kwh"
    if NETTED.code in codes:
        return not plain or len(detail.readings) > 1
    return SHARE_ADDED.code in codes and register.code.endswith("_kwh")


def _keeping_note(detail: Detail) -> Reason | None:
    return next((note for note in detail.notes if "metered_kwh" in note.figures), None)


def _by_dials(reading: Measured) -> Measured:
    """Netting leaves the dials alone, also in a reading that was carried forward (E1)."""
    if not reading.dials or "kwh" not in reading.dials or reading.peak_kwh is not None:
        return reading
    return replace(reading, kwh=reading.dials["kwh"].used)


def registers_of(reading: Measured) -> Iterator[Register]:
    dials = reading.dials or {}
    for code in REGISTERS:
        if code in dials:
            yield _dialled(reading, code, dials[code])
        elif (quantity := _given(reading, code, dials)) is not None:
            yield Register(reading, code, quantity)


def _given(reading: Measured, code: str, dials: dict[str, Dial]) -> Decimal | None:
    """`kwh` and `kw` are shown only where they are not made of the other registers."""
    quantity: Decimal | None = getattr(reading, code, None)
    if code == "kwh":
        return quantity if reading.peak_kwh is None else None
    if code == "kw":
        others = [name for name in KW_REGISTERS[1:] if name in REGISTERS_OF[reading.meter.kind]]
        return None if quantity in [getattr(reading, name, None) for name in others] else quantity
    if reading.off_peak_kwh is not None:  # which includes the holiday's
        if code == "off_peak_kwh" and "holiday_kwh" in dials:
            return reading.off_peak_kwh - dials["holiday_kwh"].used
        if code == "holiday_kwh" and "off_peak_kwh" in dials:
            return max(ZERO, reading.off_peak_kwh - dials["off_peak_kwh"].used) or None
    return quantity if code in REGISTERS_OF[reading.meter.kind] else None


def _dialled(reading: Measured, code: str, dial: Dial) -> Register:
    meter, whole_turn = reading.meter, ZERO
    if dial.present < dial.previous and meter.digits:
        whole_turn = Decimal(10) ** meter.digits

    def since(previous: Decimal) -> Decimal:
        return hundredths((whole_turn + dial.present - previous) * meter.multiplier)

    # A dial that was moved on by a quantity may have endless decimals: print those that count.
    measured, places = since(dial.previous), _places(dial.present)
    while places < _places(dial.previous) and since(round(dial.previous, places)) != measured:
        places += 1
    previous, present = f"{dial.previous:.{places}f}", f"{dial.present:.{places}f}"
    return Register(reading, code, measured, measured - dial.used, previous, present, whole_turn)


def _places(number: Decimal) -> int:
    return len(show_number(number).partition(".")[2])
