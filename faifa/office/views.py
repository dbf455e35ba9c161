"""What every page starts from: who is asking, what they can reach, and today's date."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from django.contrib import messages
from django.contrib.auth.models import User
from django.contrib.auth.views import redirect_to_login
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache

from accounts.staff.authority import FORBIDDING, ONLY_FIELD_WORK, Reach, reach_of
from common.history import Author
from common.texts import say
from faifa.office import long_downloads
from formats.reasons import Refused

M = TypeVar("M", bound=Model)
P = ParamSpec("P")


class OfficeRequest(HttpRequest):
    """The type of the request that a `staff_view` is given."""

    user: User
    author: Author
    today: date
    reach: Reach


def staff_view(
    view: Callable[Concatenate[OfficeRequest, P], HttpResponseBase],
) -> Callable[..., HttpResponseBase]:
    """A `signed_in_view` that is closed to field staff. Their home page is their own page."""

    @wraps(view)
    def guarded(request: OfficeRequest, /, *args: P.args, **kwargs: P.kwargs) -> HttpResponseBase:
        if not request.reach.only_in_field:
            return view(request, *args, **kwargs)
        if request.path == reverse("office:home"):
            return redirect("office:crew" if request.reach.crews_for else "office:reader")
        raise Refused(ONLY_FIELD_WORK())

    return signed_in_view(guarded)


def signed_in_view(
    view: Callable[Concatenate[OfficeRequest, P], HttpResponseBase],
) -> Callable[..., HttpResponseBase]:
    """Ask for a sign-in, set what an `OfficeRequest` has, and explain a `Refused`."""

    @wraps(view)
    def guarded(request: OfficeRequest, /, *args: P.args, **kwargs: P.kwargs) -> HttpResponseBase:
        if not (request.user.is_active and request.user.is_staff):
            return redirect_to_login(request.get_full_path())
        if "%00" in request.META.get("QUERY_STRING", "") or "\0" in request.path:
            raise Http404  # PostgreSQL cannot even be asked about such a text
        request.author = Author.of(request.user)
        request.today = timezone.localdate()
        request.reach = reach_of(request.user, request.today)
        try:
            return view(request, *args, **kwargs)
        except long_downloads.LeftToJob:
            return redirect("office:job", long_downloads.start(request, request.user).pk)
        except Refused as refused:
            if long_downloads.IN_A_JOB.get():
                raise
            reason = refused.reason
            status = 403 if reason.message in FORBIDDING else 409
            return render(request, "office/refused.html", {"reason": reason}, status=status)

    return never_cache(guarded)


@contextmanager
def refusal_told(request: HttpRequest) -> Iterator[None]:
    """For a button that has no form: a `Refused` from the block becomes a message."""
    try:
        yield
    except Refused as refused:
        messages.error(request, say(refused.reason))


def go_back(request: HttpRequest, otherwise: str, *arguments: object) -> HttpResponse:
    """To the page that the form names in `next`, if it is one of ours."""
    address = request.POST.get("next", "")
    ours = address.startswith("/") and url_has_allowed_host_and_scheme(address, None)
    return redirect(address) if ours else redirect(otherwise, *arguments)


def get_in_reach(
    request: OfficeRequest, rows: type[M] | QuerySet[M], office: str = "office", **lookup: Any
) -> M:
    """One row, or a 404 that does not tell whether another office has it.

    `office` is the path from the row to its office, such as `account__office`.
    """
    every = rows if isinstance(rows, QuerySet) else rows._default_manager.all()
    return get_object_or_404(request.reach.restrict(every, office), **lookup)
