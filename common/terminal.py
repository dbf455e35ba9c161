"""What the commands share: progress bars, tables, and typed options."""

import sys
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from time import monotonic
from typing import Any

from common.texts import say
from formats.cells import parse_cell
from formats.columns import Column
from formats.months import Month
from formats.reasons import Refused

_MONTH = Column("month", "", "month")
SECONDS_BETWEEN_LINES = 15


def month_option(text: str) -> Month:
    """An argparse type."""
    try:
        month: Month | None = parse_cell(_MONTH, text)
    except Refused as refusal:
        raise ArgumentTypeError(say(refusal.reason)) from None
    if month is None:
        raise ValueError(text)
    return month


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the fraction done. A log gets a line now and then."""
    if not sys.stderr.isatty():
        yield _progress_lines(title)
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(title), total=1)
        yield lambda fraction: bar.update(task, completed=fraction)


def _progress_lines(title: str) -> Callable[[float], None]:
    last_line = monotonic()

    def report(fraction: float) -> None:
        nonlocal last_line
        if monotonic() - last_line >= SECONDS_BETWEEN_LINES:
            last_line = monotonic()
            print(f"{title}: {fraction:.0%}", file=sys.stderr, flush=True)

    return report


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Plain text, with numbers to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = Table(*header, box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        for column, cell in zip(shown.columns, row, strict=True):
            if isinstance(cell, Decimal) or type(cell) is int:
                column.justify = "right"
        shown.add_row(*(Text(_cell(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as captured:
        console.print(shown)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def _cell(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:,.2f}"
    return f"{value:,}" if type(value) is int else str(value)
