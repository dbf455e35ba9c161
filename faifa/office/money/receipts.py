"""A clerk keys the receipt that a cashier gave."""

import json
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.texts import say
from faifa.office.forms import ColumnField, OfficeForm, typed
from faifa.office.money.charges import unpaid_rows
from faifa.office.money.naming import Names, key_of
from faifa.office.money.parties import Party, party_in_reach, party_of
from faifa.office.views import OfficeRequest, staff_view
from formats.thai import show_baht
from ledger.payments import take_payment
from ledger.rules.entries import ADJUSTMENT, FEES, OPENING, SECURITY_PAID
from ledger.rules.receipts import PAYMENT_COLUMN, Payment, channel_named, fault_in
from ledger.rules.standing import Standing

OLDEST, SECURITY = "oldest", "security"


class ReceiptForm(OfficeForm):
    reference = ColumnField(
        PAYMENT_COLUMN["reference"], label=gettext_lazy("Receipt number"), required=True
    )
    pays = forms.ChoiceField(label=gettext_lazy("What it pays"))
    amount = ColumnField(PAYMENT_COLUMN["amount"], required=True)
    paid_on = ColumnField(PAYMENT_COLUMN["paid_on"], required=True)
    channel = ColumnField(
        PAYMENT_COLUMN["channel"], help_text=gettext_lazy("Leave it empty for our own counter.")
    )

    def __init__(self, request: OfficeRequest, party: Party) -> None:
        super().__init__(request.POST or None)
        self.party, self.names, self.today = party, Names(party), request.today
        # A charge that is paid stays valid, or the same form sent twice would be an error.
        self.naming = {
            key_of(charge): naming
            for charge, standing in self.names.standings.items()
            if (naming := self._naming(standing))
        }
        offered = self._offered()
        field = self.fields["pays"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [(key, key) for key in (*self.naming, *offered)]
        field.widget.choices = [(key, name) for key, (name, _baht) in offered.items()]
        amounts = {key: typed(baht) for key, (_name, baht) in offered.items()}
        field.widget.attrs["data-amounts"] = json.dumps(amounts)
        self.fields["reference"].widget.attrs["autofocus"] = not self.is_bound
        self.has_choices = bool(offered)
        pays = request.GET.get("pays", "")
        pays = pays if pays in offered else next(iter(offered), "")
        self.initial = {"pays": pays, "amount": amounts.get(pays), "paid_on": request.today}

    def _offered(self) -> dict[str, tuple[str, Decimal | None]]:
        """Each choice's name, and the amount to start from.

        Money that names nothing is the present owner's (L6), so a former owner's names a charge.
        """
        summary, found = self.party.summary, dict[str, tuple[str, Decimal | None]]()
        if summary.is_present:
            owed = summary.settled.balance
            found[OLDEST] = _("Whatever is due first"), owed if owed > 0 else None
        for row in unpaid_rows(self.names):
            if (key := key_of(row.standing.charge)) in self.naming:
                found[key] = f"{row.name} · {show_baht(row.standing.unpaid)}", row.standing.unpaid
        for charge, standing in self.names.standings.items():
            if standing.written_off and not summary.is_present and key_of(charge) in self.naming:
                name = f"{self.names.charge(charge)} · {_('Written off')}"
                found.setdefault(key_of(charge), (name, None))
        if summary.is_present and summary.tenancy:
            lacking = summary.shortfall
            found[SECURITY] = _("Security in cash"), lacking.amount if lacking else None
        return found

    def _naming(self, standing: Standing) -> dict[str, Any]:
        """What a `Payment` says to name this charge."""
        month = standing.charge.month
        if month and month in self.names.in_force:
            return {"bill": self.names.in_force[month].number}
        own = [e.id for e in standing.entries if e.kind in (*FEES, OPENING, ADJUSTMENT)]
        return {"charge_id": own[0]} if own and self.party.account else {}

    def clean(self) -> None:
        if self.errors:
            return
        given = self.cleaned_data
        about = {"kind": SECURITY_PAID} if given["pays"] == SECURITY else {}
        self.payment = Payment(
            given["reference"],
            channel_named(given["channel"]),
            given["paid_on"],
            given["amount"],
            self.party.number,
            **self.naming.get(given["pays"], about),
        )
        if fault := fault_in(self.payment, self.today):
            self.add_error(fault[0], say(fault[1]))


@staff_view
def key_receipt(request: OfficeRequest, holder: str, pk: str) -> HttpResponse:
    party = party_in_reach(request, holder, pk)
    form = ReceiptForm(request, party)
    if form.is_valid():
        with form.refusals():
            return redirect(_take(request, party, form.payment).home)
    return party.render(request, "receipt", {"title": _("Key a receipt"), "form": form})


def _take(request: OfficeRequest, party: Party, payment: Payment) -> Party:
    """Says what came of it, and returns whose it is."""
    receipt, taken = take_payment(payment=payment, user=request.user, today=request.today)
    figures = {"reference": payment.reference, "baht": show_baht(payment.amount)}
    if receipt.reversal:
        text = _("Receipt %(reference)s was reversed, and stays so. Use a new number.")
        messages.error(request, text % figures)
        return party
    if taken.known:
        text = _("Receipt %(reference)s was stored before. It counts once.")
        messages.warning(request, text % figures)
        return party
    messages.success(request, _("Receipt %(reference)s is stored: %(baht)s baht.") % figures)
    payer = party_of(receipt.first.who, request.today)
    if payer.who != party.who:
        text = _("It went to %(name)s, who held the account on the day of payment.")
        messages.warning(request, text % {"name": payer.name})
    if payer.settled.credit and payment.kind != SECURITY_PAID:
        text = _("That leaves a credit of %(baht)s baht. If you mistyped, reverse the payment.")
        messages.warning(request, text % {"baht": show_baht(payer.settled.credit)})
    return payer
