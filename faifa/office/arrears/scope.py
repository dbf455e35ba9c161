"""The office and route that this area's pages are narrowed to, and the tabs that keep them."""

from typing import Any, TypeVar
from urllib.parse import urlencode

from django.db.models import Model, Prefetch, QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from accounts.models import Account, Office
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.offices_in_reach import office_field
from faifa.office.views import OfficeRequest
from formats.columns import Column
from service.collecting.brakes import Brakes
from service.collecting.cases import open_warnings
from service.models import DebtWarning, Pause

M = TypeVar("M", bound=Model)

ROUTE = Column("route", gettext_noop("Reading route"), length=32)
MOST_PAUSES_SHOWN = 5
TABS = {
    "office:unpaid": _("Overview"),
    "office:unpaid_letters": _("Letters to print"),
    "office:unpaid_list": _("List to disconnect"),
    "office:unpaid_warnings": _("Open warnings"),
    "office:unpaid_disputes": _("Disputes"),
    "office:unpaid_register": _("Medical equipment"),
    "office:unpaid_pauses": _("Pauses"),
    "office:unpaid_channels": _("Payment files"),
}


class Scope(OfficeForm):
    """An office includes those under it. One that is out of reach finds nothing."""

    def __init__(self, request: OfficeRequest, *, one_office: bool = False) -> None:
        super().__init__(request.GET, auto_id="scope_%s")
        self.request = request
        field = self.fields["office"] = office_field(request.reach, required=one_office)
        if one_office:
            self.data = {"office": request.GET.get("office") or getattr(field.initial, "code", "")}
        else:
            self.fields["route"] = ColumnField(ROUTE)
        is_valid = self.is_valid()
        self.office: Office | None = self.cleaned_data.get("office")
        self.route: str = self.cleaned_data.get("route") or ""
        offices = (
            request.reach.tree.below(self.office.pk) if self.office else list(request.reach.roles)
        )
        self.office_ids = offices if is_valid else []

    def narrow(self, rows: QuerySet[M], via: str = "account__") -> QuerySet[M]:
        """`via` leads from a row to its account."""
        rows = rows.filter(**{f"{via}office__among": self.office_ids})
        return rows.filter(**{f"{via}route": self.route}) if self.route else rows

    def warnings(self, stage: str = "") -> QuerySet[DebtWarning]:
        """The open ones, oldest first. Accounts are read only for the rows that are fetched."""
        rows = open_warnings().filter(office__among=self.office_ids)
        accounts = Account.objects.select_related("customer", "office").defer(*Account.HEAVY)
        rows = self.narrow(rows) if self.route else rows
        rows = rows.prefetch_related(Prefetch("account", accounts))
        return (rows.filter(stage=stage) if stage else rows).order_by("last_day", "pk")

    def pauses(self) -> QuerySet[Pause]:
        rows = Pause.objects.filter(office__among=self.office_ids).select_related("office")
        return rows.filter(route__in=("", self.route)) if self.route else rows

    def stops(self) -> dict[str, Any]:
        """For `_stops.html`."""
        pauses = self.pauses().filter(lifted_on=None).order_by("pk")
        return {
            "late_files": list(Brakes(self.request.today).late.values()),
            "first_pauses": pauses[:MOST_PAUSES_SHOWN],
            "more_pauses": max(0, pauses.count() - MOST_PAUSES_SHOWN),
        }

    def show(self, template: str, **context: Any) -> HttpResponse:
        here = self.request.resolver_match.view_name if self.request.resolver_match else ""
        kept = {"office": self.office.code if self.office else "", "route": self.route}
        context |= {"title": TABS[here], "tabs": TABS, "here": here, "scope": self}
        context["kept"] = urlencode({name: value for name, value in kept.items() if value})
        return render(self.request, f"office/arrears/{template}.html", context)
