"""My requests, and the district's register of exceptions, waivers, deposits and terminations."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import chain
from operator import or_
from typing import Any, TypeVar

from django import forms
from django.db.models import Count, Exists, Model, OuterRef, Q, QuerySet
from django.db.models.functions import TruncMonth
from django.http import FileResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.staff.approvals import APPROVED
from common.texts import choices, label
from events.models import Event, Outcome
from events.models.requests import REQUEST_STATUSES
from events.rules.kinds.columns import COLUMN
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.filters import person
from faifa.office.forms import ColumnField, OfficeForm, typed
from faifa.office.offices_in_reach import office_field
from faifa.office.paging import paged
from faifa.office.requests.together import (
    LATEST_FIRST,
    ListedMoney,
    for_a_list,
    listed,
    loaded,
    money_in_reach,
    together,
)
from faifa.office.requests.values import asked_for
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month
from formats.thai import show_baht

M = TypeVar("M", bound=Model)

REGISTERED = {
    "exceptions": (gettext_lazy("Exceptions"), Q(exception=True)),
    "waivers": (gettext_lazy("Waivers"), Q(kind="minimum_waiver")),
    "deposits": (gettext_lazy("Deposits"), Q(kind="deposit")),
    "terminations": (gettext_lazy("Terminations"), Q(kind="terminate")),
}
ALL = ("", gettext_lazy("All"))


class OfficeFilter(OfficeForm):
    """An office stands for itself and all under it."""

    office = forms.Field()

    def __init__(self, request: OfficeRequest, **usual: str) -> None:
        super().__init__(usual | request.GET.dict())
        self.reach, self.fields["office"] = request.reach, office_field(request.reach)

    def in_office(self, rows: QuerySet[M], path: str) -> QuerySet[M]:
        if not self.is_valid():
            return rows.none()
        office = self.cleaned_data["office"]
        below = office and self.reach.tree.below(office.pk)
        return rows.filter(**{f"{path}__among": below}) if office else rows


class RegisterFilter(OfficeFilter):
    first = ColumnField(COLUMN["month"], label=gettext_lazy("From month"))
    last = ColumnField(COLUMN["month"], label=gettext_lazy("To month"))
    what = forms.ChoiceField(
        label=gettext_lazy("Kind"),
        required=False,
        choices=[ALL, *((code, name) for code, (name, _rows) in REGISTERED.items())],
    )


def events_workbook(
    name: str, events: QuerySet[Event], money: Iterable[ListedMoney] = ()
) -> FileResponse:
    header = [
        *(_("Request number"), _("Office"), _("Account number"), _("Name"), _("Event")),
        *(_("Effective date"), _("Date of notice"), _("Details"), _("Exception to the limits")),
        *(_("Reason"), _("Status"), _("Requested by"), _("Decided by"), _("Comment")),
    ]
    rows = chain(map(_cells, events.iterator(500)), map(_money_cells, money))
    return workbook_response(name, header, rows)


def _money_cells(row: ListedMoney) -> list[object]:
    asked = row.money
    details = f"{_('Amount (baht)')}: {show_baht(asked.amount)}"
    return [
        *(asked.pk, row.office.code, row.number, row.name, label(asked.kind)),
        *(None, timezone.localdate(asked.recorded_at), details, None),
        *(asked.reason, label(asked.status)),
        *(person(asked.requested_by), person(asked.decided_by), asked.comment),
    ]


def _cells(event: Event) -> list[object]:
    account, asked = event.account, asked_for(Event(kind=event.kind, record=event.record))
    return [
        *(event.pk, account.office.code, account.number, account.customer.name, event.label),
        *(event.on, event.requested_on, "; ".join(f"{row.label}: {row.after}" for row in asked)),
        *(label(typed(event.exception)), event.reason, label(event.stage)),
        *(person(event.requested_by), person(event.decided_by), event.comment),
    ]


@staff_view
def my_requests(request: OfficeRequest) -> HttpResponseBase:
    mine = Event.objects.filter(requested_by=request.user)
    mine = request.reach.restrict(mine, "account__office").order_by("-pk")
    money = money_in_reach(request.reach).filter(requested_by=request.user).order_by("-pk")
    status = request.GET.get("status", "")
    if status in REQUEST_STATUSES:
        mine, money = mine.filter(status=status), money.filter(status=status)
    if wants_workbook(request):
        return events_workbook(_("My requests"), for_a_list(mine), listed(money))
    page = paged(request, together(mine, money, LATEST_FIRST))
    context = {
        "title": _("My requests"),
        "page": replace(page, rows=loaded(page)),
        "tabs": [ALL, *choices(REQUEST_STATUSES)],
        "status": status,
    }
    return render(request, "office/requests/mine.html", context)


@staff_view
def register(request: OfficeRequest) -> HttpResponseBase:
    form = RegisterFilter(request, first=typed(Month.containing(request.today) - 11))
    events, title = _registered(request, form), _("Register")
    context: dict[str, Any] = {"title": title, "form": form, "listed": "list" in request.GET}
    if context["listed"]:
        events = for_a_list(events).order_by("-on", "-pk")
        if wants_workbook(request):
            return events_workbook(title, events)
        context["page"] = paged(request, events)
        return render(request, "office/requests/register.html", context)
    counts = (
        events.values("account__office__code", "account__office__name", day=TruncMonth("on"))
        .annotate(**{code: Count("pk", filter=rows) for code, (_n, rows) in REGISTERED.items()})
        .order_by("-day", "account__office__code")
    )
    context["headings"] = [name for name, _rows in REGISTERED.values()]
    if wants_workbook(request):
        header = [_("Month"), _("Office code"), _("Office"), *context["headings"]]
        rows = ([*row[:3], *row[3].values()] for row in _by_office_and_month(counts))
        return workbook_response(title, header, rows)
    context["page"] = page = paged(request, counts)
    context["rows"] = list(_by_office_and_month(page))
    return render(request, "office/requests/register.html", context)


def _registered(request: OfficeRequest, form: RegisterFilter) -> QuerySet[Event]:
    refused = Outcome.objects.filter(
        event=OuterRef("pk"), superseded_at=None, refusal__isnull=False
    )
    events = Event.objects.filter(~Exists(refused), status=APPROVED)
    events = form.in_office(request.reach.restrict(events, "account__office"), "account__office")
    wanted = form.cleaned_data
    if first := wanted.get("first"):
        events = events.filter(on__gte=first.day(1))
    if last := wanted.get("last"):
        events = events.filter(on__lte=last.day(31))
    codes = [wanted["what"]] if wanted.get("what") else REGISTERED
    return events.filter(reduce(or_, (REGISTERED[code][1] for code in codes)))


def _by_office_and_month(counts: Any) -> Iterator[tuple[Month, str, str, dict[str, int]]]:
    for row in counts:
        office = row["account__office__code"], row["account__office__name"]
        yield Month.containing(row["day"]), *office, {code: row[code] for code in REGISTERED}
