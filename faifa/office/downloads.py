"""Files that pages send."""

import re
from collections.abc import Iterable, Sequence
from tempfile import TemporaryFile

from django.http import FileResponse, HttpRequest

from formats.writing import write_workbook

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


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
    file = TemporaryFile()  # noqa: SIM115 - the response closes it
    write_workbook(file, str(name), [str(title) for title in header], rows)
    file.seek(0)
    file_name = f"{safe_name(str(name))}.xlsx"
    return FileResponse(file, as_attachment=True, filename=file_name, content_type=XLSX)
