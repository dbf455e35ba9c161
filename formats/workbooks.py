"""The sheets of `.xlsx` and `.xls` workbooks, within limits that follow the size of the file."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from heapq import heappop, heappush
from itertools import zip_longest
from pathlib import Path

from formats import file_faults as faults
from formats import limits
from formats.cell_text import Cell, is_blank
from formats.reasons import Refused
from formats.xls import XlsBook
from formats.xlsx import XlsxBook

ZIP_SIGNATURE = b"PK\x03\x04"
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # .xls, and any workbook that has a password

Book = XlsxBook | XlsBook
NumberedRow = tuple[int, list[Cell], float]  # its number, its cells, and the fraction read so far


class WorkbookSheet:
    """Its rows end at their last filled cell, so a stray cell widens only its own row."""

    is_csv = False
    ends_mid_line = False

    def __init__(self, book: Book, index: int, name: str, file_bytes: int) -> None:
        self.title = book.titles[index]
        self._book, self._index, self._name, self._file_bytes = book, index, name, file_bytes
        self.fraction_read = 0.0

    def rows(self) -> Generator[list[Cell], None, None]:
        previous = 0
        with _refusing(self._name):
            for number, row, fraction in _in_order(self._within_limits()):
                if number <= previous:
                    raise ValueError("a row too far from its place")
                for _empty in range(number - previous - 1):
                    yield []
                previous, self.fraction_read = number, fraction
                yield row
        self.fraction_read = 1.0

    def _within_limits(self) -> Iterator[tuple[NumberedRow, int]]:
        """Each filled row, with its size in cells. Long text counts as several."""
        name, longest = self._name, limits.CELL_CHARACTERS
        most_cells = limits.sheet_cells(self._file_bytes)
        most_characters = limits.unpacked_bytes(self._file_bytes)
        cells = characters = 0
        for number, row, fraction in self._book.rows(self._index):
            length = 0
            for cell in row:
                if type(cell) is str:
                    length += len(cell)
                    if len(cell) > longest:
                        raise Refused(faults.CELL_TOO_LONG(name=name, length=longest))
            # A file holds a text once, however many cells show it.
            cells, characters = cells + len(row), characters + length
            if cells > most_cells:
                raise Refused(faults.TOO_MANY_CELLS(name=name, cells=most_cells))
            if characters > most_characters:
                megabytes = most_characters // limits.MEGABYTE
                raise Refused(faults.TOO_BIG_UNPACKED(name=name, megabytes=megabytes))
            while row and is_blank(row[-1]):
                row.pop()
            if row:
                yield (number, row, fraction), len(row) + length // 64


def _in_order(rows: Iterator[tuple[NumberedRow, int]]) -> Iterator[NumberedRow]:
    """Some programs write rows out of order, or one row in pieces, so the latest are held back."""
    held: dict[int, tuple[NumberedRow, int]] = {}
    numbers: list[int] = []  # a heap
    total = 0
    for (number, row, fraction), size in rows:
        total += size
        if number in held:
            (_number, earlier, _fraction), earlier_size = held[number]
            held[number] = (number, _joined(earlier, row), fraction), earlier_size + size
        else:
            held[number] = (number, row, fraction), size
            heappush(numbers, number)
        while total > limits.HELD_CELLS:
            first, first_size = held.pop(heappop(numbers))
            total -= first_size
            yield first
    yield from (held[number][0] for number in sorted(numbers))


def _joined(one: list[Cell], other: list[Cell]) -> list[Cell]:
    pairs: list[tuple[Cell, Cell]] = list(zip_longest(one, other, fillvalue=""))
    if any("" not in pair and pair[0] != pair[1] for pair in pairs):
        raise ValueError("two values for one cell")
    return [second if first == "" else first for first, second in pairs]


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
