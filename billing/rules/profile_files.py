"""Reads a load profile from the rows of PEA's AMR export, or of a plain file of stamps and values.

Taking kW for kWh is wrong by a factor of four, and taking an interval's end for its start moves
use across the peak's edge. So each comes from the file's own words or from the user.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import islice, pairwise
from typing import Literal, NamedTuple

from billing.rules.profile import NO_RATE, Profile, Unit, midnight
from formats.cell_text import plain, text_of
from formats.cells import parse_cell
from formats.columns import Column
from formats.dates import looks_like_date, read_date, read_time
from formats.figures import NUMBER
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.calendar import BANGKOK

Stamps = Literal["start", "end"]
INTERVAL_MINUTES = (1, 3, 5, 15, 30, 60)  # these never straddle an edge of a TOU period
MOST_INTERVALS = 110_000  # three years of quarter hours
VALUE = Column("value", "", "number", maximum=10_000_000, places=6)

_ROWS_SAMPLED = 100
_STAMP = re.compile(r"(.+?)[ T](\d\d?[:.]\d\d(?::\d\d)?(?: ?(?:[AP]M|น\.?))?)(?:\.0+)?", re.I)
_WITH_ZONE = re.compile(r"20\d\d-\d\d-\d\d[ T][\d:.]+(?:Z|[-+]\d\d(?::?\d\d)?)")
_END_OF_DAY = re.compile(r"24[:.]00(?::00)?|1 day, 0:00:00")
_RATE = re.compile(r"RATE ?([ABC])\b", re.I)
_UNITS: dict[Unit, re.Pattern[str]] = {
    "kwh": re.compile(r"(?<![a-z])kwh(?![a-z])|กิโลวัตต์[- ]?ชั่วโมง", re.I),
    "kw": re.compile(r"(?<![a-z])kw(?![a-z])|กิโลวัตต์(?![- ]?ชั่วโมง)", re.I),
}

BAD_ROW = Message(
    "profile_bad_row",
    "",
    _(
        "Row {row:number} of the load profile cannot be read: “{text}”. "
        "It needs a date and time that exist, and a number that is not negative."
    ),
)
NO_INTERVALS = Message(
    "profile_no_intervals",
    "",
    _(
        "This is not a load profile. It needs two or more rows, "
        "each with a date and time and then a value."
    ),
)
TOO_LONG = Message(
    "profile_too_long",
    "",
    _("The load profile spans more than {most:number} intervals. Check its dates, or split it."),
)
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
NEEDS_COLUMN = Message(
    "profile_needs_column",
    "",
    _("Name the column that holds the values, or remove the others. The file's are: {headers}."),
)
SEVERAL_VALUES = Message(
    "profile_several_values",
    "",
    _("Row {row:number} has different values under the rates. An interval has only one."),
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


class Row(NamedTuple):
    number: int
    cells: list[str]


class Sample(NamedTuple):
    row: int
    stamp: datetime
    value: Decimal
    rate: str = NO_RATE


def read_profile(
    rows: Iterable[Sequence[object]],
    *,
    unit: Unit | None = None,
    stamps: Stamps | None = None,
    column: str = "",
) -> Profile:
    """Raises `Refused` rather than guess. `column` is a header, for a plain file with several."""
    heading, data = _split(rows)
    header = next((row for row in heading if any(map(_RATE.match, row))), None)
    if header:
        if stamps == "start":
            raise Refused(AMR_STAMPS())
        rates, stated = _amr_columns(header, data)
        titles = [cell for row in heading for cell in row if cell.startswith(("รายงาน", "กิโลวัตต์"))]
        stated |= _units_named(titles)
        samples, stamps = list(_amr_samples(data, rates)), "end"
    else:
        header = heading[-1] if heading else []
        width = 1 if any(_has_clock(row.cells[0]) for row in data) else 2
        place = _value_column(header, data, width, column)
        stated = _units_named(header[place : place + 1])
        samples = list(_plain_samples(data, width, place))
    if stamps is None:
        raise Refused(NEEDS_STAMPS())
    return _profile(samples, _unit(unit, stated), stamps, heading)


def _split(rows: Iterable[Sequence[object]]) -> tuple[list[list[str]], list[Row]]:
    """The rows above the data, and the data: rows that start with a date. Summaries do not."""
    heading: list[list[str]] = []
    data: list[Row] = []
    for row in _with_dates_first(_filled(rows)):
        if not _starts_with_date(row.cells[0]):
            if not data:
                heading.append(row.cells)
        elif any(row.cells[1:]):  # a time with no value is a gap
            data.append(row)
    if not data:
        raise Refused(NO_INTERVALS())
    return heading, data


def _filled(rows: Iterable[Sequence[object]]) -> list[Row]:
    filled = []
    for number, raw in enumerate(rows, 1):
        with _reading(number, raw):
            cells = [plain(text_of(cell)) for cell in raw]
        if any(cells):
            filled.append(Row(number, cells))
        if len(filled) > 2 * MOST_INTERVALS:
            raise Refused(TOO_LONG(most=MOST_INTERVALS))
    return filled


def _with_dates_first(rows: list[Row]) -> list[Row]:
    """Columns to the left of the times go to the end, if it is plain which column has the times."""
    dated = Counter(
        place
        for row in rows[:_ROWS_SAMPLED]
        for place, cell in enumerate(row.cells)
        if _starts_with_date(cell)
    )
    places = [place for place, count in dated.items() if 2 * count > max(dated.values())]
    if len(places) != 1 or not (first := places[0]):
        return rows
    width = max(len(row.cells) for row in rows)
    padded = ((number, cells + [""] * (width - len(cells))) for number, cells in rows)
    return [Row(number, cells[first:] + cells[:first]) for number, cells in padded]


@contextmanager
def _reading(number: int, cells: Sequence[object]) -> Iterator[None]:
    try:
        yield
    except (Refused, ValueError):
        text = " | ".join(str(cell) for cell in islice(cells, 8) if cell not in ("", None))
        raise Refused(
            BAD_ROW(row=number, text="".join(filter(str.isprintable, text[:80])))
        ) from None


def _starts_with_date(text: str) -> bool:
    return text[:1].isdigit() and (_has_clock(text) or looks_like_date(text))


def _has_clock(text: str) -> bool:
    return bool(_STAMP.fullmatch(text) or _WITH_ZONE.fullmatch(text))


def _stamp(text: str, clock: str = "") -> datetime:
    if _WITH_ZONE.fullmatch(text):
        return datetime.fromisoformat(text).astimezone(BANGKOK)
    if found := _STAMP.fullmatch(text):
        text, clock = found.groups()
    elif ":" in text:  # a time that we cannot read, which `read_date` would drop
        raise ValueError(text)
    day = midnight(read_date(text))
    if _END_OF_DAY.fullmatch(clock):
        return day + timedelta(days=1)
    # A workbook gives midnight as a bare date.
    return datetime.combine(day, read_time(clock), BANGKOK) if clock else day


def _amr_columns(header: list[str], data: list[Row]) -> tuple[dict[int, str], set[Unit]]:
    """Each column's rate, and the unit that the layout shows.

    The kWh report has each rate once and a total; the kW report has each twice and none.
    """
    named = {
        place: found[1].upper() for place, cell in enumerate(header) if (found := _RATE.match(cell))
    }
    if any(cell.startswith("ผลรวม") for cell in header):
        return named, {"kwh"} if len(named) == 3 else set()
    width = max(place for row in data for place, cell in enumerate(row.cells) if cell) + 1
    spread = list(named) in ([1, 3, 5], [1, 2, 3, 4, 5, 6])
    if spread or (list(named) == [1, 2, 3] and width > 5):
        letters = list(dict.fromkeys(named.values()))
        return dict(enumerate((letter for letter in letters for _twice in range(2)), 1)), {"kw"}
    return named, set()


def _amr_samples(data: list[Row], rates: dict[int, str]) -> Iterator[Sample]:
    for number, cells in data:
        with _reading(number, cells):
            stamp = _stamp(cells[0])
            filled = {
                (parse_cell(VALUE, cell), rates[place])
                for place, cell in enumerate(cells)
                if place in rates and cell not in ("", "-")
            }
        used = {(value, rate) for value, rate in filled if value}
        if len(used) > 1:
            raise Refused(SEVERAL_VALUES(row=number))
        if used or len(filled) == 1:
            yield Sample(number, stamp, *(used or filled).pop())
        elif filled:
            yield Sample(number, stamp, Decimal(0))


def _value_column(header: list[str], data: list[Row], stamp_width: int, name: str) -> int:
    places = {place for row in data for place, cell in enumerate(row.cells) if cell}
    places -= set(range(stamp_width))
    if not places:
        raise Refused(NO_INTERVALS())
    if name:
        places &= {place for place, cell in enumerate(header) if cell.casefold() == name.casefold()}
    elif len(places) > 1:  # a column of remarks is no rival
        places = {
            place
            for row in data
            for place, cell in enumerate(row.cells)
            if place in places and NUMBER.fullmatch(cell)
        }
    if len(places) != 1:
        raise Refused(NEEDS_COLUMN(headers=[cell[:40] for cell in header[:20] if cell] or "–"))
    return places.pop()


def _plain_samples(data: list[Row], stamp_width: int, place: int) -> Iterator[Sample]:
    for number, cells in data:
        if place < len(cells) and cells[place]:
            with _reading(number, cells):
                sample = Sample(
                    number, _stamp(*cells[:stamp_width]), parse_cell(VALUE, cells[place])
                )
            yield sample


def _units_named(texts: list[str]) -> set[Unit]:
    return {unit for unit, pattern in _UNITS.items() if any(map(pattern.search, texts))}


def _unit(chosen: Unit | None, stated: set[Unit]) -> Unit:
    if len(stated) == 1:
        (unit,) = stated
        if chosen not in (None, unit):
            raise Refused(OTHER_UNIT(unit="kWh" if unit == "kwh" else "kW"))
        return unit
    if chosen is None:
        raise Refused(NEEDS_UNIT())
    return chosen


def _profile(
    samples: list[Sample], unit: Unit, stamps: Stamps, heading: list[list[str]]
) -> Profile:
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
    places = max(len(f"{sample.value.normalize():f}".partition(".")[2]) for sample in samples)
    slots = [placed.get(index) for index in range(size)]
    rates = "".join(slot.rate if slot else NO_RATE for slot in slots)
    return Profile(
        starts_at=moments[0] - step if stamps == "end" else moments[0],
        minutes=minutes,
        unit=unit,
        places=places,
        values=tuple(int(slot.value.scaleb(places)) if slot else None for slot in slots),
        rates=rates if rates.strip(NO_RATE) else "",
        doubled=tuple(sorted(doubled)),
        account=_beside("บัญชีผู้ใช้ไฟ", heading),
        meter_number=_beside("หมายเลขมิเตอร์", heading),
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


def _beside(label: str, heading: list[list[str]]) -> str:
    """The value after a label of the heading, in the label's cell or the next."""
    for row in heading:
        for cell, following in pairwise([*filter(None, row), ""]):
            if cell.startswith(label):
                return (cell.partition(":")[2].strip() or following)[:40]
    return ""
