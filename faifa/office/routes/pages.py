"""The pages of reading routes."""

from functools import partial
from typing import Any

from django.db.models import Count, OuterRef, Subquery
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts import walking_order
from accounts.models import Account, Route
from accounts.rules.columns import ACCOUNT_COLUMN, MONTH
from accounts.walking_order import SEQUENCE, accounts_on, places
from billing.rules.remarks import OTHER_REMARK, REMARKS
from common.bulk import without_collector
from events.readings.sheet_files import as_table
from events.readings.sheets import sheet
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.month.scope import scope_of
from faifa.office.paging import paged
from faifa.office.routes.sheet_body import sheet_body
from faifa.office.setup.editing import changes, posted, saved
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.cells import parse_cell
from formats.months import Month
from formats.reasons import Refused

ROUTES_A_PAGE = 30  # their accounts are counted in the request
ACCOUNTS_A_PAGE = 100
_SHOWN = (
    *("number", "reading_day", "customer__name", "customer__address"),
    *("meter__number", "progress__next_month"),
)
_MOVE = "to-"  # and the account's number


class DayForm(OfficeForm):
    reading_day = ColumnField(
        ACCOUNT_COLUMN["reading_day"],
        label=gettext_lazy("Reading day for new accounts"),
        help_text=gettext_lazy("Accounts that are already on the route keep their own day."),
    )


class MovesForm(OfficeForm):
    """A field for each account that was given a new place."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        for name, text in (data or {}).items():
            if name.startswith(_MOVE) and text.strip():
                self.fields[name] = ColumnField(SEQUENCE, required=True)


@staff_view
def route_list(request: OfficeRequest) -> HttpResponse:
    scope, find = scope_of(request), request.GET.get("find", "").strip()
    routes = scope.within(Route.objects.filter(code__icontains=find), "office")
    routes = routes.select_related("office").order_by("office__code", "code")
    page = paged(request, routes, ROUTES_A_PAGE)
    on_route = walking_order.accounts_named(OuterRef("office"), OuterRef("code"))
    counted = Subquery(on_route.order_by().values("route").annotate(n=Count("pk")).values("n"))
    shown = Route.objects.filter(pk__among=[route.pk for route in page])
    counts = dict(shown.annotate(size=counted).values_list("pk", "size"))
    context = {
        "title": _("Reading routes"),
        "scope": scope,
        "find": find,
        "page": page,
        "rows": [(route, counts[route.pk] or 0) for route in page],
    }
    return render(request, "office/routes/list.html", context)


@staff_view
def route_page(request: OfficeRequest, pk: int) -> HttpResponse:
    route = get_in_reach(request, Route.objects.select_related("office"), pk=pk)
    who: dict[str, Any] = {"route": route, "user": request.user, "today": request.today}
    day = DayForm(posted(request, "day"), initial={"reading_day": route.reading_day})
    moves = MovesForm(posted(request, "move"))

    def move(**typed: int) -> None:
        wanted = {name.removeprefix(_MOVE): place for name, place in typed.items()}
        walking_order.move_accounts(moves=wanted, **who)

    if saved(request, day, partial(walking_order.set_reading_day, **who)) or saved(
        request, moves, move
    ):
        return redirect(request.get_full_path())
    order = list(accounts_on(route).values_list("pk", "sequence"))
    numbered = zip(order, places(sequence for _key, sequence in order), strict=True)
    page = paged(request, [(key, place) for (key, _old), place in numbered], ACCOUNTS_A_PAGE)
    accounts = Account.objects.select_related("customer", "meter", "progress").only(*_SHOWN)
    shown = {a.pk: a for a in accounts.filter(pk__among=[key for key, _place in page])}
    rows = [
        (place, account, name, request.POST.get(name, ""), moves.errors.get(name))
        for key, place in page
        if (account := shown.get(key)) and (name := f"{_MOVE}{account.number}")
    ]
    waiting = [a.progress.next_month for a in shown.values() if a.progress.next_month]
    this_month = Month.containing(request.today)
    context = {
        "title": _("Route %(route)s") % {"route": route.code},
        "route": route,
        "month": min(max(waiting, key=waiting.count, default=this_month), this_month + 1),
        "day": day,
        "moves": moves,
        "page": page,
        "rows": rows,
        "changes": changes(route.history.all()),
    }
    return render(request, "office/routes/route.html", context)


@staff_view
@without_collector()
def route_sheet(request: OfficeRequest, pk: int, month: str) -> HttpResponseBase:
    route = get_in_reach(request, Route.objects.select_related("office"), pk=pk)
    try:
        billing_month = parse_cell(MONTH, month)
    except Refused:
        billing_month = None
    if billing_month is None:
        raise Http404
    rows = sheet(route, billing_month)
    if wants_workbook(request):
        name = f"route-{route.office.code}-{route.code}-{billing_month}"
        return workbook_response(name, *as_table(rows))
    context = {
        "title": _("Reading sheet of route %(route)s") % {"route": route.code},
        "route": route,
        "month": billing_month,
        "previous": billing_month - 1,
        "next": billing_month + 1,
        "rows": rows,
        "body": sheet_body(rows),
        "remarks": [code for code in REMARKS if code != OTHER_REMARK],
    }
    return render(request, "office/routes/sheet.html", context)
