"""Holding an account by hand, and releasing it. The buttons are on other pages."""

from django.contrib import messages
from django.http import HttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts.models import Account
from events.close import manual_holds
from events.rules.kinds.columns import REASON
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.views import OfficeRequest, get_in_reach, go_back, staff_view


class HoldForm(OfficeForm):
    reason = ColumnField(REASON)


@staff_view
@require_POST
def hold_account(request: OfficeRequest, pk: int) -> HttpResponse:
    account, form = get_in_reach(request, Account, pk=pk), HoldForm(request.POST)
    if form.is_valid():
        with form.refusals("reason"):
            reason = form.cleaned_data["reason"] or ""
            manual_holds.hold(
                account=account, reason=reason, user=request.user, today=request.today
            )
            messages.success(request, _("The account is held: no bill is issued or cancelled."))
    for error in form.errors.get("reason", ()):
        messages.error(request, str(error))
    return go_back(request, "office:account", pk)


@staff_view
@require_POST
def release_account(request: OfficeRequest, pk: int) -> HttpResponse:
    account = get_in_reach(request, Account, pk=pk)
    manual_holds.release(account=account, user=request.user, today=request.today)
    messages.success(request, _("The hold is released."))
    return go_back(request, "office:account", pk)
