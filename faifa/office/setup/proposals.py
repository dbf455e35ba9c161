"""Proposing a change of rates, and deciding one with its effect in view."""

from hashlib import sha256
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analysis.effect import studies
from common.texts import label
from events.models.proposals import Proposal
from events.rates import proposals
from events.rates.proposals import PROPOSALS
from faifa.office.downloads import wants_workbook
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.paging import paged
from faifa.office.setup import effect, rates
from faifa.office.setup.editing import posted, pressed, saved
from faifa.office.setup.rate_forms import FIRST_MONTH, FORMS, LAST_MONTH
from faifa.office.views import OfficeRequest, staff_view
from formats.columns import Column
from formats.months import Month
from formats.reasons import REASONS, Refused
from tariffs.rules.changes import RateChange, differences
from tariffs.rules.doubts import Doubt, doubts
from tariffs.rules.entries import HolidayChange
from tariffs.rules.rates import Rates
from tariffs.store import current_rates


class DecisionForm(OfficeForm):
    rates_revision = forms.IntegerField(widget=forms.HiddenInput)
    comment = ColumnField(Column("comment", gettext_noop("Comment"), length=2000))


class MonthsForm(OfficeForm):
    first_month = ColumnField(FIRST_MONTH)
    last_month = ColumnField(LAST_MONTH)


def _doubted(stored: Rates, change: RateChange) -> dict[str, Any]:
    """The tick box names the doubts that it answers, so that it cannot confirm a fresh slip."""
    found = doubts(stored, change)
    grave = [doubt.reason for doubt in found if doubt.grave]
    confirmation = sha256(REASONS.dumps(grave).encode()).hexdigest() if grave else ""
    return {"doubts": found, "confirmation": confirmation}


def _review(proposal: Proposal, stored: Rates) -> dict[str, Any]:
    """A waiting proposal is judged against the rates of today."""
    if not proposal.is_waiting:
        return {"differences": proposal.differences, "confirmation": ""}
    try:
        return {
            "differences": differences(stored, proposal.change),
            "touches": proposals.first_billed_month_touched(proposal.change),
            **_doubted(stored, proposal.change),
        }
    except Refused as refused:  # the measure that it amends has been renamed or removed since
        blocked = [Doubt(refused.reason, grave=True)]
        return {"differences": proposal.differences, "doubts": blocked, "confirmation": ""}


@staff_view
def propose(request: OfficeRequest, kind: str) -> HttpResponse:
    if not proposals.may_change_rates(request.reach):
        raise PermissionDenied
    if kind not in FORMS:
        raise Http404
    form = FORMS[kind](request.POST or None, request.GET, request.today)
    doubted: dict[str, Any] = {}
    if form.is_valid():
        with form.refusals():
            values = dict(form.cleaned_data)
            reason = values.pop("reason") or ""
            change = form.change(**values)
            doubted = _doubted(current_rates(), change)
            proposal = proposals.propose(
                change=change,
                reason=reason,
                confirmed=request.POST.get("confirmed") == doubted["confirmation"],
                user=request.user,
                today=request.today,
            )
            studies.start_first(proposal=proposal, user=request.user, today=request.today)
            return redirect("office:proposal", proposal.pk)
    title = _("Propose: %(what)s") % {"what": label(f"change_{kind}")}
    return render(request, form.template, {"title": title, "form": form, **doubted})


@staff_view
def proposal_list(request: OfficeRequest) -> HttpResponse:
    if not request.reach.everywhere:
        raise PermissionDenied
    rows = Proposal.objects.select_related("requested_by", "decided_by").order_by("-pk")
    return rates.show(request, "proposals", page=paged(request, rows))


@staff_view
def proposal_page(request: OfficeRequest, pk: int) -> HttpResponseBase:
    if not request.reach.everywhere:  # the effect shows every office's takings
        raise Http404
    proposal = get_object_or_404(Proposal, pk=pk)
    latest = studies.of_proposal(proposal)
    if wants_workbook(request):
        complete = {str(study.job.pk): study for study in latest if study.job.is_done}
        if request.GET.get("study") not in complete:
            raise Http404
        return effect.workbook(complete[request.GET["study"]])

    act: dict[str, Any] = {"user": request.user, "today": request.today}
    stored, billed = current_rates(), proposals.last_billed_month()
    review = _review(proposal, stored)
    decision = DecisionForm(
        posted(request, "approve") or posted(request, "reject"),
        initial={"rates_revision": stored.revision},
    )
    initial = {"first_month": billed and billed - 2, "last_month": billed}
    months = MonthsForm(posted(request, "try"), initial=initial)

    def decide(rates_revision: int, comment: str | None) -> None:
        if posted(request, "approve"):
            PROPOSALS.approve(
                proposal,
                revision=proposal.revision,
                rates_revision=rates_revision,
                comment=comment or "",
                confirmed=request.POST.get("confirmed") == review["confirmation"],
                **act,
            )
        else:
            PROPOSALS.reject(proposal, comment=comment or "", **act)

    def try_on(first_month: Month, last_month: Month) -> None:
        studies.start(proposal=proposal, months=(first_month, last_month), **act)

    if posted(request, "withdraw"):
        pressed(request, lambda: PROPOSALS.withdraw(proposal, **act))
    elif posted(request, "recount"):
        pressed(request, lambda: studies.start(proposal=proposal, **act))
    elif not (saved(request, decision, decide) or saved(request, months, try_on)):
        if decision.is_bound:  # the page below shows the rates as they are now
            decision.data = {**request.POST.dict(), "rates_revision": stored.revision}
        waiting = proposal.is_waiting
        context = {
            "title": f"{proposal} #{pk}",
            "proposal": proposal,
            **review,
            "may_act": waiting and proposals.may_change_rates(request.reach),
            "decision": decision,
            "months": months if billed and not isinstance(proposal.change, HolidayChange) else None,
            "studies": [(s, effect.breakdowns(s.effect)) for s in latest],
            "revision": stored.revision,
        }
        return render(request, "office/setup/proposal.html", context)
    return redirect("office:proposal", pk)
