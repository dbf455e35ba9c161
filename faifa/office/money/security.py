"""Entering a guarantee, and a notice of the security that is required."""

from dataclasses import replace
from functools import partial
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.money.parties import ACCOUNTS, party_in_reach
from faifa.office.setup.editing import posted, saved
from faifa.office.views import OfficeRequest, staff_view
from formats.columns import Column
from formats.reasons import gettext_noop
from ledger import security
from ledger.rules.receipts import AMOUNT, PAYMENT_COLUMN


class GuaranteeForm(OfficeForm):
    reference = ColumnField(
        PAYMENT_COLUMN["reference"], label=gettext_lazy("Number of the guarantee"), required=True
    )
    amount = ColumnField(replace(AMOUNT, minimum=1), required=True)


class NoticeForm(OfficeForm):
    required = ColumnField(
        AMOUNT,
        label=gettext_lazy("Security required (baht)"),
        help_text=gettext_lazy("The whole amount, with what is held. 0 takes a notice back."),
        required=True,
    )
    noticed_on = ColumnField(
        Column("noticed_on", gettext_noop("Date the customer was told"), "date", required=True)
    )


@staff_view
def security_page(request: OfficeRequest, pk: int) -> HttpResponse:
    party = party_in_reach(request, ACCOUNTS, pk)
    if not party.summary.is_present:
        raise Http404
    act: dict[str, Any] = {"account": party.account, "user": request.user, "today": request.today}
    guarantee = GuaranteeForm(posted(request, "guarantee"))
    notice = NoticeForm(posted(request, "notice"), initial={"noticed_on": request.today})
    for form, store in ((guarantee, security.take_guarantee), (notice, security.give_notice)):
        if saved(request, form, partial(store, **act)):
            return redirect(f"{party.home}#security")
    context = {
        "title": _("Security"),
        "guarantee": guarantee,
        "notice": notice,
        "cash_page": party.address("key_receipt", pays="security"),
        "days": security.DAYS_TO_MAKE_UP,
    }
    return party.render(request, "security", context)
