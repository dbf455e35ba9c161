"""A command's table, to standard output or to a file that appears only when it is whole."""

import os
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from django.db import connection

from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.workbooks import ZIP_SIGNATURE
from formats.writing import TextStream, write_csv, write_workbook

# A database, a dump of one, and an encrypted backup.
PRECIOUS_SIGNATURES = (b"SQLite format 3\0", b"PGDMP", b"age-encryption")

PRECIOUS = Message(
    "output_not_replaced",
    "",
    _(
        "{path} looks like a backup, a database or the secret key, so it was left as it is. "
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
    with whole_file(path) as partial:
        if path.suffix.lower() == ".xlsx":
            with partial.open("wb") as workbook:
                write_workbook(workbook, path.stem, header, rows)
        else:
            with partial.open("w", encoding="utf-8", newline="") as text:
                write_csv(text, header, rows)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Gives a file to write, which becomes `path` when the block ends well."""
    # A device or a pipe, such as /dev/stdout, is written to as it is.
    in_place = path.exists() and not path.is_file()
    target = Path(os.path.realpath(path))
    if not in_place and (_has_precious_name(target) or _has_precious_content(target)):
        raise Refused(PRECIOUS(path=path))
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


def _has_precious_name(path: Path) -> bool:
    """The files that SQLite keeps beside the database may be empty or absent."""
    database = os.path.realpath(connection.settings_dict["NAME"])
    names = [database + ending for ending in ("", "-wal", "-shm", "-journal")]
    return path.name == "secret_key" or (connection.vendor == "sqlite" and str(path) in names)


def _has_precious_content(path: Path) -> bool:
    """A database, or a zip that is no workbook, as a backup is."""
    if not path.exists():
        return False
    with path.open("rb") as file:
        start = file.read(16)
    if not start.startswith(ZIP_SIGNATURE):
        return start.startswith(PRECIOUS_SIGNATURES)
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" not in archive.namelist()
    except zipfile.BadZipFile:
        return True
