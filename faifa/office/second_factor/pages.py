"""A user's own second factor. An administrator resets one on the page of its user."""

from textwrap import wrap

import segno
from django import forms
from django.contrib import messages
from django.contrib.auth import authenticate
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from faifa import second_factor
from faifa.office.forms import OfficeForm
from faifa.office.second_factor.gate import PASSED, let_through
from faifa.office.views import OfficeRequest, go_back, signed_in_view

TITLE = _("Second factor")
OFFERED_KEY = "second_factor_offered"  # in the session, until a code shows that the phone has it


def _code_field(label: StrOrPromise) -> forms.CharField:
    attrs = {"autocomplete": "one-time-code", "inputmode": "numeric"}
    return forms.CharField(label=label, max_length=40, widget=forms.TextInput(attrs))


class CodeForm(OfficeForm):
    code = _code_field(_("Code from the app, or a recovery code"))


class EnrolForm(OfficeForm):
    """It asks for the password, so that nobody sets one up at a colleague's open screen."""

    password = forms.CharField(
        label=_("Password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )
    present_code = _code_field(_("Code from the old phone, or a recovery code"))
    code = _code_field(_("Code that the app shows after scanning"))

    def __init__(self, request: OfficeRequest, *, moving: bool) -> None:
        super().__init__(request.POST or None)
        self.request = request
        if not moving:
            del self.fields["present_code"]

    def clean_password(self) -> None:
        name, password = self.request.user.username, self.cleaned_data["password"]
        if not authenticate(self.request, username=name, password=password):
            raise forms.ValidationError(gettext("This is not your password."))


@signed_in_view
def ask_for_code(request: OfficeRequest) -> HttpResponse:
    before = second_factor.factor_of(request.user)
    if before is None or request.session.get(PASSED) == before.pk:
        return go_back(request, "office:home")
    form = CodeForm(request.POST or None)
    form.fields["code"].widget.attrs["autofocus"] = True
    if form.is_valid():
        with form.refusals():
            factor = second_factor.check(user=request.user, code=form.cleaned_data["code"])
            let_through(request, factor)
            if (left := factor.recovery_codes_left) < before.recovery_codes_left:
                told = gettext(
                    "That recovery code is now used up. Codes left: %s. To make new ones or move "
                    "to a new phone, open “Second factor” under your name."
                )
                messages.warning(request, told % left)
            return go_back(request, "office:home")
    return render(request, "office/second_factor/code.html", {"title": TITLE, "form": form})


@signed_in_view
def overview(request: OfficeRequest) -> HttpResponse:
    form = CodeForm(request.POST or None)
    if form.is_valid():
        with form.refusals():
            code = form.cleaned_data["code"]
            return _show(request, second_factor.renew_recovery_codes(user=request.user, code=code))
    context = {"title": TITLE, "form": form, "factor": second_factor.factor_of(request.user)}
    return render(request, "office/second_factor/overview.html", context)


@signed_in_view
def enrol(request: OfficeRequest) -> HttpResponse:
    if request.method == "POST" and OFFERED_KEY not in request.session:  # sent twice
        return redirect("office:second_factor")
    key = request.session.setdefault(OFFERED_KEY, second_factor.new_key())
    moving = second_factor.factor_of(request.user) is not None
    form = EnrolForm(request, moving=moving)
    if form.is_valid():
        with form.refusals():
            code, present = form.cleaned_data["code"], form.cleaned_data.get("present_code")
            factor, codes = second_factor.enrol(
                user=request.user, key=key, code=code, present_code=present
            )
            del request.session[OFFERED_KEY]
            let_through(request, factor)
            return _show(request, codes)
    square = segno.make_qr(second_factor.key_to_scan(key, request.user), error="m")
    context = {
        "title": _("Move to a new phone") if moving else _("Set up a second factor"),
        "form": form,
        "moving": moving,
        "square": square.svg_inline(scale=4, light="#fff", title=gettext("QR code for the app")),
        "key": " ".join(wrap(second_factor.key_to_type(key), 4)),
    }
    return render(request, "office/second_factor/enrol.html", context)


def _show(request: OfficeRequest, codes: list[str]) -> HttpResponse:
    """In this answer: a redirect would have to keep the codes somewhere."""
    context = {"title": _("Recovery codes"), "codes": codes}
    return render(request, "office/second_factor/recovery_codes.html", context)
