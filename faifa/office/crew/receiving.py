"""What the phone sends: a question at the meter, a result, and then the result's photo."""

from typing import Annotated

import msgspec
from django.http import HttpResponse, JsonResponse
from django.views.decorators.http import require_POST

from common.texts import say
from faifa.office.phone.pages import for_the_phones_user
from faifa.office.phone.receiving import NOT_UNDERSTOOD, Keyed, answer, receive_once
from faifa.office.views import OfficeRequest
from formats.cells import parse_cell
from formats.reasons import Reason, Refused
from service.models import WorkOrder
from service.orders import dispatching, photos, results
from service.orders.results import RESULT_COLUMN

GO_AHEAD_SECONDS = 300


class Result(Keyed):
    order: str
    values: Annotated[dict[str, str], msgspec.Meta(max_length=len(RESULT_COLUMN))]


def _order(number: str) -> WorkOrder:
    if not (number.isascii() and number.isalnum()):
        raise Refused(NOT_UNDERSTOOD())
    return results.order_numbered(number)


@for_the_phones_user
@require_POST
def ask_to_start(request: OfficeRequest) -> HttpResponse:
    """It has no key, since an earlier answer must never be given again."""
    try:
        order = _order(request.POST.get("order", ""))
        dispatching.start(order=order, user=request.user, today=request.today)
    except Refused as refused:
        return JsonResponse({"go": False, "why": say(refused.reason)})
    return JsonResponse({"go": True, "seconds": GO_AHEAD_SECONDS})


@for_the_phones_user
@require_POST
def receive_result(request: OfficeRequest) -> HttpResponse:
    return receive_once(request, Result, _record)


def _record(request: OfficeRequest, sent: Result) -> list[Reason]:
    if not sent.values.keys() <= RESULT_COLUMN.keys():
        raise Refused(NOT_UNDERSTOOD())
    parsed = {name: parse_cell(RESULT_COLUMN[name], text) for name, text in sent.values.items()}
    values = {name: value for name, value in parsed.items() if value is not None}
    if "result" not in values:
        raise Refused(NOT_UNDERSTOOD())
    recorded = results.record(
        order=_order(sent.order), values=values, author=request.author, today=request.today
    )
    return recorded.warnings


@for_the_phones_user
@require_POST
def receive_photo(request: OfficeRequest) -> HttpResponse:
    try:
        order, file = _order(request.POST.get("order", "")), request.FILES.get("photo")
        if file is None:
            raise Refused(NOT_UNDERSTOOD())
        photos.add(order=order, file=file, user=request.user, today=request.today)
    except Refused as refused:
        return answer(False, refused.reason)
    return answer(True)
