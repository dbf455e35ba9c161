"""The list of bills, and its workbook."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from accounts.searching import find_accounts
from accounts.staff.authority import Reach
from billing import exporting
from billing.documents.bills import under_correction
from billing.models import Bill
from faifa.office.bills.lookups import latest_month
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import ColumnField, OfficeForm, typed
from faifa.office.long_downloads import leave_to_a_job_if_many
from faifa.office.offices_in_reach import office_field
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.columns import Column
from formats.reasons import gettext_noop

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
            wanted["office__among"] = self.reach.tree.below(given["office"].pk)
        if given["account"]:
            wanted["account__in"] = [
                found.id for found in find_accounts({given["account"]}).values()
            ]
        if given["tariff"]:
            wanted["tariff__startswith"] = given["tariff"]
        return self.reach.restrict(Bill.objects.filter(**wanted, **_SHOWN[given["shown"]][1]))


@staff_view
def bills(request: OfficeRequest) -> HttpResponseBase:
    asked = request.GET.keys() & Filters.base_fields.keys()
    form = Filters(request.GET if asked else {"month": typed(latest_month(request))}, request.reach)
    found = form.bills()
    if wants_workbook(request) and form.is_valid():
        leave_to_a_job_if_many(found)
        return workbook_response("bills", exporting.COLUMNS, exporting.rows_of(found))
    # Each of these orders is that of an index.
    order = ("office_id", "route", "pk") if form.cleaned_data.get("month") else ("-pk",)
    page = paged(
        request, found.select_related("account", "office").defer("detail").order_by(*order)
    )
    printing = {
        name: form.data[name] for name in ("month", "office", "route") if form.data.get(name)
    }
    context = {
        "title": _("Bills"),
        "form": form,
        "page": page,
        "under_correction": under_correction(page),
        "to_print": urlencode(printing),
    }
    return render(request, "office/bills/list.html", context)
