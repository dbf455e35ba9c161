"""A page for a phone, and the service worker that keeps it there."""

import hashlib
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import cache, wraps
from pathlib import Path
from typing import Any

from django.conf import settings
from django.http import HttpResponse, HttpResponseBase
from django.middleware.csrf import get_token
from django.shortcuts import render
from django.templatetags.static import static
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from faifa.office.filters import person
from faifa.office.site import PHONE_COOKIE
from faifa.office.views import OfficeRequest, signed_in_view

FAIFA = Path(__file__).parents[2]
REMEMBERED_FOR = timedelta(days=60)


def for_the_phones_user(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """A call names whose work it is about. An open page may outlive that user's sign-in."""

    @wraps(view)
    def checked(request: OfficeRequest, /, **arguments: Any) -> HttpResponseBase:
        if request.headers.get("Faifa-User", str(request.user.pk)) != str(request.user.pk):
            return HttpResponse(status=401)
        return view(request, **arguments)

    return signed_in_view(checked)


def phone_page(
    request: OfficeRequest, name: str, title: str, texts: dict[str, str], **known: Any
) -> HttpResponse:
    """`name` is that of its address and of its folders. Its scripts get `texts` and `known`.

    It is open to one who has lost the role, since their phone may still hold their work.
    """
    get_token(request)  # the scripts read it from its cookie
    known |= {"name": name, "page": request.path, "cookie": PHONE_COOKIE, "texts": _texts() | texts}
    response = render(request, f"office/{name}/page.html", {"title": title, "settings": known})
    response["Faifa-Version"] = _version(name)
    response.set_cookie(
        PHONE_COOKIE,
        str(request.user.pk),
        max_age=REMEMBERED_FOR,
        secure=settings.SESSION_COOKIE_SECURE,
        samesite="Lax",
    )
    return response


@signed_in_view
def service_worker(request: OfficeRequest, name: str) -> HttpResponse:
    files = [static(path.relative_to(FAIFA / "static").as_posix()) for path in _static_files(name)]
    context = {"name": name, "page": reverse(f"office:{name}"), "files": files}
    context["version"] = _version(name)
    return render(request, "office/phone/worker.js", context, "text/javascript")


def profile(request: OfficeRequest, name: str) -> dict[str, Any]:
    """Who is signed in, the time, and the other pages that are theirs."""
    reach = request.reach
    pages = (
        ("home", _("Home page"), reach.roles),
        ("reader", _("Read meters"), reach.reads_for),
        ("crew", _("My work orders"), reach.crews_for),
    )
    links = [(reverse(f"office:{page}"), text) for page, text, has in pages if has and page != name]
    return {"name": person(request.user), "links": links, "clock": wall_clock(timezone.now())}


def wall_clock(moment: datetime) -> int:
    """The office's clock in milliseconds, so that the phone needs no time zone."""
    return round(timezone.localtime(moment).replace(tzinfo=UTC).timestamp() * 1000)


def _static_files(name: str) -> list[Path]:
    patterns = (f"{name}/*", "phone/*", "fonts/*.ttf", "office.css", "parts.css", "icon.svg")
    return sorted(path for each in patterns for path in (FAIFA / "static/faifa").glob(each))


@cache
def _version(name: str) -> str:
    folders = (FAIFA / "templates/office" / each for each in (name, "phone"))
    sources = [*_static_files(name), *sorted(path for each in folders for path in each.iterdir())]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


def _texts() -> dict[str, str]:
    """What the shared scripts say."""
    return {
        "meter": _("Meter no. {number}"),
        "last": _("Last time {last}"),
        "quantity": _("this month's, multiplied"),
        "needsSignal": _("This needs a signal."),
        "noSignal": _("No signal"),
        "serverFailed": _("The server is in trouble"),
        "toSend": _("To send: {count}"),
        "noneToSend": _("Nothing to send"),
        "refusals": _("Not accepted: {count}. Tap to see why."),
        "waiting": _("Saved, waiting to be sent"),
        "sent": _("Received by the office"),
        "refused": _("Not accepted"),
        "notSaved": _("Keyed, but not saved yet"),
        "missing": _("{label}: key this too."),
        "notANumber": _("{label}: use only digits, and a point for decimals."),
        "tooLong": _("{label}: this meter has only {digits} digits."),
        "leftEmpty": _("{label} is empty, but was read last time."),
        "wentBack": _("{label} is below last time's {last}. Is this the right meter?"),
        "tooMuch": _("That is {kwh} kWh, and at most {most} was expected. Look again."),
        "noUse": _("That is no use at all since last time. Has the meter stopped?"),
        "noRoom": _("Not saved: the phone has no room. Write the figure down."),
        "again": _("Send again"),
        "remove": _("Remove from this phone"),
        "discard": _("The office has not received this. Remove it for good?"),
        "signOut": _(
            "Not sent yet: {count}. They stay on this phone until you sign in again. Sign out?"
        ),
    }
