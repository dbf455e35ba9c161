"""The page of a request about money: what it would do, its history, and the decisions on it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from accounts.staff.approvals import APPROVED
from common.texts import label
from faifa.office.money import effects
from faifa.office.money.naming import Names
from faifa.office.money.parties import party_of
from faifa.office.requests.deciding import DONE, DecisionForm, decide, may_withdraw
from faifa.office.requests.together import money_in_reach
from faifa.office.views import OfficeRequest, staff_view
from formats.reasons import Refused
from ledger import foreseeing
from ledger.requests import MONEY


class MoneyDecisionForm(DecisionForm):
    """Such a request is short, so it is made again rather than returned and amended."""

    action = forms.ChoiceField(choices=[(code, DONE[code]) for code in DONE if code != "return"])


@staff_view
def request_page(request: OfficeRequest, pk: int) -> HttpResponse:
    asked, today = get_object_or_404(money_in_reach(request.reach), pk=pk), request.today
    form = MoneyDecisionForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with form.refusals():
            decide(request, MONEY, asked, **form.cleaned_data)
            messages.success(request, DONE[form.cleaned_data["action"]])
            return redirect("office:money_request", pk)
    party = party_of(asked.who, today)
    is_live = asked.is_waiting or asked.status == APPROVED
    context: dict[str, Any] = {
        "title": label(asked.kind),
        "asked": asked,
        "form": form,
        "versions": asked.history.select_related("history_user").order_by("history_id"),
        "may_decide": MONEY.waiting_for(request.reach).filter(pk=pk).exists(),
        "may_withdraw": is_live and may_withdraw(request, MONEY, asked),
        **effects.about(asked, Names(party)),
    }
    if asked.is_waiting:
        try:
            context["effect"] = effects.shown(foreseeing.effect_of(asked, party.settled, today))
        except Refused as refused:
            context["obstacle"] = refused.reason
    elif context["may_withdraw"]:
        undone = foreseeing.effect_of_withdrawing(asked, party.settled, today)
        context["withdrawal"] = effects.shown(undone)
    return party.render(request, "request", context)
