"""Staff and their posts (A). Administrators and the operator manage them, never for themselves."""

import re
from datetime import date, timedelta

from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Sum
from django.dispatch import Signal
from django.utils import timezone

from accounts.models import HEAD_OFFICE_CODE, Office, Post
from accounts.rules.roles import HEAD_OFFICE, ROLES
from common import history, locks
from common.history import Author
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

LONGEST_NAME = 150
_USERNAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.@+-]*")

# Sent with `user` and `author`, for the layers above to end what lets others act as that user.
access_ended = Signal()

ADMINISTRATORS_ONLY = Message("administrators_only", "A", _("Only an administrator can do this."))
BAD_USERNAME = Message(
    "bad_username",
    "",
    _("A user name is made of English letters, digits and . _ - @ +, with no spaces."),
)
USERNAME_TAKEN = Message("username_taken", "", _("There is already a user {user}."))
WEAK_PASSWORD = Message("weak_password", "", _("Choose another password. {why}"))
NOT_FOR_ONESELF = Message(
    "not_for_oneself", "A", _("Nobody raises their own role. Ask another administrator.")
)
LAST_ADMINISTRATOR = Message(
    "last_administrator",
    "A",
    _("{user} is the last administrator who can sign in. Make another one first."),
)
USER_INACTIVE = Message("user_inactive", "", _("The user {user} is deactivated."))
NO_SUCH_ROLE = Message("no_such_role", "A", _("There is no role {role}."))
HEAD_OFFICE_ELSEWHERE = Message(
    "head_office_elsewhere", "A", _("The role of head office can be held only at head office.")
)
ACTING_NEEDS_DATES = Message(
    "acting_needs_dates", "A", _("An acting officer needs both a first and a last day.")
)
BAD_ACTING_DATES = Message(
    "bad_acting_dates", "A", _("The last day cannot be before the first day, or before today.")
)
POST_HELD = Message("post_already_held", "", _("{user} already holds this post."))
POST_OVER = Message("post_already_over", "", _("This post has already ended."))

USER_ADDED = Message("user_added", "", _("The user was added."))
USER_RENAMED = Message("user_renamed", "", _("The name was changed to {name}."))
PASSWORD_SET = Message("password_set", "", _("A new password was set."))
UNLOCKED = Message("user_unlocked", "", _("Signing in was unlocked."))
DEACTIVATED = Message("user_deactivated", "", _("The user was deactivated."))
REACTIVATED = Message("user_reactivated", "", _("The user was activated again."))
MADE_ADMINISTRATOR = Message("made_administrator", "A", _("The user became an administrator."))
ADMINISTRATOR_NO_MORE = Message(
    "administrator_no_more", "A", _("The user is no longer an administrator.")
)
POST_GIVEN = Message("post_given", "A", _("Appointed {role:label} at {office}."))
ACTING_NAMED = Message(
    "acting_named", "A", _("Acts as {role:label} at {office}, from {first:date} to {last:date}.")
)
POST_ENDED = Message("post_ended", "A", _("The post of {role:label} at {office} was ended."))


def user_named(name: str) -> User | None:
    """Whatever its case. Django's `createsuperuser` can make twins: then the exact one is meant."""
    users = list(User.objects.filter(username__iexact=name).order_by("pk"))
    return min(users, key=lambda user: user.username != name, default=None)


def require_administrator(author: Author) -> None:
    """The operator, who has no user, holds the database anyway."""
    if author.user and not (author.user.is_active and author.user.is_superuser):
        raise Refused(ADMINISTRATORS_ONLY())


@transaction.atomic
def create_user(
    *,
    username: str,
    name: str = "",
    password: str | None = None,
    administrator: bool = False,
    author: Author,
) -> User:
    """Without a password, the user cannot sign in until an administrator sets one."""
    require_administrator(author)
    if not _USERNAME.fullmatch(username) or len(username) > LONGEST_NAME:
        raise Refused(BAD_USERNAME())
    locks.lock(locks.SET_UP)
    if User.objects.filter(username__iexact=username).exists():
        raise Refused(USERNAME_TAKEN(user=username))
    # Thai names are not split into first and last.
    user = User(username=username, first_name=name, is_staff=True, is_superuser=administrator)
    if password is None:
        user.set_unusable_password()
    else:
        _give_password(user, password)
    history.save(user, author, USER_ADDED(), *([MADE_ADMINISTRATOR()] if administrator else []))
    return user


@transaction.atomic
def rename(*, user: User, name: str, author: Author) -> None:
    begin_change(user, author)
    if name != user.get_full_name():
        user.first_name, user.last_name = name, ""
        history.save(user, author, USER_RENAMED(name=name))


