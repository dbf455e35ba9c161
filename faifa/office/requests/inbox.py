"""What waits for an approver. Each row's effect is fetched after the list, as previews are slow."""

import re

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from accounts.rules.roles import MANAGER
from accounts.staff.authority import NEEDS_ROLE
from common.texts import say
from events.models import Event
from events.requests import event_requests
from events.requests.event_requests import EVENTS
from events.requests.preview import Preview, preview
from events.rules.kinds.declared import KINDS
from faifa.office.downloads import wants_workbook
from faifa.office.paging import paged
from faifa.office.requests.deciding import find_event, foresee
from faifa.office.requests.lists import ALL, OfficeFilter, events_workbook
from faifa.office.requests.together import (
    BY_DATE,
    ListedMoney,
    for_a_list,
    listed,
    loaded,
    together,
)
from faifa.office.requests.values import asked_for
from faifa.office.views import OfficeRequest, go_back, staff_view
from formats.reasons import Message, Refused, gettext_noop
from ledger.debtors import offices_with_ledger
from ledger.requests import MONEY

ROWS = 25
EXCEPTIONS, ABOUT_MONEY = "exceptions", "money"
CHOICE = re.compile(r"(?P<number>[0-9]{1,18}):(?P<revision>[0-9]{1,9})")

NOT_ROUTINE = Message(
    "not_routine", "A", gettext_noop("This one is not routine. Open it, and decide it by itself.")
)


def may_be_routine(event: Event) -> bool:
    """A request that had to give a reason has it read."""
    return not (event.exception or event.declared.needs_reason)


def is_routine(event: Event, found: Preview) -> bool:
    return may_be_routine(event) and found.is_plain


def _kinds() -> list[tuple[str, object]]:
    kinds = sorted(((code, _(kind.label)) for code, kind in KINDS.items()), key=lambda k: k[1])
    money = [(ABOUT_MONEY, _("Requests about money"))] if offices_with_ledger() else []
    return [ALL, (EXCEPTIONS, _("Exceptions")), *money, *kinds]


class InboxFilter(OfficeFilter):
    kind = forms.ChoiceField(label=gettext_lazy("Kind"), required=False, choices=_kinds)


def _row(each: Event | ListedMoney) -> tuple[object, object, bool]:
    if isinstance(each, ListedMoney):
        return each, [], False
    return each, [] if each.declared.is_correction else asked_for(each), may_be_routine(each)


@staff_view
def inbox(request: OfficeRequest) -> HttpResponseBase:
    form = InboxFilter(request)
    waiting = form.in_office(EVENTS.waiting_for(request.reach), "account__office")
    money = MONEY.waiting_for(request.reach)
    money = form.in_office(money, "account__office") | form.in_office(money, "authority__office")
    if kind := form.cleaned_data.get("kind"):
        waiting = waiting.filter(Q(exception=True) if kind == EXCEPTIONS else Q(kind=kind))
        money = money if kind == ABOUT_MONEY else money.none()
    if wants_workbook(request):
        waiting = for_a_list(waiting.order_by("-exception", "on", "pk"))
        return events_workbook(_("Inbox"), waiting, listed(money.order_by("deadline_on", "pk")))
    page = paged(request, together(waiting, money, BY_DATE), ROWS)
    rows = [_row(each) for each in loaded(page)]
    context = {"title": _("Inbox"), "page": page, "rows": rows, "form": form}
    context["filtered"] = bool(form.errors or any(form.cleaned_data.values()))
    return render(request, "office/requests/inbox.html", context)


@staff_view
def effect(request: OfficeRequest, pk: int) -> HttpResponse:
    event = find_event(request, pk)
    context = foresee(request, event)
    routine = "trial" in context and is_routine(event, context["trial"].preview)
    return render(request, "office/requests/effect.html", context | {"routine": routine})


@staff_view
@require_POST
def approve_together(request: OfficeRequest) -> HttpResponse:
    """One that is refused does not stop the others."""
    if not request.reach.offices(MANAGER):
        raise Refused(NEEDS_ROLE(role=MANAGER))
    chosen = filter(None, map(CHOICE.fullmatch, request.POST.getlist("chosen")[:ROWS]))
    seen = {int(match["number"]): int(match["revision"]) for match in chosen}
    rows = request.reach.restrict(Event.objects.filter(pk__in=seen), "account__office")
    approved = 0
    for event in rows.select_related("account").order_by("on", "pk"):
        try:
            event_requests.check_references(event)
            if not is_routine(event, preview(event=event, today=request.today)):
                raise Refused(NOT_ROUTINE())
            EVENTS.approve(event, revision=seen[event.pk], user=request.user, today=request.today)
            approved += 1
        except Refused as refused:
            messages.warning(request, f"{event.label}, {event.account}: {say(refused.reason)}")
    if approved:
        messages.success(request, _("Requests approved: %(count)s.") % {"count": approved})
    elif not seen:
        messages.warning(request, _("Tick the requests to approve first."))
    return go_back(request, "office:inbox")
