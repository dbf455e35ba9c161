"""What the phone fetches: a reader's routes, and each route's meters."""

from datetime import UTC, date
from decimal import Decimal
from typing import Any

from django.http import Http404, JsonResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.models import Route
from accounts.rules.meters import EXPORT, KWH_REGISTERS
from billing.rules.doubts import expected_kwh
from billing.rules.readings import READING_COLUMN
from events.readings import entering
from events.readings.sheets import SheetRow, sheet
from faifa.office.filters import day, person
from faifa.office.forms import typed
from faifa.office.reader.page import for_the_phones_user
from faifa.office.views import OfficeRequest
from formats.months import Month

SOON_DAYS = 2  # a route that is due within these, either way, is fetched unasked
# A meter may lack these, or not show them. No bill is held for them.
OPTIONAL = ("holiday_kwh", "holiday_kw", "kvar", EXPORT)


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
    return JsonResponse(
        {
            "name": person(request.user),
            "has_office": bool(request.reach.roles),
            # The office's wall clock in milliseconds, so that the phone needs no time zone.
            "clock": round(timezone.localtime().replace(tzinfo=UTC).timestamp() * 1000),
            "routes": [heading for *_order, heading in sorted(found, key=lambda each: each[:2])],
        }
    )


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
    assert row.state and row.due_on
    days = (row.due_on - (row.last_read_on or (row.month - 1).day(row.due_on.day))).days
    least, most = expected_kwh(row.state, row.due_on, days, level)
    return {
        "account": row.account.pk,
        "number": row.account.number,
        "name": row.name,
        "address": row.address,
        "meter": row.meter.number,
        "digits": row.meter.digits,
        "multiplier": float(row.meter.multiplier),
        # The phone only warns with these. A figure that is stored stays a text all the way.
        "least": float(least),
        "most": None if most is None else float(most),
        "fields": [field for register in row.registers for field in _fields(row, register)],
        "figures": reading and {k: typed(v) for k, v in reading.figures.columns().items()},
        "read_on": reading and reading.read_on,
        "remark": row.remark.code if row.remark else "",
        "locked": bool(reading and (row.closed or reading.pk not in own)),
    }


def _fields(row: SheetRow, register: str) -> list[dict[str, Any]]:
    """A register is keyed as a dial if its last one is known, and always on an energy meter."""

    def field(column: str, last: Decimal | None = None, **more: Any) -> dict[str, Any]:
        label = _(READING_COLUMN[column].label)
        return {
            "column": column,
            "label": label,
            "last": None if last is None else typed(last),
            **more,
        }

    about: dict[str, Any] = {
        "register": register,
        "needed": register not in OPTIONAL,
        "counts": register in KWH_REGISTERS,
    }
    if register in row.last_dials:
        return [field(f"{register}_dial", row.last_dials[register], dial=True, **about)]
    if row.meter.kind == "energy":
        return [field(f"{register}_dial", dial=True, **about), field(f"{register}_previous")]
    return [field(register, row.last_used.get(register), **about)]
