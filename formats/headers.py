"""Recognises a table's header, under any of its columns' names, and its totals rows."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from formats.cell_text import Cell, is_blank, plain
from formats.columns import Column
from formats.figures import NUMBER
from formats.thai import tidy

# What PEA's bills and the offices' own lists call the columns.
THAI_HEADERS: dict[str, tuple[str, ...]] = {
    "account": ("หมายเลขผู้ใช้ไฟฟ้า", "หมายเลขผู้ใช้ไฟ", "บัญชีผู้ใช้ไฟ", "CA"),
    "name": ("ชื่อผู้ใช้ไฟฟ้า", "ชื่อผู้ใช้ไฟ"),
    "address": ("ที่อยู่",),
    "office": ("รหัสการไฟฟ้า",),
    "route": ("สายจดหน่วย",),
    "meter_number": ("หมายเลขมิเตอร์",),
    "tariff": ("ประเภทอัตรา",),
    "month": ("ประจำเดือน",),
    "read_on": ("วันที่อ่านหน่วย",),
    "kwh": ("จำนวนหน่วย",),
    "kwh_previous": ("เลขอ่านครั้งก่อน",),
    "kwh_dial": ("เลขอ่านครั้งหลัง",),
    "multiplier": ("ตัวคูณ",),
    "kw": ("กิโลวัตต์",),
    "kvar": ("กิโลวาร์",),
}

# The column that a file of errors adds. It is the same in every language, so it is always known.
ERRORS_HEADER = "ข้อผิดพลาด (errors)"

_TOTALS_LABEL = re.compile(
    r"(?:(?:ยอด|ผล)?รวม(?:ทั้งหมด|ทั้งสิ้น|ยอด)?|(?:grand |sub ?)?totals?|sum) ?:?"
    r"(?: ?\(?[\d,]+ ?(?:ราย|รายการ|rows|accounts)\)?)?",
    re.IGNORECASE,
)


def header_key(cell: Cell) -> str:
    """A header without its case, its spacing, or the star that marks a required column."""
    return re.sub(r"[ _.:*-]", "", unicodedata.normalize("NFKC", tidy(str(cell))).casefold())


def is_errors_header(cell: Cell) -> bool:
    return header_key(cell) == header_key(ERRORS_HEADER)


def is_loose_header(cell: Cell, column: Column) -> bool:
    return header_key(cell) in map(header_key, column.loose_aliases)


class Headers:
    """Every header that means one of these columns."""

    def __init__(self, columns: Sequence[Column]) -> None:
        # Later ones win: a column's own name comes before any other column's alias.
        names = [(name, each) for each in columns for name in each.loose_aliases]
        names += [(name, each) for each in columns for name in THAI_HEADERS.get(each.name, ())]
        names += [(name, each) for each in columns for name in each.aliases]
        names += [(each.name, each) for each in columns]
        self._columns = {header_key(name): column for name, column in names}

    def column(self, cell: Cell) -> Column | None:
        key = header_key(cell)
        if key in self._columns:
            return self._columns[key]
        # "จำนวนหน่วย (kWh)" says the same twice. "kWh (peak)" does not, and is not taken for kwh.
        name, _bracket, remark = key.removesuffix(")").partition("(")
        column = self._columns.get(name)
        return column if column is self._columns.get(remark) else None

    def names_in(self, row: Sequence[Cell]) -> set[str]:
        return {column.name for cell in set(row) if (column := self.column(cell))}


def is_totals_label(text: str) -> bool:
    return _TOTALS_LABEL.fullmatch(text) is not None


def is_totals_row(row: Iterable[Cell]) -> bool:
    """Whether the row is plainly a sum: a word such as รวม, and after it nothing but numbers."""
    texts = [plain(tidy(str(cell))) for cell in row if not is_blank(cell)]
    return (
        bool(texts)
        and is_totals_label(texts[0])
        and all(NUMBER.fullmatch(text) or text in ("-", "ราย", "รายการ") for text in texts[1:])
    )
