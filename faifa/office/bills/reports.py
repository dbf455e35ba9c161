"""What concessions cost, and the cost breakdown."""

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from analysis.reports.breakdown import BreakdownRow, breakdown_rows, rows_for
from analysis.reports.concessions import concession_rows
from billing.models import Bill
from billing.rules.concession_costs import NAMES
from faifa.office.bills.lookups import latest_month
from faifa.office.district.wording import report_tabs
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import MonthRange, typed
from faifa.office.long_downloads import is_many, leave_to_a_job_if_many
from faifa.office.paging import paged
from faifa.office.requests.lists import OfficeFilter
from faifa.office.views import OfficeRequest, staff_view
from tariffs.shipped import shipped_breakdown


class Period(OfficeFilter, MonthRange):
    def __init__(self, request: OfficeRequest) -> None:
        latest = typed(latest_month(request))
        super().__init__(request, first=latest, last=latest)

    def bills(self) -> QuerySet[Bill]:
        if not self.is_valid():
            return Bill.objects.none()
        months = (self.cleaned_data["first"], self.cleaned_data["last"])
        found = Bill.objects.in_force().filter(month__range=months)
        return self.reach.restrict(self.in_office(found, "office"))


@staff_view
def concessions(request: OfficeRequest) -> HttpResponseBase:
    form = Period(request)
    bills = form.bills()
    if wants_workbook(request):
        leave_to_a_job_if_many(bills)
    too_many = not wants_workbook(request) and is_many(bills)
    found = [] if too_many else concession_rows(bills)
    rows = [row._replace(concession=_(NAMES[row.concession])) for row in found]
    header = [
        *(_("Billing month"), _("Office"), _("Concession"), _("Name of the measure"), _("Bills")),
        *(_("Given, before VAT"), _("Ft forgone"), _("VAT"), _("Total with Ft and VAT")),
    ]
    if wants_workbook(request) and form.is_valid():
        return workbook_response("concessions", header, rows)
    context = {
        "title": _("What concessions cost"),
        "tabs": report_tabs(request.reach),
        "form": form,
        "page": paged(request, rows),
        "too_many": too_many,
        "totals": [sum(column) for column in zip(*(row[4:] for row in rows), strict=True)],
    }
    return render(request, "office/bills/concessions.html", context)


@staff_view
def breakdown(request: OfficeRequest) -> HttpResponseBase:
    form = Period(request)
    found = form.bills()
    if wants_workbook(request) and form.is_valid():
        leave_to_a_job_if_many(found)
        rows = breakdown_rows(found)
        return workbook_response("breakdown", BreakdownRow._fields, rows)
    page = paged(
        request, found.select_related("account", "office").order_by("month", "office_id", "pk")
    )
    context = {
        "title": _("Cost breakdown"),
        "tabs": report_tabs(request.reach),
        "form": form,
        "page": page,
        "rows": [(bill.pk, row) for bill, row in zip(page, rows_for(page.rows), strict=True)],
        "edition": shipped_breakdown().edition,
    }
    return render(request, "office/bills/breakdown.html", context)
