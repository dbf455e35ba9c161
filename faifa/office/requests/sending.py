"""Pages that send a request: fill in, see the preview, then send."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from accounts.models import Account
from accounts.staff import approvals
from accounts.staff.approvals import APPROVED, PENDING, RETURNED
from common.texts import say
from events.models import Event
from events.models.requests import UNDER_WAY, WITH_CREW
from events.requests import attachments, corrections, event_requests
from events.requests.cautions import METER_ELSEWHERE
from events.requests.new_accounts import is_application
from events.rules.kinds.declared import KINDS
from events.rules.kinds.kind import Kind
from faifa.office.forms import id_in
from faifa.office.paging import paged
from faifa.office.requests.correction_forms import CORRECTION_FORMS
from faifa.office.requests.customer_form import CustomerForm
from faifa.office.requests.event_forms import EventForm
from faifa.office.requests.sending_form import SendingForm, Trial
from faifa.office.requests.values import figures_of
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.reasons import Refused


@staff_view
def new_request(request: OfficeRequest, pk: int, kind: str) -> HttpResponse:
    account = get_in_reach(request, Account.objects.select_related("customer"), pk=pk)
    if kind not in KINDS:
        raise Http404
    if kind == "correct_reading" and "reading" not in request.GET:
        page = paged(request, account.readings.order_by("-read_on", "-pk"))
        rows = [(reading, figures_of(reading.fact)) for reading in page]
        context = {"title": _(KINDS[kind].label), "account": account, "page": page, "rows": rows}
        return render(request, "office/requests/which_reading.html", context)
    if kind == "correct_reading" and request.method == "GET":
        reading = get_object_or_404(account.readings, pk=id_in(request.GET["reading"]))
        if waiting := corrections.Waiting([pk]).of(pk, reading.fact):
            messages.info(request, _("This correction of that reading is already waiting."))
            return redirect("office:request", waiting.pk)
    return _about_account(request, account, KINDS[kind])


@staff_view
def amend(request: OfficeRequest, pk: int) -> HttpResponse:
    event = get_in_reach(request, Event, "account__office", pk=pk)
    if request.method == "POST" and request.POST.get("revision") != str(event.revision):
        messages.warning(request, say(approvals.CHANGED_SINCE()))
        return redirect("office:request", pk)
    if event.status not in (PENDING, RETURNED):
        raise Refused(approvals.ALREADY_DECIDED(status=event.status))
    if event.requested_by_id not in (request.user.pk, None):
        raise Refused(event_requests.NOT_YOURS())
    if is_application(event):
        context = {"title": _("New customer"), "account": event.account}
        return _fill_in(request, CustomerForm(request, event), context)
    return _about_account(request, event.account, event.declared, event)


@staff_view
def new_customer(request: OfficeRequest) -> HttpResponse:
    about = _(
        "The account is entered as applied for. Supply starts once the connection is approved."
    )
    return _fill_in(request, CustomerForm(request), {"title": _("New customer"), "about": about})


def _about_account(
    request: OfficeRequest, account: Account, kind: Kind, amending: Event | None = None
) -> HttpResponse:
    form = CORRECTION_FORMS.get(kind.code, EventForm)(request, account, kind, amending)
    context: dict[str, Any] = {
        "title": _(kind.label),
        "about": _(kind.about),
        "rule": kind.rule,
        "account": account,
        "waiting": account.events.filter(kind=kind.code, status__in=UNDER_WAY).exclude(
            pk=amending.pk if amending else 0
        ),
    }
    if kind.code == "correct_history" and not amending:
        context["past_months"] = account.past_months.order_by("-month")
    return _fill_in(request, form, context)


def _fill_in(request: OfficeRequest, form: SendingForm, context: dict[str, Any]) -> HttpResponse:
    trial = None
    if form.is_valid():
        if first := event_requests.sent_before(request.user, form.cleaned_data["token"]):
            return redirect("office:request", first.pk)
        with form.refusals():
            trial = _checked(form.try_out())
        if trial and _may_go(request, form, trial) and (event := _send(request, form, trial)):
            at_once = {APPROVED: _("It is recorded."), WITH_CREW: _("The work is ordered.")}
            messages.success(request, at_once.get(event.status, _("The request is sent.")))
            if isinstance(form, CustomerForm) and not form.amending:
                number = _("The new account's number is %(number)s.")
                messages.info(request, number % {"number": event.account.number})
            return redirect("office:request", event.pk)
    context |= {
        "form": form,
        "amending": form.amending,
        "trial": trial,
        "not_sent": request.POST.get("action") in ("send", "exception"),
        "was_previewed": "previewed" in request.POST,
        "files_lost": bool(request.FILES),
        "megabytes": settings.FAIFA_ATTACHMENT_MB,
    }
    return render(request, "office/requests/form.html", context)


def _checked(trial: Trial) -> Trial:
    """A meter is in one place. A file only gets a warning, since release 0.1.0 took such files."""
    for warning in trial.preview.warnings:
        if warning.code == METER_ELSEWHERE.code:
            raise Refused(warning)
    return trial


def _may_go(request: OfficeRequest, form: SendingForm, trial: Trial) -> bool:
    """It goes only as it was previewed, and as an exception only by that button."""
    button = "exception" if trial.event.exception else "send"
    pressed = (request.POST.get("action"), request.POST.get("previewed"))
    if form.skips_preview and pressed == (button, None):
        return trial.preview.is_plain
    return pressed == (button, form.digest) and not trial.preview.refusal


def _send(request: OfficeRequest, form: SendingForm, trial: Trial) -> Event | None:
    files = request.FILES.getlist("papers")
    with form.refusals("papers"):
        attachments.check(files)
    if form.errors:
        return None
    lacks_reason = trial.event.exception and not trial.event.reason
    with form.refusals("reason" if lacks_reason else None), transaction.atomic():
        event = form.send(trial)
        # The second of two clicks at once gets the first one's request, which has the files.
        if event.revision > 1 or not event.attachments.exists():
            attachments.attach(event=event, files=files, user=request.user, today=request.today)
        return event
    return None
