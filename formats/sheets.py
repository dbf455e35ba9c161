"""Opens a file of any supported kind as sheets of raw cells, and finds a table's header."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from pathlib import Path

from formats import file_faults as faults
from formats import limits
from formats.cell_text import Cell, is_blank, quoted
from formats.columns import Column
from formats.headers import Headers
from formats.reasons import Refused
from formats.text_files import TextSheet
from formats.workbooks import OLE_SIGNATURE, ZIP_SIGNATURE, WorkbookSheet, workbook_sheets

FilePath = str | PathLike[str]
Sheet = TextSheet | WorkbookSheet

_OTHER_SIGNATURES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"\x1f\x8b", b"Rar!", b"7z\xbc")


@dataclass(frozen=True, slots=True)
class HeaderRow:
    sheet: Sheet
    number: int
    cells: list[Cell]
    names: set[str]  # of the columns that it names


def shown_name(path: FilePath, name: str) -> str:
    """What messages call the file: `name` if given, as for an upload that is stored elsewhere."""
    return (name or Path(path).name or str(path)).encode(errors="replace").decode()


def open_sheets(path: FilePath, name: str, headers: Headers) -> Sequence[Sheet]:
    """The file's sheets. Its content decides its kind, whatever it is called."""
    file = Path(path)
    try:
        if not file.exists():
            raise Refused(faults.MISSING(name=name))
        if not file.is_file():
            raise Refused(faults.WRONG_KIND(name=name))
        if file.stat().st_size > limits.FILE_BYTES:
            raise Refused(faults.TOO_BIG(name=name, megabytes=limits.FILE_BYTES // limits.MEGABYTE))
        with file.open("rb") as content:
            start = content.read(8)
        if start.startswith(_OTHER_SIGNATURES):
            raise Refused(faults.WRONG_KIND(name=name))
        if start.startswith((ZIP_SIGNATURE, OLE_SIGNATURE)):
            return workbook_sheets(file, name, zipped=start.startswith(ZIP_SIGNATURE))
        return [TextSheet(file, name, headers)]
    except OSError as error:
        raise Refused(faults.UNREADABLE(name=name, cause=error.strerror)) from error


def raw_rows(path: FilePath, *, name: str = "") -> Generator[list[Cell], None, None]:
    """Every row of the file, empty ones too: sheet after sheet, or HTML table after table."""
    name = shown_name(path, name)
    count, is_empty = 0, True
    for sheet in open_sheets(path, name, Headers(())):
        with closing(sheet.rows()) as rows:
            for row in rows:
                count += 1
                if count > limits.ROWS:
                    raise Refused(faults.TOO_MANY_ROWS(name=name, rows=limits.ROWS))
                is_empty = is_empty and all(map(is_blank, row))
                yield row
    if is_empty:
        raise Refused(faults.EMPTY(name=name))


def find_header(path: FilePath, columns: Sequence[Column], name: str) -> HeaderRow:
    """The row that names the most columns, below any title and on whichever sheet has it."""
    headers = Headers(columns)
    required = [column.name for column in columns if column.required]

    def merit(row: HeaderRow) -> tuple[bool, int]:
        return row.names.issuperset(required), len(row.names)

    def is_table(row: HeaderRow) -> bool:
        # One name alone may be a title, or a line of a template's explanations.
        return len(row.names) > 1 and row.names.issuperset(required)

    best_of_sheets = []
    for sheet in open_sheets(path, name, headers):
        with closing(sheet.rows()) as rows:
            candidates = [
                HeaderRow(sheet, number, cells, headers.names_in(cells))
                for number, cells in enumerate(islice(rows, limits.ROWS_ABOVE_HEADER + 1), 1)
                if not all(map(is_blank, cells))
            ]
        if candidates:
            best = max(candidates, key=merit)
            # Of two tables on a sheet, begin at the first, so that no row is passed over unseen.
            best_of_sheets.append(next(filter(is_table, candidates), best))
    if not best_of_sheets:
        raise Refused(faults.EMPTY(name=name))
    tables = list(filter(is_table, best_of_sheets))
    if len(tables) > 1:
        titles = [quoted(row.sheet.title) for row in tables]
        raise Refused(faults.SEVERAL_SHEETS(name=name, sheets=titles))
    header = max(best_of_sheets, key=merit)
    if not header.names:
        expected = required or [column.name for column in columns[:5]]
        raise Refused(faults.NO_HEADER(name=name, columns=expected))
    if missing := [column for column in required if column not in header.names]:
        raise Refused(faults.MISSING_COLUMNS(name=name, columns=missing))
    return header
