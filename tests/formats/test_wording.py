import unicodedata
from datetime import date
from decimal import Decimal

import pytest

from formats.months import Month
from formats.reasons import MESSAGES, Message
from formats.thai import search_key, show_baht, show_number
from formats.wording import word

THAI = {"{items} and {last}": "{items} และ {last}", "yes": "ใช่"}
THAI |= {"counter": "เคาน์เตอร์", "bank %(code)s": "ธนาคาร %(code)s"}
MONTHS = [Month(202412), Month(202501), Month(202502)]


@pytest.mark.parametrize(
    ("form", "figure", "english", "thai"),
    [
        ("date", date(2024, 2, 29), "29 Feb 2024", "29 ก.พ. 2567"),
        ("month", MONTHS[0], "December 2024", "ธันวาคม 2567"),
        ("months", MONTHS[:1], "December 2024", "ธันวาคม 2567"),
        (
            "months",
            MONTHS,
            "December 2024, January 2025 and February 2025",
            "ธันวาคม 2567, มกราคม 2568 และ กุมภาพันธ์ 2568",
        ),
        ("numbers", [Decimal("1500.50"), 7], "1,500.5, 7", "1,500.5, 7"),
        ("baht", Decimal(1200), "1,200.00", "1,200.00"),
        ("labels", ["yes", "{odd}"], "yes and {odd}", "ใช่ และ {odd}"),
        ("channel", "counter", "counter", "เคาน์เตอร์"),
        ("channel", "bank 004", "bank 004", "ธนาคาร 004"),
        ("channel", "yes", "yes", "yes"),
        ("", "{x.__class__} %s", "{x.__class__} %s", "{x.__class__} %s"),
    ],
)
def test_each_placeholder_format(form, figure, english, thai):
    reason = Message("only_in_this_test", "", f"<{{x:{form}}}>")(x=figure)
    try:
        assert word(reason, translate=str, language="en") == f"<{english}>"
        assert word(reason, translate=lambda t: THAI.get(t, t), language="th") == f"<{thai}>"
    finally:
        del MESSAGES[reason.code]


def test_numbers_have_no_exponent_and_no_negative_zero():
    assert show_number(Decimal("1000.00")) == "1,000"
    assert show_number(Decimal("-0.0")) == "0"
    assert show_baht(Decimal("-0.001")) == "0.00"
    assert show_baht(Decimal("-1234.565")) == "-1,234.57"


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("น้ำ", "น\u0e4d\u0e49า"),
        ("น้ำ", "น\u0e49\u0e4dา"),
        ("ที่", "ท\u0e48\u0e35"),
        ("แดง", "เเดง"),
        ("หมู่ ๑๒", " หมู่\u200b  12"),
        ("CAFÉ", "cafe\u0301"),
    ],
)
def test_spellings_that_look_alike_have_one_search_key(one, other):
    assert search_key(one) == search_key(other)


def test_a_search_key_is_all_letters_and_keeps_tones_apart():
    assert {unicodedata.category(letter) for letter in search_key("ผู้ใช้น้ำศักดิ์")} == {"Lo"}
    assert len({search_key(name) for name in ("ขาว", "ข่าว", "ข้าว")}) == 3
    assert search_key("ศักดิ") in search_key("สมศักดิ์")
