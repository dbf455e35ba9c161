"""What every kind of cell starts from: its value as tidy text."""

import re
from datetime import date, time, timedelta

from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.thai import ascii_digits, tidy

# CSV gives only text; a workbook gives any of these. An empty cell is "".
Cell = str | int | float | bool | date | time | timedelta

# Spreadsheets run text that starts with one of these, so exports put an apostrophe before it.
FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")

NO_VALUE = "#N/A"  # stands for an error with no name, and for a formula never calculated

CONTROL_CHARACTER = Message(
    "cell_control_character", "", _("The cell holds a hidden control character. Type it again.")
)
FORMULA_ERROR = Message(
    "cell_formula_error",
    "",
    _("The cell shows the spreadsheet error {value} instead of a value."),
)

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_ERROR = re.compile(
    r"#(N/A|NAME\?|GETTING_DATA|#{2,}"
    r"|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|PYTHON|ERROR)!)"
    r"|Err:5\d\d"  # LibreOffice's
)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_PLAIN_SIGNS = str.maketrans("\u2010\u2011\u2012\u2013\u2014\u2212", "------")


def text_of(cell: object) -> str:
    """The cell as a person sees it. Refuses what no column can hold."""
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, float):
        return f"{cell:.15g}"  # Excel keeps 15 digits; the rest is binary noise
    text = "" if cell is None else str(cell)
    if _CONTROL.search(text):
        raise Refused(CONTROL_CHARACTER())
    text = tidy(text)
    if is_error(text):
        raise Refused(FORMULA_ERROR(value=quoted(text)))
    if kept := _KEPT_AS_TEXT.fullmatch(text):
        return kept[1].strip()
    if text.startswith("'") and text.lstrip("' ").startswith(FORMULA_STARTS):
        return text[1:].lstrip()
    return text


def plain(text: str) -> str:
    """With ASCII digits and hyphens, and without the apostrophe that keeps digits as text."""
    return ascii_digits(text).translate(_PLAIN_SIGNS).removeprefix("'")


def quoted(text: str) -> str:
    """Enough of a cell to recognise it in a message."""
    text = _CONTROL.sub("?", text)
    return text if len(text) <= 40 else text[:40] + "…"


def is_error(text: str) -> bool:
    return _ERROR.fullmatch(text) is not None


def is_blank(cell: Cell) -> bool:
    return cell == "" or (isinstance(cell, str) and not tidy(cell))
