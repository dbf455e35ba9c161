"""The dispatcher's page: orders by route, giving them to a crew, and their sheet."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.filters import person
from faifa.office.forms import id_in
from faifa.office.long_downloads import leave_to_a_job_if_many
from faifa.office.orders import choosing
from faifa.office.orders.choosing import ENDED, LATE, NO_CREW, VIEWS, OrderFilter
from faifa.office.paging import capped_count, paged
from faifa.office.requests.values import asked_for
from faifa.office.views import OfficeRequest, refusal_told, staff_view
from service import listing
from service.models import WorkOrder
from service.models.orders import OPEN
from service.orders import dispatching

MOST_AT_ONCE = 500  # orders on a sheet, or given out by one click
MOST_URGENT = 10
TO_FILL_IN = (
    *("result", "done_on", "reason", "kwh_dial"),
    *("meter_number", "new_kwh_dial", "error_percent"),
)


def _route_of(order: WorkOrder) -> str:
    return f"{order.office_id}:{order.account.route}"


def _lines(request: OfficeRequest, orders: Sequence[WorkOrder]) -> list[dict[str, Any]]:
    holds = dispatching.holds_on(orders, request.today) if orders else {}
    return [{"order": o, "route": _route_of(o), "hold": holds.get(o.pk)} for o in orders]


@staff_view
def orders(request: OfficeRequest) -> HttpResponseBase:
    form = OrderFilter(request)
    rows = form.rows()
    if wants_workbook(request):
        leave_to_a_job_if_many(rows)
        blanks = [None] * len(TO_FILL_IN)
        table = ((*row, *blanks) for row in listing.orders(rows, request.today))
        return workbook_response("orders", (*listing.ORDER_COLUMNS, *TO_FILL_IN), table)
    page = paged(request, rows)
    if form.sought and [order.number for order in page] == [form.sought.upper()]:
        return redirect("office:order", page.rows[0].pk)
    view = "" if form.sought else form.view
    counted = [] if form.sought else [each for each in VIEWS if each != ENDED]
    counts = {each: capped_count(form.rows(each)) for each in counted}
    in_office = form.in_office(choosing.open_in_reach(request.reach), "office")
    context = {
        "title": _("Work orders"),
        "form": form,
        "view": view,
        "views": [(each, name, counts.get(each)) for each, name in VIEWS.items()],
        "page": page,
        "lines": _lines(request, page.rows),
        "is_to_do": view in (OPEN, LATE),
        **choosing.reconnections(in_office, MOST_URGENT),
    }
    return render(request, "office/orders/board.html", context)


def _ticked(request: OfficeRequest, form: OrderFilter) -> list[WorkOrder]:
    """A ticked route stands for all its orders that the filter lists, on any page."""
    ticked = Q(pk__among=[id_in(pk) for pk in request.POST.getlist("chosen")])
    for office, _colon, route in (each.partition(":") for each in request.POST.getlist("whole")):
        if "\0" not in route:
            ticked |= Q(office=id_in(office), account__route=route)
    return list(form.rows().filter(ticked, status=OPEN)[: MOST_AT_ONCE + 1])


@staff_view
@require_POST
def assign(request: OfficeRequest) -> HttpResponse:
    """Its address has the list's filter."""
    form, to = OrderFilter(request), request.POST.get("to")
    ticked, crew = _ticked(request, form), next((c for c in form.crews if str(c.pk) == to), None)
    if crew is None and to != NO_CREW:
        messages.error(request, _("Choose a crew."))
    elif not ticked:
        messages.error(request, _("Tick at least one order that is still to be done."))
    elif len(ticked) > MOST_AT_ONCE:
        too_many = _("That is more than %(most)s orders. Narrow the list first.")
        messages.error(request, too_many % {"most": MOST_AT_ONCE})
    else:
        with refusal_told(request):
            dispatching.assign(orders=ticked, crew=crew, user=request.user, today=request.today)
            done = _("Orders given to %(crew)s: %(count)s.")
            done = done if crew else _("Orders taken back: %(count)s.")
            count = sum(order.status == OPEN for order in ticked)
            messages.success(request, done % {"crew": person(crew), "count": count})
    return redirect(f"{reverse('office:orders')}?{request.GET.urlencode()}")


@staff_view
def sheet(request: OfficeRequest) -> HttpResponse:
    """For a crew that works from paper. An order that may not start is left off it."""
    form = OrderFilter(request)
    rows = list(form.rows().filter(status=OPEN).select_related("event")[: MOST_AT_ONCE + 1])
    lines = _lines(request, rows[:MOST_AT_ONCE])
    for line in lines:
        line["asked_for"] = asked_for(line["order"].event) if line["order"].event else []
    context = {
        "title": _("Sheet of work orders"),
        "lines": [line for line in lines if not line["hold"]],
        "held": [line for line in lines if line["hold"]],
        "most": MOST_AT_ONCE if len(rows) > MOST_AT_ONCE else None,
        "now": timezone.now(),
    }
    return render(request, "office/orders/sheet.html", context)
