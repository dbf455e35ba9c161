"""Shows the newest figures that a job has worked out, and starts the next job."""

from collections.abc import Iterator
from itertools import chain
from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import Office
from analysis.reports import figures
from analysis.reports.figures import AS_OF_TODAY, BILLING, REPORTS, Figures
from analysis.reports.purchases import PROVISIONAL
from billing.lighting.report import show_year
from common.models import DONE, Job
from faifa.office.district import tables
from faifa.office.district.wording import EVERY_ROW, EVERY_TAB, VIEWS, report_tabs
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import MonthRange, typed
from faifa.office.jobs import find_job
from faifa.office.offices_in_reach import office_field
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month


class Question(MonthRange):
    """It starts at this year so far, for the user's highest office."""

    def __init__(self, request: OfficeRequest, *, has_months: bool = True) -> None:
        office = office_field(request.reach, required=True)
        self.years = {str(year): year for year in (request.today.year, request.today.year - 1)}
        given = (request.POST if request.method == "POST" else request.GET).dict()
        now = self.now = Month.containing(request.today)
        year = self.years.get(given.get("year", ""))
        months = {
            "first": typed(Month.of(year or now.year, 1)),
            "last": typed(min(now, Month.of(year or now.year, 12))),
        }
        given = given | months if year else months | given
        given["office"] = given.get("office") or getattr(office.initial, "code", "")
        super().__init__(given)
        self.fields["office"] = office
        if not has_months:
            del self.fields["first"], self.fields["last"]
            self.years = {}

    def clean(self) -> dict[str, Any]:
        self.cleaned_data = {"first": self.now, "last": self.now} | self.cleaned_data
        return super().clean()


@staff_view
def report(request: OfficeRequest, code: str) -> HttpResponseBase:
    """A POST starts the job."""
    if not (tab := EVERY_TAB.get(code)):
        raise Http404
    family = REPORTS[code].family if code in REPORTS else BILLING
    form = Question(request, has_months=family not in AS_OF_TODAY)
    views = [*REPORTS[code].groups, EVERY_ROW] if code in REPORTS else ["office"]
    view = next(each for each in (request.GET.get("by"), tab.opens_on, *views) if each in views)
    if request.method == "POST" and form.is_valid():
        with form.refusals():
            figures.start(
                **form.cleaned_data, family=family, user=request.user, today=request.today
            )
            return redirect(f"{request.path}?{_query(family, **form.cleaned_data)}&by={view}")
    context: dict[str, Any] = {
        "title": tab.title,
        "lead": tab.lead,
        "tabs": report_tabs(request.reach),
        "form": form,
        "years": [(key, show_year(year)) for key, year in form.years.items()],
        "views": [(each, VIEWS[each]) for each in views],
        "view": view,
        "warning": _(PROVISIONAL) if code == "purchases" else "",
    }
    if form.is_valid():
        jobs = figures.jobs_for(**form.cleaned_data, family=family)
        if code == "journal":
            query = _query(family, **form.cleaned_data)
            context["journal"] = f"{reverse('office:journal')}?{query}"
        context["job"] = jobs.defer("stored_result").first()
        if done := jobs.filter(status=DONE).first():
            table = tables.table_of(done, Figures().result_of(done) or {}, code, view)
            is_gone = view == EVERY_ROW and table.rows.are_gone
            if wants_workbook(request) and not is_gone:
                return _workbook(done, code, table, context["warning"])
            context |= {"done": done, "is_gone": is_gone}
            if not is_gone:
                context |= _shown(request, table)
            if view != EVERY_ROW:
                context["charts"] = tables.charts(done, table, tab.charted)
                context["some_charted"] = view == "office" and len(table.rows) > tables.MOST_BARS
    return render(request, "office/district/report.html", context)


@staff_view
def of_job(request: OfficeRequest, pk: int) -> HttpResponseBase:
    job = find_job(request, pk=pk, kind=Figures.code)
    assert job.office
    first = figures.reports_of(job)[0]
    page = reverse("office:figures", args=[first.code]) if first.family else reverse("office:sales")
    return redirect(f"{page}?{_query(first.family, job.office, *figures.months_of(job))}")


def _query(family: str, office: Office, first: Month, last: Month) -> str:
    months = {} if family in AS_OF_TODAY else {"first": typed(first), "last": typed(last)}
    return urlencode({"office": office.code} | months)


def _shown(request: OfficeRequest, table: tables.Table) -> dict[str, Any]:
    page = paged(request, table.rows)
    rows = [tables.cells(table, row) for row in page]
    classes = [style for _text, style in rows[0]] if rows else []
    return {
        "page": page,
        "header": list(zip(table.header, classes, strict=False)),
        "rows": rows,
        "totals": tables.cells(table, table.totals)[1:],
    }


def _workbook(job: Job, code: str, table: tables.Table, warning: str) -> HttpResponseBase:
    first, last = figures.months_of(job)
    closing = [[_("Total"), *table.totals[1:]], *([[warning]] if warning else [])]
    rows: Iterator[list[Any]] = chain(map(table.worded, table.rows), closing)
    assert job.office
    return workbook_response(f"{code}-{job.office.code}-{first}-{last}", table.header, rows)
