"""A task that a member of staff opens, about an account or for an office."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.models import Account
from accounts.rules.columns import ACCOUNT
from accounts.searching import find_accounts
from events.rules.kinds.columns import DATE, REASON
from events.worklist.notes import open_task
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.offices_in_reach import office_field
from faifa.office.views import OfficeRequest, staff_view


class NewTaskForm(OfficeForm):
    text = ColumnField(REASON, label=gettext_lazy("What is to be done"), required=True)
    account = ColumnField(
        ACCOUNT,
        required=False,
        help_text=gettext_lazy("Its task goes to the account’s own office."),
    )
    due_on = ColumnField(DATE, label=gettext_lazy("Due date"), required=False)
    mine = forms.BooleanField(label=gettext_lazy("I will do it myself"), required=False)

    def __init__(self, request: OfficeRequest) -> None:
        super().__init__(request.POST or None, initial={"account": request.GET.get("account")})
        self.reach = request.reach
        self.fields["office"] = office_field(request.reach, required=True)
        self.order_fields(["text", "account", "office"])

    def clean_account(self) -> Account | None:
        if not (number := self.cleaned_data["account"]):
            return None
        known = find_accounts({number}).get(number)
        if known is None or known.office_id not in self.reach.roles:
            raise forms.ValidationError(_("Nothing in your offices matches."))
        return Account.objects.get(pk=known.id)


@staff_view
def new_task(request: OfficeRequest) -> HttpResponse:
    form = NewTaskForm(request)
    if form.is_valid():
        given = form.cleaned_data
        with form.refusals():
            task = open_task(
                about=given["account"] or given["office"],
                text=given["text"],
                due_on=given["due_on"],
                assignee=request.user if given["mine"] else None,
                user=request.user,
                today=request.today,
            )
            return redirect("office:task", task.pk)
    context = {"title": _("Open a task"), "form": form}
    return render(request, "office/requests/new_task.html", context)
