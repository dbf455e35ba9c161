from datetime import date, datetime, time
from decimal import Decimal
from typing import get_args

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from formats.cells import parse_cell, parser_for
from formats.columns import Column, Kind
from formats.months import Month
from formats.reasons import Refused
from formats.thai import MONTH_NAMES, show_date, show_month
from formats.wording import word

CHOICES = ("1.1.1", "2.1", "8", "meter_swap", "yes")
COLUMNS = {kind: Column(kind, kind, kind, choices=CHOICES) for kind in get_args(Kind)}
THAI_DIGITS = str.maketrans("0123456789", "๐๑๒๓๔๕๖๗๘๙")
DAYS = st.dates(date(1990, 1, 1), date(2100, 12, 31))


def outcome(parse, *arguments):
    try:
        return parse(*arguments)
    except Refused as refusal:
        reason = refusal.reason
    assert word(reason, translate=str, language="th")
    return reason.code


def read(kind, cell):
    """The value or the refusal's code, which the short cuts must give too."""
    result = outcome(parse_cell, COLUMNS[kind], cell)
    quick = outcome(parser_for(COLUMNS[kind]), cell)
    assert (quick, type(quick)) == (result, type(result))
    return result


@pytest.mark.parametrize(
    ("kind", "cell", "value"),
    [
        ("text", " สมชาย\u00a0\u200b ใจดี\n๑๒ ", "สมชาย ใจดี ๑๒"),
        ("text", "ร้าน\u200d 👨\u200d🎨", "ร้าน 👨\u200d🎨"),
        ("text", 1101.0, "1101"),
        ("account", "๐๒๐๐๑๒๓๔๕๖๗๘", "020012345678"),
        ("account", 20012345678.0, "20012345678"),
        ("account", "20,012,345,678.00", "20012345678"),
        ("account", '="020012345678"', "020012345678"),
        ("account", "'020012345678", "020012345678"),
        ("number", "1,234.50", Decimal("1234.5")),
        ("number", "1234.5\n", Decimal("1234.5")),
        ("number", 4752.48 - 4699.22, Decimal("53.26")),
        ("number", Decimal("1E+3"), Decimal(1000)),
        ("number", "4.299832E+04", Decimal("42998.32")),
        ("number", 0.0, Decimal(0)),
        ("whole", "20.00", 20),
        ("whole", "5E+00", 5),
        ("flag", "ใช่", True),
        ("flag", "ไม่ใช่", False),
        ("flag", "n", False),
        ("flag", 1.0, True),
        ("flag", False, False),
        ("date", "29/02/2567", date(2024, 2, 29)),
        ("date", "01/02/67", date(2024, 2, 1)),
        ("date", date(2567, 1, 20), date(2024, 1, 20)),
        ("date", datetime.fromisoformat("2024-01-20 23:30"), date(2024, 1, 20)),
        ("month", "ม.ค.-67", Month(202401)),
        ("month", 256701.0, Month(202401)),
        ("month", date(2567, 1, 1), Month(202401)),
        ("time", "13.30 น.", time(13, 30)),
        ("time", "12:05 AM", time(0, 5)),
        ("time", time(9), time(9)),
        ("choice", "Meter Swap", "meter_swap"),
        ("choice", 2.1, "2.1"),
        ("choice", 8.0, "8"),
        ("choice", True, "yes"),
        ("season", "๙ – ๓", (9, 3)),
        ("season", "ก.ย.-มี.ค.", (9, 3)),
    ],
)
def test_an_ordinary_cell_is_read(kind, cell, value):
    result = read(kind, cell)
    assert (result, type(result)) == (value, type(value))


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize("cell", ["", None, " \u00a0"])
def test_an_empty_cell_is_none(kind, cell):
    assert read(kind, cell) is None


