"""Stores the values of declared columns as text, and reads them back with their types."""

from collections.abc import Callable, Mapping
from datetime import date, time
from decimal import Decimal
from typing import Any

from formats.columns import Column
from formats.months import Month
from formats.stored import Codec

Values = Mapping[str, Any]  # by column name; an empty cell has no key
Record = dict[str, str]
RECORD: Codec[Record] = Codec(Record, "record")


def _season(text: str) -> tuple[int, int]:
    first, last = text.split("-")
    return int(first), int(last)


_READERS: dict[str, Callable[[str], Any]] = {
    "number": Decimal,
    "whole": int,
    "flag": "yes".__eq__,
    "date": date.fromisoformat,
    "month": Month.parse,
    "time": time.fromisoformat,
    "season": _season,
}


def as_text(value: object) -> str:
    """The value as a clean file would hold it. Equal values give equal text."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value.normalize():f}"
    if isinstance(value, time):
        return value.strftime("%H:%M")
    if isinstance(value, tuple):
        return "-".join(map(str, value))
    return str(value)


def to_record(values: Values) -> Record:
    return {name: as_text(values[name]) for name in sorted(values) if values[name] is not None}


def from_record(record: Record, columns: Mapping[str, Column]) -> dict[str, Any]:
    return {name: _READERS.get(columns[name].kind, str)(text) for name, text in record.items()}
