"""Idempotency keys: a call that is sent again gets its first answer, and does nothing."""

from collections.abc import Callable

from django.http import HttpResponse
from pydantic import BaseModel

from faifa.answers import KEY_PATTERN, KeyReused, answer_once
from faifa.api.callers import Call
from faifa.api.errors import Failure, error
from faifa.api.inputs import ExactParser
from formats.reasons import Message
from formats.reasons import gettext_noop as _

KEY = {
    "alias": "Idempotency-Key",
    "pattern": KEY_PATTERN,
    "description": "Your own name for this call, such as a UUID. Send the same one with a retry.",
}
KEY_REUSED = Message(
    "api_key_reused", "", _("This Idempotency-Key was already used for a different call.")
)


def once(request: Call, key: str, work: Callable[[], BaseModel], *, status: int) -> HttpResponse:
    """Do `work` and keep its answer, in one transaction. A refusal leaves the key unused."""
    call = [request.path, ExactParser().parse_body(request)]
    try:
        body, new = answer_once(request.auth.user, key, call, lambda: work().model_dump_json())
    except KeyReused:
        raise Failure(409, error(KEY_REUSED(), "Idempotency-Key")) from None
    headers = {} if new else {"Idempotent-Replayed": "true"}
    return HttpResponse(body, "application/json", status, headers=headers)
