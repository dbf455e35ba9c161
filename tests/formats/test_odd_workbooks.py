"""Workbooks that Excel opens, though it would not have written them so."""

import pytest

from formats.reasons import Refused
from formats.sheets import raw_rows
from tests.formats.test_workbooks import DAY, SERIAL, formatted_xls, formatted_xlsx, text, xlsx

DATES = [
    *("dd/mm/yyyy hh:00", "yyyy-mm-01", "dd/mm/yyyy 00:00", "d mmm 2570", "01/mm/yyyy", "h:00"),
    *(
        "mmm 2570",
        "00:00 d/m/yy",
        "yyyy-mm-ddThh:00:00",
        "วว/ดด/ปปปป ชช:00",
        "bbbb-01",
        "dd/mm/yyyy ?",
    ),
    *("[$-107041E]d mmmm yyyy;@", "dd/mm/yyyy hh:mm:ss.000", "d/m/yy h:00 AM/PM", "yyyymm01"),
]
NUMBERS = [
    *("ทั่วไป", "General", "[$-41E]ทั่วไป", "ทั่วไป บาท", "G/Standard", "0.00E+00", "# ?/?", "@"),
    *("#,##0.00 บาท", "0 หน่วย", "0.00 kWh", "0.0 h", "THB 0.00", "B0.00", "t0.00", "0%"),
    *('0.00 "days"', "#,##0;[Red]-#,##0", "[$฿-41E]#,##0.00", "000000000000", r"0\ \d\d"),
]


@pytest.fixture
def rows(tmp_path):
    def rows(content):
        (tmp_path / "upload").write_bytes(content)
        return list(raw_rows(tmp_path / "upload"))

    return rows


def row(number, **cells):
    content = "".join(text(value, f"{column}{number}") for column, value in cells.items())
    return f'<row r="{number}">{content}</row>'


@pytest.mark.parametrize("book", [formatted_xlsx, formatted_xls])
def test_a_format_tells_a_date_from_a_number(rows, book):
    found = {pattern: rows(book(SERIAL, 164, pattern))[0][0] for pattern in DATES + NUMBERS}
    assert found == dict.fromkeys(DATES, DAY) | dict.fromkeys(NUMBERS, SERIAL)


def test_rows_are_put_in_order_and_their_pieces_joined(rows):
    sheet = row(4, A="d") + row(1, B="b") + row(2, A="c") + row(1, A="a") + row(2, A="c")
    assert rows(xlsx(sheet)) == [["a", "b"], ["c"], [], ["d"]]


def test_space_before_the_xml_is_passed_over(rows):
    assert rows(xlsx(row(1, A="a"), prolog='\r\n <?xml version="1.0"?>')) == [["a"]]


def test_a_row_too_far_from_its_place_asks_for_excel(rows):
    wide = "".join(row(number, ZZ="x") for number in range(2, 200))
    assert len(rows(xlsx(wide + row(201, A="b") + row(200, A="a")))) == 201
    with pytest.raises(Refused) as refusal:
        rows(xlsx(wide + row(1, A="a")))
    assert "save it again in Excel" in refusal.value.reason.message.text
