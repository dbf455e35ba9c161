"""Making batches for the cashiers, and fetching them again."""

from io import TextIOWrapper
from tempfile import TemporaryFile

from django.contrib import messages
from django.http import FileResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from accounts.models import Office
from billing import batches
from billing.jobs import MakeBatch
from common.jobs import runner
from common.models import Job
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import OfficeForm
from faifa.office.long_downloads import is_many, leave_to_a_job_if_many
from faifa.office.offices_in_reach import office_field
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.writing import write_csv

SHARES_SHOWN = 20


def make_now_or_by_job(request: OfficeRequest, office: Office) -> None:
    if is_many(batches.waiting_at(office)):
        runner.start(MakeBatch, request.author, office=office)
    elif batch := batches.make_batch(office=office, author=request.author, today=request.today):
        messages.success(request, _("Batch %(number)s is ready.") % {"number": batch.pk})
    else:
        messages.info(request, _("Every bill and cancellation is already in a batch."))


@staff_view
def batch_list(request: OfficeRequest) -> HttpResponseBase:
    found = batches.batches_in_reach(request.reach)
    if wants_workbook(request):
        columns = ("number", "office__code", "issued", "issued_baht", "cancelled", "cancelled_baht")
        header = [name.removesuffix("__code") for name in columns]
        return workbook_response("batches", header, found.values_list(*columns))
    form = OfficeForm(request.POST if request.method == "POST" else None)
    form.fields["office"] = office_field(request.reach, required=True)
    if form.is_valid():
        with form.refusals():
            make_now_or_by_job(request, form.cleaned_data["office"])
            return redirect("office:batches")
    context = {"title": _("Batches for the cashiers"), "form": form, "page": paged(request, found)}
    context["shares"] = batches.shares_in_reach(request.reach)[:SHARES_SHOWN]
    jobs = request.reach.restrict(Job.objects.filter(kind=MakeBatch.code))
    return render(request, "office/bills/batches.html", context | {"job": jobs.last()})


@staff_view
def share(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """One office's rows, to look at. With no control totals it cannot pass for the batch."""
    own = get_object_or_404(batches.shares_in_reach(request.reach), pk=pk)
    rows = batches.rows_of(own.batch, office_code=own.office_code)
    table = ((own.batch_id, *row[1:]) for row in rows)
    return workbook_response(f"batch-{own.batch_id}-{own.office_code}", batches.COLUMNS[:-1], table)


@staff_view
def download(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """The same bytes as `export_batch` writes."""
    batch = get_object_or_404(batches.batches_in_reach(request.reach), pk=pk)
    leave_to_a_job_if_many(batch.entries.all())
    name, rows = f"batch-{batch.number}", batches.table_of(batch)
    if wants_workbook(request):
        return workbook_response(name, batches.COLUMNS, rows)
    text = TextIOWrapper(TemporaryFile(), encoding="utf-8", newline="")  # noqa: SIM115
    write_csv(text, batches.COLUMNS, rows)
    text.seek(0)
    return FileResponse(  # which closes the file
        text.detach(), as_attachment=True, filename=f"{name}.csv", content_type="text/csv"
    )
