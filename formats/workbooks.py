"""The sheets of `.xlsx` and `.xls` workbooks, within limits that follow the size of the file."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from formats import file_faults as faults
from formats import limits
from formats.cell_text import Cell, is_blank
from formats.reasons import Refused
from formats.xls import XlsBook
from formats.xlsx import XlsxBook

ZIP_SIGNATURE = b"PK\x03\x04"
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # .xls, and any workbook that has a password


class Book(Protocol):
    titles: list[str]  # of the visible sheets

    def rows(self, sheet: int) -> Iterator[tuple[int, list[Cell], float]]:
        """Each row that holds something: its number, its cells, and the fraction read so far."""


class WorkbookSheet:
    """Its rows end at their last filled cell, so a stray cell widens only its own row."""

    is_csv = False
    ends_mid_line = False

    def __init__(self, book: Book, index: int, name: str, file_bytes: int) -> None:
        self.title = book.titles[index]
        self._book, self._index, self._name, self._file_bytes = book, index, name, file_bytes
        self.fraction_read = 0.0

    def rows(self) -> Generator[list[Cell], None, None]:
        name, longest = self._name, limits.CELL_CHARACTERS
        most_cells = limits.sheet_cells(self._file_bytes)
        most_characters = limits.unpacked_bytes(self._file_bytes)
        previous = cells = characters = 0
        with _refusing(name):
            for number, row, fraction in self._book.rows(self._index):
                if number <= previous:
                    raise Refused(faults.TRUNCATED(name=name))
                # A file holds a text once, however many cells show it.
                for cell in row:
                    if type(cell) is str:
                        characters += len(cell)
                        if len(cell) > longest:
                            raise Refused(faults.CELL_TOO_LONG(name=name, length=longest))
                cells += len(row)
                if cells > most_cells:
                    raise Refused(faults.TOO_MANY_CELLS(name=name, cells=most_cells))
                if characters > most_characters:
                    megabytes = most_characters // limits.MEGABYTE
                    raise Refused(faults.TOO_BIG_UNPACKED(name=name, megabytes=megabytes))
                while row and is_blank(row[-1]):
                    row.pop()
                if row:
                    for _empty in range(number - previous - 1):
                        yield []
                    previous, self.fraction_read = number, fraction
                    yield row
        self.fraction_read = 1.0


def workbook_sheets(path: Path, name: str, *, zipped: bool) -> list[WorkbookSheet]:
    """The workbook's visible sheets."""
    content = path.read_bytes()
    with _refusing(name):
        book: Book = XlsxBook(content, name) if zipped else XlsBook(content, name)
    if len(book.titles) > limits.SHEETS:
        raise Refused(faults.TOO_MANY_SHEETS(name=name, sheets=limits.SHEETS))
    return [WorkbookSheet(book, index, name, len(content)) for index in range(len(book.titles))]


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    try:
        yield
    except (Refused, MemoryError):
        raise
    except Exception as error:  # zipfile, expat and xlrd meet damage with errors of every kind
        raise Refused(faults.TRUNCATED(name=name)) from error
