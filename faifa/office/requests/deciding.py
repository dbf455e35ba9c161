"""A request's own page: what it would do or did, its history, and the decisions on it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from accounts.staff import approvals
from accounts.staff.approvals import APPROVED, PENDING, RETURNED, WITHDRAWN, Row, Workflow
from common.history import why
from events.models import Attachment, Event
from events.models.requests import SCHEDULED, TOOK_EFFECT, UNDER_WAY
from events.requests import attachments, event_requests
from events.requests.event_requests import EVENTS
from events.rules.kinds.columns import REASON
from faifa.office.downloads import safe_name
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.requests.outcome import what_came_of
from faifa.office.requests.sending_form import Trial, files_field
from faifa.office.requests.values import applied_with, asked_for, figures_of
from faifa.office.views import OfficeRequest, get_in_reach, refusal_told, staff_view
from formats.reasons import Refused
from service.models import WorkOrder

DONE = {
    "approve": gettext_lazy("The request is approved."),
    "return": gettext_lazy("The request is returned for amendment."),
    "reject": gettext_lazy("The request is rejected."),
    "withdraw": gettext_lazy("The request is withdrawn."),
}


class DecisionForm(OfficeForm):
    action = forms.ChoiceField(choices=DONE)
    revision = forms.IntegerField()
    comment = ColumnField(replace(REASON, name="comment"), label=gettext_lazy("Comment"))


class FilesForm(OfficeForm):
    papers = files_field()


def find_event(request: OfficeRequest, pk: int, **lookup: str) -> Event:
    rows = Event.objects.select_related(
        "account__customer",
        "account__office",
        "account__progress",
        "requested_by",
        "decided_by",
        "withdrawn_by",
    )
    return get_in_reach(request, rows, "account__office", pk=pk, **lookup)


@staff_view
def request_page(request: OfficeRequest, pk: int) -> HttpResponse:
    event = find_event(request, pk)
    form = DecisionForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with form.refusals():
            decide(request, EVENTS, event, **form.cleaned_data)
            messages.success(request, DONE[form.cleaned_data["action"]])
            return redirect("office:request", pk)
        event = find_event(request, pk)
    waiting, under_way = event.status in (PENDING, RETURNED), event.status in UNDER_WAY
    context = {
        "title": event.label,
        "event": event,
        "account": event.account,
        "asked_for": asked_for(event),
        "applied_with": applied_with(event) if under_way else [],
        "cut": cut_of(event),
        "orders": orders_of(event),
        "form": form,
        "files_form": FilesForm(),
        "megabytes": settings.FAIFA_ATTACHMENT_MB,
        "attachments": event.attachments.select_related("added_by").order_by("pk"),
        "versions": _versions(event),
        "may_decide": EVENTS.waiting_for(request.reach).filter(pk=pk).exists(),
        "may_amend": waiting and event.requested_by_id in (request.user.pk, None),
        "may_withdraw": (under_way or event.status == APPROVED)
        and may_withdraw(request, EVENTS, event),
    }
    if under_way or (event.stage == SCHEDULED and event.on > request.today):
        context |= foresee(request, event)
    if event.status in (APPROVED, WITHDRAWN):
        context |= what_came_of(request, event)
    if event.kind == "terminate" and event.stage in (SCHEDULED, TOOK_EFFECT):
        context |= _moving_out(request, event)
    if event.status == APPROVED and context["may_withdraw"]:
        context["withdrawal"] = Trial.of_withdrawal(event, request.reach, request.today)
    return render(request, "office/requests/request.html", context)


def _moving_out(request: OfficeRequest, event: Event) -> dict[str, Any]:
    """The customer leaves with the last bill: the one that was issued, or a way to issue it."""
    if event.account.progress.finished:
        return {"last_bill": event.account.bills.filter(cancelled_at=None).order_by("month").last()}
    if event.on > request.today:
        return {}
    trial = foresee(request, event).get("trial")
    return {"final": trial and trial.preview.final}


def orders_of(event: Event) -> list[WorkOrder]:
    """Those that it sent out, or the one that recorded it."""
    orders = WorkOrder.objects.filter(account=event.account_id, event=event)
    return list(orders.select_related("crew").order_by("pk"))


def cut_of(event: Event) -> str:
    """Its own cut reading until it is decided, and then the one that counts for its day."""
    stored = event.account.readings.filter(read_on=event.on).first() if event.declared.cut else None
    own = event.cut if event.status in (PENDING, RETURNED) or not stored else None
    cut = own or (stored.fact if stored else None)
    return figures_of(cut) if cut else ""


def foresee(request: OfficeRequest, event: Event) -> dict[str, Any]:
    """A request may name something since removed. Its page must still open, to reject it."""
    try:
        event_requests.check_references(event)
        return {"trial": Trial.of(event, request.reach, request.today)}
    except Refused as refused:
        return {"obstacle": refused.reason}


def decide(
    request: OfficeRequest,
    workflow: Workflow[Row],
    row: Row,
    *,
    action: str,
    revision: int,
    comment: str | None,
) -> None:
    act: dict[str, Any] = {"user": request.user, "today": request.today}
    if action == "approve":
        workflow.approve(row, **act, revision=revision, comment=comment or "")
        return
    with_a_comment: dict[str, Callable[..., None]] = {
        "return": workflow.return_for_amendment,
        "reject": workflow.reject,
        "withdraw": workflow.withdraw,
    }
    with workflow.locked(row, PENDING, RETURNED, APPROVED, *workflow.under_way):
        # Under the lock, so that no amendment slips in between.
        if revision != row.revision:
            raise Refused(approvals.CHANGED_SINCE())
        with_a_comment[action](row, **act, comment=comment or "")


def may_withdraw(request: OfficeRequest, workflow: Workflow[Row], row: Row) -> bool:
    try:
        workflow.require_withdrawer(row, request.user, request.today)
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


@staff_view
@require_POST
def attach(request: OfficeRequest, pk: int) -> HttpResponse:
    event, files = find_event(request, pk), request.FILES.getlist("papers")
    with refusal_told(request):
        attachments.attach(event=event, files=files, user=request.user, today=request.today)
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