@transaction.atomic
def reset_password(*, user: User, password: str, author: Author) -> None:
    """It also unlocks the user, and ends the sessions that they have open."""
    begin_change(user, author)
    _give_password(user, password)
    AccessAttempt.objects.filter(username=user.username).delete()
    history.save(user, author, PASSWORD_SET())


@transaction.atomic
def unlock(*, user: User, author: Author) -> None:
    begin_change(user, author)
    if AccessAttempt.objects.filter(username=user.username).delete()[0]:
        history.save(user, author, UNLOCKED())


def locked_out() -> set[str]:
    """The user names that django-axes now refuses."""
    since = timezone.now() - settings.AXES_COOLOFF_TIME
    recent = AccessAttempt.objects.filter(attempt_time__gte=since).values("username")
    failures = recent.annotate(failures=Sum("failures_since_start"))
    locked = failures.filter(failures__gte=settings.AXES_FAILURE_LIMIT)
    return {name for row in locked if (name := row["username"])}


@transaction.atomic
def set_active(*, user: User, active: bool, author: Author) -> None:
    """A user is never deleted: their decisions keep their name.

    Either change ends their sessions and API tokens, so that none comes back to life.
    """
    begin_change(user, author)
    if active != user.is_active:
        if not active:
            _keep_an_administrator(user)
        user.is_active = active
        history.save(user, author, REACTIVATED() if active else DEACTIVATED())
        end_sessions(user)
        access_ended.send(User, user=user, author=author)


@transaction.atomic
def set_administrator(*, user: User, administrator: bool, author: Author) -> None:
    begin_change(user, author)
    if administrator != user.is_superuser:
        if not administrator:
            _keep_an_administrator(user)
        user.is_superuser = administrator
        history.save(
            user, author, MADE_ADMINISTRATOR() if administrator else ADMINISTRATOR_NO_MORE()
        )


@transaction.atomic
def give_post(
    *,
    user: User,
    office: Office,
    role: str,
    from_on: date | None = None,
    until_on: date | None = None,
    author: Author,
    today: date,
) -> Post:
    """With dates, the user is an acting officer on those days and the ones between."""
    begin_change(user, author)
    if user == author.user:
        raise Refused(NOT_FOR_ONESELF())
    if not user.is_active:
        raise Refused(USER_INACTIVE(user=user.username))
    if role not in ROLES:
        raise Refused(NO_SUCH_ROLE(role=role))
    if role == HEAD_OFFICE and office.code != HEAD_OFFICE_CODE:
        raise Refused(HEAD_OFFICE_ELSEWHERE())
    reason = POST_GIVEN(role=role, office=office.code)
    if from_on or until_on:
        if not (from_on and until_on):
            raise Refused(ACTING_NEEDS_DATES())
        if until_on < max(from_on, today):
            raise Refused(BAD_ACTING_DATES())
        reason = ACTING_NAMED(role=role, office=office.code, first=from_on, last=until_on)
    values = {"user": user, "office": office, "role": role, "from_on": from_on}
    if Post.objects.filter(**values, until_on=until_on).exists():
        raise Refused(POST_HELD(user=user.username))
    post = Post(**values, until_on=until_on)
    history.save(post, author, reason)
    return post


@transaction.atomic
def end_post(*, post: Post, author: Author, today: date) -> None:
    """At once. A post that had begun keeps its row, with yesterday as its last day."""
    begin_change(post.user, author)
    stored = Post.objects.filter(pk=post.pk).exclude(until_on__lt=today).first()
    if stored is None:
        raise Refused(POST_OVER())
    reason = POST_ENDED(role=stored.role, office=stored.office.code)
    if stored.from_on and stored.from_on >= today:
        history.delete(stored, author, reason)
    else:
        stored.until_on = today - timedelta(days=1)
        history.save(stored, author, reason)


def begin_change(row: User | Office, author: Author) -> None:
    """Check who may, wait for other changes of the set-up, and read the row afresh."""
    require_administrator(author)
    locks.lock(locks.SET_UP)
    row.refresh_from_db()


def end_sessions(user: User) -> None:
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()


def _give_password(user: User, password: str) -> None:
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise Refused(WEAK_PASSWORD(why=" ".join(error.messages))) from None
    user.set_password(password)


def _keep_an_administrator(leaving: User) -> None:
    others = User.objects.filter(is_superuser=True, is_active=True).exclude(pk=leaving.pk)
    if leaving.is_superuser and not any(other.has_usable_password() for other in others):
        raise Refused(LAST_ADMINISTRATOR(user=leaving.username))
