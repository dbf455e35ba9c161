"""Keying in readings: a route's in a grid, or one account's."""

from statistics import mode
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponseBase, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from accounts.models import Account, Route
from accounts.rules.columns import MONTH
from accounts.rules.state import TERMINATED
from accounts.walking_order import WALKING_ORDER
from billing.models import Reading
from billing.rules.doubts import CONFIRMABLE
from billing.rules.readings import CUT, READING_COLUMN, REGULAR
from common.texts import say
from events.close import loading
from events.readings import entering
from events.readings.entering import month_of_cut
from events.readings.sheets import SheetRow, rows_for
from events.rules.foresight import months_ahead
from events.schedule.deadlines import NO_ROUTE
from faifa.office.forms import ColumnField, OfficeForm, typed
from faifa.office.month.reading_form import PAGE_DATE, ReadingForm, correction_link
from faifa.office.month.scope import Scope, scope_of
from faifa.office.paging import paged
from faifa.office.requests.values import labelled_figures
from faifa.office.views import OfficeRequest, get_in_reach, go_back, staff_view
from formats.months import Month
from formats.reasons import Reason, Refused
from tariffs.store import current_rates

MOST_ROUTES = 500
MOST_TRIED = 5  # routes, for the first that still has an account
MOST_ESTIMATED_AT_ONCE = 500
MOST_EXPLAINED = 5
READINGS_SHOWN = 13
RECEIVED = (
    "keying_received"  # tells the next page that the browser may drop its copy of the figures
)


class PageDate(OfficeForm):
    page_date = ColumnField(READING_COLUMN["read_on"], required=False, help_text="")


@staff_view
def reading_grid(request: OfficeRequest) -> HttpResponseBase:
    scope, given_as = scope_of(request), request.GET.get("as", "")
    routes, route, accounts = _routes_and_accounts(scope, request.GET.get("route"))
    page = paged(request, accounts.defer(*Account.HEAVY).order_by("office", *WALKING_ORDER))
    sheets = rows_for(page.rows, scope.month)
    # No meter is read in the future, so a route that is read early is offered today's date.
    days = {
        each.account.pk: min(each.due_on, request.today)
        for each in sheets
        if each.due_on and each.wants_reading
    }
    usual = mode(days.values()) if days else None

    def form_for(sheet: SheetRow, data: Any) -> ReadingForm:
        own = days.get(sheet.account.pk)
        return ReadingForm(sheet, data, given_as=given_as, read_on=None if own == usual else own)

    rows = [form_for(sheet, request.POST or None) for sheet in sheets]
    typed_date = request.POST.get(PAGE_DATE, request.GET.get(PAGE_DATE))
    if request.method == "POST":
        if not (left := _store(request, rows, accounts, scope.month)):
            query = request.GET.copy()
            query[PAGE_DATE] = typed_date or ""  # for the route's next page
            return redirect(f"{request.path}?{query.urlencode()}")
        sheets = rows_for(page.rows, scope.month)
        rows = [left.get(sheet.account.pk) or form_for(sheet, None) for sheet in sheets]
    context = {
        "scope": scope,
        "routes": routes,
        "route": route,
        "route_row": Route.objects.filter(office=page.rows[0].office_id, code=route).first()
        if page.rows
        else None,
        "given_as": given_as,
        "page": page,
        "rows": rows,
        "date_form": PageDate({PAGE_DATE: typed_date or typed(usual)}),
        "flagged": sum(row.is_bound for row in rows),
        "waiting": any(row.sheet.wants_reading for row in rows) or page.next or page.previous,
        "received": request.session.pop(RECEIVED, False),
    }
    return render(request, "office/month/grid.html", context)


def _routes_and_accounts(
    scope: Scope, asked: str | None
) -> tuple[list[str], str, QuerySet[Account]]:
    """The routes to offer, the one to show, and its accounts. Another office's gives the first."""
    accounts = scope.within(Account.objects.exclude(status=TERMINATED), "office")

    def on(route: str) -> QuerySet[Account]:
        return accounts.filter(route="" if route == NO_ROUTE else route)

    codes = scope.within(Route.objects.order_by("code"), "office").values_list("code", flat=True)
    routes = [*codes.distinct()[:MOST_ROUTES], *([NO_ROUTE] if on(NO_ROUTE).exists() else [])]
    wanted = [] if asked is None else [asked or NO_ROUTE]
    tried = (*wanted, *routes[:MOST_TRIED], *routes[-1:])
    route = next((code for code in tried if on(code).exists()), routes[0] if routes else NO_ROUTE)
    return list(dict.fromkeys([*routes, route])), route, on(route)


