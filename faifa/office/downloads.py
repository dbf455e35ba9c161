"""Files that pages send."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from io import BytesIO
from tempfile import TemporaryFile
from typing import IO

from django.http import FileResponse, HttpRequest

from faifa.office.long_downloads import few_or_in_a_job
from formats.file_names import safe_name as safe_name
from formats.writing import write_workbook

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def pdf_response(name: str, pdf: bytes) -> FileResponse:
    return FileResponse(
        BytesIO(pdf), filename=f"{safe_name(name)}.pdf", content_type="application/pdf"
    )


def wants_workbook(request: HttpRequest) -> bool:
    """Whether the link of `office/export.html` was followed."""
    return request.GET.get("export") == "xlsx"


def workbook_response(
    name: str, header: Sequence[object], rows: Iterable[Iterable[object]]
) -> FileResponse:
    """`name` has no extension. The workbook is written to disk, so rows may be an iterator.

    If they are many, the page is left to a job.
    """
    rows = few_or_in_a_job(rows)
    titles = [str(title) for title in header]
    return written_workbook(name, lambda to: write_workbook(to, str(name), titles, rows))


def written_workbook(name: str, write: Callable[[IO[bytes]], None]) -> FileResponse:
    with ExitStack() as on_failure:
        file = on_failure.enter_context(TemporaryFile())
        write(file)
        on_failure.pop_all()  # the response closes it
    file.seek(0)
    file_name = f"{safe_name(str(name))}.xlsx"
    return FileResponse(file, as_attachment=True, filename=file_name, content_type=XLSX)
