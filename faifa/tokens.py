"""Creating, checking and revoking the tokens with which other systems sign in."""

import hashlib
import secrets
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from common import history
from common.history import Author
from faifa.models import ApiToken
from formats.cells import parse_cell
from formats.columns import Column
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

PREFIX = "faifa_"  # so that a leaked token is recognised
NAME = Column("name", _("Name"), length=100)

NEEDS_NAME = Message("token_needs_name", "", _("Name the system that will use the token."))
NOT_STAFF = Message("token_not_staff", "", _("{user} is not an active member of staff."))
NOT_YOURS = Message("token_not_yours", "", _("This token belongs to somebody else."))


def _digest(secret: str) -> str:
    # The secret has 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def create(*, user: User, name: str, author: Author) -> tuple[ApiToken, str]:
    """The token and its secret. Staff make only their own: nobody may act in another's name."""
    if author.user not in (None, user):
        raise Refused(NOT_YOURS())
    if not (user.is_active and user.is_staff):
        raise Refused(NOT_STAFF(user=user.get_username()))
    if not (name := parse_cell(NAME, name)):
        raise Refused(NEEDS_NAME())
    secret = PREFIX + secrets.token_urlsafe(32)
    token = ApiToken(user=user, name=name, digest=_digest(secret), created_at=timezone.now())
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
    """The token in force that has this secret."""
    in_force = ApiToken.objects.filter(revoked_at=None, user__is_active=True, user__is_staff=True)
    token = in_force.select_related("user").filter(digest=_digest(secret)).first()
    if token and token.last_used_on != today:  # once a day, so that reading stays a read
        ApiToken.objects.filter(pk=token.pk).update(last_used_on=today)
    return token
