"""A workbook holds a date as a count of days. Only the cell's number format says that it is one."""

import re
from datetime import datetime, timedelta
from enum import Enum, auto

from formats.cell_text import Cell


class Shown(Enum):
    NUMBER = auto()
    DATE = auto()  # or a time of day, or both
    DURATION = auto()


# Files give only the number of a built-in format (ECMA-376, part 1, 18.8.30).
_WESTERN = (*range(14, 23), 45, 47)
_EAST_ASIAN = (*range(27, 37), *range(50, 59))
_THAI = range(71, 82)
_BUILT_IN = dict.fromkeys((*_WESTERN, *_EAST_ASIAN, *_THAI), Shown.DATE) | dict.fromkeys(
    (46, 79), Shown.DURATION
)

_LONGEST_FORMAT = 255  # Excel's own limit
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_ELAPSED = re.compile(r"\[(?:h+|m+|s+|ช+|น+|ท+)\]")
_REMARK = re.compile(r"\[[^\]]*\]|(?<=[sท])\.0+")  # a colour, a locale, or parts of a second
_GENERAL = re.compile("general|standard|ทั่วไป")
_DIGIT = re.compile("[0#?]")
_DATE_PART = re.compile("[dmyhsbวดปชนท]")  # b is the Buddhist year
_DATE_WORD = re.compile("(?<![a-zก-๎])(?:[dmyhsวดปชนท]|bb)+(?![a-zก-๎])")
_DAY = 86_400_000  # milliseconds


def shown_by(format_number: int, pattern: str | None) -> Shown:
    """What a number format makes of a number. `pattern` is its text, if the file gives one."""
    if not pattern:
        return _BUILT_IN.get(format_number, Shown.NUMBER)
    pattern = _LITERAL.sub("", pattern[:_LONGEST_FORMAT].lower()).partition(";")[0]
    if _ELAPSED.search(pattern):
        return Shown.DURATION
    pattern = _REMARK.sub("", pattern)
    return Shown.DATE if _is_date(pattern) else Shown.NUMBER


def _is_date(pattern: str) -> bool:
    if _GENERAL.search(pattern):
        return False
    if not _DIGIT.search(pattern):
        return bool(_DATE_PART.search(pattern))
    # A zero is plain text in `hh:00` and `01/mm/yyyy`, but a digit in `0.0 h` and `0 kWh`.
    return bool(_DATE_WORD.search(_DIGIT.split(pattern)[0]) or _DATE_WORD.findall(pattern)[1:])


def dated(days: float, shown: Shown, *, from_1904: bool) -> Cell:
    """The date, time or duration of a cell. A number that can be none of them stays a number."""
    try:
        span = timedelta(milliseconds=round(days * _DAY))
        if shown is Shown.DURATION:
            return span
        if days < 0:
            return days
        # Excel counts a 29 February 1900, which never was.
        start = (1904, 1, 1) if from_1904 else (1899, 12, 30 if days >= 60 else 31)
        moment = datetime(*start) + span  # noqa: DTZ001 (a cell has no time zone)
    except (OverflowError, ValueError):
        return days
    if days < 1:
        return moment.time()
    return moment if span.seconds or span.microseconds else moment.date()