@pytest.mark.parametrize(
    ("kind", "cell", "code"),
    [
        ("text", "a\0b", "control_character"),
        ("text", "#REF!", "formula_error"),
        ("text", "ก" * 201, "too_long"),
        ("text", date(2001, 1, 1), "became_date"),
        ("account", "2.00123E+10", "lost_digits"),
        ("account", 1.2345678901234567e17, "lost_digits"),
        ("account", 12.5, "not_account"),
        ("account", float("nan"), "not_account"),
        ("number", "4.30E+04", "lost_digits"),
        ("number", "NaN", "not_number"),
        ("number", float("nan"), "not_number"),
        ("number", float("inf"), "not_number"),
        ("number", Decimal("NaN"), "not_number"),
        ("number", "1_000", "not_number"),
        ("number", True, "not_number"),
        ("number", "12,5", "unclear_comma"),
        ("number", "0,125", "unclear_comma"),
        ("number", "1.234,50", "unclear_comma"),
        ("number", "1.234", "too_many_decimals"),
        ("number", "-1", "too_small"),
        ("number", "(1)", "too_small"),
        ("number", "9" * 40, "too_large"),
        ("whole", 1.5, "not_whole"),
        ("flag", "maybe", "not_flag"),
        ("date", "29/02/2566", "no_such_date"),
        ("date", date(2568, 2, 29), "no_such_date"),
        ("date", "01/20/2024", "no_such_date"),
        ("date", "20/01/24", "short_year"),
        ("date", date(1967, 1, 20), "year_out_of_range"),
        ("date", "2101-01-01", "year_out_of_range"),
        ("date", "2024-01-20T20:00:00Z", "not_date"),
        ("date", 45311.0, "not_date"),
        ("month", "2024-13", "not_month"),
        ("month", "Jan-24", "short_year"),
        ("month", date(2026, 1, 24), "not_month"),
        ("time", "24:00", "not_time"),
        ("time", 0.25, "not_time"),
        ("choice", "2.10", "not_choice"),
        ("choice", date(2001, 1, 1), "became_date"),
        ("choice", "1/1/2001", "became_date"),
        ("season", date(2024, 3, 9), "became_date"),
        ("season", "09-มี.ค.", "became_date"),
        ("season", "13-3", "not_season"),
    ],
)
def test_a_bad_or_unclear_cell_is_refused_with_its_cause(kind, cell, code):
    assert read(kind, cell) == f"cell_{code}"


def test_a_column_sets_its_own_bounds_and_decimals():
    parse = parser_for(Column("ft", "Ft", "number", minimum=None, maximum=5, places=4))
    assert parse("−0.0323") == Decimal("-0.0323")
    assert outcome(parse, "5.0001") == "cell_too_large"


@seed(1)
@settings(deadline=None, database=None)
@given(DAYS, st.sampled_from([0, 543]))
def test_a_date_in_any_form_reads_back(day, era):
    year = day.year + era
    forms = [
        f"{day:%d/%m}/{year}",
        f"{day.day}/{day.month}/{year}",
        f"{day:%d.%m}.{year}",
        f"{year}-{day:%m-%d}",
        f"{year}{day:%m%d}",
        show_date(day, "th"),
        show_date(day, "en"),
        *(f"{day.day} {name} {year}" for name in MONTH_NAMES[day.month - 1]),
    ]
    for form in forms:
        assert read("date", form) == read("date", form.translate(THAI_DIGITS)) == day


@seed(2)
@settings(deadline=None, database=None)
@given(DAYS, st.sampled_from([0, 543]))
def test_a_month_in_any_form_reads_back(day, era):
    year, month = day.year + era, Month.containing(day)
    forms = [
        f"{day:%m}/{year}",
        f"{year}{day:%m}",
        f"{year}-{day:%m}",
        f"1/{day.month}/{year}",
        show_month(month, "th"),
        *(f"{name} {year}" for name in MONTH_NAMES[day.month - 1]),
    ]
    for form in forms:
        assert read("month", form) == read("month", form.translate(THAI_DIGITS)) == month
    assert read("month", date(year, day.month, 1)) == month


@seed(3)
@settings(deadline=None, database=None)
@given(st.decimals(0, 999_999_999_999, places=2))
def test_a_number_in_any_form_reads_back(value):
    thai = f"{value:,}".translate(THAI_DIGITS)
    for form in (str(value), f" {value:,} ", f"{value:.4f}", thai, float(value), value):
        assert read("number", form) == value


@seed(4)
@settings(deadline=None, database=None, max_examples=400)
@given(
    st.text()
    | st.text("0129๑²/-.,: E+()'มค", max_size=12)
    | st.floats()
    | st.integers()
    | st.datetimes()
    | st.times()
    | st.timedeltas()
)
def test_any_cell_is_read_or_refused_and_the_short_cuts_agree(cell):
    for kind in COLUMNS:
        read(kind, cell)
