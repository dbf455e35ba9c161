import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from formats import writing
from formats.columns import Column
from formats.months import Month
from formats.tables import read_table
from formats.writing import write_csv, write_problems, write_template, write_workbook

COLUMNS = [
    Column("account", "account", "account", required=True),
    Column("name", "Name"),
    Column("kwh", "kWh", "number"),
    Column("kind", "Kind", "choice", choices=("regular", "cut")),
]
AWKWARD = ["=1+1", "+66 81", "-x", "@home", "'=1", "<r>x</r>", "{=A1}", "https://example.org"]


def read(path):
    with read_table(path, COLUMNS) as table:
        return table, [values for _, values in table]


def sheets(stream):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(stream)}


def test_csv_neutralises_formulas_and_leaves_numbers_plain():
    row = ["=1+1", " @x", "\tx", Decimal("-1.50"), Decimal("1E+3"), Month(202401), None, True]
    write_csv(stream := io.StringIO(), ["-h"], [row])
    assert stream.getvalue() == "'-h\r\n'=1+1,' @x,'\tx,-1.50,1000,2024-01,,yes\r\n"


def test_neutralised_text_reads_back_as_it_was(tmp_path):
    with (path := tmp_path / "out.csv").open("w", newline="", encoding="utf-8") as stream:
        write_csv(stream, ["account", "name"], (["01", name] for name in AWKWARD))
    assert [values["name"] for values in read(path)[1]] == AWKWARD


@pytest.mark.parametrize("text", [*AWKWARD, "020012345678"])
def test_a_workbook_keeps_text_as_text(text):
    write_workbook(stream := io.BytesIO(), "บิล", ["name"], [[text]])
    cell = openpyxl.load_workbook(stream)["บิล"]["A2"]
    assert (cell.value, cell.data_type, cell.hyperlink) == (text, "s", None)


def test_a_workbook_keeps_numbers_months_and_dates():
    row = [Decimal("-1234.50"), Month(202401), date(2024, 1, 20)]
    write_workbook(stream := io.BytesIO(), "Bills", ["a", "b", "c"], [row])
    total, month, day = openpyxl.load_workbook(stream).active[2]
    assert (total.value, total.number_format) == (-1234.5, "#,##0.00")
    assert (month.value, day.value.date()) == ("2024-01", row[2])


def test_rows_past_the_limit_go_on_to_further_sheets(monkeypatch):
    monkeypatch.setattr(writing, "SHEET_ROWS", 3)
    write_workbook(stream := io.BytesIO(), "01/2567", ["n"], ([n] for n in range(4)))
    assert sheets(stream) == {"01 2567": [("n",), (0,), (1,)], "01 2567 (2)": [("n",), (2,), (3,)]}


def test_a_filled_in_template_reads_back(tmp_path):
    write_template(stream := io.BytesIO(), COLUMNS, str)
    book = openpyxl.load_workbook(stream)
    data, explanations = book.worksheets
    assert data.column_dimensions["A"].number_format == "@"
    assert [row[0] for row in explanations.values][1:] == [column.name for column in COLUMNS]
    data.append(["020012345678", None, "12.5", "cut"])
    book.save(path := tmp_path / "filled.xlsx")
    table, rows = read(path)
    assert rows == [{"account": "020012345678", "kwh": Decimal("12.5"), "kind": "cut"}]
    assert table.unused == table.problems == []


def test_the_file_of_errors_can_be_corrected_and_sent_again(tmp_path):
    def with_errors(source):
        found = read(source)[0].problems
        write_problems(stream := io.BytesIO(), source, found, lambda r: r.code, columns=COLUMNS)
        return openpyxl.load_workbook(stream)

    source = tmp_path / "sent.csv"
    source.write_text("A title\n\nCA,kwh,note\n01,5,=x\n02,bad,\n03,-1,\nTotal,4,\n")
    book = with_errors(source)
    assert list(book.active.values)[1:4] == [
        (None, "01", "5", "=x"),
        ("kwh: cell_not_number", "02", "bad", None),
        ("kwh: cell_too_small", "03", "-1", None),
    ]
    book.active["C3"] = "6"
    book.save(again := tmp_path / "again.xlsx")
    book = with_errors(again)
    assert [row[0] for row in book.active.values][1:4] == [None, None, "kwh: cell_too_small"]
    book.active["C4"] = "7"
    book.save(again)
    table, rows = read(again)
    assert rows == [{"account": f"0{n}", "kwh": n + 4} for n in (1, 2, 3)]
    assert (table.unused, table.problems) == (["note"], [])
