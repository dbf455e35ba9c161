"""An account's notes and complaints."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from events.rules.kinds.columns import DATE, REASON
from events.worklist.notes import write_note
from faifa.office.accounts.account import account_in_reach
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view


class AccountNoteForm(OfficeForm):
    text = ColumnField(REASON, label=gettext_lazy("Note"), required=True)
    on = ColumnField(DATE, label=gettext_lazy("Date"))
    is_complaint = forms.BooleanField(
        label=gettext_lazy("It is a complaint"),
        required=False,
        help_text=gettext_lazy(
            "A complaint stays in the task list until somebody has answered it."
        ),
    )


@staff_view
def account_notes(request: OfficeRequest, pk: int) -> HttpResponse:
    account = account_in_reach(request, pk)
    form = AccountNoteForm(request.POST or None, initial={"on": request.today})
    if form.is_valid():
        with form.refusals():
            write_note(account=account, user=request.user, today=request.today, **form.cleaned_data)
            messages.success(request, _("The note is added."))
            return redirect("office:account_notes", pk)
    notes = account.notes.select_related("user", "complaint").order_by("-on", "-pk")
    context = {"account": account, "form": form, "page": paged(request, notes)}
    return render(request, "office/accounts/notes.html", context)
