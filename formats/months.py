"""Billing months."""

from __future__ import annotations

import calendar
from datetime import date
from functools import cache
from typing import overload


class Month(int):
    """A calendar month. Its integer value is YYYYMM, which is also how it is stored.

    `month + 1` is the next month, `later - earlier` counts months, and `str()` is `YYYY-MM`.
    """

    __slots__ = ()

    @classmethod
    def of(cls, year: int, number: int) -> Month:
        if not (1 <= number <= 12 and 1 <= year <= 9999):
            raise ValueError(f"there is no month {year}-{number}")
        return cls(year * 100 + number)

    @classmethod
    def containing(cls, day: date) -> Month:
        return cls(day.year * 100 + day.month)

    @classmethod
    def parse(cls, text: str) -> Month:
        """Read `YYYY-MM`. What people type goes through `formats.columns` instead."""
        year, _, number = text.partition("-")
        return cls.of(int(year), int(number))

    @property
    def year(self) -> int:
        return self // 100

    @property
    def number(self) -> int:
        return self % 100

    # Cached: the close asks these for every account, and only a few hundred months exist.
    @cache  # noqa: B019
    def day(self, number: int) -> date:
        """That day of this month, or its last day if the month is shorter."""
        last = calendar.monthrange(self.year, self.number)[1]
        return date(self.year, self.number, min(number, last))

    @cache  # noqa: B019
    def __add__(self, months: int) -> Month:
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year * 100 + index + 1)

    @overload
    def __sub__(self, other: Month) -> int: ...  # type: ignore[overload-overlap]
    @overload
    def __sub__(self, other: int) -> Month: ...
    def __sub__(self, other: int) -> int:
        if isinstance(other, Month):
            return (self.year - other.year) * 12 + self.number - other.number
        return self + -other

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.number:02d}"

    def __repr__(self) -> str:
        return f"Month({int(self)})"

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)
