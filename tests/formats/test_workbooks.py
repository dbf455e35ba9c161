"""Error cells, dates and hostile sizes, in workbooks written byte by byte."""

import io
import struct
import tracemalloc
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
import xlwt

from analysis.audit.columns import AUDIT_COLUMNS
from formats.columns import Column
from formats.reasons import Refused
from formats.sheets import raw_rows
from formats.tables import read_table

COLUMNS = [Column("account", "Account", "account", required=True), Column("kvar", "kvar", "number")]
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
DAY, SERIAL = date(2026, 11, 20), 46346
DATE_FORMATS = [*range(14, 23), *range(27, 37), *range(50, 59), *range(71, 79), 80, 81]


def text(value, place=""):
    place = f' r="{place}"' if place else ""
    return f'<c{place} t="inlineStr"><is><t xml:space="preserve">{value}</t></is></c>'


HEADER = f"<row>{text('account')}{text('kvar')}</row>"
TABLE = f"{HEADER}<row>{text('1')}<c><v>5</v></c></row>"


def xlsx(rows, *, before="", styles="", strings="", book="", prefix="", prolog="", sheets=1):
    sheet = f"<worksheet>{before}<sheetData>{rows}</sheetData></worksheet>"
    if prefix:
        sheet = sheet.replace("<", f"<{prefix}:").replace(f"<{prefix}:/", f"</{prefix}:")
    sheet = sheet.replace(">", f' xmlns{":" * bool(prefix)}{prefix}="{MAIN}">', 1)
    listed = "".join(f'<sheet name="s{n}" r:id="a"/>' for n in range(sheets))
    parts = {
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{LINKS}">{book}'
        f"<sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="a" '
        f'Type="{LINKS}/worksheet" Target="worksheets/sheet1.xml"/></Relationships>',
        "xl/worksheets/sheet1.xml": prolog + sheet,
        "xl/styles.xml": f'<styleSheet xmlns="{MAIN}">{styles}</styleSheet>',
        "xl/sharedStrings.xml": f'<sst xmlns="{MAIN}">{strings}</sst>',
    }
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def xls(fill, *, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    fill(book.add_sheet("s"))
    book.save(content := io.BytesIO())
    return content.getvalue()


def xls_table(fill):
    def with_header(sheet):
        for row, column, value in [(0, 0, "account"), (0, 1, "kvar"), (1, 0, "1")]:
            sheet.write(row, column, value)
        fill(sheet)

    return xls(with_header)


def formatted_xlsx(value, number, pattern=None, *, from_1904=False):
    styles = f"<numFmts><numFmt numFmtId='{number}' formatCode='{pattern}'/></numFmts>"
    return xlsx(
        f'<row><c s="1"><v>{value}</v></c></row>',
        styles=styles * bool(pattern) + f'<cellXfs><xf/><xf numFmtId="{number}"/></cellXfs>',
        book='<workbookPr date1904="true"/>' * from_1904,
    )


def formatted_xls(value, number, pattern=None, *, from_1904=False):
    style = xlwt.easyxf(num_format_str=pattern or "mm:ss.0")
    content = xls(lambda sheet: sheet.write(0, 0, value, style), from_1904=from_1904)
    if pattern:
        return content
    # xlwt writes no other country's built-in format, so renumber 47 in the last XF record.
    at = content.rindex(b"\xe0\x00\x14\x00") + 6
    assert content[at] == 47
    return content[:at] + bytes([number]) + content[at + 1 :]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "upload"


@pytest.fixture
def read(path):
    def read(content, columns=COLUMNS):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with read_table(path, columns) as table:
            return table, [values for _, values in table]

    return read


@pytest.fixture
def cells(path):
    def cells(content):
        path.write_bytes(content)
        return [cell for row in raw_rows(path) for cell in row]

    return cells


def problems(table):
    return [(problem.row, problem.column, problem.reason.code) for problem in table.problems]


@pytest.mark.parametrize("prefix", ["", "x"])
@pytest.mark.parametrize(
    "cell",
    [
        '<c t="e" r="B2"><v>#N/A</v></c>',
        '<c t="e"><v>#REF!</v></c>',
        "<c r='B2'\n t = 'e'>\n <f>1/0</f>\n <v>#DIV/0!</v>\n</c>",
        '<c r="B2" t="e"><v>#NEWER!</v></c>',
        '<c r="B2" t="e"/>',
        '<c r="B2" t="str"><f>A1</f><v>#N/A</v></c>',
        '<c r="B2"><f t="shared" si="0"/></c>',
        "<c><f>A1</f><v/></c>",
    ],
)
def test_an_error_is_not_an_empty_cell_however_it_is_written(read, cell, prefix):
    table, rows = read(xlsx(f"{HEADER}<row>{text('1')}{cell}</row>", prefix=prefix))
    assert (rows, problems(table)) == ([], [(2, "kvar", "cell_formula_error")])


def test_a_formula_gives_its_result_even_an_empty_one(read):
    results = ["<c><f>2+3</f><v>5</v></c>", '<c t="str"><f>""</f><v/></c>']
    _, rows = read(xlsx(HEADER + "".join(f"<row>{text('1')}{cell}</row>" for cell in results)))
    assert rows == [{"account": "1", "kvar": 5}, {"account": "1"}]


@pytest.mark.parametrize("code", [0x00, 0x07, 0x0F, 0x17, 0x1D, 0x24, 0x2A])
def test_an_error_in_xls_is_not_an_empty_cell(read, code):
    typed = xls_table(lambda sheet: sheet.row(1).set_cell_error(1, code))
    formula = xls_table(lambda sheet: sheet.write(1, 1, xlwt.Formula("1/0")))
    no_result, error = b"\x03\0\0\0\0\0\xff\xff", bytes([2, 0, code, 0, 0, 0, 255, 255])
    for content in (typed, formula.replace(no_result, error)):
        table, rows = read(content)
        assert (rows, problems(table)) == ([], [(2, "kvar", "cell_formula_error")])


@pytest.mark.parametrize("formatted", [formatted_xlsx, formatted_xls])
class TestDates:
    def test_every_built_in_date_format(self, cells, formatted):
        found = {number: cells(formatted(SERIAL, number)) for number in DATE_FORMATS}
        assert found == {number: [DAY] for number in DATE_FORMATS}

    def test_thai_number_formats_are_not_dates(self, cells, formatted):
        for number in (59, 60, 61, 62, 67, 68, 69, 70):
            assert cells(formatted(SERIAL, number)) == [SERIAL]

    def test_a_workbook_may_count_from_1904(self, cells, formatted):
        assert cells(formatted(SERIAL - 1462, 71, from_1904=True)) == [DAY]

    @pytest.mark.parametrize(
        ("value", "pattern", "expected"),
        [
            (SERIAL, "[$-107041E]d mmmm yyyy;@", DAY),
            (SERIAL, "ว/ด/ปปปป", DAY),
            (SERIAL + 1 / 96, "d/m/bbbb h:mm:ss.00", datetime(2026, 11, 20, 0, 15)),  # noqa: DTZ001
            (0.5625, "h:mm", time(13, 30)),
            (1, "[h]:mm", timedelta(days=1)),
            (SERIAL, '[Red]#,##0 "days"', SERIAL),
            (SERIAL, "0.00 หน่วย", SERIAL),
            (1e300, "d/m/yyyy", 1e300),
        ],
    )
    def test_a_format_of_the_users_own(self, cells, formatted, value, pattern, expected):
        assert cells(formatted(value, 164, pattern)) == [expected]


def test_a_string_is_its_runs_without_its_pronunciation(cells):
    strings = "<si/><si><r><t>ก_x000D_</t></r><r><t>ข</t></r><rPh><t>x</t></rPh></si>"
    assert cells(xlsx('<row><c t="s"><v>1</v></c></row>', strings=strings)) == ["ก\rข"]


def test_rows_out_of_order_are_refused(read):
    with pytest.raises(Refused, match="file_truncated"):
        read(xlsx(f'{TABLE}<row r="2">{text("2")}</row>'))


HARMLESS = {
    "far space": lambda: xlsx(f"{TABLE}<row>{text(' ', 'AL1048576')}</row>"),
    "farthest space": lambda: xlsx(f"{TABLE}<row>{text(' ', 'XFD1048576')}</row>"),
    "dimension too large": lambda: xlsx(TABLE, before='<dimension ref="A1:XFD1048576"/>'),
    "dimension too small": lambda: xlsx(TABLE, before='<dimension ref="A1"/>'),
    "far space in xls": lambda: xls_table(lambda s: (s.write(1, 1, 5), s.write(65535, 255, " "))),
}


@pytest.mark.parametrize("kind", HARMLESS)
def test_a_stray_space_or_a_false_dimension_changes_nothing(read, kind):
    content = HARMLESS[kind]()
    tracemalloc.start()
    try:
        table, rows = read(content)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (rows, table.problems, table.unused) == ([{"account": "1", "kvar": 5}], [], [])
    assert peak < 30_000_000


def test_a_stray_value_is_named_by_its_row_and_column(read):
    table, _ = read(xlsx(f"{TABLE}<row>{text('x', 'XFD1048576')}</row>"))
    assert (problems(table), table.unused) == ([(1048576, "account", "cell_required")], ["(XFD)"])


def xls_with_a_loop():
    """Its workbook is a short stream whose first sector is followed by itself."""
    content = bytearray(xls_table(lambda sheet: None))
    root, entry = (content.index(name.encode("utf-16-le")) for name in ("Root Entry", "Workbook"))
    content[root + 116 : root + 124] = struct.pack("<ii", 0, 512)
    content[entry + 116 : entry + 124] = struct.pack("<ii", 0, 100)
    content[60:68] = struct.pack("<ii", 7, 1)  # the links are in a sector of zeros
    return bytes(content)


HOSTILE = {
    "huge cell": ("cell_too_long", lambda: xlsx(f"{TABLE}<row>{text('9' * 3_000_000)}</row>")),
    "long cell": ("cell_too_long", lambda: xlsx(f"{TABLE}<row>{text('9' * 40_000)}</row>")),
    "huge string": (
        "cell_too_long",
        lambda: xlsx(TABLE, strings=f"<si><t>{'9' * 3_000_000}</t></si>"),
    ),
    "one string in every cell": (
        "too_big_unpacked",
        lambda: xlsx(
            TABLE + "<row>" + '<c t="s"><v>0</v></c>' * 2000 + "</row>",
            strings=f"<si><t>{'9' * 30_000}</t></si>",
        ),
    ),
    "zip bomb": ("too_big_unpacked", lambda: xlsx(TABLE + f"<row>{' ' * 100_000}</row>" * 50)),
    "entities": ("truncated", lambda: xlsx(TABLE, prolog='<!DOCTYPE a [<!ENTITY b "c">]>')),
    "far cell in every row": (
        "too_many_cells",
        lambda: xlsx(TABLE + f"<row>{text(' ', 'XFD')}</row>" * 200),
    ),
    "row past the last": ("too_many_rows", lambda: xlsx(f'{TABLE}<row r="9999999999"/>')),
    "one part as every sheet": ("truncated", lambda: xlsx(TABLE, sheets=100)),
    "many sheets": (
        "too_many_sheets",
        lambda: xls(lambda sheet: [sheet.parent.add_sheet(str(n)) for n in range(200)]),
    ),
    "endless nesting": ("truncated", lambda: xlsx(TABLE + "<a>" * 9000 + "</a>" * 9000)),
    "endless html tag": ("truncated", lambda: "<html><p " + "a " * 50_000),
    "loop in xls": ("truncated", xls_with_a_loop),
    "wide csv": ("too_many_columns", lambda: "account,kvar" + ",x" * 100_000),
    "wide html": ("too_many_columns", lambda: "<table><tr>" + "<td colspan=99>" * 1000),
    "endless html comment": ("truncated", lambda: "<html><!--" + "x" * 2_000_000),
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_hostile_size_is_refused(read, kind):
    code, content = HOSTILE[kind]
    with pytest.raises(Refused) as refusal:
        read(content())
    assert refusal.value.reason.code == f"file_{code}"


def test_thousands_of_unused_columns_are_summed_up_as_one(read):
    titles = ["account", "kvar", *(f"c{n}" for n in range(16_382))]
    workbook = xlsx(f"<row>{''.join(map(text, titles))}</row><row>{text('1')}</row>")
    for content in (workbook, ",".join(titles) + "\n1\n"):
        table, rows = read(content)
        assert (rows, table.unused) == ([{"account": "1"}], ["c0, c1, c2, c3, c4 … (+16,377)"])


def test_an_audit_knows_the_headers_of_a_list_of_bills(read):
    _, rows = read("CA,บิลเดือน,จำนวนเงิน\n1,11/2569,5\n", AUDIT_COLUMNS)
    assert rows == [{"account": "1", "month": 202611, "total": 5}]


def test_a_loose_header_gives_way_to_an_exact_one(read):
    table, rows = read("CA,month,จำนวนเงิน,total\n1,11/2569,4,5\n", AUDIT_COLUMNS)
    assert (rows[0]["total"], table.unused) == (5, ["จำนวนเงิน"])
