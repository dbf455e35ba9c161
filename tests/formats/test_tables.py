import io
import random
import zipfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from formats import limits
from formats.columns import Column
from formats.months import Month
from formats.reasons import Refused
from formats.sheets import raw_rows
from formats.tables import read_table
from formats.wording import word

COLUMNS = [
    Column("account", "Account", "account", required=True),
    Column("month", "Month", "month", required=True),
    Column("name", "Name"),
    Column("kwh", "kWh", "number", aliases=("units",)),
]
HEADER = "account,month,name,kwh\n"
BODY = '020012345678,2024-01,สมชาย ใจดี,1234.50\n020012345679,2024-02,"ร้าน ก, ข",0\n'
CLEAN = HEADER + BODY
ROWS = [
    {"account": "020012345678", "month": 202401, "name": "สมชาย ใจดี", "kwh": Decimal("1234.5")},
    {"account": "020012345679", "month": 202402, "name": "ร้าน ก, ข", "kwh": 0},
]
OFFICE_LIST = [
    ["รายงาน, มกราคม"],
    [],
    ["หมายเลขผู้ใช้ไฟฟ้า", " ประจำเดือน ", "NAME", "จำนวนหน่วย (kWh)"],
    ["020012345678", "ม.ค. 2567", "สมชาย ใจดี", "๑,๒๓๔.๕๐"],
    ["", " ", "", ""],
    ["020012345679", "256702", "ร้าน ก, ข", "0"],
    ["รวมทั้งสิ้น", "", "", "1,234.50"],
]
XLS = (Path(__file__).parent / "readings.xls").read_bytes()


def joined(separator):
    return "\r\n".join(separator.join(row) for row in OFFICE_LIST)


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


