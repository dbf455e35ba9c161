"""Turns a cell, or a typed value, into the value of its column. It never guesses."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache, lru_cache, partial
from typing import Any

from formats import dates
from formats.cell_text import plain, quoted, text_of
from formats.columns import Column
from formats.figures import LOST_DIGITS, NUMBER, SHORTENED, bounds, read_number
from formats.headers import is_totals_label
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

Parser = Callable[[Any], Any]

BECAME_DATE = Message(
    "cell_became_date",
    "",
    _(
        "Excel turned this cell into the date or time “{value}”. "
        "Set the column's format to Text and enter the value again."
    ),
)
TOO_LONG = Message("cell_too_long", "", _("“{value}” is longer than {length:number} characters."))
NOT_AN_ACCOUNT = Message("cell_not_account", "", _("“{value}” is not an account number."))
NOT_A_FLAG = Message("cell_not_flag", "", _("“{value}” must be yes or no."))
NOT_A_CHOICE = Message("cell_not_choice", "", _("“{value}” must be one of: {choices}."))

_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "ใช่", "จริง"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "ไม่ใช่", "ไม่", "เท็จ"), False
)


def parse_cell(column: Column, cell: object) -> Any:
    """The cell's value, or None if it is empty. Raises `Refused`.

    By the column's kind: text, account and choice give str; number, Decimal; whole, int; flag,
    bool; date, date; month, Month; time, time; season, its first and last month numbers.
    """
    if isinstance(cell, Decimal):
        cell = f"{cell:f}" if abs(cell.adjusted()) < 30 else str(cell)
    text = text_of(cell)
    if not text:
        return None
    if column.kind in ("text", "account", "choice", "season") and isinstance(
        cell, date | time | timedelta
    ):
        raise Refused(BECAME_DATE(value=text))
    match column.kind:
        case "text":
            return _text(column, text)
        case "account":
            return _account(column, text)
        case "number":
            return read_number(column, _without_exponent(cell, text))
        case "whole":
            return int(read_number(column, _without_exponent(cell, text)))
        case "flag":
            return _flag(text)
        case "date":
            return dates.read_date(text)
        case "month":
            return dates.read_month(text)
        case "time":
            return _time(cell, text)
        case "choice":
            return _choice(column, text)
        case "season":
            _refuse_date(text)
            return dates.read_season(text)


@cache
def parser_for(column: Column) -> Parser:
    """`parse_cell` for one column of a large file: the same results, with short cuts."""
    parse = partial(parse_cell, column)
    if column.lenient:
        return partial(_value_or_reason, parse)
    if column.kind == "number":
        return _number_parser(column, parse)
    if column.kind == "account":
        return _account_parser(column, parse)
    # Dates, months, codes and offices repeat. Typed, because True equals 1.
    cached = lru_cache(maxsize=1024, typed=True)(parse)
    if column.kind != "text":
        return cached
    # References and bills' numbers do not. An E among digits may be Excel's exponent.
    is_clean = re.compile(f"(?![0-9]+[eE])[A-Za-z0-9]{{1,{column.length}}}").fullmatch
    return lambda cell: cell if type(cell) is str and is_clean(cell) else cached(cell)


def _value_or_reason(parse: Parser, cell: object) -> Any:
    try:
        return parse(cell)
    except Refused as refusal:
        return refusal.reason


def _number_parser(column: Column, parse: Parser) -> Parser:
    decimals = rf"(?:\.[0-9]{{1,{column.places}}})?" if column.places else ""
    is_clean = re.compile("[0-9]{1,12}" + decimals).fullmatch
    minimum, maximum = bounds(column)

    def parse_number(cell: object) -> Any:
        text = f"{cell:.15g}" if type(cell) is float else cell
        if type(text) is str and is_clean(text) and minimum <= (value := Decimal(text)) <= maximum:
            return value
        return parse(cell)

    return parse_number


def _account_parser(column: Column, parse: Parser) -> Parser:
    is_clean = re.compile(f"(?=.{{1,{column.length}}}$)[A-Z]?[0-9]+").fullmatch
    return lambda cell: cell if type(cell) is str and is_clean(cell) else parse(cell)


def _without_exponent(cell: object, text: str) -> str:
    # A number cell has all its digits, however it prints.
    return f"{Decimal(text):f}" if isinstance(cell, float) else text


def _text(column: Column, text: str) -> str:
    if SHORTENED.fullmatch(text):
        raise Refused(LOST_DIGITS(value=quoted(text)))
    if len(text) > column.length:
        raise Refused(TOO_LONG(value=quoted(text), length=column.length))
    return text


def _account(column: Column, text: str) -> str:
    number = _text(column, plain(text).strip())
    if NUMBER.fullmatch(number):  # it may be in a number format, as 20,012,345,678.00
        number, _point, decimals = number.replace(",", "").partition(".")
        if decimals.strip("0") or not number.isdigit():
            number = ""
    if not number or number in ("TRUE", "FALSE", "nan", "inf") or is_totals_label(number):
        raise Refused(NOT_AN_ACCOUNT(value=quoted(text)))
    return number


def _flag(text: str) -> bool:
    flag = _FLAGS.get(_code(text))
    if flag is None:
        raise Refused(NOT_A_FLAG(value=quoted(text)))
    return flag


def _time(cell: object, text: str) -> time:
    if isinstance(cell, float):  # 0.25 may be 00.25, or Excel's fraction of a day for 06.00
        raise Refused(dates.NOT_A_TIME(value=text))
    if isinstance(cell, datetime | time):
        text = f"{cell:%H:%M:%S}"
    return dates.read_time(text)


def _choice(column: Column, text: str) -> str:
    codes = {_code(choice): choice for choice in column.choices}
    code = _code(text)
    if code not in codes and code in _FLAGS:
        code = "yes" if _FLAGS[code] else "no"
    if code not in codes:
        _refuse_date(text)
        raise Refused(NOT_A_CHOICE(value=quoted(text), choices=column.choices))
    return codes[code]


def _code(text: str) -> str:
    code = re.sub(r"(?<=[a-z])[- ](?=[a-z])", "_", plain(text).casefold())
    return re.sub(r"^(\d+)\.0+$", r"\1", code)


def _refuse_date(text: str) -> None:
    if dates.looks_like_date(text):
        raise Refused(BECAME_DATE(value=quoted(text)))
