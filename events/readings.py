"""Entering, estimating and confirming readings. A stored one is changed only by a request."""

from collections.abc import Sequence
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from msgspec.structs import replace

from accounts import history
from accounts.authority import reach_of
from accounts.history import Author
from accounts.models import Account
from billing import models
from billing.rules.dials import PREVIOUS_DISAGREES, QUANTITY_DISAGREES
from billing.rules.doubts import DOUBTS
from billing.rules.readings import CUT, Reading, fault_in
from events.jobs import loading, messages, news
from events.jobs.locks import lock_account
from events.rules.estimates import estimate_from
from events.rules.facts import Member
from events.rules.fold import work_out
from events.rules.measuring import NO_CUT_READING, NO_READING
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Rates
from tariffs.store import current_rates

_AT_ENTRY = DOUBTS | {PREVIOUS_DISAGREES.code, QUANTITY_DISAGREES.code}

READING_ENTERED = Message("reading_entered", "T6", _("The reading of {on:date} was entered."))
READING_CONFIRMED = Message("reading_confirmed", "R2", _("The reading of {on:date} was confirmed."))
ALREADY_READ = Message(
    "already_read",
    "T6",
    _("A different reading is stored for {on:date}. To change it, request a correction."),
)
READ_IN_FUTURE = Message(
    "read_in_future", "T6", _("The reading's date, {on:date}, is in the future.")
)


def slot(reading: Reading) -> tuple[str, Month | date]:
    """An account has one regular reading a month, and one cut reading a day."""
    return reading.kind, reading.read_on if reading.kind == CUT else reading.month


def stored_like(account: Account, reading: Reading) -> models.Reading | None:
    when = {"read_on": reading.read_on} if reading.kind == CUT else {"month": reading.month}
    return models.Reading.objects.filter(account=account, kind=reading.kind, **when).first()


def enter(*, account: Account, reading: Reading, user: User, today: date) -> bool:
    """Store a new reading, and return False if the very same one was there already.

    A real reading takes the place of an estimate that has not been billed yet.
    """
    reach_of(user, today).require(account.office_id)
    if fault := fault_in(reading):
        raise Refused(fault[1])
    if reading.read_on > today:
        raise Refused(READ_IN_FUTURE(on=reading.read_on))
    with transaction.atomic():
        progress = lock_account(account.pk)
        stored = stored_like(account, reading)
        if stored and replace(stored.fact, confirmed=reading.confirmed) == reading:
            return False
        if stored and not (stored.estimated and stored.month > (progress.closed_through or 0)):
            raise Refused(ALREADY_READ(on=stored.read_on))
        replace_stored(
            account, reading, READING_ENTERED(on=reading.read_on), Author.of(user), today
        )
    return True


def replace_stored(
    account: Account,
    reading: Reading,
    cause: Reason,
    author: Author,
    today: date,
    *,
    remove: bool = False,
) -> None:
    """For the acts that have checked who may: put a reading in its slot, or empty the slot."""
    row = stored_like(account, reading) or models.Reading(account=account)
    if remove:
        history.delete(row, author, cause)
    else:
        if row.pk and replace(row.fact, confirmed=reading.confirmed) != reading:
            row.imported_in = None  # so that undoing that import cannot take this one away
        for name in Reading.__struct_fields__:
            setattr(row, name, getattr(reading, name))
        history.save(row, author, cause)
    item = news.News.of_reading(account.pk, reading.kind, reading.month, reading.read_on)
    if news.mark([item], cause, today):
        messages.send("settle", [(account.pk,)])


def confirm(*, reading: models.Reading, user: User, today: date) -> None:
    """Somebody has checked a doubtful reading, and it is right."""
    reach_of(user, today).require(reading.account.office_id)
    with transaction.atomic():
        lock_account(reading.account_id)
        reading.refresh_from_db()
        if not reading.confirmed:
            fact, cause = (
                replace(reading.fact, confirmed=True),
                READING_CONFIRMED(on=reading.read_on),
            )
            replace_stored(reading.account, fact, cause, Author.of(user), today)


def estimate(*, account: Account, month: Month, user: User, today: date) -> Reading:
    """Enter the average of the last three months as the month's reading (R3)."""
    with transaction.atomic():
        lock_account(account.pk)
        group = loading.load_account(account.pk, month - 3)
        reading = estimate_from(group.members, account.number, current_rates(), month)
        enter(account=account, reading=reading, user=user, today=today)
    return reading


def doubts_about(*, account: Account, reading: Reading) -> list[Reason]:
    """What the close would doubt in a reading, or hold it for. Nothing is stored."""
    member = loading.load_account(account.pk, reading.month - 1).member(account.pk)
    others = [old for old in member.readings if slot(old) != slot(reading)]
    member = replace(member, readings=[*others, reading])
    return doubts_in(member, [reading], current_rates())


def doubts_in(member: Member, readings: Sequence[Reading], rates: Rates) -> list[Reason]:
    """The same for some of a member's readings."""
    through = max(reading.month for reading in readings) + 1
    result = work_out([member], rates, through)[member.number]
    found = [note for month in result.closed for note in month.notes if note.code in _AT_ENTRY]
    if result.hold and result.hold.reason.message not in (NO_READING, NO_CUT_READING):
        found.append(result.hold.reason)
    dates = {str(reading.read_on) for reading in readings}
    return [reason for reason in found if reason.figures.get("on") in dates]
