"""Keying in readings: a route's in a grid, or one account's."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponseBase, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from accounts.models import Account
from accounts.rules.columns import MONTH
from accounts.rules.state import TERMINATED
from billing.models import Reading
from billing.rules.doubts import CONFIRMABLE
from billing.rules.readings import CUT, READING_COLUMN, REGULAR
from common.texts import say
from events.close import loading
from events.readings import entering
from events.readings.entering import month_of_cut
from events.rules.foresight import months_ahead
from events.schedule.deadlines import NO_ROUTE
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.month.reading_form import ReadingForm, Sheet, correction_link, sheets_for
from faifa.office.month.scope import scope_of
from faifa.office.paging import paged
from faifa.office.requests.values import labelled_figures
from faifa.office.views import OfficeRequest, get_in_reach, go_back, staff_view
from formats.months import Month
from formats.reasons import Reason, Refused
from tariffs.store import current_rates

MOST_ROUTES = 500
MOST_ESTIMATED_AT_ONCE = 500
MOST_EXPLAINED = 5
READINGS_SHOWN = 13


@staff_view
def reading_grid(request: OfficeRequest) -> HttpResponseBase:
    scope, given_as = scope_of(request), request.GET.get("as", "")
    accounts = scope.within(Account.objects.exclude(status=TERMINATED), "office")
    names = accounts.order_by("route").values_list("route", flat=True).distinct()[:MOST_ROUTES]
    routes = [name or NO_ROUTE for name in names]
    route = request.GET.get("route", next(iter(routes), "")) or NO_ROUTE
    on_route = accounts.filter(route="" if route == NO_ROUTE else route).order_by("number")
    page = paged(request, on_route.select_related("customer"))
    sheets = sheets_for(page.rows, scope.month, given_as=given_as)
    rows = [ReadingForm(sheet, request.POST or None) for sheet in sheets]
    if request.method == "POST":
        typed = [row for row in rows if row.is_bound]
        left = [row for row in typed if not row.save(request.user, request.today)]
        if stored := len(typed) - len(left):
            messages.success(request, _("Readings stored: %(count)s.") % {"count": stored})
        if not left:
            _estimate(request, on_route, scope.month)
            return redirect(request.get_full_path())
        kept = {row.prefix: row for row in rows if row in left or not row.is_bound}
        sheets = sheets_for(page.rows, scope.month, given_as=given_as)
        rows = [kept.get(str(sheet.account.pk)) or ReadingForm(sheet) for sheet in sheets]
    context = {
        "scope": scope,
        "routes": list(dict.fromkeys([*routes, route])),
        "route": route,
        "given_as": given_as,
        "page": page,
        "rows": rows,
        "flagged": sum(row.is_bound for row in rows),
        "waiting": any(row.sheet.wants_reading for row in rows),
    }
    return render(request, "office/month/grid.html", context)


def _estimate(request: OfficeRequest, accounts: QuerySet[Account], month: Month) -> None:
    """`estimate` names one of these accounts, or is `rest` for all that are unread."""
    which = request.POST.get("estimate", "")
    if which != "rest":
        if not which.isdecimal():
            return
        accounts = accounts.filter(pk=int(which[:18]))
    read = Reading.objects.filter(account__in=accounts, month=month, kind=REGULAR)
    unread = list(accounts.exclude(pk__in=read.values("account"))[:MOST_ESTIMATED_AT_ONCE])
    done, refusals = 0, []
    for sheet in sheets_for(unread, month):
        if not sheet.wants_reading:
            continue
        try:
            entering.estimate(
                account=sheet.account, month=month, user=request.user, today=request.today
            )
            done += 1
        except Refused as refusal:
            refusals.append(f"{sheet.account.number}: {say(refusal.reason)}")
    summary = _("Estimated: %(done)s. Could not be estimated: %(left)s.")
    level = messages.WARNING if refusals else messages.SUCCESS
    messages.add_message(request, level, summary % {"done": done, "left": len(refusals)})
    for text in refusals[:MOST_EXPLAINED]:
        messages.warning(request, text)


class WhichReading(OfficeForm):
    month = ColumnField(MONTH)
    read_on = ColumnField(
        READING_COLUMN["read_on"], required=False, label=gettext_lazy("Date of a cut reading")
    )


def _sheet(request: OfficeRequest, account: Account) -> tuple[WhichReading, Sheet]:
    """The reading that the address asks for: with `read_on` a cut, otherwise the regular one."""
    usual = account.progress.next_month or Month.containing(request.today)
    which = WhichReading({"month": usual} | {k: v for k, v in request.GET.items() if v})
    which.is_valid()
    month: Month = which.cleaned_data.get("month") or usual
    cut_on = which.cleaned_data.get("read_on")
    month = month_of_cut(account, cut_on) if cut_on else month
    if not which.errors:
        which = WhichReading({"month": month, "read_on": cut_on})
    (sheet,) = sheets_for([account], month, given_as=request.GET.get("as", ""), cut_on=cut_on)
    return which, sheet


@staff_view
def new_reading(request: OfficeRequest, pk: int) -> HttpResponseBase:
    account = get_in_reach(request, Account.objects.select_related("customer", "progress"), pk=pk)
    which, sheet = _sheet(request, account)
    row = ReadingForm(sheet, request.POST or None)
    here = f"{reverse('office:new_reading', args=[pk])}?month={sheet.month}"
    if row.is_bound and row.save(request.user, request.today):
        messages.success(request, _("Readings stored: %(count)s.") % {"count": 1})
        return redirect(here)
    if "estimate" in request.POST and not row.is_bound:
        _estimate(request, Account.objects.filter(pk=pk), sheet.month)
        return redirect(here)
    latest = account.readings.order_by("-read_on")[:READINGS_SHOWN]
    doubts = _doubts_by_date(account, [reading for reading in latest if not reading.confirmed])
    context: dict[str, Any] = {
        "account": account,
        "which": which,
        "row": row,
        "is_cut": sheet.kind == CUT,
        "given_as": request.GET.get("as", ""),
        "latest": [
            (r, labelled_figures(r.fact), correction_link(r), doubts.get(str(r.read_on)))
            for r in latest
        ],
    }
    return render(request, "office/month/reading.html", context)


def _doubts_by_date(account: Account, unconfirmed: list[Reading]) -> dict[str, Reason]:
    if not unconfirmed:
        return {}
    first, last = unconfirmed[-1].month, unconfirmed[0].month
    member = loading.load_account(account.pk, first).member(account.pk)
    notes = (n for month in months_ahead(member, last + 1, current_rates()) for n in month.notes)
    return {str(note.figures["on"]): note for note in notes if note.code in CONFIRMABLE}


@staff_view
@require_POST
def check_reading(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """What is wrong or odd about a row, as soon as the clerk leaves it. Nothing is stored."""
    account = get_in_reach(request, Account.objects.select_related("progress"), pk=pk)
    row = ReadingForm(_sheet(request, account)[1], request.POST)
    row.check(request.today)
    return JsonResponse({"remarks": row.remarks, "wrong": bool(row.errors)})


@staff_view
@require_POST
def confirm_reading(request: OfficeRequest, pk: int) -> HttpResponseBase:
    reading = get_in_reach(request, Reading, "account__office", pk=pk)
    entering.confirm(reading=reading, user=request.user, today=request.today)
    messages.success(request, say(entering.READING_CONFIRMED(on=reading.read_on)))
    return go_back(request, "office:new_reading", reading.account_id)
