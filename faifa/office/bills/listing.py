"""The list of bills, its workbook, and a route's bills as one PDF."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from accounts.searching import find_accounts
from accounts.staff.authority import Reach, Tree
from billing import exporting
from billing.documents.bills import bills_pdf
from billing.documents.cautions import Payable, cautions_about
from billing.models import Bill
from faifa.office.bills.lookups import latest_month, pdf_response, under_correction
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import ColumnField, OfficeForm, typed
from faifa.office.long_downloads import leave_to_a_job_if_many
from faifa.office.offices_in_reach import office_field
from faifa.office.paging import capped_count, paged
from faifa.office.views import OfficeRequest, staff_view
from formats.columns import Column
from formats.reasons import gettext_noop

BILLS_IN_A_PDF = 250  # some seconds of rendering
MOST_PARTS = 40

_SHOWN: dict[str, tuple[Any, dict[str, Any]]] = {
    "": (_("Bills in force"), {"cancelled_at": None}),
    "cancelled": (_("Cancelled bills"), {"cancelled_at__isnull": False}),
    "replacing": (_("Replacement bills"), {"cancelled_at": None, "replaces__isnull": False}),
    "estimated": (_("Estimated bills"), {"cancelled_at": None, "estimated": True}),
    "provisional": (_("On a provisional rate"), {"cancelled_at": None, "provisional": True}),
    "minimum": (_("With a minimum charge"), {"cancelled_at": None, "minimum__gt": 0}),
    "all": (_("Every bill"), {}),
}


class Filters(OfficeForm):
    month = ColumnField(Column("month", gettext_noop("Billing month"), "month"))
    office = forms.Field()
    route = ColumnField(Column("route", gettext_noop("Reading route"), length=32))
    account = ColumnField(Column("account", gettext_noop("Account number"), "account", length=32))
    tariff = ColumnField(Column("tariff", gettext_noop("Tariff"), length=16))
    shown = forms.ChoiceField(
        label=_("Which bills"), required=False, choices=[(k, v[0]) for k, v in _SHOWN.items()]
    )

    def __init__(self, data: Any, reach: Reach) -> None:
        super().__init__(data)
        self.reach, self.fields["office"] = reach, office_field(reach)

    def bills(self) -> QuerySet[Bill]:
        if not self.is_valid():
            return Bill.objects.none()
        given = self.cleaned_data
        wanted = {name: given[name] for name in ("month", "route") if given[name]}
        if given["office"]:
            wanted["office__among"] = Tree().below(given["office"].pk)
        if given["account"]:
            wanted["account__in"] = [
                found.id for found in find_accounts({given["account"]}).values()
            ]
        if given["tariff"]:
            wanted["tariff__startswith"] = given["tariff"]
        return self.reach.restrict(Bill.objects.filter(**wanted, **_SHOWN[given["shown"]][1]))

    @property
    def names_a_route(self) -> bool:
        return self.is_valid() and all(self.cleaned_data[name] for name in ("month", "route"))


@staff_view
def bills(request: OfficeRequest) -> HttpResponseBase:
    asked = request.GET.keys() & Filters.base_fields.keys()
    form = Filters(request.GET if asked else {"month": typed(latest_month(request))}, request.reach)
    found = form.bills()
    if wants_workbook(request) and form.is_valid():
        leave_to_a_job_if_many(found)
        return workbook_response("bills", exporting.COLUMNS, exporting.rows_of(found))
    # Each of these orders is that of an index.
    order = ("office_id", "pk") if form.cleaned_data.get("month") else ("-pk",)
    page = paged(
        request, found.select_related("account", "office").defer("detail").order_by(*order)
    )
    count = capped_count(found, BILLS_IN_A_PDF * MOST_PARTS).number if form.names_a_route else 0
    context = {
        "title": _("Bills"),
        "form": form,
        "page": page,
        "under_correction": under_correction(page),
        "cautions": _cautions(found, count),
        "parts": range(1, 1 - -count // BILLS_IN_A_PDF),
    }
    return render(request, "office/bills/list.html", context)


def _cautions(found: QuerySet[Bill], count: int) -> list[str]:
    """About the `count` bills that the page offers to print."""
    fields = ("account__number", "name", "address", "due_on", "total")
    rows = found.filter(cancelled_at=None).values_list(*fields)[:count]
    return cautions_about(Payable(*row) for row in rows)


@staff_view
def route_pdf(request: OfficeRequest) -> HttpResponseBase:
    """A long route comes in parts: `?page=`."""
    form = Filters(request.GET, request.reach)
    if not form.names_a_route:
        raise Http404
    found = form.bills().select_related("account", "office").order_by("account__number", "pk")
    part = paged(request, found, BILLS_IN_A_PDF)
    if not part.rows:
        raise Http404
    name = "{route}-{month}-".format(**form.cleaned_data) + str(part.number)
    return pdf_response(name, bills_pdf(part, under_correction=under_correction(part)))
