"""Answers a page or an API call with 503 when the database is busy, or must not be written to."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string

from common import locks
from common.texts import say
from faifa import clock
from faifa.database_trouble import BUSY, busy_or_down
from faifa.language import View
from faifa.office.second_factor.gate import Gate
from faifa.readiness import require_ready_to_write
from faifa.schema import require_current_schema
from formats.reasons import Reason, Refused

READING = ("GET", "HEAD", "OPTIONS")
# These need no database, or report on it themselves.
UNCHECKED = {
    *("root", "set_language", "api", "api:openapi-json", "api:openapi-view"),
    *("health", "health_of", "metrics"),
}
# Staff may still sign in and read while the clock is wrong.
SIGNING = {"admin:login", "admin:logout", "office:second_factor_code"}

ProcessView = Callable[..., HttpResponse | None]


def _or_unavailable(process_view: ProcessView) -> ProcessView:
    """For a middleware's `process_view`, whose errors Django gives to no `process_exception`."""

    @wraps(process_view)
    def answering(middleware: object, request: HttpRequest, *view: object) -> HttpResponse | None:
        try:
            return process_view(middleware, request, *view)
        except Refused as refused:
            return _answer(request, refused.reason)
        except (OperationalError, InterfaceError) as error:
            return _answer(request, busy_or_down(error))

    return answering


class WhenUnavailable:
    """Middleware. It limits each view's wait for a lock, so that no thread is held for long."""

    def __init__(self, get_response: View) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        with ExitStack() as request.until_answered:
            return self.get_response(request)

    @_or_unavailable
    def process_view(self, request: Any, *view: object) -> None:
        name = request.resolver_match.view_name
        if name in UNCHECKED:
            return
        request.until_answered.enter_context(locks.at_most(settings.FAIFA_LOCK_WAIT_SECONDS))
        if request.method not in READING and name not in SIGNING:
            require_ready_to_write()
        else:
            require_current_schema()
            _warn_of_clock(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return _answer(request, BUSY()) if locks.is_busy(error) else None


class SecondFactorGate(Gate):
    """Middleware. The gate reads the database too, so it may also find it busy."""

    process_view = _or_unavailable(Gate.process_view)


def _warn_of_clock(request: HttpRequest) -> None:
    if not _is_api(request) and (doubt := clock.doubt()):
        waiting_messages: Any = messages.get_messages(request)
        shown = [str(message) for message in waiting_messages]
        waiting_messages.used = False  # looking at them is not showing them
        if say(doubt) not in shown:
            messages.warning(request, say(doubt))


def _is_api(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/")


def _answer(request: HttpRequest, reason: Reason) -> HttpResponse:
    if _is_api(request):
        from faifa.api.callers import choose_language
        from faifa.api.errors import Errors, error
        from faifa.api.urls import api

        choose_language(request)
        body = Errors(errors=[error(reason)]).model_dump()
        response = api.create_response(request, body, status=503)
    else:
        # Without the request, whose user and menu would be read from the database.
        response = HttpResponse(render_to_string("503.html", {"reason": reason}), status=503)
    response["Retry-After"], response["Cache-Control"] = "10", "no-store"
    return response