def _store(
    request: OfficeRequest, rows: list[ReadingForm], accounts: QuerySet[Account], month: Month
) -> dict[int, ReadingForm]:
    """Store what was sent, and return the rows that must be looked at again, by account id."""
    filled = [row for row in rows if row.is_bound]
    left = {r.sheet.account.pk: r for r in filled if not r.save(request.user, request.today)}
    if stored := len(filled) - len(left):
        messages.success(request, _("Readings stored: %(count)s.") % {"count": stored})
    if noted := sum(row.save_remark(request.POST, request.user, request.today) for row in rows):
        messages.success(request, _("Remarks changed: %(count)s.") % {"count": noted})
    which = request.POST.get("estimate", "")
    if which == "rest":  # a meter with a figure still to mend has been read
        _estimate(request, accounts.exclude(pk__in=left), month)
    elif which.isdecimal() and _estimate(request, accounts.filter(pk=int(which[:18])), month):
        left.pop(int(which[:18]), None)
    request.session[RECEIVED] = True
    return left


def _estimate(request: OfficeRequest, accounts: QuerySet[Account], month: Month) -> int:
    """Those of these accounts that are unread. Returns how many were estimated."""
    read = Reading.objects.filter(account__in=accounts, month=month, kind=REGULAR)
    unread = list(accounts.exclude(pk__in=read.values("account"))[:MOST_ESTIMATED_AT_ONCE])
    done, refusals = 0, []
    for sheet in rows_for(unread, month):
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
    return done


class WhichReading(OfficeForm):
    month = ColumnField(MONTH)
    read_on = ColumnField(
        READING_COLUMN["read_on"], required=False, label=gettext_lazy("Date of a cut reading")
    )


def _form(request: OfficeRequest, account: Account) -> tuple[WhichReading, ReadingForm]:
    """The reading that the address asks for: with `read_on` a cut, otherwise the regular one."""
    usual = account.progress.next_month or Month.containing(request.today)
    which = WhichReading({"month": usual} | {k: v for k, v in request.GET.items() if v})
    which.is_valid()
    month: Month = which.cleaned_data.get("month") or usual
    cut_on = which.cleaned_data.get("read_on")
    month = month_of_cut(account, cut_on) if cut_on else month
    if not which.errors:
        which = WhichReading({"month": month, "read_on": cut_on})
    (sheet,) = rows_for([account], month, cut_on=cut_on)
    given_as = request.GET.get("as", "")
    read_on = cut_on or (sheet.due_on and min(sheet.due_on, request.today))
    return which, ReadingForm(sheet, request.POST or None, given_as=given_as, read_on=read_on)


@staff_view
def new_reading(request: OfficeRequest, pk: int) -> HttpResponseBase:
    account = get_in_reach(request, Account.objects.select_related("customer", "progress"), pk=pk)
    which, row = _form(request, account)
    sheet = row.sheet
    here = f"{reverse('office:new_reading', args=[pk])}?month={sheet.month}"
    if request.method == "POST":
        if not _store(request, [row], Account.objects.filter(pk=pk), sheet.month):
            return redirect(
                request.get_full_path() if sheet.kind == CUT and not row.is_bound else here
            )
        sheet.remark = account.remarks.filter(month=sheet.month).first()
    latest = account.readings.order_by("-read_on")[:READINGS_SHOWN]
    doubts = _doubts_by_date(account, [reading for reading in latest if not reading.confirmed])
    context: dict[str, Any] = {
        "account": account,
        "which": which,
        "row": row,
        "is_cut": sheet.kind == CUT,
        "given_as": request.GET.get("as", ""),
        "received": request.session.pop(RECEIVED, False),
        "remarks": account.remarks.order_by("-month")[:READINGS_SHOWN],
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
    row = _form(request, account)[1]
    row.check(request.today)
    return JsonResponse({"remarks": row.remarks, "wrong": bool(row.errors)})


@staff_view
@require_POST
def confirm_reading(request: OfficeRequest, pk: int) -> HttpResponseBase:
    reading = get_in_reach(request, Reading, "account__office", pk=pk)
    entering.confirm(reading=reading, user=request.user, today=request.today)
    messages.success(request, say(entering.READING_CONFIRMED(on=reading.read_on)))
    return go_back(request, "office:new_reading", reading.account_id)
