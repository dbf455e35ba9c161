"""Who is calling, what they may see, and how much they may send."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar

from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.utils import timezone, translation
from ninja.security import HttpBearer

from accounts.models import Account
from accounts.searching import find_accounts
from accounts.staff.authority import ONLY_FIELD_WORK, Reach, reach_of
from faifa import scopes, tokens
from faifa.api.call_counts import count_call
from faifa.api.errors import Failure, error, not_found
from faifa.models import ApiToken
from formats.limits import MEGABYTE
from formats.reasons import Message
from formats.reasons import gettext_noop as _

M = TypeVar("M", bound=Model)

MOST_BYTES = MEGABYTE
TOO_LARGE = Message("api_too_large", "", _("The body is larger than {limit:number} bytes."))
TOO_OFTEN = Message(
    "api_too_often", "", _("A token may make {limit:number} calls a minute. Wait, and try again.")
)
EXPIRED = Message("api_token_expired", "", _("This token's last day was {day:date}. Make another."))
OUT_OF_SCOPE = Message(
    "api_out_of_scope", "", _("This token is limited to: {held}. This call needs one of: {needed}.")
)


@dataclass(frozen=True)
class Caller:
    user: User
    today: date
    reach: Reach

    def one(self, rows: QuerySet[M, Any], office: str, field: str = "") -> M:
        """The row if it is in reach. `office` is the path from it to its office."""
        row: M | None = self.reach.restrict(rows, office).first()
        if row is None:
            raise not_found(field)
        return row

    def account(self, number: str, field: str = "") -> Account:
        known = find_accounts({number}).get(number)
        rows = Account.objects.filter(pk=known.id) if known else Account.objects.none()
        return self.one(rows, "office", field)

    def accounts(self, numbers: list[str], field: str) -> list[Account]:
        """Of the rows of the list `field`. The failure names every one that is not found."""
        errors, found = [], []
        for index, number in enumerate(numbers):
            try:
                found.append(self.account(number, f"{field}.{index}.account"))
            except Failure as failure:
                errors += failure.errors
        if errors:
            raise Failure(404, *errors)
        return found


class Call(HttpRequest):
    auth: Caller


def choose_language(request: HttpRequest) -> None:
    thai = request.headers.get("Accept-Language", "").lower().startswith("th")
    translation.activate("th" if thai else "en")


class Token(HttpBearer):
    """It runs before the body is read, so the limits are checked here too."""

    open_to_crews = False  # if so, the call itself must limit a crew to its own orders

    def __call__(self, request: HttpRequest) -> Any:
        choose_language(request)
        return super().__call__(request)

    def authenticate(self, request: HttpRequest, token: str) -> Caller | None:
        today = timezone.localdate()
        found = tokens.use(secret=token, today=today)
        if found is None:
            return None
        _check_limits(found, request, today)
        length = request.headers.get("Content-Length", "")
        if length.isdecimal() and (len(length) > 18 or int(length) > MOST_BYTES):
            raise Failure(413, error(TOO_LARGE(limit=MOST_BYTES)))
        reach = reach_of(found.user, today)
        if reach.only_in_field and not (self.open_to_crews and reach.crews_for):
            raise Failure(403, error(ONLY_FIELD_WORK()))
        return Caller(found.user, today, reach)


def _check_limits(token: ApiToken, request: HttpRequest, today: date) -> None:
    if token.has_expired(today):
        expired = error(EXPIRED(day=token.expires_on))
        raise Failure(401, expired, headers={"WWW-Authenticate": "Bearer"})
    minute, second = divmod(timezone.now().timestamp(), 60)
    limit = settings.FAIFA_API_CALLS_A_MINUTE
    if count_call(token.digest, int(minute)) > limit:
        wait = {"Retry-After": str(math.ceil(60 - second))}
        raise Failure(429, error(TOO_OFTEN(limit=limit)), headers=wait)
    assert request.resolver_match
    held, call = token.scopes.split(), f"{request.method} {request.resolver_match.url_name}"
    if not scopes.allow(held, call):
        needed = ", ".join(scopes.opening(call))
        raise Failure(403, error(OUT_OF_SCOPE(held=", ".join(held), needed=needed)))
