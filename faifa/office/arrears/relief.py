"""What holds one account's disconnection back: a promise to pay (N5), or a dispute (N4)."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from accounts.models import Account
from accounts.rules.roles import MANAGER
from common.texts import say, say_date
from events.rules.staff_work import DEFERRAL_FEE
from events.worklist import fees
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.columns import Column
from service.collecting import acts
from service.models import Deferral, Dispute
from service.rules.protection import DISPUTED


class Promise(OfficeForm):
    reference = ColumnField(
        Column("reference", gettext_noop("Paper reference"), required=True, length=200),
        help_text=gettext_lazy("The number of the customer's written promise."),
    )


class Opening(OfficeForm):
    text = ColumnField(
        Column("text", gettext_noop("What the customer disputes"), required=True, length=1000)
    )


class Ending(OfficeForm):
    outcome = ColumnField(Column("outcome", gettext_noop("Outcome"), required=True, length=1000))


def _by(request: OfficeRequest) -> dict[str, Any]:
    return {"user": request.user, "today": request.today}


def _show(request: OfficeRequest, template: str, **context: Any) -> HttpResponse:
    return render(request, f"office/arrears/{template}.html", context)


@staff_view
def defer(request: OfficeRequest, pk: int) -> HttpResponse:
    account, form = get_in_reach(request, Account, pk=pk), Promise(request.POST or None)
    earlier = list(Deferral.objects.filter(warning__account=account, warning__ended_on=None))
    if form.is_valid():
        with form.refusals():
            deferral = acts.defer(account=account, **form.cleaned_data, **_by(request))
            on = {"on": say_date(deferral.through)}
            if deferral in earlier:
                text = _("That promise was recorded already. It holds through %(on)s.")
                messages.warning(request, text % on)
            else:
                messages.success(request, _("The disconnection waits through %(on)s.") % on)
            return redirect("office:account", pk)
    fee = fees.amounts_on(request.today, [DEFERRAL_FEE])[DEFERRAL_FEE]
    return _show(request, "defer", account=account, form=form, earlier=earlier, fee=fee)


@staff_view
def open_dispute(request: OfficeRequest, pk: int) -> HttpResponse:
    account, form = get_in_reach(request, Account, pk=pk), Opening(request.POST or None)
    if form.is_valid():
        with form.refusals():
            dispute = acts.open_dispute(account=account, **form.cleaned_data, **_by(request))
            if dispute.text == form.cleaned_data["text"].strip():
                messages.success(request, _("The dispute is open. The account is protected."))
                return redirect("office:account", pk)
            unused = _("Your text was not stored. Add it to the account as a note.")
            form.add_error(None, f"{say(DISPUTED(on=dispute.opened_on))} {unused}")
    return _show(request, "open_dispute", account=account, form=form)


@staff_view
def end_dispute(request: OfficeRequest, pk: int) -> HttpResponse:
    dispute = get_in_reach(request, Dispute, "account__office", pk=pk)
    account, form = dispute.account, Ending(request.POST or None)
    request.reach.require(account.office_id, MANAGER)
    if dispute.ended_on:
        text = _("This dispute was ended already, with this outcome: %(outcome)s")
        messages.warning(request, text % {"outcome": dispute.outcome})
        return redirect("office:account", account.pk)
    if form.is_valid():
        with form.refusals():
            acts.end_dispute(dispute=dispute, **form.cleaned_data, **_by(request))
            messages.success(request, _("The dispute is ended."))
            return redirect("office:account", account.pk)
    return _show(request, "end_dispute", account=account, form=form, dispute=dispute)
