"""Keeps a master and its meters in one group, and refuses a loop of masters (S)."""

from collections.abc import Iterable

from django.db.models import F

from accounts.models import Account
from accounts.staff.approvals import APPROVED
from events.close.account_locks import lock_all_with_groups, locked, with_their_groups
from events.models import Event, Progress
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

NO_SUCH_MASTER = Message(
    "no_such_master", "S1", _("There is no account {master} to be the master.")
)
LOOP = Message(
    "loop_of_masters", "S1", _("That makes a loop of masters: {master} is itself under {account}.")
)


def master_named(number: str) -> Account:
    master = Account.objects.filter(number=number).first()
    if master is None:
        raise Refused(NO_SUCH_MASTER(master=number))
    return master


def check_link(accounts: set[str], master: str) -> None:
    """Refuse if the master is, or is approved to come, under one of the accounts."""
    waiting, seen = {master}, set[str]()
    while waiting:
        if looped := accounts & waiting:
            raise Refused(LOOP(master=master, account=min(looped)))
        seen |= waiting
        waiting = _masters_of(waiting) - seen


def _masters_of(numbers: set[str]) -> set[str]:
    present = Account.objects.filter(number__in=numbers).values_list("master", flat=True)
    scheduled = Event.objects.filter(
        account__number__in=numbers, kind="master_join", status=APPROVED, outcomes=None
    )
    return {*present, *(event.values["master"] for event in scheduled)} - {""}


def lock_with_masters(account_ids: Iterable[int], masters: Iterable[str | None]) -> None:
    """Before they are joined: a master may have a lower id than its meter."""
    named = Account.objects.filter(number__among=[number for number in masters if number])
    ids = [*account_ids, *named.values_list("pk", flat=True)]
    lock_all_with_groups(Progress.objects.filter(pk__among=ids))


def join_groups(account_ids: list[int]) -> None:
    """From now on they are worked out together, for good: their past months stay linked."""
    members = list(locked(with_their_groups(account_ids)).values_list("pk", flat=True))
    Progress.objects.filter(pk__among=members).update(group=members[0], version=F("version") + 1)
