"""Entering, estimating and confirming readings. A stored one is changed only by a request."""

from collections.abc import Collection
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from msgspec.structs import replace

from accounts.models import Account
from accounts.staff.authority import reach_of
from billing import models
from billing.rules.oddities import READ_IN_FUTURE as READ_IN_FUTURE
from billing.rules.readings import CUT, Reading
from billing.rules.readings import slot as slot
from common import history
from common.history import Author
from common.jobs import messages
from events.close import loading, marking
from events.close.account_locks import lock_account
from events.readings.checks import Checker, Given, refusal_of
from events.rules.estimates import estimate_from
from events.rules.one_month import month_holding
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from tariffs.store import current_rates

READING_ENTERED = Message("reading_entered", "T6", _("The reading of {on:date} was entered."))
READING_CONFIRMED = Message("reading_confirmed", "R2", _("The reading of {on:date} was confirmed."))
ALREADY_READ = Message(
    "already_read",
    "T6",
    _("A different reading is stored for {on:date}. To change it, request a correction."),
)


def stored_like(account: Account, reading: Reading) -> models.Reading | None:
    when = {"read_on": reading.read_on} if reading.kind == CUT else {"month": reading.month}
    return models.Reading.objects.filter(account=account, kind=reading.kind, **when).first()


def enter(
    *,
    account: Account,
    reading: Reading,
    user: User,
    today: date,
    typed: bool = True,
    mend_own: bool = False,
) -> bool:
    """Store a new reading, and return False if the very same one was there already.

    A real reading takes the place of an estimate that has not been billed yet. A request's cut
    reading that is given again here stands by itself, whatever becomes of the request (T6).
    `typed` is false for a reading that another program sent: see `refusal_of`.
    With `mend_own`, a route's reader replaces their own reading, until it is billed.
    """
    reach = reach_of(user, today)
    reach.require_to_read(account)
    if refusal := refusal_of(reading, today, typed=typed):
        raise Refused(refusal[1])
    with transaction.atomic():
        progress = lock_account(account.pk)
        stored = stored_like(account, reading)
        if stored:
            if replace(stored.fact, confirmed=reading.confirmed) == reading:
                if stored.of_request is None:
                    return False
                reading = replace(reading, confirmed=reading.confirmed or stored.confirmed)
            elif stored.month <= (progress.closed_through or 0) or not (
                stored.estimated
                or (mend_own and reach.reads(account) and last_changed_by(user, [stored]))
            ):
                raise Refused(ALREADY_READ(on=stored.read_on))
            models.Reading.objects.filter(pk=stored.pk).update(of_request=None)
        replace_stored(
            account, reading, READING_ENTERED(on=reading.read_on), Author.of(user), today
        )
    return True


def last_changed_by(user: User, readings: Collection[models.Reading]) -> set[int]:
    """The ids of those that this user entered, and that nobody has confirmed or corrected since."""
    versions = models.Reading.history.filter(
        account__among={row.account_id for row in readings}, id__among={row.pk for row in readings}
    )
    authors = dict(versions.order_by("history_id").values_list("id", "history_user"))
    return {pk for pk, author in authors.items() if author == user.pk}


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
    item = marking.ChangedFact.of_reading(account.pk, reading.kind, reading.month, reading.read_on)
    if marking.mark([item], cause, today):
        messages.send("settle", [(account.pk,)])


def confirm(*, reading: models.Reading, user: User, today: date) -> None:
    """Somebody has checked a doubtful reading, and it is right."""
    reach_of(user, today).require(reading.account.office_id)
    with transaction.atomic():
        lock_account(reading.account_id)
        reading.refresh_from_db()
        if not reading.confirmed:
            fact = replace(reading.fact, confirmed=True)
            cause = READING_CONFIRMED(on=reading.read_on)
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
    """What is odd about a reading, whatever today's date. Nothing is stored."""
    given = Given(account.pk, account.number, reading)
    return Checker(today=date.max).warnings([given])[0]


def month_of_cut(account: Account, on: date) -> Month:
    """The billing month that the date falls in."""
    month, rates = Month.containing(on), current_rates()
    member = loading.load_account(account.pk, month - 1).member(account.pk)
    return month_holding(member, on, rates)
