"""API tokens: staff make and revoke their own, and an administrator revokes anybody's."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext, gettext_lazy
from django.views.decorators.http import require_POST

from faifa import tokens
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.menu import Entry
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from faifa.scopes import SCOPES

TITLE = gettext_lazy("API tokens")


class TokenForm(OfficeForm):
    name = ColumnField(tokens.NAME, label=gettext_lazy("System that will use it"), required=True)
    expires_on = ColumnField(
        tokens.EXPIRES_ON, help_text=gettext_lazy("Day/month/year. Leave it empty for no end.")
    )
    scopes = forms.MultipleChoiceField(
        label=gettext_lazy("Limited to"),
        choices=[(name, gettext_lazy(scope.label)) for name, scope in SCOPES.items()],
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text=gettext_lazy("With none ticked, the token may make every call."),
    )


@staff_view
def list_tokens(request: OfficeRequest) -> HttpResponse:
    form, secret = TokenForm(request.POST if request.method == "POST" else None), ""
    if form.is_valid():
        with form.refusals():
            # Shown in this answer: a redirect would have to keep the secret somewhere.
            secret = tokens.create(user=request.user, author=request.author, **form.cleaned_data)[1]
            form = TokenForm()
    page = paged(request, tokens.managed_by(request.user))
    rows = [
        (
            token,
            [gettext(SCOPES[name].label) for name in token.scopes.split()],
            token.has_expired(timezone.localdate()),
        )
        for token in page.rows
    ]
    context = {"title": TITLE, "form": form, "secret": secret, "page": page, "rows": rows}
    return render(request, "office/tokens/list.html", context)


@staff_view
@require_POST
def revoke_token(request: OfficeRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(tokens.managed_by(request.user), pk=pk)
    tokens.revoke(token=token, author=request.author)
    messages.success(request, gettext("The token “%s” is revoked.") % token.name)
    return redirect("office:tokens")


urlpatterns = [
    path("tokens/", list_tokens, name="tokens"),
    path("tokens/<int:pk>/revoke/", revoke_token, name="revoke_token"),
]
MENU = [Entry(TITLE, "office:tokens", "setup")]
