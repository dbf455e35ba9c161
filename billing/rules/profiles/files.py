"""Reads a load profile from the rows of PEA's AMR export, or of a plain file of stamps and values.

Taking kW for kWh is wrong by a factor of four, and taking an interval's end for its start moves
use across the peak's edge. So each comes from the file's own words or from the user.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Literal, NamedTuple

from msgspec.structs import replace

from billing.rules.profiles.columns import Layout, layout_of
from billing.rules.profiles.heading import ACCOUNT_LABEL, METER_LABEL, named
from billing.rules.profiles.profile import NO_RATE, Profile, Unit, midnight, profile_of
from billing.rules.profiles.rows import MOST_INTERVALS as MOST_INTERVALS
from billing.rules.profiles.rows import NO_INTERVALS, TOO_LONG, Row, filled_rows, heading_and_data
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

Stamps = Literal["start", "end"]
INTERVAL_MINUTES = (1, 3, 5, 15, 30, 60)  # these never straddle an edge of a TOU period

NEEDS_UNIT = Message(
    "profile_needs_unit",
    "",
    _("The file does not make clear whether its values are kWh or kW. Say which."),
)
OTHER_UNIT = Message(
    "profile_other_unit",
    "",
    _("The file says that its values are {unit}, but the other unit was chosen."),
)
NEEDS_STAMPS = Message(
    "profile_needs_stamps",
    "",
    _("Say whether each time in the file is the start or the end of its interval."),
)
AMR_STAMPS = Message(
    "profile_amr_stamps",
    "",
    _("This is an AMR export, whose times are the ends of the intervals, not the starts."),
)
DOUBLED_DIFFERENTLY = Message(
    "profile_doubled_differently",
    "",
    _(
        "Rows {first:number} and {row:number} give different values for the same interval. "
        "Remove the wrong one."
    ),
)
BAD_INTERVAL = Message(
    "profile_bad_interval",
    "",
    _(
        "The rows are {minutes:number} minutes apart. "
        "An interval must last one of: {choices} minutes."
    ),
)
OFF_THE_GRID = Message(
    "profile_off_the_grid",
    "",
    _("The time in row {row:number} does not fit the file's intervals of {minutes} minutes."),
)


class Sample(NamedTuple):
    row: int
    stamp: datetime
    value: Decimal | None
    rate: str
    kvar: Decimal | None
    export: Decimal | None


def read_profile(
    rows: Iterable[Sequence[object]],
    *,
    unit: Unit | None = None,
    stamps: Stamps | None = None,
    column: str = "",
) -> Profile:
    """Raises `Refused` rather than guess. `column` is a header, for a plain file with several."""
    filled = filled_rows(rows)
    heading, data = heading_and_data(filled)
    layout = layout_of(heading, data, column, unit)
    if layout.is_amr and stamps == "start":
        raise Refused(AMR_STAMPS())
    samples = [sample for row in data if (sample := _sample(row, layout))]
    if stamps is None and not layout.is_amr:
        raise Refused(NEEDS_STAMPS())
    unit = _unit(unit, layout.units) if layout.values else "kw"
    return replace(
        _profile(samples, unit, stamps or "end", layout),
        account=named(ACCOUNT_LABEL, filled, data),
        meter_number=named(METER_LABEL, filled, data),
        notes=tuple(layout.notes),
    )


def _sample(row: Row, layout: Layout) -> Sample | None:
    (value, rate), kvar = layout.value_in(row), layout.kvar_in(row)
    export = layout.export_in(row)
    if value is None and kvar is None and export is None:
        return None
    return Sample(row.number, row.stamp(layout.stamp_width), value, rate, kvar, export)


def _unit(chosen: Unit | None, stated: set[Unit]) -> Unit:
    if len(stated) == 1:
        (unit,) = stated
        if chosen not in (None, unit):
            raise Refused(OTHER_UNIT(unit="kWh" if unit == "kwh" else "kW"))
        return unit
    if chosen is None:
        raise Refused(NEEDS_UNIT())
    return chosen


def _profile(samples: list[Sample], unit: Unit, stamps: Stamps, layout: Layout) -> Profile:
    moments = sorted({sample.stamp for sample in samples})
    minutes = _interval_minutes(moments)
    step = timedelta(minutes=minutes)
    size = (moments[-1] - moments[0]) // step + 1
    if size > MOST_INTERVALS:
        raise Refused(TOO_LONG(most=MOST_INTERVALS))
    placed: dict[int, Sample] = {}
    doubled = set()
    for sample in samples:
        if (sample.stamp - midnight(sample.stamp.date())) % step:
            raise Refused(OFF_THE_GRID(row=sample.row, minutes=minutes))
        index = (sample.stamp - moments[0]) // step
        first = placed.setdefault(index, sample)
        if first.value != sample.value:
            raise Refused(DOUBLED_DIFFERENTLY(first=first.row, row=sample.row))
        if first is not sample:
            doubled.add(index)
    slots = [placed.get(index) for index in range(size)]
    to_kvar = 60 // minutes if layout.is_kvarh else 1
    to_kw = 60 // minutes if (layout.export_unit or unit) == "kwh" else 1
    return profile_of(
        starts_at=moments[0] - step if stamps == "end" else moments[0],
        minutes=minutes,
        unit=unit,
        values=[slot.value if slot else None for slot in slots],
        kvar=[slot.kvar * to_kvar if slot and slot.kvar is not None else None for slot in slots],
        rates="".join(slot.rate if slot else NO_RATE for slot in slots),
        doubled=doubled,
        export=[s.export * to_kw if s and s.export is not None else None for s in slots],
    )


def _interval_minutes(moments: list[datetime]) -> int:
    """The usual distance between stamps; a longer one is a gap."""
    steps = Counter(later - earlier for earlier, later in pairwise(moments))
    if not steps:
        raise Refused(NO_INTERVALS())
    minutes = min(steps, key=lambda step: (-steps[step], step)) / timedelta(minutes=1)
    if minutes not in INTERVAL_MINUTES:
        raise Refused(BAD_INTERVAL(minutes=round(minutes, 2), choices=INTERVAL_MINUTES))
    return int(minutes)
