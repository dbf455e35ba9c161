"""An account's load profiles, and the upload that turns one into readings."""

from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.history import Author
from accounts.models import Account
from accounts.rules.columns import MONTH
from accounts.texts import say
from billing.rules.profile import findings
from billing.rules.profile_files import read_profile
from billing.rules.readings import READING_COLUMN
from events import profiles
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.month import checked
from faifa.office.month.chart import chart_of
from faifa.office.month.keying import labelled_figures
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.dates import read_date
from formats.months import Month
from formats.reasons import Refused
from formats.tables import raw_rows
from tariffs.store import current_rates

_AS_IN_FILE = ("", _("As the file says"))
MONTHS_SHOWN = 13


class ProfileForm(OfficeForm):
    file = checked.UploadField()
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
        READING_COLUMN["kvar"], help_text=_("The month's highest, for the power-factor charge")
    )
    cut = ColumnField(
        READING_COLUMN["read_on"],
        required=False,
        label=_("Date of a cut reading"),
        help_text=_("Optional. Approved events get their cut readings anyway."),
    )


def _given(account: Account, file: checked.Checked) -> dict[str, Any]:
    options = file.options
    how: dict[str, Any] = {n: options[n] for n in ("unit", "stamps", "column") if n in options}
    return {
        "account": account,
        "month": Month.parse(options["month"]),
        "profile": read_profile(raw_rows(file.path, name=file.name), **how),
        "cuts": [read_date(options["cut"])] if "cut" in options else [],
        "kvar": Decimal(options["kvar"]) if "kvar" in options else None,
    }


def _preview(account: Account, file: checked.Checked) -> dict[str, Any]:
    given = _given(account, file)
    conversion = profiles.convert(**given)
    return {
        "month": given["month"],
        "file_name": file.name,
        "conversion": conversion,
        "readings": [(r, labelled_figures(r), r in conversion.new) for r in conversion.readings],
        "findings": conversion.findings,
        "chart": chart_of(conversion.profile, current_rates().holidays),
    }


def _stored(request: OfficeRequest, account: Account) -> dict[str, Any]:
    rows = account.load_profiles.order_by("-month")
    months = list(rows.values_list("month", flat=True)[:MONTHS_SHOWN])
    if not months:
        return {}
    month = next((m for m in months if str(m) == request.GET.get("month")), months[0])
    row, holidays = rows.get(month=month), current_rates().holidays
    return {
        "months": months[::-1],
        "month": month,
        "file_name": row.file_name,
        "findings": findings(row.profile, holidays=holidays),
        "chart": chart_of(row.profile, holidays),
    }


@staff_view
def account_profiles(request: OfficeRequest, pk: int) -> HttpResponseBase:
    account = get_in_reach(request, Account.objects.select_related("customer", "progress"), pk=pk)
    purpose, ticket = f"profile:{pk}", request.POST.get("ticket")
    form = ProfileForm(initial={"month": account.progress.next_month})
    if request.method == "POST" and not ticket:
        form = ProfileForm(request.POST, request.FILES)
    shown: dict[str, Any] = {}
    if ticket:
        file = checked.redeem(ticket, request.user, purpose)
        try:
            return _store(request, account, file)
        except Refused as refusal:
            messages.error(request, say(refusal.reason))
            shown = _preview(account, file) | {"ticket": ticket}
    elif form.is_valid():
        options = {name: str(v) for name, v in form.cleaned_data.items() if v and name != "file"}
        file = checked.keep(form.cleaned_data["file"], options)
        with form.refusals():
            shown = _preview(account, file) | {"ticket": file.ticket(request.user, purpose)}
        if form.errors:
            file.discard()
    context = {"account": account, "form": form} | (shown or _stored(request, account))
    return render(request, "office/month/profiles.html", context)


def _store(request: OfficeRequest, account: Account, file: checked.Checked) -> HttpResponseBase:
    conversion = profiles.store(
        **_given(account, file),
        file_name=file.name,
        accept_gaps="accept_gaps" in request.POST,
        author=Author.of(request.user),
        today=request.today,
    )
    file.discard()
    done = gettext("The load profile is stored. New readings: %(count)s.")
    messages.success(request, done % {"count": len(conversion.new)})
    return redirect(f"{request.path}?month={file.options['month']}")
