"""Every failure has one shape: a list of reasons, each with a stable code."""

from typing import Any

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, HttpError, ValidationError
from pydantic import BaseModel, Field, model_validator

from accounts.staff.authority import FORBIDDING
from common.texts import say
from events.rules.cycle import Limit
from faifa.database_trouble import busy_or_down
from faifa.feed import UNKNOWN_CURSOR
from formats.clauses import clause_of
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from ledger import mending, payments
from ledger.rules import receipts
from service.orders.results import OTHER_RESULT

NO_TOKEN = Message(
    "api_no_token", "", _("Send a token that is in force, as “Authorization: Bearer TOKEN”.")
)
NOT_FOUND = Message("api_not_found", "", _("There is no such record within your offices."))
NOT_JSON = Message("api_not_json", "", _("The body is not JSON in UTF-8."))


class Explanation(BaseModel):
    code: str = Field(description="Stable; match on this, not on the message")
    message: str
    rule: str = ""
    clause: str = Field(default="", description="Of PEA's practice manual")

    @model_validator(mode="before")
    @classmethod
    def _worded(cls, given: Any) -> Any:
        return explained(given) if isinstance(given, Reason) else given


class Error(Explanation):
    field: str = Field(default="", description="The value to blame, such as readings.3.kwh")
    exception_possible: bool = Field(
        default=False, description="It may be sent again as an exception"
    )


class Errors(BaseModel):
    errors: list[Error]


FAILURES = frozenset({400, 401, 403, 404, 409, 413, 422, 429, 503})
# The status of a refusal, and the field to blame. Any other is a 422 that blames no field.
_BLAMED: dict[Message, tuple[int, str]] = {
    **dict.fromkeys(FORBIDDING, (403, "")),
    receipts.NOTHING_PAID: (422, "amount"),
    receipts.PAID_AHEAD: (422, "paid_on"),
    payments.OTHER_PAYMENT: (409, "reference"),
    mending.NO_SUCH_PAYMENT: (404, "reverses"),
    mending.ALREADY_REVERSED: (409, "reverses"),
    OTHER_RESULT: (409, ""),
    UNKNOWN_CURSOR: (409, "cursor"),
}


def answers(body: Any, status: int = 200) -> dict[Any, Any]:
    """An operation's `response`."""
    return {status: body, FAILURES: Errors}


def explained(reason: Reason) -> dict[str, Any]:
    """The fields of its `Explanation`."""
    rule = reason.rule
    return {"code": reason.code, "message": say(reason), "rule": rule, "clause": clause_of(rule)}


def error(reason: Reason, field: str = "") -> Error:
    is_limit = isinstance(reason.message, Limit)
    return Error(**explained(reason), field=field, exception_possible=is_limit)


class Failure(Exception):
    def __init__(self, status: int, *errors: Error, headers: dict[str, str] | None = None) -> None:
        super().__init__(status)
        self.status, self.errors, self.headers = status, list(errors), headers or {}


def not_found(field: str = "") -> Failure:
    """Also for what is out of reach, so that the answer does not show that it exists."""
    return Failure(404, error(NOT_FOUND(), field))


def _invalid(fault: dict[str, Any]) -> Error:
    source, *path = fault["loc"]
    if source == "body":
        path = path[1:]  # the name of the view's argument
    return Error(code=fault["type"], message=fault["msg"], field=".".join(map(str, path)))


def _as_failure(raised: Exception) -> Failure:
    match raised:
        case Failure():
            return raised
        case Refused(reason=reason):
            status, field = _BLAMED.get(reason.message, (422, ""))
            return Failure(status, error(reason, field))
        case ValidationError():
            return Failure(422, *map(_invalid, raised.errors))
        case AuthenticationError():
            return Failure(401, error(NO_TOKEN()), headers={"WWW-Authenticate": "Bearer"})
        case HttpError():  # the only one that django-ninja raises by itself
            return Failure(400, error(NOT_JSON()))
    return Failure(503, error(busy_or_down(raised)), headers={"Retry-After": "10"})


def handle_failures(api: NinjaAPI) -> None:
    def respond(request: HttpRequest, raised: Any) -> HttpResponse:
        failure = _as_failure(raised)
        response = api.create_response(
            request, Errors(errors=failure.errors).model_dump(), status=failure.status
        )
        for name, value in failure.headers.items():
            response[name] = value
        return response

    for kind in (Failure, Refused, ValidationError, HttpError, OperationalError, InterfaceError):
        api.add_exception_handler(kind, respond)
