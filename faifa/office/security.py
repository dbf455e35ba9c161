"""Tells the browser to load and run nothing but our own files, and finds who is calling."""

from ipaddress import ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from faifa.language import View

POLICY = (
    "default-src 'self'; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        # The browser's own PDF viewer does not run under this policy.
        if response.get("Content-Type") != "application/pdf":
            response.headers.setdefault("Content-Security-Policy", POLICY)
        return response

    return middleware


def client_address(request: HttpRequest) -> str | None:
    """For the sign-in log. The proxy adds the last address; the client may have made up others."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.PRODUCTION else ""
    for address in (forwarded.rpartition(",")[2], request.META.get("REMOTE_ADDR", "")):
        try:
            return str(ip_address(address.strip().partition("%")[0]))
        except ValueError:
            continue
    return None
