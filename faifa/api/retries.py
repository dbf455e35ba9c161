"""Idempotency keys: a call that is sent again gets its first answer, and does nothing."""

import hashlib
import json
from collections.abc import Callable

from django.db import transaction
from django.http import HttpResponse
from django.utils import timezone
from pydantic import BaseModel

from faifa.api.callers import Call
from faifa.api.errors import Failure, error
from faifa.api.inputs import ExactParser
from faifa.models import ApiAnswer
from formats.reasons import Message
from formats.reasons import gettext_noop as _

KEY = {
    "alias": "Idempotency-Key",
    "pattern": "^[!-~]{1,100}$",
    "description": "Your own name for this call, such as a UUID. Send the same one with a retry.",
}
KEY_REUSED = Message(
    "api_key_reused", "", _("This Idempotency-Key was already used for a different call.")
)


def once(request: Call, key: str, work: Callable[[], BaseModel], *, status: int) -> HttpResponse:
    """Do `work` and keep its answer, in one transaction. A refusal leaves the key unused."""
    call = json.dumps(
        [request.path, ExactParser().parse_body(request)], sort_keys=True, default=str
    )
    digest = hashlib.sha256(call.encode()).hexdigest()
    with transaction.atomic():
        # The row goes in first: a twin call waits on the unique key until this one has ended.
        answer, new = ApiAnswer.objects.get_or_create(
            user=request.auth.user,
            key=key,
            defaults={"digest": digest, "answered_at": timezone.now()},
        )
        if new:
            answer.body = work().model_dump_json()
            answer.save(update_fields=["body"])
    if answer.digest != digest:
        raise Failure(409, error(KEY_REUSED(), "Idempotency-Key"))
    headers = {} if new else {"Idempotent-Replayed": "true"}
    return HttpResponse(answer.body, "application/json", status, headers=headers)
