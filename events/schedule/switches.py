"""An office's settings. A switch is a flag of `Office`, and is made known by `declare`."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q

from accounts.models import Office
from accounts.rules.roles import CLERK, OFFICE_MANAGER
from accounts.rules.strictness import DOUBT_LEVELS
from accounts.staff.approvals import APPROVED
from accounts.staff.authority import Reach, Tree, reach_of
from billing.rules.doubts import DOUBTS
from common import bulk, history, locks
from common.history import Author
from common.jobs import messages
from common.models import RUNNING, Job
from events.close import marking
from events.close.account_locks import locked, with_their_groups
from events.close.runs import CLOSES
from events.models import Event, Progress
from events.rules import findings
from formats.labels import labelled
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

SWITCHED_ON = Message("switched_on", "", _("Turned on: {switch:label}."))
SWITCHED_OFF = Message("switched_off", "", _("Turned off: {switch:label}."))
DOUBT_LEVEL_SET = Message(
    "doubt_level_set", "R2", _("Doubts about readings are now {level:label}.")
)
FOR_GOOD = Message("ledger_for_good", "L1", _("A ledger is turned on for good, and never off."))
CONTACT_SET = Message("office_contact_set", "", _("The phone number or how to pay was changed."))


class Switch(NamedTuple):
    name: str  # as `faifa switch` takes it
    follow_up: Callable[[list[int], bool, date], None]  # given the offices that changed


SWITCHES: dict[str, Switch] = {}  # by the field of `Office`


def declare(field: str, label: str, switch: Switch) -> str:
    SWITCHES[field] = switch
    return labelled(**{field: label})[0]


def role_to_switch(reach: Reach) -> str:
    return CLERK if reach.user.is_superuser else OFFICE_MANAGER


@transaction.atomic
def turn(
    *, office: Office, switch: str, on: bool, subtree: bool = False, author: Author, today: date
) -> int:
    """By an office manager or an administrator. Returns the number of offices that changed."""
    if switch not in SWITCHES:
        raise ValueError(f"there is no switch {switch}")
    if switch == HAS_LEDGER and not on:
        raise Refused(FOR_GOOD())
    reason = (SWITCHED_ON if on else SWITCHED_OFF)(switch=switch)
    if ids := _set(office, {switch: on}, subtree, reason, author, today):
        SWITCHES[switch].follow_up(ids, on, today)
    return len(ids)


@transaction.atomic
def set_doubt_level(
    *, office: Office, level: str, subtree: bool = False, author: Author, today: date
) -> int:
    """As `turn`. Months that are held for a doubt are looked at again."""
    if level not in DOUBT_LEVELS:
        raise ValueError(f"there is no level {level}")
    reason = DOUBT_LEVEL_SET(level=level)
    if ids := _set(office, {"doubt_level": level}, subtree, reason, author, today):
        _wake_for_doubts(ids, True, today)
    return len(ids)


@transaction.atomic
def set_contact(
    *, office: Office, phone: str, how_to_pay: str, author: Author, today: date
) -> None:
    """What the office's bills tell the customer."""
    _set(office, {"phone": phone, "how_to_pay": how_to_pay}, False, CONTACT_SET(), author, today)


def _set(
    office: Office,
    values: dict[str, object],
    subtree: bool,
    reason: Reason,
    author: Author,
    today: date,
) -> list[int]:
    """Returns the offices that changed."""
    if author.user:
        reach = reach_of(author.user, today)
        reach.require(office.pk, role_to_switch(reach))
    locks.lock(locks.SET_UP)
    chosen = Tree().below(office.pk) if subtree else [office.pk]
    differing = Office.objects.filter(pk__among=chosen).exclude(**values)
    ids = list(differing.values_list("pk", flat=True))
    changed = Office.objects.filter(pk__among=ids)
    changed.update(**values)
    history.record(changed, history.CHANGED, author, reason)
    return ids


def _look_for_due_accounts(office_ids: list[int], on: bool, today: date) -> None:
    if on:
        messages.send("sweep")  # it asks which accounts are due, so none needs a mark


def _wake_for_doubts(office_ids: list[int], on: bool, today: date) -> None:
    # Of any office: an account that has just been transferred is held by its former one.
    affected = Q(hold_month__isnull=False, hold_code__in=DOUBTS)
    if Job.objects.filter(kind__in=CLOSES, status=RUNNING).exists():
        # A close may have read the old switch. A new version makes it work these out again.
        affected |= Q(account__office__among=office_ids, finished=False)
    ids = with_their_groups(Progress.objects.filter(affected).values_list("pk", flat=True))
    for batch in bulk.batches(ids, marking.BATCH):
        marking.wake(list(locked(batch).values_list("pk", flat=True)), today)
    messages.send("catch_up")


def _admit_waiting_findings(office_ids: list[int], on: bool, today: date) -> None:
    """F3: one that is approved, but not yet worked out, may now reach months billed elsewhere."""
    waiting = Event.objects.filter(
        kind=findings.KIND, status=APPROVED, account__office__among=office_ids, outcomes=None
    )
    accounts = with_their_groups(waiting.values_list("account", flat=True))
    marking.wake(list(locked(accounts).values_list("pk", flat=True)), today)
    for pk, day in waiting.filter(account__among=accounts).values_list("pk", "on"):
        Event.objects.filter(pk=pk).update(credit_month=Month.containing(day))


CLOSES_AUTOMATICALLY = declare(
    "closes_automatically",
    _("Close accounts on schedule"),
    Switch("schedule", _look_for_due_accounts),
)
HOLDS_DOUBTFUL = declare(  # R2
    "holds_doubtful", _("Hold doubtful readings"), Switch("hold_doubtful", _wake_for_doubts)
)
HAS_LEDGER = declare(  # L1
    "has_ledger", _("Keep the ledger"), Switch("ledger", _admit_waiting_findings)
)
