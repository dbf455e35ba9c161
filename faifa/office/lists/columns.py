"""A list's column, declared once for the page and for the workbook."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django.utils import timezone
from django.utils.html import format_html
from django_stubs_ext import StrOrPromise

from common.texts import label
from faifa.office import filters as show
from faifa.office.forms import typed
from faifa.office.rendering import address_of
from formats.months import Month


@dataclass(frozen=True)
class Listed:
    """An item of `list_display`. `source` is a dotted path from the row, or a function of it."""

    short_description: StrOrPromise
    source: str | Callable[[Any], Any]
    link: Callable[[Any], str] | None = None
    coded: bool = False  # its value is a code, which has a label
    style: str = ""  # the cell's class on the page
    on_page: bool = True  # the workbook has every column
    summed: bool = False

    def value(self, row: Any) -> Any:
        found = attrgetter(self.source)(row) if isinstance(self.source, str) else self.source(row)
        return self.worded(found)

    def worded(self, value: Any) -> Any:
        if isinstance(value, bool) or (self.coded and value):
            return label(typed(value))
        return timezone.localtime(value) if isinstance(value, datetime) else value

    def __call__(self, row: Any) -> str:
        text = as_text(self.value(row))
        return format_html('<a href="{}">{}</a>', self.link(row), text) if self.link else text


def as_text(value: Any) -> str:
    match value:
        case None | "":
            return show.NOTHING
        case datetime():
            return show.moment(value)
        case date():
            return show.day(value)
        case Month():
            return show.month(value)
        case Decimal():
            return show.baht(value) if value.as_tuple().exponent == -2 else show.number(value)
    return str(value)


def page_of(route: str, key: str = "pk") -> Callable[[Any], str]:
    """A link to one of the office's pages."""
    return lambda row: address_of(getattr(row, key), f"office:{route}")
