"""Keeps a session that owes a second factor from every page, but the one where it gives it."""

from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin

from faifa import second_factor
from faifa.models import SecondFactor

CODE_PAGE, ENROL_PAGE = "office:second_factor_code", "office:second_factor_enrol"
# These are open to a stranger too.
OPEN = {
    *("root", "set_language", "admin:login", "admin:logout"),
    *("api", "health", "health_of", "metrics"),
}
# In the session: the id of the factor whose code it gave. A new phone is a new factor.
PASSED = "second_factor"


def let_through(request: HttpRequest, factor: SecondFactor) -> None:
    request.session.cycle_key()  # a cookie copied before the code must not gain by it
    request.session[PASSED] = factor.pk


class Gate(MiddlewareMixin):
    """Middleware. It asks afresh for each page, so that a promotion counts at once."""

    def process_view(self, request: Any, *view: object) -> HttpResponse | None:
        match = request.resolver_match
        # The API takes tokens, and never a session.
        if match.view_name in OPEN or match.namespace == "api" or not request.user.is_staff:
            return None
        request.owed_page = owed = _owed_page(request)
        if owed in (None, match.view_name):
            return None
        if request.method != "GET":
            return redirect(owed)
        return redirect_to_login(request.get_full_path(), owed)


def _owed_page(request: Any) -> str | None:
    if factor := second_factor.factor_of(request.user):
        return None if request.session.get(PASSED) == factor.pk else CODE_PAGE
    return ENROL_PAGE if second_factor.is_required_of(request.user, timezone.localdate()) else None
