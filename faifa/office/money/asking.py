"""The form for a request about money: a preview first, and then the sending."""

import hashlib
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.texts import label
from events.rules.kinds.columns import REASON
from faifa.office.forms import ColumnField, OfficeForm, TokenField
from faifa.office.money import effects
from faifa.office.money.charges import unpaid_rows
from faifa.office.money.naming import Names, key_of
from faifa.office.money.parties import party_in_reach
from faifa.office.views import OfficeRequest, staff_view
from formats.columns import Column
from formats.months import Month
from formats.reasons import gettext_noop
from formats.thai import show_baht
from ledger import foreseeing, requests
from ledger.models import REQUEST_KINDS, MoneyRequest
from ledger.rules.plans import MOST_PARTS
from ledger.rules.receipts import AMOUNT

PLAN_COLUMNS = (
    Column("parts", gettext_noop("Number of instalments"), "whole", minimum=1, maximum=MOST_PARTS),
    Column("first_due_on", gettext_noop("First instalment due"), "date"),
)
LEADS = {
    requests.REFUND: gettext_lazy("The cashier repays a credit once this is approved."),
    requests.PLAN: gettext_lazy(
        "Equal monthly parts, with no interest. If one is missed, the old due dates come back."
    ),
    requests.WRITE_OFF: gettext_lazy(
        "A former customer's debt is no longer collected. Money that comes later is a recovery."
    ),
    requests.APPLY_SECURITY: gettext_lazy("Cash security settles what is due first."),
    requests.REPAY_SECURITY: gettext_lazy("The cashier repays the security once this is approved."),
    requests.RELEASE_GUARANTEE: gettext_lazy("The guarantee no longer counts as security."),
}


class AskForm(OfficeForm):
    token = TokenField()

    def __init__(self, request: OfficeRequest, kind: str, names: Names) -> None:
        super().__init__(request.POST or None)
        self.kind, self.party, today = kind, names.party, request.today
        rows = unpaid_rows(names)
        self.charges = {key_of(row.standing.charge): row.standing.charge for row in rows}
        if kind in requests.ON_CHARGES:
            self.fields["charges"] = forms.MultipleChoiceField(
                label=_("Bills and fees"),
                choices=[
                    (key, f"{row.name} · {show_baht(row.standing.unpaid)}")
                    for key, row in zip(self.charges, rows, strict=True)
                ],
                initial=list(self.charges),
                widget=forms.CheckboxSelectMultiple,
                error_messages={"invalid_choice": _("One of them has just been paid. Look again.")},
            )
        else:
            most = requests.most_for(kind, self.party.settled)
            self.fields["amount"] = ColumnField(AMOUNT, required=True, initial=most)
        if kind == requests.PLAN:
            self.add_columns(PLAN_COLUMNS, required=True)
            self.initial["first_due_on"] = (Month.containing(today) + 1).day(today.day)
        self.fields["reason"] = ColumnField(REASON, required=True)

    def draft(self) -> MoneyRequest:
        values: dict[str, Any] = {k: v for k, v in self.cleaned_data.items() if k != "token"}
        values["charges"] = [self.charges[key] for key in values.get("charges", ())]
        party = self.party
        return requests.draft(who=party.who, kind=self.kind, today=party.summary.today, **values)


def _digest(draft: MoneyRequest) -> str:
    """Of all that the preview shows."""
    figures = f"{draft.amount:.2f}", draft.charges, draft.parts, draft.first_due_on
    return hashlib.blake2b(repr(figures).encode(), digest_size=12).hexdigest()


@staff_view
def ask(request: OfficeRequest, holder: str, pk: str, kind: str) -> HttpResponse:
    party, today = party_in_reach(request, holder, pk), request.today
    if kind not in REQUEST_KINDS:
        raise Http404
    names = Names(party)
    form = AskForm(request, kind, names)
    context: dict[str, Any] = {"title": label(kind), "lead": LEADS[kind], "form": form}
    if form.is_valid():
        with form.refusals():
            draft = form.draft()
            draft.requested_by, digest = request.user, _digest(draft)
            sending = request.POST.get("action") == "send"
            if sending and request.POST.get("previewed") == digest:
                token = f"{form.cleaned_data['token']}:{digest}"
                sent = requests.submit(request=draft, user=request.user, today=today, token=token)
                messages.success(request, _("The request is sent for approval."))
                return redirect("office:money_request", sent.pk)
            effect = effects.shown(foreseeing.effect_of(draft, party.settled, today))
            context |= effects.about(draft, names)
            context |= {"effect": effect, "digest": digest, "not_sent": sending}
    elif not form.is_bound:
        context["obstacle"] = foreseeing.obstacle_to(kind, party.who, party.settled, today)
        context["waiting"] = next(
            (r for r in party.requests.filter(kind=kind) if r.is_waiting), None
        )
    return party.render(request, "ask", context)
