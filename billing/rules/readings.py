"""Readings as they are stored, and the quantities that they stand for (T3, T6)."""

from datetime import date
from decimal import Decimal
from functools import lru_cache

from msgspec import Struct

from accounts.rules.columns import (
    ACCOUNT,
    ACCOUNT_COLUMN,
    DIAL_PLACES,
    DIALS,
    MONTH,
    MOST_KW,
    MOST_KWH,
)
from accounts.rules.meters import (
    EXPORT,
    KW_REGISTERS,
    REGISTERS,
    Dial,
    Measured,
    Meter,
    Registers,
    Supply,
)
from formats.columns import Column
from formats.labels import LABELS, labelled
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.records import Values
from formats.stored import Codec

READING_KINDS = labelled(regular=_("regular"), cut=_("cut"))
REGULAR, CUT = READING_KINDS

NO_REGISTER = Message(
    "no_register",
    "T6",
    _("The reading of {on:date} lacks {register:label}, which the bill needs. Enter it."),
)
WRONG_METER = Message(
    "wrong_meter",
    "T3",
    _(
        "The reading of {on:date} gives {register:label}, which the account's meter "
        "({meter:label}) does not have. Correct the reading, or enter the meter swap."
    ),
)
REGISTERS_DISAGREE = Message(
    "registers_disagree",
    "T3",
    _(
        "The reading of {on:date} gives {kwh:number} kWh, but its peak and off-peak registers "
        "add up to {total:number}. Correct it."
    ),
)
EMPTY_READING = Message("empty_reading", "T6", _("The reading has no quantity and no dial."))
PREVIOUS_ALONE = Message(
    "previous_alone", "T6", _("A previous dial needs the present dial of the same register.")
)
FAR_FROM_MONTH = Message(
    "far_from_month",
    "T5",
    _("{on:date} is too far from the billing month {month:month}. Check the year and the month."),
)

PREVIOUS_LABELS = {
    "kwh": _("Previous kWh dial"),
    "peak_kwh": _("Previous peak kWh dial"),
    "off_peak_kwh": _("Previous off-peak kWh dial"),
    "holiday_kwh": _("Previous holiday kWh dial"),
    "kw": _("Previous kW dial"),
    "peak_kw": _("Previous peak kW dial"),
    "partial_kw": _("Previous partial-peak kW dial"),
    "off_peak_kw": _("Previous off-peak kW dial"),
    "holiday_kw": _("Previous holiday kW dial"),
    "kvar": _("Previous kvar dial"),
    "export_kwh": _("Previous export kWh dial"),
}
QUANTITIES = tuple(
    Column(
        name,
        LABELS[name],
        "number",
        maximum=MOST_KWH if name.endswith("kwh") else MOST_KW,
        places=DIAL_PLACES,
    )
    for name in REGISTERS
)
PREVIOUS_DIALS = tuple(
    Column(f"{name}_previous", label, "number", maximum=MOST_KWH, places=DIAL_PLACES)
    for name, label in PREVIOUS_LABELS.items()
)
READING_COLUMNS = (
    ACCOUNT,
    MONTH,
    Column("read_on", _("Date of reading"), "date", required=True),
    Column("kind", _("Kind of reading"), "choice", choices=READING_KINDS),
    *QUANTITIES,
    *DIALS,
    *PREVIOUS_DIALS,
    ACCOUNT_COLUMN["multiplier"],
    Column("estimated", _("Estimated"), "flag"),
)
READING_COLUMN = {column.name: column for column in READING_COLUMNS}
_PART_AND_REGISTER = {
    f"{name}{suffix}": (part, name)
    for part, suffix in enumerate(("", "_dial", "_previous"))
    for name in REGISTERS
}


class Figures(Struct, frozen=True, array_like=True):
    """What was written down. Dials are stored as read, and turned into quantities by the fold."""

    used: Registers
    dials: Registers | None = None
    previous: Registers | None = None
    multiplier: Decimal | None = None  # as the file gave it, to check against the meter's

    def columns(self) -> Registers:
        """The figures by column name: the reverse of `figures_in`."""
        parts = {"": self.used, "_dial": self.dials or {}, "_previous": self.previous or {}}
        given = {f"{name}{end}": n for end, part in parts.items() for name, n in part.items()}
        return given | ({"multiplier": self.multiplier} if self.multiplier else {})


