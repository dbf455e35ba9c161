"""Making batches for the cashiers, and fetching them again."""

from io import TextIOWrapper
from tempfile import TemporaryFile

from django.contrib import messages
from django.http import FileResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from billing import batches
from billing.jobs import MakeBatch
from common.history import Author
from common.jobs import runner
from common.models import Job
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import OfficeForm
from faifa.office.long_downloads import is_many, leave_to_a_job_if_many
from faifa.office.offices_in_reach import office_field
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.writing import write_csv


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
            office, author = form.cleaned_data["office"], Author.of(request.user)
            if is_many(batches.waiting_at(office)):
                runner.start(MakeBatch, author, office=office)
            elif batch := batches.make_batch(office=office, author=author, today=request.today):
                messages.success(request, _("Batch %(number)s is ready.") % {"number": batch.pk})
            else:
                messages.info(request, _("Every bill and cancellation is already in a batch."))
            return redirect("office:batches")
    context = {"title": _("Batches for the cashiers"), "form": form, "page": paged(request, found)}
    jobs = request.reach.restrict(Job.objects.filter(kind=MakeBatch.code))
    return render(request, "office/bills/batches.html", context | {"job": jobs.last()})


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
