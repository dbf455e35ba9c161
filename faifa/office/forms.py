"""Form fields that read what people type exactly as the imports read a file's cells."""

import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, time
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_lazy

from common.texts import label, language, say
from formats.cells import parse_cell
from formats.columns import Column
from formats.months import Month
from formats.reasons import Refused, gettext_noop
from formats.thai import BUDDHIST_ERA

_HINTS = {
    "date": gettext_lazy("Day/month/year, such as 20/01/2026"),
    "month": gettext_lazy("Month/year, such as 01/2026"),
    "time": gettext_lazy("Such as 13:30"),
    "season": gettext_lazy("First and last month numbers, such as 9-3"),
}
_KEYBOARDS = {"number": "decimal", "whole": "numeric"}


def typed(value: object) -> str:
    """A value as the user would type it: `20/01/2567` in Thai, and `20/01/2024` in English."""
    era = BUDDHIST_ERA if language() == "th" else 0
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case date():
            return f"{value.day:02d}/{value.month:02d}/{value.year + era}"
        case Month():
            return f"{value.number:02d}/{value.year + era}"
        case time():
            return f"{value:%H:%M}"
        case Decimal():
            return f"{value.normalize():f}"
        case (first, last):
            return f"{first}-{last}"
    return str(value)


def id_in(text: str) -> int:
    """The id that an address or a button gives. Any other text gives 0, which no row has."""
    return int(text) if text.isdecimal() and len(text) < 19 else 0


class ColumnField(forms.Field):
    """The field for a `Column`. It cleans to the column's value, or None when left empty.

    A flag is a list of nothing, yes and no, since "not given" differs from "no" in an event.
    With `checkbox=True` it is a tick box, and cleans to True or False.
    """

    def __init__(self, column: Column, *, checkbox: bool = False, **options: Any) -> None:
        self.column, self.checkbox = column, checkbox
        options.setdefault("label", gettext_lazy(column.label))
        options.setdefault("required", column.required and not checkbox)
        options.setdefault("help_text", _HINTS.get(column.kind, ""))
        options.setdefault("widget", forms.CheckboxInput if checkbox else _widget(column))
        super().__init__(**options)

    def to_python(self, value: Any) -> Any:
        if self.checkbox:
            return bool(value)
        if "\0" in str(value):
            raise forms.ValidationError(gettext("This holds a character that cannot be stored."))
        try:
            return parse_cell(self.column, value)
        except Refused as refused:
            raise forms.ValidationError(say(refused.reason)) from None

    def prepare_value(self, value: Any) -> Any:
        return value if self.checkbox else typed(value)


def _widget(column: Column) -> forms.Widget:
    if column.kind in ("choice", "flag"):
        codes = column.choices or ("yes", "no")
        return forms.Select(choices=lambda: [("", "—"), *((code, label(code)) for code in codes)])  # type: ignore[arg-type]
    if column.kind == "text" and column.length > 400:
        return forms.Textarea({"rows": 3})
    attrs = {"class": f"kind-{column.kind}", "autocomplete": "off"}
    if column.kind in _KEYBOARDS:
        attrs["inputmode"] = _KEYBOARDS[column.kind]
    return forms.TextInput(attrs)


class TokenField(forms.RegexField):
    """A random text for each form that is shown. An act that sees it twice acts once."""

    def __init__(self) -> None:
        super().__init__(
            r"^[\w-]{16,64}\Z", widget=forms.HiddenInput, initial=lambda: secrets.token_urlsafe(24)
        )


class OfficeForm(forms.Form):
    """`{{ form }}` shows it in our layout."""

    template_name = "office/form.html"

    def add_columns(self, columns: Iterable[Column], **options: Any) -> None:
        self.fields.update({column.name: ColumnField(column, **options) for column in columns})

    @contextmanager
    def refusals(self, field: str | None = None) -> Iterator[None]:
        """Show a `Refused` from the block on the form, which keeps what was typed."""
        try:
            yield
        except Refused as refused:
            self.add_error(field, say(refused.reason))


class MonthRange(OfficeForm):
    first = ColumnField(Column("first", gettext_noop("First month"), "month", required=True))
    last = ColumnField(Column("last", gettext_noop("Last month"), "month", required=True))

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if not self.errors and given["last"] < given["first"]:
            self.add_error("last", gettext("The last month is before the first."))
        return given
