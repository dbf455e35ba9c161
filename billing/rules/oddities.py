"""Signs of a slip that show without working the month out. They warn at entry, and hold nothing."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from functools import lru_cache

from msgspec import Struct

from accounts.rules.meters import EXPORT, KW_REGISTERS, REGISTERS
from accounts.rules.state import State
from billing.rules.dials import MULTIPLIER_DISAGREES
from billing.rules.readings import CUT, Figures, Reading
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

MOST_DAYS_OFF = 15  # from the reading day; beyond that, another month's is nearer
# The registers that `readings.measured` takes from each kind of meter.
_TAKEN = {
    "unmetered": frozenset[str](),
    "energy": frozenset({"kwh", EXPORT}),
    "demand": frozenset({"kwh", *KW_REGISTERS, "kvar", EXPORT}),
    "tod": frozenset({"kwh", *KW_REGISTERS, "kvar", EXPORT}),
    "tou": frozenset(REGISTERS),
}

READ_IN_FUTURE = Message(
    "read_in_future", "T6", _("The reading's date, {on:date}, is in the future.")
)
NEVER_BILLED = Message(
    "reading_before_first_month",
    "T5",
    _(
        "The reading of {on:date} is from before {month:month}, the first month billed here, "
        "so it will not be billed. Check the year and the month."
    ),
)
FAR_FROM_READING_DAY = Message(
    "far_from_reading_day",
    "T5",
    _(
        "The reading for {month:month} is dated {on:date}, but was due on {due:date}. "
        "Check the date and the month."
    ),
)
KVAR_GONE = Message(
    "kvar_gone",
    "B3",
    _(
        "The reading of {on:date} has no kvar, though the month before had. "
        "Without it there is no power-factor charge."
    ),
)
REGISTERS_UNUSED = Message(
    "registers_unused",
    "T3",
    _(
        "The reading of {on:date} gives {registers:labels}, which the account's meter "
        "({meter:label}) does not have. That is not billed. Is a meter swap missing?"
    ),
)
HOLIDAY_UNUSED = Message(
    "holiday_unused",
    "T3",
    _(
        "The reading of {on:date} gives holiday kWh without peak and off-peak kWh, "
        "so only its total kWh is used."
    ),
)
MULTIPLIER_UNUSED = Message(
    "multiplier_unused",
    "R1",
    _(
        "The reading of {on:date} gives the multiplier {given:number} but no dial, so its "
        "quantities are billed as they stand. The meter's multiplier is {ours:number}."
    ),
)


class Setting(Struct, frozen=True):
    """How an account is read in one month."""

    reading_day: int
    meter_kind: str
    multiplier: Decimal


def is_before_first_month(reading: Reading, opening: State) -> bool:
    """Always False unless `opening` is the opening state of an account imported in service."""
    if opening.month is None or opening.closed_on:
        return False
    if reading.kind == CUT:
        return reading.read_on <= opening.month.day(opening.reading_day)
    return reading.month <= opening.month


def oddities_of(
    reading: Reading, multiplier: Decimal | None, setting: Setting, last: Figures | None
) -> list[Reason]:
    """`multiplier` came with the reading, and `last` is the month before's regular reading."""
    figures, on, found = reading.figures, reading.read_on, []
    names: Collection[str] = {*figures.used, *figures.dials} if figures.dials else figures.used
    taken = _TAKEN[setting.meter_kind]
    if not taken.issuperset(names):
        unused = [name for name in REGISTERS if name in names and name not in taken]
        if any(_has(figures, name) for name in unused):  # some files fill empty cells with 0
            found.append(REGISTERS_UNUSED(on=on, registers=unused, meter=setting.meter_kind))
    elif "peak_kwh" not in names and "kwh" in names and _has(figures, "holiday_kwh"):
        found.append(HOLIDAY_UNUSED(on=on))
    if multiplier is not None and multiplier != setting.multiplier:
        message = MULTIPLIER_DISAGREES if figures.dials else MULTIPLIER_UNUSED
        found.append(message(on=on, given=multiplier, ours=setting.multiplier))
    if reading.kind != CUT:
        if due := _missed_day(on, reading.month, setting.reading_day):
            found.append(FAR_FROM_READING_DAY(month=reading.month, on=on, due=due))
        lacks_kvar = "kvar" in taken and "kvar" not in names and not reading.estimated
        if lacks_kvar and last and _has(last, "kvar"):
            found.append(KVAR_GONE(on=on))
    return found


def _has(figures: Figures, name: str) -> bool:
    return bool(figures.used.get(name) or (figures.dials and figures.dials.get(name)))


@lru_cache(maxsize=4096)
def _missed_day(on: date, month: Month, reading_day: int) -> date | None:
    due = month.day(reading_day)
    return due if abs((on - due).days) > MOST_DAYS_OFF else None
