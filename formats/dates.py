"""Dates, months, times and seasons as people in Thailand write them: day first, in either era."""

import re
from datetime import date, time

from formats.cell_text import plain, quoted
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.thai import BUDDHIST_ERA, MONTH_NAMES, gregorian_year

FIRST_YEAR, LAST_YEAR = 1990, 2100

NOT_A_DATE = Message(
    "cell_not_date",
    "",
    _("“{value}” is not a date. Write the day first, as in 20/01/2567, or write 2024-01-20."),
)
NO_SUCH_DATE = Message(
    "cell_no_such_date", "", _("The date “{value}” does not exist. The day comes before the month.")
)
NOT_A_MONTH = Message(
    "cell_not_month", "", _("“{value}” is not a month. Write it as 01/2567 or 2024-01.")
)
SHORT_YEAR = Message(
    "cell_short_year", "", _("The year in “{value}” is unclear. Write all four of its digits.")
)
YEAR_OUT_OF_RANGE = Message(
    "cell_year_out_of_range",
    "",
    _("“{value}” is outside the years {first} to {last}. Write all four digits of the year."),
)
NOT_A_TIME = Message("cell_not_time", "", _("“{value}” is not a time of day. Write it as 13:30."))
NOT_A_SEASON = Message(
    "cell_not_season",
    "",
    _("“{value}” is not a season. Write its first and last month numbers, as in 9-3."),
)

_MONTH_NUMBERS = {"sept": 9} | {
    name.replace(".", "").lower(): number
    for number, names in enumerate(MONTH_NAMES, 1)
    for name in names
}
_NAME = r"(?P<month>[a-zก-๎][a-zก-๎. ]{1,12}?)"
_ERA = r"(?:(?:พ\.?ศ|ค\.?ศ)\.? ?(?=\d{4}))?"
_DAY, _MONTH = r"(?P<day>\d\d?)", r"(?P<month>\d\d?)"
_YEAR, _ANY_YEAR = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)"
_GAP = " ?[-/.] ?"
# A time after a date is dropped, unless another time zone could make it another day in Thailand.
_CLOCK = r"(?:[ t]\d\d?[:.]\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m| ?น\.|\+07(?::?00)?)?)?"
_DATE_FORMS = [
    re.compile(form + _CLOCK, re.ASCII)
    for form in (
        f"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}",
        f"{_DAY}{_GAP}{_MONTH}{_GAP}{_ANY_YEAR}",
        f"{_DAY}[-/ ]?{_NAME}[-/, ]*{_ERA}{_ANY_YEAR}",
        f"{_NAME} {_DAY},? {_YEAR}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
    )
]
_MONTH_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        f"{_YEAR}{_GAP}{_MONTH}",
        f"{_MONTH}{_GAP}{_YEAR}",
        f"{_MONTH} ?[-/] ?{_ANY_YEAR}",
        f"{_NAME}[-/, ]*{_ERA}{_ANY_YEAR}",
        rf"{_YEAR}(?P<month>\d\d)",
    )
]
_TIME = re.compile(r"(\d\d?)[:.](\d\d)(?::(\d\d))? ?(am|pm|น\.?)?", re.ASCII)
_DAY_AND_NAME = re.compile(f"{_DAY}[- ]{_NAME}", re.ASCII)


def read_date(text: str) -> date:
    found = _match(_DATE_FORMS, text)
    number = _month_number(found["month"]) if found else None
    if found is None or number is None:
        raise Refused(NOT_A_DATE(value=quoted(text)))
    # The era is settled first: 29/02/2567 exists, although 2567 is no Gregorian leap year.
    year = _year(found["year"], text)
    try:
        return date(year, number, int(found["day"]))
    except ValueError:
        raise Refused(NO_SUCH_DATE(value=quoted(text))) from None


def read_month(text: str) -> Month:
    if found := _match(_MONTH_FORMS, text):
        number = _month_number(found["month"])
        if number is not None and 1 <= number <= 12:
            return Month.of(_year(found["year"], text), number)
    elif _match(_DATE_FORMS, text) and (day := read_date(text)).day == 1:
        # Excel turns a month into its first day. Any other day may be a year that Excel misread.
        return Month.containing(day)
    raise Refused(NOT_A_MONTH(value=quoted(text)))


def read_time(text: str) -> time:
    if found := _TIME.fullmatch(plain(text).lower()):
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        if found[4] in ("am", "pm") and 1 <= hour <= 12:
            hour = hour % 12 + (12 if found[4] == "pm" else 0)
        if hour < 24 and minute < 60 and second < 60:
            return time(hour, minute, second)
    raise Refused(NOT_A_TIME(value=quoted(text)))


def read_season(text: str) -> tuple[int, int]:
    """The first and last month numbers of `9-3` or `ก.ย.-มี.ค.`."""
    start, _dash, end = (part.strip() for part in plain(text).lower().partition("-"))
    first, last = _month_number(start), _month_number(end)
    if first and last and max(first, last) <= 12 and start.isdigit() == end.isdigit():
        return first, last
    raise Refused(NOT_A_SEASON(value=quoted(text)))


def looks_like_date(text: str) -> bool:
    """Whether this is how Excel writes a date into a CSV file: `1/1/2001` or `9-Mar`."""
    found = _match([*_DATE_FORMS, _DAY_AND_NAME], text)
    return found is not None and _month_number(found["month"]) is not None


def _match(forms: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    text = plain(text).lower()
    return next(filter(None, (form.fullmatch(text) for form in forms)), None)


def _month_number(text: str) -> int | None:
    if text.isascii() and text.isdigit() and len(text) <= 2:
        return int(text)
    return _MONTH_NUMBERS.get(text.replace(".", "").replace(" ", ""))


def _year(digits: str, text: str) -> int:
    if len(digits) == 2:
        # Bills print two-digit Buddhist years. One too early for that, as 24, may be Gregorian.
        year = 2500 + int(digits) - BUDDHIST_ERA
        if year < FIRST_YEAR:
            raise Refused(SHORT_YEAR(value=quoted(text)))
        return year
    year = gregorian_year(int(digits))
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise Refused(YEAR_OUT_OF_RANGE(value=quoted(text), first=FIRST_YEAR, last=LAST_YEAR))
    return year
