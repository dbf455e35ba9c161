"""What the phone fetches: a reader's routes, and each route's meters."""

from datetime import date
from typing import Any

from django.http import Http404, JsonResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from accounts.models import Route
from events.readings import entering
from events.readings.sheets import SheetRow, sheet
from faifa.office.filters import day
from faifa.office.forms import typed
from faifa.office.phone.meters import dials_of
from faifa.office.phone.pages import for_the_phones_user, profile
from faifa.office.views import OfficeRequest
from formats.months import Month

SOON_DAYS = 2  # a route that is due within these, either way, is fetched unasked


def _months_around(today: date) -> list[Month]:
    return [Month.containing(today) + step for step in (-1, 0, 1)]


def _heading(route: Route, month: Month) -> dict[str, Any]:
    when = _("To be read on %(date)s") % {"date": day(month.day(route.reading_day))}
    return {"id": route.pk, "code": route.code, "month": str(month), "when": when}


@for_the_phones_user
def my_routes(request: OfficeRequest) -> JsonResponse:
    """Each for the month whose reading day is nearest, and the nearest route first."""
    found = []
    for route in request.reach.routes():
        days, month = min(
            (abs((month.day(route.reading_day) - request.today).days), month)
            for month in _months_around(request.today)
        )
        found.append((days, route.code, _heading(route, month) | {"soon": days <= SOON_DAYS}))
    routes = [heading for *_order, heading in sorted(found, key=lambda each: each[:2])]
    return JsonResponse(profile(request, "reader") | {"routes": routes})


@for_the_phones_user
def route_sheet(request: OfficeRequest, pk: int, month: str) -> JsonResponse:
    route = get_object_or_404(request.reach.routes(), pk=pk)
    chosen = {str(each): each for each in _months_around(request.today)}.get(month)
    if chosen is None:
        raise Http404
    rows = sheet(route, chosen)
    own = entering.last_changed_by(request.user, [row.reading for row in rows if row.reading])
    meters = [_meter(row, own, route.office.doubt_level) for row in rows]
    return JsonResponse(
        _heading(route, chosen) | {"meters": meters}, json_dumps_params={"ensure_ascii": False}
    )


def _meter(row: SheetRow, own: set[int], level: str) -> dict[str, Any]:
    reading = None if row.wants_reading else row.reading
    return dials_of(row, level) | {
        "account": row.account.pk,
        "number": row.account.number,
        "name": row.name,
        "address": row.address,
        "meter": row.meter.number,
        "figures": reading and {k: typed(v) for k, v in reading.figures.columns().items()},
        "read_on": reading and reading.read_on,
        "remark": row.remark.code if row.remark else "",
        "locked": bool(reading and (row.closed or reading.pk not in own)),
    }
