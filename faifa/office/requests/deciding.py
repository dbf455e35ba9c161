"""A request's own page: what it would do or did, its history, and the decisions on it."""

from dataclasses import replace
from typing import Any, NamedTuple

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import Q
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from accounts.history import why
from accounts.rules.roles import NOBODY
from accounts.texts import say
from billing.models import Bill
from events import attachments, requests, routing
from events.imports.base import IMPORTED
from events.models import Attachment, Correction, Event
from events.models.requests import APPROVED, PENDING, RETURNED, SCHEDULED, WITHDRAWN
from events.rules.columns import REASON
from faifa.office.downloads import safe_name
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.requests.sending_form import Trial, files_field
from faifa.office.requests.values import asked_for, figures_of
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.money import ZERO
from formats.reasons import Reason, Refused

DONE = {
    "approve": gettext_lazy("The request is approved."),
    "return": gettext_lazy("The request is returned for amendment."),
    "reject": gettext_lazy("The request is rejected."),
    "withdraw": gettext_lazy("The request is withdrawn."),
}
_WITH_A_COMMENT = {
    "return": requests.return_for_amendment,
    "reject": requests.reject,
    "withdraw": requests.withdraw,
}


class DecisionForm(OfficeForm):
    action = forms.ChoiceField(choices=DONE)
    revision = forms.IntegerField()
    comment = ColumnField(replace(REASON, name="comment"), label=gettext_lazy("Comment"))


class FilesForm(OfficeForm):
    papers = files_field()


class Replaced(NamedTuple):
    correction: Correction
    replacement: Bill | None


def find_event(request: OfficeRequest, pk: int) -> Event:
    rows = Event.objects.select_related(
        "account__customer", "account__office", "account__progress", "requested_by", "decided_by"
    )
    return get_in_reach(request, rows, "account__office", pk=pk)


@staff_view
def request_page(request: OfficeRequest, pk: int) -> HttpResponse:
    event = find_event(request, pk)
    form = DecisionForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with form.refusals():
            _decide(request, event, **form.cleaned_data)
            messages.success(request, DONE[form.cleaned_data["action"]])
            return redirect("office:request", pk)
        event = find_event(request, pk)
    waiting = event.status in (PENDING, RETURNED)
    reading = (
        event.account.readings.filter(read_on=event.on).first() if event.declared.cut else None
    )
    context = {
        "title": event.label,
        "event": event,
        "account": event.account,
        "asked_for": asked_for(event),
        "cut": figures_of(reading) if reading else "",
        "form": form,
        "files_form": FilesForm(),
        "megabytes": settings.FAIFA_ATTACHMENT_MB,
        "attachments": event.attachments.select_related("added_by").order_by("pk"),
        "versions": _versions(event),
        "may_decide": routing.inbox(request.reach).filter(pk=pk).exists(),
        "may_amend": waiting and event.requested_by_id in (request.user.pk, None),
        "may_withdraw": (waiting or event.status == APPROVED) and _may_withdraw(request, event),
    }
    if waiting or (event.stage == SCHEDULED and event.on > request.today):
        context |= foresee(request, event)
    if event.status in (APPROVED, WITHDRAWN):
        context |= _what_came_of(request, event)
    return render(request, "office/requests/request.html", context)


def foresee(request: OfficeRequest, event: Event) -> dict[str, Any]:
    """What it names may be gone since it was sent; it must still open, to be turned down."""
    try:
        requests.check_references(event)
        return {"trial": Trial.of(event, request.reach, request.today)}
    except Refused as refused:
        return {"obstacle": refused.reason}


def _decide(
    request: OfficeRequest, event: Event, *, action: str, revision: int, comment: str | None
) -> None:
    act: dict[str, Any] = {"event": event, "user": request.user, "today": request.today}
    if action == "approve":
        requests.approve(**act, revision=revision, comment=comment or "")
    elif revision != event.revision:
        raise Refused(requests.CHANGED_SINCE())
    else:
        _WITH_A_COMMENT[action](**act, comment=comment or "")


def _may_withdraw(request: OfficeRequest, event: Event) -> bool:
    try:
        requests.require_withdrawer(event, request.user, request.today)
    except Refused:
        return False
    return True


def _versions(event: Event) -> list[dict[str, Any]]:
    versions = event.history.select_related("history_user").order_by("history_date", "history_id")
    return [
        {
            "row": version,
            "by": why(version).by,
            "asked_for": asked_for(Event(kind=event.kind, record=version.record)),
        }
        for version in versions
    ]


def _is_from(event: Event, cause: Reason) -> bool:
    """A row that needed no decision here took effect with its import, which the bills name."""
    if cause.message is IMPORTED and (event.reference or event.needed_role == NOBODY):
        return cause.figures["number"] == str(event.imported_in_id)
    return cause.figures.get("event") == str(event.pk)


def _what_came_of(request: OfficeRequest, event: Event) -> dict[str, Any]:
    progress = event.account.progress
    near = Q(cancelled__account=event.account_id)
    if progress.group:
        near = Q(cancelled__account__progress__group=progress.group)
    rows = request.reach.restrict(Correction.objects.filter(near), "cancelled__account__office")
    rows = rows.filter(cancelled__cancelled_at__gte=event.recorded_at)
    caused = [
        row
        for row in rows.select_related("cancelled__account").order_by("cancelled__month", "pk")
        if any(_is_from(event, cause) for cause in row.causes)
    ]
    replacements = Bill.objects.filter(replaces__among=[row.pk for row in caused])
    new = {bill.replaces_id: bill for bill in replacements}
    return {
        "replaced": [Replaced(row, new.get(row.pk)) for row in caused],
        "difference": sum((row.difference for row in caused), ZERO),
        "working": bool(progress.wake_on and progress.wake_on <= request.today),
        "hold": progress.hold if progress.redo_from else None,
        "overturned": event.outcomes.exclude(superseded_at=None).order_by("pk"),
    }


@staff_view
@require_POST
def attach(request: OfficeRequest, pk: int) -> HttpResponse:
    event, files = find_event(request, pk), request.FILES.getlist("papers")
    try:
        attachments.attach(event=event, files=files, user=request.user, today=request.today)
    except Refused as refused:
        messages.error(request, say(refused.reason))
    else:
        if not files:
            messages.warning(request, _("Choose a file first."))
    return redirect("office:request", pk)


@staff_view
def attachment(request: OfficeRequest, pk: int) -> FileResponse:
    row = get_in_reach(request, Attachment, "event__account__office", pk=pk)
    try:
        file = row.file.open()
    except FileNotFoundError:
        raise Http404 from None
    stem, _dot, suffix = row.name.rpartition(".")
    return FileResponse(file, filename=f"{safe_name(stem)}.{suffix}", content_type=row.content_type)
