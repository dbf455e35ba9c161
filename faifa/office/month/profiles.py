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
from common.models import DONE, Job
from events.readings import profiles
from faifa.imports import profile_job
from faifa.imports.jobs import GONE
from faifa.imports.profile_job import ReadProfile
from faifa.office.forms import ColumnField, OfficeForm, id_in
from faifa.office.jobs import find_job
from faifa.office.month.chart import chart_of
from faifa.office.month.checked import UploadField
from faifa.office.requests.sending_form import ManyFiles
from faifa.office.requests.values import labelled_figures
from faifa.office.views import OfficeRequest, get_in_reach, refusal_told, staff_view
from formats.dates import read_date
from formats.months import Month
from formats.reasons import Refused
from tariffs.store import current_rates

_AS_IN_FILE = ("", _("As the file says"))
MONTHS_SHOWN = 13


class UploadsField(UploadField):
    def clean(self, data: Any, initial: Any = None) -> Any:
        clean_one = super().clean
        return [clean_one(upload, initial) for upload in data or [None]]


class ProfileForm(OfficeForm):
    file = UploadsField(
        ManyFiles, help_text=_("If the month comes in several files, choose them all at once.")
    )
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


def _given(account: Account, check: Job) -> dict[str, Any]:
    options = check.options
    return {
        "account": account,
        "month": Month.parse(options["month"]),
        "files": profile_job.sources_of(check),
        "cuts": [read_date(options["cut"])] if "cut" in options else [],
        "kvar": Decimal(options["kvar"]) if "kvar" in options else None,
    }


def _preview(account: Account, check: Job) -> dict[str, Any]:
    given = _given(account, check)
    conversion = profiles.convert(**given)
    return {
        "ticket": check.pk,
        "file_count": len(given["files"]),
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


def _account(request: OfficeRequest, pk: int | None) -> Account:
    return get_in_reach(request, Account.objects.select_related("customer", "progress"), pk=pk)


@staff_view
def account_profiles(request: OfficeRequest, pk: int) -> HttpResponseBase:
    account = _account(request, pk)
    form = ProfileForm(initial={"month": account.progress.next_month})
    if "ticket" in request.POST:
        return _store(request, account, form)
    if request.method == "POST":
        form = ProfileForm(request.POST, request.FILES)
    if not form.is_valid():
        return _page(request, account, form, {})
    uploads = form.cleaned_data.pop("file")
    options = {name: str(v) for name, v in form.cleaned_data.items() if v not in (None, "")}
    check = profile_job.start(account, uploads, options, author=request.author, today=request.today)
    return _checked(request, account, form, check)


@staff_view
def checked_profile(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """Where the job's page leads, once a worker has read the files."""
    check = find_job(request, pk=pk, kind=ReadProfile.code)
    form = ProfileForm(initial=check.options | {"month": Month.parse(check.options["month"])})
    return _checked(request, _account(request, check.subject), form, check)


def _checked(
    request: OfficeRequest, account: Account, form: ProfileForm, check: Job
) -> HttpResponseBase:
    if not check.is_done:
        return redirect("office:job", check.pk)
    shown = {}
    with refusal_told(request):
        shown = _preview(account, check)
    return _page(request, account, form, shown)


def _page(
    request: OfficeRequest, account: Account, form: ProfileForm, shown: dict[str, Any]
) -> HttpResponseBase:
    context = {"account": account, "form": form} | (shown or _stored(request, account))
    return render(request, "office/month/profiles.html", context)


def _store(request: OfficeRequest, account: Account, form: ProfileForm) -> HttpResponseBase:
    """The ticket is the id of the user's own check, for this account."""
    own = Job.objects.filter(kind=ReadProfile.code, subject=account.pk, user=request.user)
    if not (check := own.filter(pk=id_in(request.POST["ticket"]), status=DONE).first()):
        raise Refused(GONE())
    with refusal_told(request):
        conversion = profiles.store(
            **_given(account, check),
            accept_gaps="accept_gaps" in request.POST,
            author=request.author,
            today=request.today,
        )
        profile_job.discard(check)
        done = gettext("The load profile is stored. New readings: %(count)s.")
        messages.success(request, done % {"count": len(conversion.new)})
        return redirect(f"{request.path}?month={check.options['month']}")
    shown = {}
    with suppress(Refused):  # the same refusal, if the account has changed since the check
        shown = _preview(account, check)
    return _page(request, account, form, shown)
