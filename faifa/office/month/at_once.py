"""Bill now: one account's final amount, and then its bill, while the customer waits."""

from django.contrib import messages
from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts.models import Account
from accounts.rules.state import TERMINATED
from accounts.staff.approvals import APPROVED, PENDING
from billing.explaining.worded_lines import lines_of
from events.close import at_once
from events.models.requests import WITH_CREW
from faifa.office.month.remedies import Held, remedies_for
from faifa.office.views import OfficeRequest, get_in_reach, refusal_told, staff_view
from formats.money import ZERO

BILLS_SHOWN = 3


@staff_view
def bill_now(request: OfficeRequest, pk: int) -> HttpResponseBase:
    account, today = get_in_reach(request, Account, "office", pk=pk), request.today
    if request.method == "POST":
        shown = request.POST.get("shown", "")
        with refusal_told(request):
            if at_once.bill_now(account, shown=shown, user=request.user, today=today):
                messages.success(request, _("The bill has been issued."))
        return redirect("office:bill_now", pk)
    plan = at_once.preview(account, today)
    held = [Held(pk, plan.hold.month, plan.hold.reason)] if plan.hold else []
    leaving = account.events.filter(kind__in=at_once.LEAVING).order_by("on", "pk")
    unbilled = leaving.filter(status=APPROVED)
    if plan.last_closed.closed_on:
        unbilled = unbilled.filter(on__gt=plan.last_closed.closed_on)
    role = at_once.role_needed(account, request.user, today)
    context = {
        "account": account,
        "plan": plan,
        "bills": [(bill, old, lines_of(bill)) for bill, old in plan.issue],
        "total": sum((bill.total for bill, _old in plan.issue), ZERO),
        "shown": at_once.summary(plan),
        "remedy": next(iter(remedies_for(held)), None),
        "may_issue": request.reach.has(role, account.office_id),
        "pending": leaving.filter(status__in=(PENDING, WITH_CREW)).first(),
        "unbilled": unbilled.first(),
        "is_over": plan.last_closed.status == TERMINATED,
        "issued": account.bills.filter(cancelled_at=None).order_by("-month")[:BILLS_SHOWN],
    }
    return render(request, "office/month/bill_now.html", context)
