"""A typed, named value that people give us: a file's column, a form's field, a key in the API."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

Kind = Literal[
    "text", "account", "number", "whole", "flag", "date", "month", "time", "choice", "season"
]


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    label: str  # English, marked for translation
    kind: Kind = "text"
    required: bool = False
    choices: tuple[str, ...] = ()
    minimum: Decimal | int | None = 0
    maximum: Decimal | int | None = None
    places: int = 2  # most decimals of a number
    length: int = 200  # most characters of a text
    lenient: bool = False  # in a file, a bad cell's value is the `Reason`, and its row goes on
    aliases: tuple[str, ...] = ()  # other headers that mean this column
    loose_aliases: tuple[str, ...] = ()  # headers that mean it only if no other header does
