"""The one reader behind every import: typed rows from a workbook or CSV, and what is wrong.

    with read_table(path, COLUMNS) as table:
        for row_number, values in table:
            ...
    if table.problems:
        ...  # store nothing

A fault of the whole file raises `Refused`, on opening or in the middle of the rows.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

from xlsxwriter.utility import xl_col_to_name

from formats import file_faults as faults
from formats import limits
from formats.cell_text import Cell, is_blank, quoted
from formats.cells import parser_for
from formats.columns import Column
from formats.headers import Headers, header_key, is_errors_header, is_loose_header, is_totals_row
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.sheets import FilePath, HeaderRow, find_header, shown_name
from formats.thai import tidy
from formats.workbooks import WorkbookSheet

REQUIRED = Message("cell_required", "", _("This cell must not be empty."))
EXTRA_CELLS = Message(
    "row_extra_cells",
    "",
    _(
        "The row has more cells than the header. "
        "In CSV, a value with a comma in it needs quotation marks."
    ),
)


@dataclass(frozen=True, slots=True)
class Problem:
    row: int  # as a spreadsheet numbers it
    column: str  # the column's name; empty for a problem of the whole row
    reason: Reason


class Rows:
    """Iterate once for `(row number, values by column name)`; empty cells are left out.

    A row with a problem is not yielded. `problems` holds the first ones, and `more_problems`
    counts the rest. `present` names the columns found, and `unused` the other headers.
    """

    present: tuple[str, ...] = ()

    def __init__(self, name: str) -> None:
        self.name = name
        self.problems: list[Problem] = []
        self.more_problems = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    @property
    def fraction_read(self) -> float:
        raise NotImplementedError

    @property
    def unused(self) -> list[str]:
        return []

    def add_problem(self, row: int, column: str, reason: Reason) -> None:
        """Record a problem under the same cap; for an importer's own checks too."""
        if len(self.problems) < limits.PROBLEMS:
            self.problems.append(Problem(row, column, reason))
        else:
            self.more_problems += 1


class Table(Rows):
    """The rows under a header, in a workbook or CSV."""

    def __init__(self, header: HeaderRow, columns: Sequence[Column], name: str) -> None:
        super().__init__(name)
        self._unused: list[str] = []
        self._header = header
        self._columns: dict[int, Column] = {}
        self._untitled: list[int] = []  # in order
        self._widest = len(header.cells)
        # A sheet's header ends at its last title, but the columns after it are columns too.
        self._is_open_ended = isinstance(header.sheet, WorkbookSheet)
        self._errors_at: int | None = None
        self._place_columns(Headers(columns))
        self.present = tuple(column.name for column in self._columns.values())
        self._rows = header.sheet.rows()
        header.sheet.fraction_read = 0.0

    def close(self) -> None:
        self._rows.close()

    @property
    def fraction_read(self) -> float:
        return self._header.sheet.fraction_read

    @property
    def unused(self) -> list[str]:
        """The headers that mean no column. Very many are summed up as one: `a, b, c … (+900)`."""
        if len(self._unused) <= limits.UNUSED_COLUMNS:
            return self._unused
        return [f"{', '.join(self._unused[:5])} … (+{len(self._unused) - 5:,})"]

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        plan = [(at, column.name, parser_for(column)) for at, column in self._columns.items()]
        required = {column.name for column in self._columns.values() if column.required}
        width, untitled, most_rows = len(self._header.cells), self._untitled, limits.ROWS
        first, reach = self._header.number + 1, max(self._columns, default=-1) + 1
        is_csv = self._header.sheet.is_csv
        number, short_rows, last_short_row = 0, 0, 0
        for number, row in enumerate(islice(self._rows, first - 1, None), first):
            if number > most_rows:
                raise Refused(faults.TOO_MANY_ROWS(name=self.name, rows=most_rows))
            if not row:
                continue
            if len(row) < width:
                if is_csv and not self._is_filler(row):
                    short_rows, last_short_row = short_rows + 1, number
                row += [""] * (reach - len(row))
            if untitled or len(row) > width:
                self._notice_untitled(row)
            values = {}
            try:
                for at, name, parse in plan:
                    if (cell := row[at]) != "" and (value := parse(cell)) is not None:
                        values[name] = value
            except Refused:
                values.clear()
            if values and values.keys() >= required and (len(row) <= width or self._fits(row)):
                yield number, values
            elif not self._is_filler(row):
                self._explain(number, row)
        # Some programs leave out empty cells at the ends of rows, but not of the last row alone.
        if self._header.sheet.ends_mid_line and short_rows == 1 and last_short_row == number:
            raise Refused(faults.TRUNCATED(name=self.name))

    def _place_columns(self, headers: Headers) -> None:
        titles: dict[str, str] = {}
        cells = self._header.cells
        columns = [headers.column(cell) for cell in cells]
        named_exactly = {
            column.name
            for cell, column in zip(cells, columns, strict=True)
            if column and not is_loose_header(cell, column)
        }
        for at, (cell, column) in enumerate(zip(cells, columns, strict=True)):
            title = quoted(tidy(str(cell)))
            if not title:
                self._untitled.append(at)
            elif is_errors_header(cell):
                self._errors_at = at
            elif column is None or (column.name in named_exactly and is_loose_header(cell, column)):
                self._unused.append(title)
            elif column.name in titles:
                if column.lenient:
                    self._unused.append(title)
                    continue
                first = titles[column.name]
                raise Refused(
                    faults.DOUBLED_COLUMN(
                        name=self.name, column=column.name, first=first, second=title
                    )
                )
            else:
                titles[column.name] = title
                self._columns[at] = column

    def _notice_untitled(self, row: list[Cell]) -> None:
        """A column without a header is called by its letter, once it proves to hold something."""
        if self._is_open_ended and len(row) > self._widest:
            self._untitled += range(self._widest, len(row))
            self._widest = len(row)
        within = self._untitled[: bisect_left(self._untitled, len(row))]
        for at in [at for at in within if not is_blank(row[at])]:
            del self._untitled[bisect_left(self._untitled, at)]
            self._unused.append(f"({xl_col_to_name(at)})")

    def _fits(self, row: list[Cell]) -> bool:
        """In CSV even an empty extra cell is a fault: a bare 1,234 moves every cell after it."""
        if self._is_open_ended:
            return True
        extra = row[len(self._header.cells) :]
        return not extra or (not self._header.sheet.is_csv and all(map(is_blank, extra)))

    def _is_filler(self, row: list[Cell]) -> bool:
        """Whether the row is empty, a totals row, or the header again on a new page."""
        cells = [cell for at, cell in enumerate(row) if cell != "" and at != self._errors_at]
        if all(map(is_blank, cells)) or is_totals_row(cells):
            return True
        return len(row) == len(self._header.cells) and all(
            header_key(cell) == header_key(title)
            for cell, title in zip(row, self._header.cells, strict=True)
        )

    def _explain(self, number: int, row: list[Cell]) -> None:
        if not self._fits(row):
            self.add_problem(number, "", EXTRA_CELLS())
            return
        for at, column in self._columns.items():
            try:
                if parser_for(column)(row[at]) is None and column.required:
                    self.add_problem(number, column.name, REQUIRED())
            except Refused as refusal:
                self.add_problem(number, column.name, refusal.reason)


def read_table(path: FilePath, columns: Sequence[Column], *, name: str = "") -> Table:
    """Open a file and find its header. `name` is what messages call the file."""
    name = shown_name(path, name)
    return Table(find_header(path, columns, name), columns, name)


UNUSED_COLUMN = Message("unused_column", "", _("The column {column} is not used."))
