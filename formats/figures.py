"""Numbers as people in Thailand write them: a point for decimals, commas between thousands."""

import re
from decimal import Decimal

from formats.cell_text import plain, quoted
from formats.columns import Column
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

# For a column that states no bound of its own: small enough for any database column.
LARGEST_NUMBER = 999_999_999_999
LARGEST_WHOLE = 999_999_999

NOT_A_NUMBER = Message(
    "cell_not_number", "", _("“{value}” is not a number. Write it as 1234.50 or 1,234.50.")
)
UNCLEAR_COMMA = Message(
    "cell_unclear_comma",
    "",
    _("The comma in “{value}” is unclear. Use a point for decimals, as in 1,234.50."),
)
LOST_DIGITS = Message(
    "cell_lost_digits",
    "",
    _(
        "Excel shortened “{value}”, and digits are lost. "
        "Set the column's format to Text and enter the number again."
    ),
)
NOT_WHOLE = Message("cell_not_whole", "", _("“{value}” must be a whole number."))
TOO_MANY_DECIMALS = Message(
    "cell_too_many_decimals", "", _("“{value}” has more than {places:number} decimals.")
)
TOO_SMALL = Message("cell_too_small", "", _("“{value}” must not be less than {minimum:number}."))
TOO_LARGE = Message("cell_too_large", "", _("“{value}” must not be more than {maximum:number}."))

NUMBER = re.compile(r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)", re.ASCII)
SHORTENED = re.compile(r"\d(?:[.,]\d+E\+?|E\+)\d+", re.ASCII | re.IGNORECASE)
_WITH_EXPONENT = re.compile(r"-?\d(?:\.|(?=[Ee]))(\d*)[Ee]([-+]?\d\d?)", re.ASCII)
_WITH_COMMA = re.compile(r"[-+]?[\d.]*,[\d.,]*", re.ASCII)


def bounds(column: Column) -> tuple[Decimal, Decimal]:
    largest = LARGEST_WHOLE if column.kind == "whole" else LARGEST_NUMBER
    return (
        Decimal(-largest if column.minimum is None else column.minimum),
        Decimal(largest if column.maximum is None else column.maximum),
    )


def read_number(column: Column, text: str) -> Decimal:
    places = 0 if column.kind == "whole" else column.places
    value, shown = _decimal(text, places), quoted(text)
    minimum, maximum = bounds(column)
    if value < minimum:
        raise Refused(TOO_SMALL(value=shown, minimum=minimum))
    if value > maximum:
        raise Refused(TOO_LARGE(value=shown, maximum=maximum))
    step = Decimal(1).scaleb(-places)
    rounded = value.quantize(step)
    # A spreadsheet's 4752.48 - 4699.22 is 53.2599999999993. That is noise, not more decimals.
    if abs(value - rounded) >= step.scaleb(-6):
        raise Refused(
            TOO_MANY_DECIMALS(value=shown, places=places) if places else NOT_WHOLE(value=shown)
        )
    as_written = len(text.partition(".")[2]) <= places
    return (value if as_written else rounded) or Decimal(0)  # never a negative zero


def _decimal(text: str, places: int) -> Decimal:
    digits = plain(text)
    if digits.startswith("(") and digits.endswith(")"):  # Excel's accounting format
        digits = "-" + digits[1:-1]
    if NUMBER.fullmatch(digits):
        return Decimal(digits.replace(",", ""))
    if (found := _WITH_EXPONENT.fullmatch(digits)) and len(found[1]) - int(found[2]) >= places:
        return Decimal(digits)  # every digit is there, down to the last decimal
    if SHORTENED.fullmatch(digits):
        raise Refused(LOST_DIGITS(value=quoted(text)))
    fault = UNCLEAR_COMMA if _WITH_COMMA.fullmatch(digits) else NOT_A_NUMBER
    raise Refused(fault(value=quoted(text)))
