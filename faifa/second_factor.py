"""The second factor: codes from an app on a phone (TOTP, RFC 6238), and recovery codes.

A key or a code never goes into a log or the history. What happened goes into the user's history.
"""

import hashlib
import logging
import re
import secrets
from base64 import b32encode
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from math import ceil
from urllib.parse import quote, urlencode

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django_otp.oath import TOTP

from accounts.rules.roles import MANAGER, rank
from accounts.staff import people
from accounts.staff.authority import posts_on
from common import history
from common.history import Author
from faifa.models import SecondFactor
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

log = logging.getLogger(__name__)

APP_DIGITS, RECOVERY_DIGITS = 6, 12
RECOVERY_CODES = 10
FREE_TRIES = 5
FIRST_WAIT, LONGEST_WAIT = timedelta(minutes=15), timedelta(days=1)

NOT_A_CODE = Message(
    "factor_not_a_code", "", _("A code from the app has 6 digits, and a recovery code has 12.")
)
WRONG_CODE = Message(
    "factor_wrong_code",
    "",
    _("The code is wrong, or has been used. Wait for the app’s next code, and try again."),
)
WRONG_FIRST_CODE = Message(
    "factor_wrong_first_code",
    "",
    _("The app’s code does not match this QR code. Scan it again, and check the phone’s clock."),
)
MUST_WAIT = Message(
    "factor_must_wait",
    "",
    _("Too many wrong codes. Try again in {minutes:number} min, or ask an administrator."),
)
NOT_ENROLLED = Message("factor_not_enrolled", "", _("{user} has no second factor."))
ENROLLED_ALREADY = Message("factor_enrolled_already", "", _("{user} already has a second factor."))
NOT_ONES_OWN = Message(
    "factor_not_ones_own",
    "",
    _("Nobody resets their own second factor. Ask another administrator."),
)

ENROLLED = Message("factor_enrolled", "", _("A second factor was set up."))
MOVED = Message("factor_moved", "", _("The second factor was moved to a new phone."))
RECOVERED = Message("factor_recovered", "", _("A recovery code was used."))
RENEWED = Message("factor_renewed", "", _("New recovery codes were made."))
SHUT = Message("factor_shut", "", _("Too many wrong codes were given for the second factor."))
RESET = Message("factor_reset", "", _("The second factor was reset."))


def factor_of(user: User) -> SecondFactor | None:
    return SecondFactor.objects.filter(user=user).first()


def is_required_of(user: User, today: date) -> bool:
    if not settings.FAIFA_REQUIRE_SECOND_FACTOR:
        return False
    held = posts_on(today).filter(user=user).values_list("role", flat=True)
    return user.is_superuser or any(rank(role) >= rank(MANAGER) for role in held)


def new_key() -> str:
    return secrets.token_hex(20)


def key_to_type(key: str) -> str:
    return b32encode(bytes.fromhex(key)).decode()


def key_to_scan(key: str, user: User) -> str:
    query = urlencode({"secret": key_to_type(key), "issuer": "Faifa"})
    return f"otpauth://totp/Faifa:{quote(user.username)}?{query}"


def enrol(
    *, user: User, key: str, code: str, present_code: str | None = None
) -> tuple[SecondFactor, list[str]]:
    """The new factor and its recovery codes. `code` shows that the phone has `key`.

    To move to a new phone, `present_code` must be one of the factor that the user has now.
    """
    step = _step_of(key, _digits(code))
    if step is None:
        raise Refused(WRONG_FIRST_CODE())
    if present_code is None:
        with transaction.atomic():
            return _add(user, key, step, ENROLLED())
    with _given(user, present_code) as former:
        former.delete()
        return _add(user, key, step, MOVED())


def check(*, user: User, code: str) -> SecondFactor:
    """Use up a code from the app, or a recovery code."""
    with _given(user, code) as factor:
        return factor


def renew_recovery_codes(*, user: User, code: str) -> list[str]:
    with _given(user, code) as factor:
        codes, factor.recovery_digests = _new_recovery_codes(factor.key)
        factor.save()
        _record(user, RENEWED())
        return codes


@transaction.atomic
def reset(*, user: User, author: Author) -> None:
    """For one who has lost both phone and recovery codes. It ends their sessions."""
    people.begin_change(user, author)
    if user == author.user:
        raise Refused(NOT_ONES_OWN())
    if not SecondFactor.objects.filter(user=user).delete()[0]:
        raise Refused(NOT_ENROLLED(user=user.username))
    people.end_sessions(user)
    history.save(user, author, RESET())
    log.info("second factor reset", extra={"user": user.pk})


