"""Pages of a list, without ever counting a million rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.db.models import QuerySet
from django.http import HttpRequest

T = TypeVar("T")
R = TypeVar("R")

PAGE_SIZE = 50
COUNT_CAP = 1000
LAST_PAGE = 10_000


@dataclass(frozen=True)
class Count:
    """Shown as `37`, or as `1,000+` when the counting stopped."""

    number: int
    capped: bool

    def __bool__(self) -> bool:
        return self.number > 0

    def __str__(self) -> str:
        return f"{self.number:,}{'+' if self.capped else ''}"


def capped_count(rows: QuerySet[Any, Any], cap: int = COUNT_CAP) -> Count:
    found = rows.order_by()[: cap + 1].count()
    return Count(min(found, cap), found > cap)


@dataclass(frozen=True)
class Page(Generic[T]):
    rows: list[T]
    number: int
    size: int
    count: Count

    def __iter__(self) -> Iterator[T]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def of(self, rows: list[R]) -> "Page[R]":
        """The same page, with the rows that its keys stand for."""
        return Page(rows, self.number, self.size, self.count)

    @property
    def first(self) -> int:
        return (self.number - 1) * self.size + 1

    @property
    def last(self) -> int:
        return self.first + len(self.rows) - 1

    @property
    def previous(self) -> int | None:
        return self.number - 1 or None

    @property
    def next(self) -> int | None:
        return self.number + 1 if self.count.capped or self.last < self.count.number else None


def paged(
    request: HttpRequest, rows: QuerySet[Any, T] | Sequence[T], size: int = PAGE_SIZE
) -> Page[T]:
    """The page that `?page=` asks for, or the nearest that exists. Order the rows first."""
    try:
        number = min(max(int(request.GET.get("page", "")), 1), LAST_PAGE)
    except ValueError:
        number = 1
    if isinstance(rows, QuerySet):
        count = capped_count(rows, max(COUNT_CAP, number * size))
    else:
        count = Count(len(rows), capped=False)
    number = min(number, max(1, -(-count.number // size)))
    shown = list(rows[(number - 1) * size : number * size]) if count else []
    return Page(shown, number, size, count)
