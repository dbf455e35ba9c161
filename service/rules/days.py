"""The days on which supply may be cut (N4)."""

from collections.abc import Container
from datetime import date, timedelta

from tariffs.rules.calendar import is_working_day

A_DAY = timedelta(days=1)


def working_day_from(day: date, holidays: Container[date]) -> date:
    """The first one, that day included."""
    while not is_working_day(day, holidays):
        day += A_DAY
    return day
