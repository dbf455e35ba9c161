"""Reads the sheets of `.xlsx` and `.xls` workbooks."""

import re
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from formats import file_faults as faults
from formats import limits
from formats.cell_text import Cell
from formats.reasons import Refused

ZIP_SIGNATURE = b"PK\x03\x04"
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # .xls, and any workbook that has a password

# The errors of one sheet's formulas, by row and then by column, both counted from 0.
Errors = dict[int, dict[int, str]]

_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})[0-9]+"[^>/]*>')
_FILLED_ROW = re.compile(rb' r="[A-Z]{1,3}([0-9]{1,10})"[^>/]*>')
_ERROR_CELL = re.compile(rb' r="([A-Z]{1,3})([0-9]{1,10})"[^>]* t="e"[^>/]*>.*?v>(#[^<]*)<')
_UNCALCULATED_CELL = re.compile(
    rb' r="([A-Z]{1,3})([0-9]{1,10})"(?![^>]*t="str")[^>/]*>'
    rb"<f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>|</c>)"
)


class WorkbookSheet:
    is_csv = False
    ends_mid_line = False

    def __init__(self, title: str, sheet: CalamineSheet, errors: Errors, name: str) -> None:
        self.title, self._sheet, self._errors, self._name = title, sheet, errors, name
        self.fraction_read = 0.0

    def rows(self) -> Generator[list[Cell], None, None]:
        if self._sheet.start is None or self._sheet.end is None:
            return
        # calamine gives the empty rows above a table, but not the empty columns before it.
        margin: list[Cell] = [""] * self._sheet.start[1]
        height = self._sheet.end[0] + 1
        rows = self._sheet.iter_rows()
        for index in range(height):
            try:
                row = margin + next(rows, [])
            except BaseException as error:
                raise _as_refusal(error, self._name) from None
            for column, text in self._errors.get(index, {}).items():
                row += [""] * (column + 1 - len(row))
                row[column] = text
            self.fraction_read = (index + 1) / height
            yield row


def workbook_sheets(path: Path, name: str, *, zipped: bool) -> list[WorkbookSheet]:
    """The workbook's visible sheets."""
    errors = _inspect_zip(path, name) if zipped else {}
    # From an open file, so that its content decides the format and its name does not.
    with path.open("rb") as file, _refusing(name):
        if not zipped:
            _inspect_ole(file, name)
        with CalamineWorkbook.from_filelike(file) as book:
            return [
                WorkbookSheet(
                    sheet.name, book.get_sheet_by_name(sheet.name), errors.get(sheet.name, {}), name
                )
                for sheet in book.sheets_metadata
                if sheet.typ == SheetTypeEnum.WorkSheet
                and sheet.visible == SheetVisibleEnum.Visible
            ]


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        raise _as_refusal(error, name) from None


def _as_refusal(error: BaseException, name: str) -> BaseException:
    """calamine meets damage with many kinds of error, among them Rust's, which is no Exception."""
    if isinstance(error, Refused | KeyboardInterrupt | SystemExit | MemoryError):
        return error
    fault = faults.PROTECTED if isinstance(error, PasswordError) else faults.TRUNCATED
    return Refused(fault(name=name))


def _inspect_ole(file: IO[bytes], name: str) -> None:
    content = file.read()
    file.seek(0)
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise Refused(faults.PROTECTED(name=name))
    if any(part.encode("utf-16-le") in content for part in ("WordDocument", "PowerPoint Document")):
        raise Refused(faults.WRONG_KIND(name=name))
    if len(content) % 512:  # such files are made of whole sectors
        raise Refused(faults.TRUNCATED(name=name))


def _inspect_zip(path: Path, name: str) -> dict[str, Errors]:
    """Check a workbook's limits before calamine loads it, and find each sheet's error cells."""
    try:
        with zipfile.ZipFile(path) as archive:
            if any(part.flag_bits & 1 for part in archive.infolist()):
                raise Refused(faults.PROTECTED(name=name))
            if "xl/workbook.xml" not in archive.namelist():
                raise Refused(faults.WRONG_KIND(name=name))
            if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
                megabytes = limits.UNPACKED_BYTES // limits.MEGABYTE
                raise Refused(faults.TOO_BIG_UNPACKED(name=name, megabytes=megabytes))
            titles, errors = _sheet_titles(archive), {}
            for part in archive.namelist():
                with archive.open(part) as content:
                    if part in titles:
                        errors[titles[part]] = _inspect_sheet(content, name)
                    # Reading to the end checks that the part is as long as the archive claims.
                    while content.read(limits.MEGABYTE):
                        pass
            return errors
    except (
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        EOFError,
        LookupError,
        NotImplementedError,
        OSError,
        ValueError,
    ) as error:
        raise Refused(faults.TRUNCATED(name=name)) from error


def _sheet_titles(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's title, by the name of its part of the archive."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {
        link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/").removeprefix("xl/")
        for link in links
    }
    return {
        parts[value]: sheet.get("name", "")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in parts
    }


def _inspect_sheet(content: IO[bytes], name: str) -> Errors:
    """calamine reads `#N/A` as an empty cell, and runs out of memory on a far-away stray cell."""
    errors: Errors = {}
    width = height = 0
    overlap = b""
    while chunk := content.read(limits.MEGABYTE):
        xml, overlap = overlap + chunk, chunk[-16384:]
        width = max([width, *map(_column_number, set(_FILLED_CELL.findall(xml)))])
        height = max([height, *map(int, set(_FILLED_ROW.findall(xml)))])
        if width * height > limits.SHEET_CELLS:
            raise Refused(faults.TOO_MANY_CELLS(name=name, cells=limits.SHEET_CELLS))
        found = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
        if b"</f>" in xml:
            found += [(*place, b"#N/A") for place in _UNCALCULATED_CELL.findall(xml)]
        for letters, row, text in found:
            errors.setdefault(int(row) - 1, {})[_column_number(letters) - 1] = text.decode()
    return errors


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
