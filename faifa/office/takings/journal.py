"""The whole journal as the file that `export_journal` writes."""

from io import TextIOWrapper
from tempfile import TemporaryFile

from django.http import FileResponse, Http404, HttpResponseBase
from django.views.decorators.http import require_GET

from accounts.staff.authority import Tree
from faifa.office.district.pages import Question
from faifa.office.downloads import safe_name
from faifa.office.long_downloads import leave_to_a_job_if_many
from faifa.office.views import OfficeRequest, staff_view
from formats.writing import write_csv
from ledger import journal


@staff_view
@require_GET
def download(request: OfficeRequest) -> HttpResponseBase:
    form = Question(request)
    if not form.is_valid():
        raise Http404
    office, first, last = (form.cleaned_data[name] for name in ("office", "first", "last"))
    rows = journal.booked(first, last, Tree().below(office.pk))
    leave_to_a_job_if_many(rows)
    text = TextIOWrapper(TemporaryFile(), "utf-8-sig", newline="")  # noqa: SIM115 - the response closes it
    write_csv(text, journal.JOURNAL_COLUMNS, journal.journal(rows))
    file = text.detach()
    file.seek(0)
    name = f"{safe_name(f'journal-{office.code}-{first}-{last}')}.csv"
    return FileResponse(file, as_attachment=True, filename=name, content_type="text/csv")
