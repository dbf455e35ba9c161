"""The list of bills, and its workbook."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from accounts.rules.columns import ACCOUNT, ACCOUNT_COLUMN, MONTH
from accounts.searching import find_accounts
from billing import exporting
from billing.documents.bills import under_correction
from billing.models import Bill
from faifa.office.bills.lookups import latest_month
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import ColumnField, typed
from faifa.office.long_downloads import leave_to_a_job_if_many
from faifa.office.paging import paged
from faifa.office.requests.lists import OfficeFilter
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


class Filters(OfficeFilter):
    month = ColumnField(MONTH, required=False)
    route = ColumnField(ACCOUNT_COLUMN["route"])
    account = ColumnField(ACCOUNT, required=False)
    tariff = ColumnField(Column("tariff", gettext_noop("Tariff"), length=16))
    shown = forms.ChoiceField(
        label=_("Which bills"), required=False, choices=[(k, v[0]) for k, v in _SHOWN.items()]
    )
    field_order = ["month", "office"]

    def bills(self) -> QuerySet[Bill]:
        if not self.is_valid():
            return Bill.objects.none()
        given = self.cleaned_data
        wanted = {name: given[name] for name in ("month", "route") if given[name]}
        if given["account"]:
            wanted["account__in"] = [each.id for each in find_accounts({given["account"]}).values()]
        if given["tariff"]:
            wanted["tariff__startswith"] = given["tariff"]
        found = Bill.objects.filter(**wanted, **_SHOWN[given["shown"]][1])
        return self.reach.restrict(self.in_office(found, "office"))


@staff_view
def bills(request: OfficeRequest) -> HttpResponseBase:
    asked = request.GET.keys() & Filters.base_fields.keys()
    form = Filters(request) if asked else Filters(request, month=typed(latest_month(request)))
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