def _add(user: User, key: str, step: int, reason: Reason) -> tuple[SecondFactor, list[str]]:
    codes, digests = _new_recovery_codes(key)
    values = {"key": key, "last_step": step, "recovery_digests": digests}
    factor, added = SecondFactor.objects.get_or_create(user=user, defaults=values)
    if not added:
        raise Refused(ENROLLED_ALREADY(user=user.username))
    _record(user, reason)
    return factor, codes


@contextmanager
def _given(user: User, code: str) -> Iterator[SecondFactor]:
    """Run the block if the code is right. The row's lock makes tries take turns.

    A wrong code is refused after the commit that counts it, so call this outside a transaction.
    """
    digits = _digits(code)
    with transaction.atomic(durable=True):
        factor = SecondFactor.objects.select_for_update().filter(user=user).first()
        if factor is None:
            raise Refused(NOT_ENROLLED(user=user.username))
        if minutes := _minutes_to_wait(factor):
            raise Refused(MUST_WAIT(minutes=minutes))
        if _use_up(factor, digits):
            factor.failures, factor.failed_at = 0, None
            factor.save()
            yield factor
            return
        factor.failures, factor.failed_at = factor.failures + 1, timezone.now()
        factor.save()
        if minutes := _minutes_to_wait(factor):
            _record(user, SHUT())
            log.warning("too many wrong codes for a second factor", extra={"user": user.pk})
    raise Refused(MUST_WAIT(minutes=minutes) if minutes else WRONG_CODE())


def _use_up(factor: SecondFactor, digits: str) -> bool:
    if (step := _step_of(factor.key, digits, after=factor.last_step)) is not None:
        factor.last_step = step
        return True
    unused, digest = factor.recovery_digests.split(), _digest(factor.key, digits)
    if digest not in unused:
        return False
    unused.remove(digest)
    factor.recovery_digests = " ".join(unused)
    _record(factor.user, RECOVERED())
    return True


def _step_of(key: str, digits: str, after: int = -1) -> int | None:
    """The half minute whose code this is. The phone's clock may be out by one of them."""
    totp = TOTP(bytes.fromhex(key), digits=APP_DIGITS)
    totp.time = timezone.now().timestamp()
    right = len(digits) == APP_DIGITS and totp.verify(int(digits), tolerance=1, min_t=after + 1)
    return int(totp.t()) if right else None


def _minutes_to_wait(factor: SecondFactor) -> int:
    """Each further wrong code doubles the wait, or patient guessing would succeed within years."""
    now = timezone.now()
    # A failure that lies ahead was stamped by a wrong clock.
    if factor.failures < FREE_TRIES or not factor.failed_at or factor.failed_at > now:
        return 0
    wait = min(FIRST_WAIT * 2 ** min(factor.failures - FREE_TRIES, 10), LONGEST_WAIT)
    return max(0, ceil((factor.failed_at + wait - now) / timedelta(minutes=1)))


def _digits(code: str) -> str:
    """Spaces and dashes are dropped, and Thai digits are read."""
    digits = re.sub(r"[\s-]", "", code)
    if not digits.isdecimal() or len(digits) not in (APP_DIGITS, RECOVERY_DIGITS):
        raise Refused(NOT_A_CODE())
    return f"{int(digits):0{len(digits)}}"


def _new_recovery_codes(key: str) -> tuple[list[str], str]:
    """As they are shown, and as they are stored."""
    codes = [
        f"{secrets.randbelow(10**RECOVERY_DIGITS):0{RECOVERY_DIGITS}}"
        for _each in range(RECOVERY_CODES)
    ]
    shown = ["-".join(re.findall("....", code)) for code in codes]
    return shown, " ".join(_digest(key, code) for code in codes)


def _digest(key: str, digits: str) -> str:
    # Whoever can read a digest can read the key beside it, so a slow hash would add nothing.
    return hashlib.sha256(f"{key}:{digits}".encode()).hexdigest()


def _record(user: User, reason: Reason) -> None:
    """Without saving the user, whom an administrator may be changing."""
    history.record(User.objects.filter(pk=user.pk), history.CHANGED, Author.of(user), reason)
