"""Uploading another system's bills, and reading what the audit found."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext, gettext_lazy

from accounts.authority import Reach
from events.audit.columns import LABELS, header_for, row_for, tariffs_of
from events.audit.jobs import start_audit
from events.audit.wording import coverage
from events.models.audits import DONE, SCOPES, Audit, AuditFinding
from events.rules.audit import CAUSES, Finding
from events.rules.slips import is_row_of
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import OfficeForm
from faifa.office.offices_in_reach import office_field
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, get_in_reach, staff_view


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
    rows = request.reach.restrict(Audit.objects.select_related("office", "user").defer("problems"))
    page = paged(request, rows.order_by("-pk"), size=20)
    context = {"title": gettext("Audit other bills"), "form": form, "page": page}
    return render(request, "office/trust/audits.html", context)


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
    found = get_in_reach(request, Audit.objects.select_related("office", "user"), pk=pk)
    context: dict[str, Any] = {"title": found.file_name, "audit": found}
    if found.status != DONE:
        return render(request, "office/trust/audit.html", context)
    summary, rows = found.summary, _filtered(request, found)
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
    return render(request, "office/trust/audit.html", context)


def _filtered(request: OfficeRequest, found: Audit) -> QuerySet[AuditFinding]:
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
