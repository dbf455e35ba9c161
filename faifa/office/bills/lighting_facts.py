"""Entering and correcting an authority's facts: a page for each kind of record."""

from operator import attrgetter
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.models import Office
from accounts.searching import find_accounts
from billing.lighting import facts
from billing.models.lighting import AreaPart, Authority, Lamps, LightingMeter, LightingUse
from common.texts import label, say
from faifa.office.forms import ColumnField, OfficeForm, id_in, typed
from faifa.office.paging import paged
from faifa.office.requests.sending_form import office_list
from faifa.office.views import OfficeRequest, get_in_reach, refusal_told, staff_view
from formats.reasons import Refused

TABS = {
    "lighting_use": gettext_lazy("Monthly kWh"),
    "lighting_meter": gettext_lazy("Lighting meters"),
    "lamps": gettext_lazy("Unmetered lamps"),
    "area": gettext_lazy("Area"),
    "authority": gettext_lazy("Name and address"),
}
_HELP = {
    "lighting_use": gettext_lazy("To correct a month, enter it again."),
    "lighting_meter": gettext_lazy("To end a meter, enter it again with its last month."),
    "lamps": gettext_lazy("A count holds from its month until the next count of that kind."),
    "area": gettext_lazy(
        "Give a route or an account. To end one, enter it again with the same first month and a "
        "last month. An account named here is left out of any other authority's route."
    ),
    "authority": gettext_lazy("Bills that are already issued keep the name that they printed."),
}
_COLUMN = {column.name: column for column in facts.COLUMNS}
# Each record's model, the path to its authority, and where each column's value is in a row.
_STORED: dict[str, tuple[Any, str, dict[str, str]]] = {
    "lighting_use": (LightingUse, "meter__authority", {"meter_number": "meter.number"}),
    "lighting_meter": (LightingMeter, "authority", {"meter_number": "number"}),
    "lamps": (Lamps, "authority", {"lamp": "kind"}),
    "area": (AreaPart, "authority", {}),
}


class FactForm(OfficeForm):
    def __init__(self, request: OfficeRequest, record: str, *more: str, **options: Any) -> None:
        saving = request.method == "POST" and "remove" not in request.POST
        super().__init__(request.POST if saving else None, **options)
        self.request, self.record = request, record
        needed, optional = facts.FIELDS[record]
        for name in (*more, *needed, *optional):
            self.fields[name] = ColumnField(_COLUMN[name], required=name not in optional)
        if office := self.fields.get("office"):
            office.label = _("Office")
            office.widget = office_list(request.reach.restrict(Office.objects.all(), "id"))

    @transaction.atomic
    def stored(self, *, replace: bool, **fixed: str) -> Any:
        """The row, or None with the cause on the form."""
        values = {name: value for name, value in self.cleaned_data.items() if value is not None}
        if known := find_accounts({values["account"]} if "account" in values else set()):
            values["account"] = known[values["account"]].number
        values |= {"record": self.record, **fixed}
        author, reach = self.request.author, self.request.reach
        try:
            recorded = facts.record(values, author=author, reach=reach, replace=replace)
        except Refused as refusal:
            column = getattr(refusal, "column", None)
            text = say(refusal.reason)
            if refusal.reason.message is facts.DIFFERS:
                column, text = "authority", _("Another local authority has this code.")
            self.add_error(column if column in self.fields else None, text)
            return None
        for warning in recorded.warnings:
            messages.warning(self.request, say(warning))
        return recorded.row


@staff_view
def new_authority(request: OfficeRequest) -> HttpResponseBase:
    form = FactForm(request, "authority", "authority")
    if form.is_valid() and (authority := form.stored(replace=False)):
        return redirect("office:lighting_facts", authority.pk, "area")
    context = {"title": _("New local authority"), "form": form}
    return render(request, "office/bills/new_authority.html", context)


@staff_view
def page(request: OfficeRequest, pk: int, record: str) -> HttpResponseBase:
    authority = get_in_reach(request, Authority, pk=pk)
    if record not in TABS:
        raise Http404
    if "remove" in request.POST and record in _STORED:
        row = get_object_or_404(_rows(authority, record), pk=id_in(request.POST["remove"]))
        with refusal_told(request), transaction.atomic():
            facts.remove(row, reach=request.reach)
            messages.success(request, _("It is removed. The history keeps it."))
        return redirect(request.path)
    initial = {"name": authority.name, "address": authority.address}
    office = {"office": authority.office.code} if record == "authority" else {}
    form = FactForm(request, record, initial=initial | office)
    if form.is_valid() and form.stored(replace=True, authority=authority.code):
        messages.success(request, _("It is saved."))
        return redirect(request.path)
    context: dict[str, Any] = {"title": authority.name, "authority": authority, "form": form}
    context |= {"record": record, "tabs": TABS, "help": _HELP[record]}
    if record in _STORED:
        listed, places = paged(request, _rows(authority, record)), _STORED[record][2]
        getters = {name: attrgetter(places.get(name, name)) for name in form.fields}
        rows = [(row.pk, [_shown(n, get(row)) for n, get in getters.items()]) for row in listed]
        context |= {"page": listed, "rows": rows}
    return render(request, "office/bills/lighting_facts.html", context)


def _rows(authority: Authority, record: str) -> QuerySet[Any]:
    model, path, _places = _STORED[record]
    related = {"area": ("account", "office"), "lighting_use": ("meter",)}.get(record, (path,))
    rows: QuerySet[Any] = model.objects.filter(**{path: authority}).select_related(*related)
    return rows.order_by("-month" if record == "lighting_use" else "-first_month", "pk")


def _shown(name: str, value: Any) -> str:
    return label(value) if name == "lamp" else typed(value)
