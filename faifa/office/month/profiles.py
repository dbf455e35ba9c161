"""An account's load profiles, and the upload that turns one into readings."""

from contextlib import suppress
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from accounts.rules.columns import MONTH
from billing.rules.readings import READING_COLUMN
from common.history import Author
from common.texts import say
from events.readings import profiles
from events.readings.profile_sources import read_files
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.month import checked
from faifa.office.month.chart import chart_of
from faifa.office.requests.values import labelled_figures
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.dates import read_date
from formats.months import Month
from formats.reasons import Refused
from tariffs.store import current_rates

_AS_IN_FILE = ("", _("As the file says"))
MONTHS_SHOWN = 13


class SeveralFiles(forms.FileInput):
    allow_multiple_selected = True


class UploadsField(checked.UploadField):
    def __init__(self) -> None:
        super().__init__()
        self.widget = SeveralFiles(self.widget.attrs)
        self.help_text = _("If the month comes in several files, choose them all at once.")

    def clean(self, data: Any, initial: Any = None) -> Any:
        clean_one = super().clean
        return [clean_one(upload, initial) for upload in data or [None]]


class ProfileForm(OfficeForm):
    file = UploadsField()
    month = ColumnField(MONTH)
    unit = forms.ChoiceField(
        label=_("The values are"),
        choices=(_AS_IN_FILE, ("kwh", _("kWh")), ("kw", _("kW"))),
        required=False,
    )
    stamps = forms.ChoiceField(
        label=_("Each time is"),
        choices=(
            _AS_IN_FILE,
            ("end", _("The end of its interval")),
            ("start", _("The start of its interval")),
        ),
        required=False,
    )
    column = forms.CharField(
        label=_("Header of the values"),
        help_text=_("Only if the file has several columns of values"),
        required=False,
        max_length=100,
    )
    kvar = ColumnField(
        READING_COLUMN["kvar"], help_text=_("The month's highest, if the file has no kvar")
    )
    cut = ColumnField(
        READING_COLUMN["read_on"],
        required=False,
        label=_("Date of a cut reading"),
        help_text=_("Optional. Approved events get their cut readings anyway."),
    )


def _given(account: Account, files: list[checked.Checked]) -> dict[str, Any]:
    options = files[0].options
    how: dict[str, Any] = {n: options[n] for n in ("unit", "stamps", "column") if n in options}
    return {
        "account": account,
        "month": Month.parse(options["month"]),
        "files": read_files([(file.name, file.path) for file in files], **how),
        "cuts": [read_date(options["cut"])] if "cut" in options else [],
        "kvar": Decimal(options["kvar"]) if "kvar" in options else None,
    }


def _preview(account: Account, files: list[checked.Checked]) -> dict[str, Any]:
    given = _given(account, files)
    conversion = profiles.convert(**given)
    return {
        "month": given["month"],
        "file_name": conversion.file_name,
        "conversion": conversion,
        "readings": [(r, labelled_figures(r)) for r in conversion.readings],
        "findings": conversion.findings,
        "chart": chart_of(conversion.profile, current_rates().holidays, conversion.meter),
    }


def _stored(request: OfficeRequest, account: Account) -> dict[str, Any]:
    rows = account.load_profiles.order_by("-month")
    months = list(rows.values_list("month", flat=True)[:MONTHS_SHOWN])
    if not months:
        return {}
    month = next((m for m in months if str(m) == request.GET.get("month")), months[0])
    row = rows.get(month=month)
    meter, findings = profiles.review(row)
    return {
        "months": months[::-1],
        "month": month,
        "file_name": row.file_name,
        "findings": findings,
        "chart": chart_of(row.profile, current_rates().holidays, meter),
    }


@staff_view
def account_profiles(request: OfficeRequest, pk: int) -> HttpResponseBase:
    account = get_in_reach(request, Account.objects.select_related("customer", "progress"), pk=pk)
    purpose, tickets = f"profile:{pk}", request.POST.getlist("ticket")
    form = ProfileForm(initial={"month": account.progress.next_month})
    if request.method == "POST" and not tickets:
        form = ProfileForm(request.POST, request.FILES)
    shown: dict[str, Any] = {}
    if tickets:
        files = [checked.redeem(ticket, request.user, purpose) for ticket in tickets]
        try:
            return _store(request, account, files)
        except Refused as refusal:
            messages.error(request, say(refusal.reason))
            with suppress(Refused):  # the same refusal, if the account has changed since the check
                shown = _preview(account, files) | {"ticket": tickets}
    elif form.is_valid():
        options = {
            n: str(v) for n, v in form.cleaned_data.items() if v not in (None, "") and n != "file"
        }
        files = [checked.keep(upload, options) for upload in form.cleaned_data["file"]]
        tickets = [file.ticket(request.user, purpose) for file in files]
        with form.refusals():
            shown = _preview(account, files) | {"ticket": tickets}
        for file in files if form.errors else ():
            file.discard()
    context = {"account": account, "form": form} | (shown or _stored(request, account))
    return render(request, "office/month/profiles.html", context)


def _store(
    request: OfficeRequest, account: Account, files: list[checked.Checked]
) -> HttpResponseBase:
    conversion = profiles.store(
        **_given(account, files),
        accept_gaps="accept_gaps" in request.POST,
        author=Author.of(request.user),
        today=request.today,
    )
    for file in files:
        file.discard()
    done = gettext("The load profile is stored. New readings: %(count)s.")
    messages.success(request, done % {"count": len(conversion.new)})
    return redirect(f"{request.path}?month={files[0].options['month']}")
