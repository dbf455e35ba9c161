"""Creating, checking and revoking the tokens with which other systems sign in."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import date

from django.contrib.auth.models import User
from django.db import OperationalError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from common import history, locks
from common.history import Author
from faifa.models import ApiToken
from faifa.scopes import SCOPES
from formats.cells import parse_cell
from formats.columns import Column
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

PREFIX = "faifa_"  # so that a leaked token is recognised
NAME = Column("name", _("Name"), length=100)
EXPIRES_ON = Column("expires_on", _("Usable until"), "date")

NEEDS_NAME = Message("token_needs_name", "", _("Name the system that will use the token."))
NOT_STAFF = Message("token_not_staff", "", _("{user} is not an active member of staff."))
NOT_YOURS = Message("token_not_yours", "", _("This token belongs to somebody else."))
NO_SUCH_SCOPE = Message("token_no_such_scope", "", _("There is no scope “{scope}”. Use {known}."))
ENDS_IN_THE_PAST = Message(
    "token_ends_in_the_past", "", _("A token's last day cannot be before today.")
)


def _digest(secret: str) -> str:
    # The secret has 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def create(
    *,
    user: User,
    name: str,
    author: Author,
    scopes: Collection[str] = (),
    expires_on: date | None = None,
) -> tuple[ApiToken, str]:
    """The token and its secret. Staff make only their own: nobody may act in another's name.

    With no scopes it may make every call, and with no last day it works until it is revoked.
    """
    if author.user not in (None, user):
        raise Refused(NOT_YOURS())
    if not (user.is_active and user.is_staff):
        raise Refused(NOT_STAFF(user=user.get_username()))
    if not (name := parse_cell(NAME, name)):
        raise Refused(NEEDS_NAME())
    if unknown := [scope for scope in scopes if scope not in SCOPES]:
        raise Refused(NO_SUCH_SCOPE(scope=unknown[0], known=", ".join(SCOPES)))
    if expires_on and expires_on < timezone.localdate():
        raise Refused(ENDS_IN_THE_PAST())
    secret = PREFIX + secrets.token_urlsafe(32)
    token = ApiToken(
        user=user,
        name=name,
        digest=_digest(secret),
        created_at=timezone.now(),
        scopes=" ".join(scope for scope in SCOPES if scope in scopes),
        expires_on=expires_on,
    )
    with transaction.atomic():
        history.save(token, author)
    return token, secret


def managed_by(user: User | None) -> QuerySet[ApiToken]:
    """Staff see and revoke their own tokens; an administrator and the operator, everybody's."""
    tokens = ApiToken.objects.select_related("user").order_by("-pk")
    return tokens if user is None or user.is_superuser else tokens.filter(user=user)


def revoke(*, token: ApiToken, author: Author) -> None:
    with transaction.atomic():
        stored = managed_by(author.user).select_for_update(of=("self",)).filter(pk=token.pk).first()
        if stored is None:
            raise Refused(NOT_YOURS())
        if stored.revoked_at is None:
            stored.revoked_at = timezone.now()
            history.save(stored, author)


def use(*, secret: str, today: date) -> ApiToken | None:
    """The token that has this secret, unless it is revoked. It may have expired."""
    in_force = ApiToken.objects.filter(revoked_at=None, user__is_active=True, user__is_staff=True)
    token = in_force.select_related("user").filter(digest=_digest(secret)).first()
    if token and token.last_used_on != today and not token.has_expired(today):
        _note_use(token, today)
    return token


def _note_use(token: ApiToken, today: date) -> None:
    """A read must not wait for a writer, so while there is one this is left to a later call."""
    try:
        with locks.at_most(0):
            ApiToken.objects.filter(pk=token.pk).update(last_used_on=today)
    except OperationalError as error:
        if not locks.is_busy(error):
            raise
