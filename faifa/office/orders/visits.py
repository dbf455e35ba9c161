"""Ordering a visit that needs no request: a test, an inspection or a cut reading."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.models import Account
from events.rules.kinds.columns import DATE, REASON
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.orders.choosing import kind_choices
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from service.orders import dispatching


class VisitForm(OfficeForm):
    kind = forms.ChoiceField(
        label=gettext_lazy("What is to be done"),
        choices=lambda: [("", "—"), *kind_choices(dispatching.WITHOUT_A_REQUEST)],
    )
    due_on = ColumnField(DATE, label=gettext_lazy("Due date"))
    reason = ColumnField(REASON, required=True)


@staff_view
def new_order(request: OfficeRequest, pk: int) -> HttpResponse:
    account = get_in_reach(request, Account.objects.select_related("customer"), pk=pk)
    form = VisitForm(request.POST or None, initial={"due_on": request.today})
    if form.is_valid():
        with form.refusals():
            order = dispatching.order_visit(
                account=account, **form.cleaned_data, user=request.user, today=request.today
            )
            messages.success(request, _("The work is ordered."))
            return redirect("office:order", order.pk)
    context = {"title": _("Order a visit"), "account": account, "form": form}
    return render(request, "office/orders/new.html", context)