class Reading(Struct, frozen=True):
    month: Month
    read_on: date
    figures: Figures
    kind: str = REGULAR
    estimated: bool = False
    confirmed: bool = False  # somebody has checked it, so it is no longer doubtful


FIGURES: Codec[Figures] = Codec(Figures, "reading_figures")


def slot(reading: Reading) -> tuple[str, Month | date]:
    """An account has one regular reading a month, and one cut reading a day."""
    return reading.kind, reading.read_on if reading.kind == CUT else reading.month


def figures_in(values: Values) -> Figures:
    """The figures among a row's values. Equal figures are stored as equal text."""
    parts: tuple[Registers, Registers, Registers] = ({}, {}, {})
    for column in sorted(values.keys() & _PART_AND_REGISTER.keys()):
        part, name = _PART_AND_REGISTER[column]
        parts[part][name] = values[column].normalize() + ZERO  # 100, not 1E+2
    multiplier = values.get("multiplier") if parts[1] else None  # quantities are already multiplied
    return Figures(parts[0], parts[1] or None, parts[2] or None, multiplier)


def reading_in(values: Values) -> Reading:
    return Reading(
        values["month"],
        values["read_on"],
        figures_in(values),
        values.get("kind", REGULAR),
        values.get("estimated", False),
    )


def values_of(reading: Reading) -> Values:
    """The reverse of `reading_in`."""
    when = {"month": reading.month, "read_on": reading.read_on, "kind": reading.kind}
    return {**when, "estimated": reading.estimated, **reading.figures.columns()}


def fault_in(reading: Reading) -> tuple[str, Reason] | None:
    """Why a reading is not well formed, with the column to blame."""
    figures = reading.figures
    for name in figures.previous or ():
        if name not in (figures.dials or ()):
            return f"{name}_previous", PREVIOUS_ALONE()
    if not figures.used and not figures.dials:
        return "kwh", EMPTY_READING()
    if not _is_near(reading.read_on, reading.month):
        return "read_on", FAR_FROM_MONTH(on=reading.read_on, month=reading.month)
    return None


@lru_cache(maxsize=4096)  # a file of a million rows has a few dozen dates
def _is_near(day: date, month: Month) -> bool:
    return abs(Month.containing(day) - month) <= 1


def measured(
    reading: Reading, used: Registers, dials: dict[str, Dial] | None, meter: Meter, supply: Supply
) -> Measured:
    """Sort quantities into the meter's registers. Raises `Refused` if they do not fit."""
    on, kwh = reading.read_on, used.get("kwh")
    peak, off_peak = used.get("peak_kwh"), used.get("off_peak_kwh")
    if meter.kind == "tou" and (peak is not None or off_peak is not None or kwh is None):
        if peak is None or off_peak is None:
            missing = "peak_kwh" if peak is None else "off_peak_kwh"
            raise Refused(NO_REGISTER(on=on, register=missing))
        off_peak += used.get("holiday_kwh", ZERO)
        if kwh is not None and kwh != peak + off_peak:
            raise Refused(REGISTERS_DISAGREE(on=on, kwh=kwh, total=peak + off_peak))
        kwh = peak + off_peak
    elif kwh is None:
        if peak is not None:
            raise Refused(WRONG_METER(on=on, register="peak_kwh", meter=meter.kind))
        raise Refused(NO_REGISTER(on=on, register="kwh"))
    else:
        peak = off_peak = None
    estimated, export = reading.estimated, used.get(EXPORT)
    if meter.kind in ("energy", "unmetered"):
        return Measured(on, kwh, meter, supply, estimated=estimated, dials=dials, export_kwh=export)
    return Measured(
        on,
        kwh,
        meter,
        supply,
        kw=_greatest(used, KW_REGISTERS),
        kvar=used.get("kvar"),
        peak_kwh=peak,
        off_peak_kwh=off_peak,
        peak_kw=used.get("peak_kw"),
        partial_kw=used.get("partial_kw"),
        off_peak_kw=_greatest(used, ("off_peak_kw", "holiday_kw")),
        estimated=estimated,
        dials=dials,
        export_kwh=export,
    )


def _greatest(used: Registers, names: tuple[str, ...]) -> Decimal | None:
    return max((used[name] for name in names if name in used), default=None)
