"""Storing an entry that a phone sends, exactly once."""

from collections.abc import Callable
from typing import Annotated, TypeVar

import msgspec
from django.http import HttpResponse, JsonResponse

from common.texts import say
from faifa.answers import KeyReused, answer_once, spend
from faifa.office.views import OfficeRequest
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

Key = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-z-]{1,64}\Z")]

NOT_UNDERSTOOD = Message(
    "entry_not_understood", "", _("The server could not use this entry. Key it again.")
)


class Keyed(msgspec.Struct, kw_only=True):
    key: Key
    replaces: Annotated[list[Key], msgspec.Meta(max_length=20)] = []  # of entries mended unsent


E = TypeVar("E", bound=Keyed)


def receive_once(
    request: OfficeRequest, kind: type[E], store: Callable[[OfficeRequest, E], list[Reason]]
) -> HttpResponse:
    """`store` returns its warnings. A refusal is an answer too: the phone keeps the entry."""

    def work() -> str:
        spend(request.user, (f"phone:{key}" for key in entry.replaces))
        return answer(True, *store(request, entry)).text

    try:
        entry = msgspec.json.decode(request.body, type=kind)
        call = msgspec.to_builtins(entry)
        body, _new = answer_once(request.user, f"phone:{entry.key}", call, work)
    except (msgspec.DecodeError, UnicodeError, KeyReused):
        return answer(False, NOT_UNDERSTOOD())
    except Refused as refused:
        return answer(False, refused.reason)
    return HttpResponse(body, "application/json")


def answer(stored: bool, *notes: Reason) -> HttpResponse:
    return JsonResponse({"stored": stored, "notes": [say(reason) for reason in notes]})
