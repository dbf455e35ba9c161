"""Reads the rows of an `.xls` workbook, the kind that Excel wrote until 2003."""

import io
from collections.abc import Iterator

import xlrd
from xlrd.compdoc import CompDoc

from formats import file_faults as faults
from formats.cell_text import NO_VALUE, Cell
from formats.date_cells import Shown, dated, shown_by
from formats.reasons import Refused

_DURATION = 100  # a kind of cell beside xlrd's own
_KINDS = {
    Shown.NUMBER: xlrd.XL_CELL_NUMBER,
    Shown.DATE: xlrd.XL_CELL_DATE,
    Shown.DURATION: _DURATION,
}


class XlsBook:
    def __init__(self, content: bytes, name: str) -> None:
        _check_kind(content, name)
        try:
            self._book = book = xlrd.open_workbook(
                file_contents=_workbook_stream(content),
                logfile=_Silence(),
                on_demand=True,
                ragged_rows=True,
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise Refused(faults.PROTECTED(name=name)) from error
            raise
        # xlrd knows neither durations nor patterns in Thai letters, and has no public way to learn.
        for index, style in enumerate(book.xf_list):
            pattern = getattr(book.format_map.get(style.format_key), "format_str", None)
            book._xf_index_to_xl_type_map[index] = _KINDS[shown_by(style.format_key, pattern)]
        self._visible = [at for at, hidden in enumerate(book._sheet_visibility) if not hidden]
        titles = book.sheet_names()
        self.titles: list[str] = [titles[at] for at in self._visible]

    def rows(self, sheet: int) -> Iterator[tuple[int, list[Cell], float]]:
        loaded = self._book.sheet_by_index(self._visible[sheet])
        self._book.unload_sheet(self._visible[sheet])  # so that only one is in memory at a time
        for index in range(loaded.nrows):
            if values := loaded.row_values(index):
                cells = list(map(self._cell, loaded.row_types(index), values))
                yield index + 1, cells, (index + 1) / loaded.nrows

    def _cell(self, kind: int, value: str | float) -> Cell:
        if isinstance(value, str) or kind == xlrd.XL_CELL_NUMBER:
            return value
        if kind == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(value, NO_VALUE))
        if kind == xlrd.XL_CELL_BOOLEAN:
            return bool(value)
        shown = Shown.DURATION if kind == _DURATION else Shown.DATE
        return dated(value, shown, from_1904=bool(self._book.datemode))


def _check_kind(content: bytes, name: str) -> None:
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise Refused(faults.PROTECTED(name=name))
    if any(part.encode("utf-16-le") in content for part in ("WordDocument", "PowerPoint Document")):
        raise Refused(faults.WRONG_KIND(name=name))
    if len(content) % 512:  # such files are made of whole sectors
        raise Refused(faults.TRUNCATED(name=name))


def _workbook_stream(content: bytes) -> bytes:
    # Several exporters write sectors that xlrd calls corrupt, and that Excel opens.
    container = CompDoc(content, logfile=_Silence(), ignore_workbook_corruption=True)
    container.SSAT = _FollowedOnce(enumerate(container.SSAT))
    for title in ("Workbook", "Book"):
        memory, start, length = container.locate_named_stream(title)
        if memory:
            return bytes(memory[start : start + length])
    raise LookupError("no workbook in the file")


class _FollowedOnce(dict[int, int]):
    """Links from sector to sector. xlrd would follow a loop of them until memory ran out."""

    def __getitem__(self, sector: int) -> int:
        return self.pop(sector)


class _Silence(io.StringIO):
    """Takes the remarks that xlrd would print."""

    def write(self, text: str) -> int:
        return len(text)
