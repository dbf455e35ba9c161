"""Months' figures as short words: 433.00 is written "433", and 343.50 as "343.5"."""

from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import TypeVar

from formats.money import hundredths
from formats.months import Month

Key = TypeVar("Key")
Value = TypeVar("Value")
MOST_REMEMBERED = 20_000  # most homes use a whole number of kWh under a thousand


class _Memory(dict[Key, Value]):
    def __init__(self, work_out: Callable[[Key], Value]) -> None:
        self.work_out = work_out

    def __missing__(self, key: Key) -> Value:
        if len(self) >= MOST_REMEMBERED:
            self.clear()
        value = self[key] = self.work_out(key)
        return value


def remembered(work_out: Callable[[Key], Value]) -> Callable[[Key], Value]:
    """Like `lru_cache`, but a hit is one look-up. The close makes thirty for each account."""
    return _Memory(work_out).__getitem__


@remembered
def word_for(number: Decimal) -> str:
    return f"{number.normalize():f}"


@remembered
def number_in(word: str) -> Decimal:
    """With two decimals, as the record keeps it, unless it needs more."""
    number = Decimal(word)
    return rounded if (rounded := hundredths(number)) == number else number


@cache
def months_through(last: Month, count: int) -> tuple[Month, ...]:
    return tuple(last - back for back in reversed(range(count)))
