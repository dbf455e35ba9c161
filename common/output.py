"""A command's table, to standard output or to a file that appears only when it is whole."""

import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from django.db import connection

from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.sheets import raw_rows
from formats.workbooks import ZIP_SIGNATURE
from formats.writing import TextStream, write_csv, write_workbook

# An export's columns differ a little between releases, and some add columns after their first.
SHARE_OF_COLUMNS, FIRST_COLUMNS = 0.7, 6
HEADER_BYTES = 65536

NOT_OURS_TO_REPLACE = Message(
    "output_not_replaced",
    "",
    _(
        "{path} is not an earlier output of this command, so it was left as it is. "
        "Choose another name."
    ),
)


def write_table(
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    *,
    path: Path | None,
    stdout: TextStream,
) -> None:
    """CSV in UTF-8, or a workbook if the file's name ends in `.xlsx`."""
    if path is None:
        write_csv(stdout, header, rows)
        return

    def is_same_export(found: list[str]) -> bool:
        share = len({*found} & {*header}) / max(len(found), len(header))
        return share >= SHARE_OF_COLUMNS or found[:FIRST_COLUMNS] == [*header[:FIRST_COLUMNS]]

    with whole_file(path, may_replace=is_same_export) as partial:
        if path.suffix.lower() == ".xlsx":
            with partial.open("wb") as workbook:
                write_workbook(workbook, path.stem, header, rows)
        else:
            with partial.open("w", encoding="utf-8", newline="") as text:
                write_csv(text, header, rows)


@contextmanager
def whole_file(path: Path, *, may_replace: Callable[[list[str]], bool]) -> Iterator[Path]:
    """Gives a file to write, which becomes `path` when the block ends well.

    A file that is there already must be empty, or a table whose first row `may_replace` accepts.
    """
    # A device or a pipe, such as /dev/stdout, is written to as it is.
    in_place = path.exists() and not path.is_file()
    target = Path(os.path.realpath(path))
    if not in_place and (_is_database(target) or _is_other_file(target, may_replace)):
        raise Refused(NOT_OURS_TO_REPLACE(path=path))
    partial = path if in_place else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        yield partial
        if not in_place:
            partial.replace(target)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        if not in_place:
            partial.unlink(missing_ok=True)


def _is_database(path: Path) -> bool:
    """By name, since the files that SQLite keeps beside it may be empty or absent."""
    database = os.path.realpath(connection.settings_dict["NAME"])
    names = [database + ending for ending in ("", "-wal", "-shm", "-journal")]
    return connection.vendor == "sqlite" and str(path) in names


def _is_other_file(path: Path, may_replace: Callable[[list[str]], bool]) -> bool:
    return path.exists() and path.stat().st_size > 0 and not may_replace(_first_row(path))


def _first_row(path: Path) -> list[str]:
    """Our own files are read directly, since an export may be larger than an import may be."""
    with path.open("rb") as file:
        line = file.readline(HEADER_BYTES)
    if not line.startswith(ZIP_SIGNATURE):
        return [cell.strip('"') for cell in line.decode("utf-8-sig", "replace").strip().split(",")]
    try:
        with zipfile.ZipFile(path) as book, book.open("xl/worksheets/sheet1.xml") as sheet:
            row = sheet.read(HEADER_BYTES).decode(errors="replace").partition("</row>")[0]
        if cells := re.findall("<is><t>([^<]*)</t>", row):
            return cells
        with closing(raw_rows(path)) as rows:  # saved again by a spreadsheet program
            return [str(cell) for cell in next(rows) if cell]
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, Refused):
        return []
