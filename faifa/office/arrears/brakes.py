"""What stops the follow-up: pauses, and payment files that are late."""

from dataclasses import replace
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from accounts.rules.roles import MANAGER
from common import history
from faifa.office.arrears.scope import ROUTE, Scope
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.offices_in_reach import office_field
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.columns import Column
from ledger.policy import may_set_policy
from ledger.rules.receipts import PAYMENT_COLUMN, channel_named
from service.collecting import brakes
from service.models import Channel, Pause

REASON = Column("reason", gettext_noop("Reason"), required=True, length=300)
LIFTED_SHOWN = 10


class Pausing(OfficeForm):
    office = forms.Field()
    route = ColumnField(ROUTE, help_text=_("Leave it empty for the office and all under it."))
    reason = ColumnField(REASON)

    def act(self, by: dict[str, Any]) -> str:
        office, route, reason = (self.cleaned_data[name] for name in self.fields)
        brakes.pause(office=office, route=route or "", reason=reason, **by)
        return str(_("Paused. Nobody there is warned, listed or cut off until it is lifted."))


class Lifting(OfficeForm):
    reason = ColumnField(REASON, label=_("What you have checked"))
    chosen = forms.ModelMultipleChoiceField(
        Pause.objects.none(), error_messages={"required": _("Tick the pauses to lift.")}
    )

    @transaction.atomic
    def act(self, by: dict[str, Any]) -> str:
        for paused in (chosen := self.cleaned_data["chosen"]):
            brakes.lift(paused=paused, reason=self.cleaned_data["reason"], **by)
        return str(_("Pauses lifted: %s.")) % len(chosen)


@staff_view
def pauses(request: OfficeRequest) -> HttpResponse:
    scope, reach, lifts = Scope(request), request.reach, "lift" in request.POST
    initial = {"route": scope.route} | ({"office": scope.office.code} if scope.office else {})
    pausing = Pausing(None if lifts else request.POST or None, initial=initial)
    pausing.fields["office"] = office_field(reach, required=True)
    lifting = Lifting(request.POST if lifts else None, auto_id="lift_%s")
    lifting.fields["chosen"].queryset = reach.restrict(Pause.objects.all())  # type: ignore[attr-defined]
    form = lifting if lifts else pausing
    if form.is_valid():
        with form.refusals():
            by = {"author": request.author, "today": request.today}
            messages.success(request, form.act(by))
            return redirect(request.get_full_path())
    page = paged(request, scope.pauses().filter(lifted_on=None).order_by("pk"))
    lifted = scope.pauses().exclude(lifted_on=None).order_by("-lifted_on", "-pk")[:LIFTED_SHOWN]
    return scope.show(
        "pauses",
        late_files=scope.stops()["late_files"],
        page=page,
        rows=[(each, each.reason.message is brakes.LIST_TOO_LONG) for each in page],
        ticked=request.POST.getlist("chosen"),
        lifted=[(each, history.why(each.history.latest("history_id"))) for each in lifted],
        pausing=pausing,
        lifting=lifting,
        is_manager=bool(reach.offices(MANAGER)),
    )


class Expecting(OfficeForm):
    channel = ColumnField(
        replace(PAYMENT_COLUMN["channel"], required=True),
        help_text=_("As its files name it, such as bank 004."),
    )
    every_days = ColumnField(brakes.EVERY_DAYS, help_text=_("Leave it empty to expect no file."))


@staff_view
def channels(request: OfficeRequest) -> HttpResponse:
    chosen = Channel.objects.filter(name=request.GET.get("channel", "")).first()
    initial = {"channel": chosen.name, "every_days": chosen.every_days} if chosen else {}
    form = Expecting(request.POST or None, initial=initial)
    if form.is_valid():
        with form.refusals():
            given = form.cleaned_data
            brakes.expect_files(**given, author=request.author, today=request.today)
            messages.success(request, _("The change was saved."))
            saved = Channel.objects.get(name=channel_named(given["channel"]))
            if saved.every_days and not saved.last_file_on:
                messages.warning(request, _("No file has ever come under this name. Check it."))
            return redirect("office:unpaid_channels")
    return Scope(request).show(
        "channels",
        channels=Channel.objects.order_by("name"),
        form=form,
        may_set=may_set_policy(request.reach),
    )
