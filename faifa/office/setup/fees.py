"""The amounts of fees and head office's other numbers, which all staff can read."""

from functools import partial
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from events.models import Fee
from events.rules.staff_work import FEES
from events.worklist.fees import FEE_AMOUNT, FEE_KIND, SHIPPED, remove_fee, set_fee
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.setup.editing import changes, posted, pressed, saved
from faifa.office.views import OfficeRequest, staff_view
from formats.columns import Column
from ledger.debtors import offices_with_ledger
from ledger.models import Policy
from ledger.policy import POLICY_COLUMNS, may_set_policy, set_policy


class FeeForm(OfficeForm):
    kind = ColumnField(FEE_KIND)
    baht = ColumnField(FEE_AMOUNT)
    from_on = ColumnField(Column("from_on", gettext_noop("From"), "date", required=True))


@staff_view
def fees(request: OfficeRequest) -> HttpResponse:
    may_set, stored = may_set_policy(request.reach), list(Fee.objects.order_by("-from_on"))
    if request.method == "POST" and not may_set:
        raise PermissionDenied
    who: dict[str, Any] = {"author": request.author, "today": request.today}
    for fee in stored:
        if posted(request, f"remove-{fee.pk}"):
            pressed(request, partial(remove_fee, fee=fee, **who))
            return redirect("office:fees")
    form = FeeForm(posted(request, "set"), initial={"from_on": request.today})
    if saved(request, form, partial(set_fee, **who)):
        return redirect("office:fees")
    policy = Policy.current()
    numbers = {column.name: getattr(policy, column.name) for column in POLICY_COLUMNS}
    policy_form = OfficeForm(posted(request, "policy"), initial=numbers)
    policy_form.add_columns(POLICY_COLUMNS)
    if saved(request, policy_form, lambda **new: set_policy(values=new, **who)):
        return redirect("office:fees")
    in_force = {fee.kind: fee for fee in reversed(stored) if fee.from_on <= request.today}
    context = {
        "title": _("Fees"),
        "kinds": [
            (kind, [fee for fee in stored if fee.kind == kind], SHIPPED.get(kind)) for kind in FEES
        ],
        "in_force": list(in_force.values()),
        "entered_now": list(in_force),
        "policy": policy_form if offices_with_ledger() else None,
        "form": form if may_set else None,
        "changes": changes(Fee.history.all(), Policy.history.all()),
    }
    return render(request, "office/setup/fees.html", context)
