"""Holding one account by hand, and releasing it."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from accounts.models import Account
from accounts.staff.approvals import NEEDS_REASON
from accounts.staff.authority import reach_of
from common import history
from common.history import Author
from common.jobs import messages
from events.close import marking
from events.close.account_locks import lock_account
from events.close.planning import HELD_BY_HAND
from events.models import ManualHold, Progress
from formats.reasons import Refused


def hold(*, account: Account, reason: str, user: User, today: date) -> None:
    reach_of(user, today).require(account.office_id)
    if not reason.strip():
        raise Refused(NEEDS_REASON())
    with transaction.atomic():
        lock_account(account.pk)
        if not account.manual_holds.filter(released_at=None).exists():
            manual_hold = ManualHold(
                account=account, reason=reason.strip(), held_by=user, held_at=timezone.now()
            )
            _save(manual_hold, user, today)


def release(*, account: Account, user: User, today: date) -> None:
    reach_of(user, today).require(account.office_id)
    with transaction.atomic():
        lock_account(account.pk)
        if manual_hold := account.manual_holds.filter(released_at=None).first():
            manual_hold.released_at = timezone.now()
            # Or the job would try that month, and hold it for a reading that is not yet due.
            by_hand = Progress.objects.filter(pk=account.pk, hold_code=HELD_BY_HAND.code)
            by_hand.update(hold_month=None, hold_code="", hold_text="")
            _save(manual_hold, user, today)


def _save(manual_hold: ManualHold, user: User, today: date) -> None:
    history.save(manual_hold, Author.of(user))
    marking.wake([manual_hold.account_id], today)
    messages.send("settle", [(manual_hold.account_id,)])
