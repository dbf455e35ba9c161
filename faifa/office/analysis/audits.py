"""Uploading another system's bills, and reading what the audit found."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext, gettext_lazy

from accounts.staff.authority import Reach
from accounts.staff.job_access import jobs_in_reach
from analysis.audit.columns import LABELS, header_for, row_for, tariffs_of
from analysis.audit.jobs import Audit, start_audit
from analysis.audit.scopes import SCOPES
from analysis.audit.wording import coverage
from analysis.models import AuditFinding
from analysis.rules.audit import CAUSES, Finding
from analysis.rules.usual_errors import is_row_of
from common.models import Job
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import OfficeForm
from faifa.office.jobs import find_job
from faifa.office.offices_in_reach import office_field
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view


class UploadForm(OfficeForm):
    file = forms.FileField(
        label=gettext_lazy("File"),
        help_text=gettext_lazy("Excel or CSV, with the columns account, month and total"),
        widget=forms.FileInput({"accept": ".csv,.txt,.xlsx,.xls"}),
    )
    office = forms.Field()
    scope = forms.ChoiceField(
        label=gettext_lazy("Look for missing bills in"),
        choices=list(SCOPES.items()),
        help_text=gettext_lazy("A file with under half of an office's accounts is a sample"),
    )

    def __init__(self, reach: Reach, *data: Any) -> None:
        super().__init__(*data)
        hint = gettext("With the offices under it")
        self.fields["office"] = office_field(
            reach, required=True, help_text=hint, to_field_name="id"
        )


@staff_view
def audits(request: OfficeRequest) -> HttpResponse:
    posted = (request.POST, request.FILES) if request.method == "POST" else ()
    form = UploadForm(request.reach, *posted)
    if form.is_valid():
        with form.refusals():
            started = start_audit(user=request.user, today=request.today, **form.cleaned_data)
            return redirect("office:audit", started.pk)
    rows = jobs_in_reach(request.reach).filter(kind=Audit.code).select_related("office", "user")
    page = paged(request, rows.order_by("-pk"), size=20)
    context = {"title": gettext("Audit other bills"), "form": form, "page": page}
    context["rows"] = [(job, Audit().result_of(job)) for job in page]
    return render(request, "office/analysis/audits.html", context)


@dataclass(frozen=True)
class Shown:
    """A finding, with only those of its lines that differ."""

    account_id: int | None
    finding: Finding
    cause: str
    total: tuple[object, ...]
    tariffs: list[str]
    lines: list[tuple[object, ...]]


@staff_view
def audit(request: OfficeRequest, pk: int) -> HttpResponseBase:
    # An audit of release 0.1.0 keeps the number that it had then as its subject.
    old = Job.objects.filter(kind=Audit.code, subject=pk).values_list("pk", flat=True).first()
    found = find_job(request, kind=Audit.code, pk=old or pk)
    result = Audit().result_of(found)
    context: dict[str, Any] = {"title": found.options["name"], "audit": found, "result": result}
    if result is None or result.problems:
        return render(request, "office/analysis/audit.html", context)
    summary, rows = result.summary, _filtered(request, found)
    if wants_workbook(request):
        findings = rows.values_list("finding", flat=True).iterator()
        table = (row_for(finding, summary.lines) for finding in findings)
        return workbook_response(f"audit-{found.pk}", header_for(summary.lines), table)
    page = paged(request, rows)
    context |= {
        "summary": summary,
        "coverage": coverage(summary),
        "by_cause": [(c, gettext(CAUSES[c]), total) for c, total in summary.by_cause().items()],
        "by_office": [(o, c, gettext(CAUSES[c]), total) for o, c, total in summary.by_office()],
        "filtered": request.GET.keys() & {"cause", "office"},
        "page": page,
        "shown": [_shown(row, summary.lines) for row in page],
    }
    return render(request, "office/analysis/audit.html", context)


def _filtered(request: OfficeRequest, found: Job) -> QuerySet[AuditFinding]:
    rows = found.findings.order_by("pk")
    if cause := request.GET.get("cause"):
        rows = rows.filter(cause=cause)
    if office := request.GET.get("office"):
        rows = rows.filter(office_code=office)
    return rows


def _shown(row: AuditFinding, names: list[str]) -> Shown:
    finding: Finding = row.finding
    tariffs: list[str] = []
    lines: list[tuple[object, ...]] = []
    if finding.billed and finding.computed:
        billed, computed = tariffs_of(finding)
        if billed and not is_row_of(computed, billed):
            tariffs = [billed, computed]
        figures = ((name, finding.line(name)) for name in names if name != "tariff")
        lines = [(gettext(LABELS[name]), *line) for name, line in figures if line[2]]
    cause = gettext(CAUSES[finding.cause])
    return Shown(row.account_id, finding, cause, finding.line("total"), tariffs, lines)
