"""The page itself, and the service worker that keeps it on the phone."""

import hashlib
from collections.abc import Callable
from datetime import timedelta
from functools import cache, wraps
from pathlib import Path
from typing import Any

from django.conf import settings
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.templatetags.static import static
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.csrf import ensure_csrf_cookie

from common.texts import label
from events.readings.remarks import REMARKS
from faifa.office.site import READER_COOKIE
from faifa.office.views import OfficeRequest, signed_in_view

FAIFA = Path(__file__).parents[2]
REMEMBERED_FOR = timedelta(days=60)


def for_the_phones_user(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """A call names whose work it is about. An open page may outlive that user's sign-in."""

    @wraps(view)
    def checked(request: OfficeRequest, /, **arguments: Any) -> HttpResponseBase:
        if request.headers.get("Faifa-Reader", str(request.user.pk)) != str(request.user.pk):
            return HttpResponse(status=401)
        return view(request, **arguments)

    return signed_in_view(checked)


@ensure_csrf_cookie
@signed_in_view
def reader_page(request: OfficeRequest) -> HttpResponse:
    """Open to one who is a reader no more, since their phone may still hold their work."""
    remarks = {code: label(code) for code in REMARKS}
    known = {"page": request.path, "cookie": READER_COOKIE, "remarks": remarks, "texts": _texts()}
    context = {"settings": known, "remarks": remarks.items()}
    response = render(request, "office/reader/page.html", context)
    response["Faifa-Version"] = _version()
    response.set_cookie(
        READER_COOKIE,
        str(request.user.pk),
        max_age=REMEMBERED_FOR,
        secure=settings.SESSION_COOKIE_SECURE,
        samesite="Lax",
    )
    return response


@signed_in_view
def service_worker(request: OfficeRequest) -> HttpResponse:
    files = [static(path.relative_to(FAIFA / "static").as_posix()) for path in _static_files()]
    context = {"page": reverse("office:reader"), "files": files, "version": _version()}
    return render(request, "office/reader/worker.js", context, "text/javascript")


def _static_files() -> list[Path]:
    patterns = ("reader/*", "fonts/*.ttf", "office.css", "parts.css", "icon.svg")
    return sorted(path for each in patterns for path in (FAIFA / "static/faifa").glob(each))


@cache
def _version() -> str:
    sources = [*_static_files(), *sorted((FAIFA / "templates/office/reader").iterdir())]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


def _texts() -> dict[str, str]:
    """What the scripts say."""
    return {
        "routes": _("My routes"),
        "place": _("Meter {place} of {count}"),
        "meter": _("Meter no. {number}"),
        "last": _("Last time {last}"),
        "quantity": _("this month's, multiplied"),
        "progress": _("Done {done} of {count}"),
        "notFetched": _("Not on this phone yet"),
        "fetching": _("Fetching the route…"),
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
        "locked": _("Only the office can change this reading."),
        "nothing": _("Key the reading, choose a remark, or skip this meter."),
        "cannotEmpty": _("Key the right figure. Only the office can remove a reading."),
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
