"""A command's table, to standard output or to a file that appears only when it is whole."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from formats.writing import TextStream, write_csv, write_workbook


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
    # A device or a pipe, such as /dev/stdout, is written to as it is.
    in_place = path.exists() and not path.is_file()
    partial = path if in_place else path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        if path.suffix.lower() == ".xlsx":
            with partial.open("wb") as workbook:
                write_workbook(workbook, path.stem, header, rows)
        else:
            with partial.open("w", encoding="utf-8", newline="") as text:
                write_csv(text, header, rows)
        if not in_place:
            partial.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        if not in_place:
            partial.unlink(missing_ok=True)