HTML = (
    "<html><table><tr><td colspan=2>CT&nbsp;Ratio<td>100:5</table><table>"
    + "".join("<tr>" + "".join(f"<td><b>{c}</b></td>" for c in row) for row in OFFICE_LIST)
    + "</table></html>"
)
ORDINARY = {
    "utf-8": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "cp874": joined(";").encode("cp874"),
    "utf-16": joined("\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "dos end mark": CLEAN.encode() + b"\x1a",
    "alias": CLEAN.replace("kwh", "Units").encode(),
    "header on each page": CLEAN.replace(".50\n", ".50\n" + HEADER).encode(),
    "xlsx": workbook(OFFICE_LIST),
    "xlsx with a cover and a margin": workbook([["ปก"]], [[None, *r] for r in OFFICE_LIST]),
    "xls": XLS,
    "html": HTML.encode("cp874"),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "upload"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def read(path):
    with read_table(path, COLUMNS) as table:
        return table, list(table)


def problems(table):
    return [(problem.row, problem.column, problem.reason.code) for problem in table.problems]


def fault(path):
    with pytest.raises(Refused) as refusal:
        read(path)
    assert path.name in word(refusal.value.reason, translate=str, language="en")
    return refusal.value.reason.code.removeprefix("file_")


@pytest.mark.parametrize("kind", ORDINARY)
def test_an_ordinary_file_gives_the_same_as_a_clean_one(saved, kind):
    table, rows = read(saved(ORDINARY[kind]))
    assert [values for _, values in rows] == ROWS
    assert (table.problems, table.unused, table.fraction_read) == ([], [], 1)
    assert table.present == ("account", "month", "name", "kwh")


@pytest.mark.parametrize("kind", ["cp874", "xlsx"])
def test_rows_are_numbered_as_the_user_sees_them(saved, kind):
    assert [number for number, _ in read(saved(ORDINARY[kind]))[1]] == [4, 6]


def test_a_table_far_from_the_corner_keeps_its_row_numbers(saved):
    sheet = [[], [], [None, None, "account", "month"], [None, None, 20012345678, date(2567, 1, 1)]]
    assert read(saved(workbook(sheet)))[1] == [(4, {"account": "20012345678", "month": 202401})]


def test_every_bad_cell_is_named_and_its_row_is_left_out(saved):
    table, rows = read(saved(HEADER + '1,2024-01,"a\nb",\n2,,,-1\n3,2024-01,,1,234\n,,,5\n'))
    assert rows == [(2, {"account": "1", "month": Month(202401), "name": "a b"})]
    assert problems(table) == [
        (3, "month", "cell_required"),
        (3, "kwh", "cell_too_small"),
        (4, "", "row_extra_cells"),
        (5, "account", "cell_required"),
        (5, "month", "cell_required"),
    ]


def test_a_bare_comma_cannot_shift_a_value_into_an_empty_column(saved):
    table, rows = read(saved("account,month,kwh,name\n1,2024-01,1,234,\n"))
    assert (rows, problems(table)) == ([], [(2, "", "row_extra_cells")])


def test_only_a_plain_totals_row_is_skipped(saved):
    table, rows = read(saved(HEADER + "1,2024-01,รวม,5\nรวม,2024-01,,5\n,,Total,5\n"))
    assert [number for number, _ in rows] == [2]
    assert problems(table) == [(3, "account", "cell_not_account")]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_failed_or_uncalculated_formula_is_not_an_empty_cell(saved, cell):
    table, rows = read(saved(workbook([["account", "month", "kwh"], ["1", "2024-01", cell]])))
    assert (rows, problems(table)) == ([], [(2, "kwh", "cell_formula_error")])


def test_unused_columns_are_named(saved):
    table, _ = read(saved("account,month,kWh (peak),,\n1,2024-01,5,x,\n"))
    assert table.unused == ["kWh (peak)", "(D)"]


def test_problems_past_the_cap_are_counted(saved):
    table, _ = read(saved(HEADER + "1,never,,\n" * (limits.PROBLEMS + 7)))
    assert (len(table.problems), table.more_problems) == (limits.PROBLEMS, 7)


def test_progress_grows_while_a_large_file_streams(saved):
    with read_table(saved(HEADER + BODY * 3000), COLUMNS) as table:
        seen = [table.fraction_read for _ in table]
    assert (len(seen), sorted(seen)) == (6000, seen)
    assert seen[0] < 0.5 < seen[-1]


OLE = XLS[:8].ljust(512, b"\0")
FAULTY = [
    ("empty", b""),
    ("empty", b"\xef\xbb\xbf \n,,\n"),
    ("empty", workbook([])),
    ("truncated", ORDINARY["xlsx"][:-200]),
    ("truncated", XLS[:3000]),
    ("truncated", CLEAN.encode()[:-5]),
    ("truncated", CLEAN + "020012345680,2024-01"),
    ("truncated", HTML[:-30]),
    ("protected", OLE + "EncryptedPackage".encode("utf-16-le")),
    ("wrong_kind", b"%PDF-1.7"),
    ("wrong_kind", zipped({"word/document.xml": ""})),
    ("wrong_kind", '[{"account": "1"}]'),
    ("wrong_kind", bytes(range(256))),
    ("bad_encoding", CLEAN.encode() + BODY.encode("cp874")),
    ("bad_quotes", CLEAN + '1,2024-01,"open,5\n2,2024-01,x,5\n'),
    ("no_header", BODY),
    ("missing_columns", "account,kwh\n1,5\n"),
    ("doubled_column", "account,month,CA\n"),
    ("several_sheets", workbook(OFFICE_LIST, OFFICE_LIST)),
    ("cell_too_long", CLEAN + "x" * 40_000),
    ("cell_too_long", "x" * 3_000_000),
]


@pytest.mark.parametrize(("code", "content"), FAULTY, ids=[code for code, _ in FAULTY])
def test_a_faulty_file_is_named_as_such(saved, code, content):
    assert fault(saved(content)) == code


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    assert (fault(tmp_path / "none.csv"), fault(tmp_path)) == ("missing", "wrong_kind")


@pytest.mark.parametrize(
    ("limit", "code"),
    [
        ("FILE_BYTES", "too_big"),
        ("UNPACKED_BYTES", "too_big_unpacked"),
        ("ROWS", "too_many_rows"),
        ("SHEET_CELLS", "too_many_cells"),
    ],
)
def test_a_file_past_a_limit_is_refused(saved, monkeypatch, limit, code):
    monkeypatch.setattr(limits, limit, 5)
    assert fault(saved(ORDINARY["xlsx"])) == code


def test_raw_rows_reads_every_table_of_a_page(saved):
    expected = [["CT Ratio", "", "100:5"], *([c.strip() for c in r] for r in OFFICE_LIST if r)]
    assert list(raw_rows(saved(HTML))) == expected


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(content))
        content[at : at + chance.randint(0, 2)] = chance.choice(
            [chance.randbytes(1), b'"', b"\0", b"<![", b"\r", b"9", b""]
        )
    return bytes(content)


@pytest.mark.parametrize("kind", ["utf-8", "cp874", "utf-16", "html", "xlsx", "xls"])
def test_a_damaged_file_is_read_or_refused(saved, kind):
    chance, refused = random.Random(5), 0
    for _ in range(120):
        if kind == "xlsx":  # inside the archive, where its checksums do not notice
            archive = zipfile.ZipFile(io.BytesIO(ORDINARY[kind]))
            parts = {name: archive.read(name) for name in archive.namelist()}
            part = chance.choice(["xl/workbook.xml", "xl/worksheets/sheet1.xml"])
            content = zipped(parts | {part: damaged(parts[part], chance)})
        else:
            content = damaged(ORDINARY[kind], chance)
        try:
            read(saved(content))
        except Refused:
            refused += 1
    assert 0 < refused < 120
