"""The rows of a load profile's file: which are data, and the time and values in each."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from billing.rules.profiles.profile import midnight, rounded
from formats.cell_text import plain, text_of
from formats.dates import looks_like_date, read_date, read_time
from formats.figures import NUMBER
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.calendar import BANGKOK

MOST_INTERVALS = 110_000  # three years of quarter hours
LARGEST_VALUE = 10_000_000

_ROWS_SAMPLED = 100
_STAMP = re.compile(r"(.+?)[ T](\d\d?[:.]\d\d(?::\d\d)?(?: ?(?:[AP]M|น\.?))?)(?:\.0+)?", re.I)
_WITH_ZONE = re.compile(r"20\d\d-\d\d-\d\d[ T][\d:.]+(?:Z|[-+]\d\d(?::?\d\d)?)")
_END_OF_DAY = re.compile(r"24[:.]00(?::00)?|1 day, 0:00:00")
_WITH_EXPONENT = re.compile(r"-?\d(?:\.\d+)?E[-+]?\d\d?", re.ASCII | re.I)

BAD_ROW = Message(
    "profile_bad_row",
    "",
    _(
        "Row {row:number} of the load profile cannot be read: “{text}”. "
        "It needs a date and time that exist, and a number that is not negative."
    ),
)
BAD_VALUE = Message(
    "profile_bad_value",
    "",
    _(
        "The value “{text}” in row {row:number} of the load profile cannot be used. "
        "It must be a number from 0 to {most:number}, written like 1234.50."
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


class Row(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    def stamp(self, width: int) -> datetime:
        """The time in its first cell, or with a `width` of 2 in its first two."""
        with _reading(self.number, self.cells):
            return _stamp(*self.cells[:width])

    def value(self, place: int) -> Decimal:
        value = number_in(self.cell(place))
        if value is None or value < 0:
            text = "".join(filter(str.isprintable, self.cell(place)[:40]))
            raise Refused(BAD_VALUE(row=self.number, text=text, most=LARGEST_VALUE))
        return value


def number_in(text: str) -> Decimal | None:
    """Rounded, since a spreadsheet's division leaves more decimals than any meter has."""
    if not (NUMBER.fullmatch(text) or _WITH_EXPONENT.fullmatch(text)):
        return None
    value = Decimal(text.replace(",", ""))
    return rounded(value) if abs(value) <= LARGEST_VALUE else None


def heading_and_data(rows: list[Row]) -> tuple[list[list[str]], list[Row]]:
    """The rows above the data, and the data: rows that start with a date. Summaries do not."""
    heading: list[list[str]] = []
    data: list[Row] = []
    for row in _with_dates_first(rows):
        if not _starts_with_date(row.cells[0]):
            if not data:
                heading.append(row.cells)
        elif any(row.cells[1:]):  # a time with no value is a gap
            data.append(row)
    if not data:
        raise Refused(NO_INTERVALS())
    return heading, data


def filled_rows(rows: Iterable[Sequence[object]]) -> list[Row]:
    filled = []
    for number, raw in enumerate(rows, 1):
        if not raw:
            continue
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
    width = max(
        len(row.cells) for row in rows[:_ROWS_SAMPLED] if _starts_with_date(row.cell(first))
    )
    padded = ((number, cells + [""] * (width - len(cells))) for number, cells in rows)
    return [
        Row(number, cells[first:width] + cells[:first] + cells[width:]) for number, cells in padded
    ]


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
    return text[:1].isdigit() and (has_clock(text) or looks_like_date(text))


def has_clock(text: str) -> bool:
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
