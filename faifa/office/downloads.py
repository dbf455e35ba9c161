"""Files that pages send."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import IO

from django.http import FileResponse, HttpRequest

from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.writing import write_workbook

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MOST_IN_A_WORKBOOK = 100_000  # a page waits while it is written

TOO_MANY_ROWS = Message(
    "too_many_rows",
    "",
    _("A workbook from this page holds at most {most:number} rows. Narrow the list first."),
)


def safe_name(name: str) -> str:
    """A name that any system can save. Thai stays; Django encodes it for the header."""
    return re.sub(r"[^\w\u0e00-\u0e7f.()-]+", "_", name).strip("._")[:80] or "faifa"


def wants_workbook(request: HttpRequest) -> bool:
    """Whether the link of `office/export.html` was followed."""
    return request.GET.get("export") == "xlsx"


def workbook_response(
    name: str, header: Sequence[object], rows: Iterable[Iterable[object]]
) -> FileResponse:
    """`name` has no extension. The workbook is written to disk, so rows may be an iterator."""
    titles = [str(title) for title in header]
    return written_workbook(name, lambda to: write_workbook(to, str(name), titles, _capped(rows)))


def _capped(rows: Iterable[Iterable[object]]) -> Iterator[Iterable[object]]:
    for count, row in enumerate(rows, 1):
        if count > MOST_IN_A_WORKBOOK:
            raise Refused(TOO_MANY_ROWS(most=MOST_IN_A_WORKBOOK))
        yield row


def written_workbook(name: str, write: Callable[[IO[bytes]], None]) -> FileResponse:
    with ExitStack() as on_failure:
        file = on_failure.enter_context(TemporaryFile())
        write(file)
        on_failure.pop_all()  # the response closes it
    file.seek(0)
    file_name = f"{safe_name(str(name))}.xlsx"
    return FileResponse(file, as_attachment=True, filename=file_name, content_type=XLSX)
