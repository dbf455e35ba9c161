"""What the phone fetches: a crew's orders, each with the boxes that its result needs."""

from datetime import date, timedelta
from typing import Any

from django.db.models import Case, F, Q, When
from django.http import JsonResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.rules.meters import EXPORT, KWH_REGISTERS, REGISTERS_OF
from common.texts import say
from events.readings.sheets import SheetRow, cut_rows
from faifa.office.filters import day
from faifa.office.phone.meters import OPTIONAL, dials_of
from faifa.office.phone.pages import for_the_phones_user, profile, wall_clock
from faifa.office.requests.values import asked_for
from faifa.office.views import OfficeRequest
from formats.reasons import Reason
from service.models import WorkOrder
from service.models import orders as kinds
from service.orders import dispatching
from service.orders.results import RESULT_COLUMN

MOST_ORDERS = 200  # on the phone at once
# A crew may have done the work before it could know that it was called off (N6).
CALLED_OFF_SHOWN_FOR = timedelta(days=3)
READ_AT = (kinds.DISCONNECT, kinds.SWAP, kinds.REMOVE, kinds.READING)


@for_the_phones_user
def my_orders(request: OfficeRequest) -> JsonResponse:
    """Reconnections first, the most urgent on top. Then each route in walking order."""
    lately = timezone.now() - CALLED_OFF_SHOWN_FOR
    called_off = Q(status=kinds.CANCELLED, ended_at__gte=lately, result=None)
    rows = dispatching.given_to(request.reach).filter(Q(status=kinds.OPEN) | called_off)
    rows = rows.select_related("account__customer", "office", "event").order_by(
        Case(When(status=kinds.CANCELLED, then=2), When(kind=kinds.RECONNECT, then=0), default=1),
        F("due_at").asc(nulls_last=True),
        *("office", "account__route", F("account__sequence").asc(nulls_last=True), "account", "pk"),
    )
    found, today = list(rows[: MOST_ORDERS + 1]), request.today
    orders = found[:MOST_ORDERS]
    holds = dispatching.holds_on(orders, today)
    meters = cut_rows([order.account for order in orders], today)
    shown = [
        _about(order, holds.get(order.pk), today) | _boxes(order, row)
        for order, row in zip(orders, meters, strict=True)
    ]
    return JsonResponse(
        profile(request, "crew") | {"orders": shown, "has_more": len(found) > MOST_ORDERS},
        json_dumps_params={"ensure_ascii": False},
    )


def _about(order: WorkOrder, hold: Reason | None, today: date) -> dict[str, Any]:
    account, why_not = order.account, order.cancellation or hold
    asked = asked_for(order.event) if order.event else []
    return {
        "number": order.number,
        "work": order.kind_label,
        "details": [say(order.cause), *(f"{each.label}: {each.after}" for each in asked)],
        "account": account.number,
        "route": account.route,
        "name": account.customer.name,
        "address": account.customer.address,
        "ordered_on": order.ordered_on,
        "due": _("Due %(date)s") % {"date": day(order.due_on)},
        "due_at": order.due_at and wall_clock(order.due_at),
        "is_late": order.due_on < today,
        "is_open": order.status == kinds.OPEN,
        "why_not": say(why_not) if why_not else "",
        "must_ask": order.kind == kinds.DISCONNECT,
    }


def _boxes(order: WorkOrder, row: SheetRow) -> dict[str, Any]:
    is_read = order.kind in READ_AT or (order.kind == kinds.INSPECT and order.event)
    old = None
    if is_read and row.registers:
        old = dials_of(row, order.office.doubt_level)
        old["least"] = 0  # the last reading may be only a day old
        old["fields"] = [field for field in old["fields"] if "register" in field]
    return {
        "meter": row.meter.number,
        "old": old,
        "must_read": order.kind == kinds.READING and not order.event,
        "new": _new_meter(order, row),
        "is_test": order.kind == kinds.TEST,
    }


def _new_meter(order: WorkOrder, row: SheetRow) -> dict[str, Any] | None:
    """A requested reconnection may put a meter in, and a connection or a swap must."""
    if not order.event or order.kind not in (kinds.CONNECT, kinds.SWAP, kinds.RECONNECT):
        return None
    asked, is_needed = order.event.values, order.kind != kinds.RECONNECT
    registers = REGISTERS_OF[asked.get("meter", row.meter.kind)]
    # A demand register is read as a dial only where the old meter's was.
    dials = [name for name in registers if name in KWH_REGISTERS or name in row.last_dials]
    fields = [
        {
            "column": f"new_{name}_dial",
            "label": _("New meter: %(dial)s") % {"dial": _(RESULT_COLUMN[f"{name}_dial"].label)},
            "last": None,
            "dial": True,
            "needed": name not in OPTIONAL,
        }
        for name in (*dials, *[EXPORT] * (EXPORT in row.last_dials))
    ]
    digits = asked.get("digits", row.meter.digits)
    return {"fields": fields, "digits": digits, "needed": is_needed} if registers else None
