"""Writes tables that open rightly in Thai Excel, and in which nobody's text runs as a formula."""

import csv
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from datetime import date, datetime, time
from decimal import Decimal
from itertools import chain, islice
from typing import IO, Any, Protocol

from xlsxwriter import Workbook

from formats.cell_text import FORMULA_STARTS
from formats.columns import Column
from formats.headers import ERRORS_HEADER, is_errors_header
from formats.labels import LABELS
from formats.months import Month
from formats.reasons import Reason
from formats.reasons import gettext_noop as _
from formats.sheets import FilePath, find_header, shown_name
from formats.tables import Problem
from formats.wording import Translate

SHEET_ROWS = 1_048_576  # Excel's limit, with the header

_HOW_TO_WRITE = {
    "text": _("Text of at most {length} characters"),
    "account": _("The whole account number, with its leading zero"),
    "number": _("A number with at most {places} decimals"),
    "whole": _("A whole number"),
    "flag": _("Write yes or no"),
    "date": _("A date, day first: 20/01/2567 or 2024-01-20"),
    "month": _("A month: 01/2567 or 2024-01"),
    "time": _("A time of day: 13:30"),
    "choice": _("One of: {choices}"),
    "season": _("The first and last month numbers: 9-3"),
}
_HELP_HEADER = (_("Column"), _("Meaning"), _("Must be filled in"), _("What to write"))
_DATA_TITLE, _HELP_TITLE = _("Data"), _("How to fill in")


class TextStream(Protocol):
    def write(self, text: str, /) -> object: ...


