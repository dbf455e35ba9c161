"""Holding one account by hand, and releasing it."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from accounts import history
from accounts.authority import reach_of
from accounts.history import Author
from accounts.models import Account
from events.jobs import messages, news
from events.jobs.locks import lock_account
from events.jobs.planning import HELD_BY_HAND
from events.models import Progress, Stop
from events.requests import NEEDS_REASON
from formats.reasons import Refused


def hold(*, account: Account, reason: str, user: User, today: date) -> None:
    reach_of(user, today).require(account.office_id)
    if not reason.strip():
        raise Refused(NEEDS_REASON())
    with transaction.atomic():
        lock_account(account.pk)
        if not account.stops.filter(released_at=None).exists():
            stop = Stop(
                account=account, reason=reason.strip(), held_by=user, held_at=timezone.now()
            )
            _save(stop, user, today)


def release(*, account: Account, user: User, today: date) -> None:
    reach_of(user, today).require(account.office_id)
    with transaction.atomic():
        lock_account(account.pk)
        if stop := account.stops.filter(released_at=None).first():
            stop.released_at = timezone.now()
            # Or the job would try that month, and hold it for a reading that is not yet due.
            by_hand = Progress.objects.filter(pk=account.pk, hold_code=HELD_BY_HAND.code)
            by_hand.update(hold_month=None, hold_code="", hold_text="")
            _save(stop, user, today)


def _save(stop: Stop, user: User, today: date) -> None:
    history.save(stop, Author.of(user))
    news.wake([stop.account_id], today)
    messages.send("settle", [(stop.account_id,)])
