"""Choosing routes to print, and fetching what the job made."""

from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.models import Office, Route
from accounts.rules.columns import MONTH
from accounts.staff.authority import Reach
from billing.documents.printing import FORMS, FULL_PAGE
from billing.printed import printed_counts
from common.jobs import files
from common.texts import choices
from faifa.office.bills.lookups import latest_month
from faifa.office.forms import ColumnField, OfficeForm, typed
from faifa.office.jobs import find_job
from faifa.office.offices_in_reach import office_field
from faifa.office.views import OfficeRequest, staff_view
from faifa.printing import PrintRoutes, start_printing
from formats.months import Month

CHOICES_KEPT = "printing"  # in the session: an office prints the same way every day


class Scope(OfficeForm):
    month = ColumnField(MONTH)
    office = forms.Field()

    def __init__(self, data: Any, reach: Reach) -> None:
        super().__init__(data)
        self.fields["office"] = office_field(reach, required=True)


class Paper(OfficeForm):
    form = forms.ChoiceField(label=_("Size of the bills"), choices=choices(FORMS))
    language = forms.ChoiceField(
        label=_("Language of the bills"), choices=[("th", "ไทย"), ("en", "English")]
    )
    only_new = forms.BooleanField(
        label=_("Leave out bills that were printed before"), required=False
    )


@staff_view
def print_routes(request: OfficeRequest) -> HttpResponseBase:
    """Other pages post `office`, `month` and each `route`. No `route` at all prints every one."""
    posted = request.method == "POST"
    given = request.POST if posted else request.GET
    usual = {"month": typed(latest_month(request)), "form": FULL_PAGE, "language": "th"}
    data = usual | request.session.get(CHOICES_KEPT, {}) | given.dict()
    scope, paper, routes = Scope(data, request.reach), Paper(data), given.getlist("route")
    data["office"] = data.get("office") or getattr(scope.fields["office"].initial, "code", "")
    if scope.is_valid() and paper.is_valid() and posted:
        office, month = scope.cleaned_data["office"], scope.cleaned_data["month"]
        kept = {name: paper.cleaned_data[name] for name in ("form", "language")}
        request.reach.require(office.pk)
        if "every" in given:
            routes = []
        if "ticked" in given and "every" not in given and not routes:
            paper.add_error(None, _("Tick at least one route."))
        else:
            request.session[CHOICES_KEPT] = kept
            job = start_printing(office, month, routes, author=request.author, **paper.cleaned_data)
            return redirect("office:job", job.pk)
    context = {"title": _("Print bills"), "scope": scope, "paper": paper, "ticked": routes}
    if scope.is_valid():
        context["routes"] = _routes(**scope.cleaned_data, asked=routes)
    return render(request, "office/bills/print.html", context)


def _routes(office: Office, month: Month, asked: list[str]) -> list[dict[str, Any]]:
    """The office's own, any other that was asked for, and last the accounts with no route."""
    days = dict(Route.objects.filter(office=office).values_list("code", "reading_day"))
    printed = printed_counts([office.pk], month)
    codes = {*days, *asked, *(code for _office, code in printed)} - {""}
    return [
        {"code": code, "day": days.get(code), "printed": printed.get((office.pk, code))}
        for code in (*sorted(codes), "")
    ]


@staff_view
def printout(request: OfficeRequest, pk: int) -> HttpResponseBase:
    job = find_job(request, pk=pk, kind=PrintRoutes.code)
    made = PrintRoutes().result_of(job)
    if made is None:
        return redirect("office:job", pk)
    context = {
        "title": _("Print bills"),
        "job": job,
        "printout": made,
        "bills": sum(bills for _name, bills in made.files),
        "is_kept": files.path_of(job, "output").exists(),
    }
    return render(request, "office/bills/printout.html", context)


@staff_view
def route_pdf(request: OfficeRequest) -> HttpResponseBase:
    """The address of release 0.1.0, for bookmarks."""
    return redirect(f"{reverse('office:print_routes')}?{request.GET.urlencode()}")