def write_csv(stream: TextStream, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Stream CSV to a text stream; a file should be opened with `newline=""`."""
    writer = csv.writer(stream)
    writer.writerows(map(_csv_cell, row) for row in chain([header], rows))


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        # The reader takes the apostrophe off again, so text that had one of its own gets two.
        is_formula = value.lstrip("' \t\r\n").startswith(FORMULA_STARTS)
        return "'" + value if is_formula or value.startswith(("\t", "\r")) else value
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value) if isinstance(value, Month) else value


def write_workbook(
    stream: IO[bytes], title: str, header: Sequence[str], rows: Iterable[Iterable[object]]
) -> None:
    """Write `.xlsx` in constant memory. Rows past Excel's limit go on to further sheets."""
    with closing(_Book(stream)) as book:
        book.add_table(title, header, rows)


def write_template(stream: IO[bytes], columns: Sequence[Column], translate: Translate) -> None:
    """An empty workbook to fill in, with a second sheet that explains each column."""
    with closing(_Book(stream)) as book:
        sheet = book.add_sheet(translate(_DATA_TITLE), [column.name for column in columns])
        for at, column in enumerate(columns):
            if column.choices and len(",".join(column.choices)) <= 255:  # Excel's limit
                choices = {"validate": "list", "source": list(column.choices)}
                sheet.data_validation(1, at, SHEET_ROWS - 1, at, choices)
        header = [translate(title) for title in _HELP_HEADER]
        sheet = book.add_sheet(translate(_HELP_TITLE), header, widths=[22, 45, 18, 90])
        for number, column in enumerate(columns, 1):
            book.write_row(sheet, number, _explanation(column, translate))


def _explanation(column: Column, translate: Translate) -> list[str]:
    choices = ", ".join(
        f"{code} ({label})" if (label := translate(LABELS.get(code, code))) != code else code
        for code in column.choices
    )
    how = translate(_HOW_TO_WRITE[column.kind])
    return [
        column.name,
        translate(column.label),
        translate(LABELS["yes"]) if column.required else "",
        how.format(length=column.length, places=column.places, choices=choices),
    ]


def write_problems(
    stream: IO[bytes],
    source_path: FilePath,
    problems: Iterable[Problem],
    wording: Callable[[Reason], str],
    *,
    columns: Sequence[Column],
) -> None:
    """The whole table as `.xlsx`, with a first column of errors, to correct and send again.

    A workbook, because Excel would drop the leading zeros of CSV. The import's `columns` find the
    very header that the import found.
    """
    notes: dict[int, list[str]] = defaultdict(list)
    for problem in problems:
        text = wording(problem.reason)
        notes[problem.row].append(f"{problem.column}: {text}" if problem.column else text)
    header = find_header(source_path, columns, shown_name(source_path, ""))
    old_errors = {at for at, cell in enumerate(header.cells) if is_errors_header(cell)}

    def kept(row: Iterable[object]) -> list[object]:
        return [cell for at, cell in enumerate(row) if at not in old_errors]

    with closing(header.sheet.rows()) as source, closing(_Book(stream)) as book:
        rows = enumerate(islice(source, header.number, None), header.number + 1)
        book.add_table(
            header.sheet.title,
            [ERRORS_HEADER, *map(str, kept(header.cells))],
            ([" | ".join(notes.get(number, ())), *kept(row)] for number, row in rows),
            widths=[70],
        )


class _Book:
    """A workbook that is written row by row, each value as its own type."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._book = Workbook(stream, {"constant_memory": True, "use_zip64": True})
        self._bold = self._book.add_format({"bold": True, "bottom": 1, "num_format": "@"})
        self._formats: dict[str, Any] = {}

    def close(self) -> None:
        self._book.close()

    def add_table(
        self,
        title: str,
        header: Sequence[str],
        rows: Iterable[Iterable[object]],
        widths: Sequence[int] = (),
    ) -> None:
        sheet = self.add_sheet(title, header, widths)
        for index, row in enumerate(rows):
            page, place = divmod(index, SHEET_ROWS - 1)
            if page and not place:
                sheet = self.add_sheet(title, header, widths, suffix=f" ({page + 1})")
            self.write_row(sheet, place + 1, row)

    def add_sheet(
        self, title: str, header: Sequence[str], widths: Sequence[int] = (), suffix: str = ""
    ) -> Any:
        # Excel allows 31 characters in a sheet's name, and not these.
        title = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title)[: 31 - len(suffix)].strip()
        sheet = self._book.add_worksheet((title or "Faifa") + suffix)
        sheet.freeze_panes(1, 0)
        for at, name in enumerate(header):
            # Whatever is typed here stays text: Excel keeps its zeros and makes no date of it.
            width = widths[at] if at < len(widths) else max(16, len(name) + 2)
            sheet.set_column(at, at, width, self._format("@"))
            sheet.write_string(0, at, name, self._bold)
        return sheet

    def write_row(self, sheet: Any, number: int, row: Iterable[object]) -> None:
        for at, value in enumerate(row):
            if value is None or value == "":
                continue
            if isinstance(value, bool):
                self._write_text(sheet, number, at, "yes" if value else "no")
            elif isinstance(value, Decimal):
                places = len(f"{value:f}".partition(".")[2])
                shown = "#,##0" + ("." + "0" * places if places else "")
                sheet.write_number(number, at, float(value), self._format(shown))
            elif isinstance(value, int | float) and not isinstance(value, Month):
                # In the General format, Excel shows twelve digits as 2.00123E+11.
                shown = "0" if value % 1 == 0 else "General"
                sheet.write_number(number, at, value, self._format(shown))
            elif isinstance(value, datetime):
                moment = value.replace(tzinfo=None)
                sheet.write_datetime(number, at, moment, self._format("yyyy-mm-dd hh:mm"))
            elif isinstance(value, date | time):
                shown = "yyyy-mm-dd" if isinstance(value, date) else "hh:mm"
                sheet.write_datetime(number, at, value, self._format(shown))
            else:
                self._write_text(sheet, number, at, str(value))

    def _write_text(self, sheet: Any, number: int, at: int, text: str) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy such text into the file as its own markup.
            sheet.write_rich_string(number, at, text[:1], text[1:2], text[2:], self._format("@"))
        else:
            sheet.write_string(number, at, text, self._format("@"))

    def _format(self, shown: str) -> Any:
        if shown not in self._formats:
            self._formats[shown] = self._book.add_format({"num_format": shown})
        return self._formats[shown]
