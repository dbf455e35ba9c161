"""Stops the follow-up where its facts may be wrong: a missing bank file must not cut off a town."""

from collections.abc import Collection
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Count, Max, Q, QuerySet

from accounts.models import Account, Office, Route
from accounts.rules.roles import MANAGER
from accounts.staff.approvals import NEEDS_REASON
from accounts.staff.authority import Tree, reach_of
from common import history, locks
from common.history import Author
from events.models import Task
from events.worklist.opening import bring_in_line, new_task
from formats.cells import parse_cell
from formats.columns import Column
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from ledger.policy import begin_change
from ledger.rules.receipts import PAYMENT_COLUMN, channel_named
from service.models import Channel, DebtWarning, ListLength, Pause
from service.rules.warnings import LISTED, WARNED

NEVER_TOO_LONG = 50
TIMES_THE_USUAL = 2
USUAL_WITHIN = timedelta(days=90)
AUTHOR = Author.job("collections")
EVERY_DAYS = Column("every_days", _("Most days between files"), "whole", minimum=1, maximum=366)

FILE_LATE = Message(
    "brake_file_late",
    "N3",
    _("No payment file has come from {channel:channel}. One was due by {on:date}."),
)
LIST_TOO_LONG = Message(
    "brake_list_too_long",
    "N3",
    _(
        "The list would have {count:number} accounts. Its longest in the last 90 days had "
        "{usual:number}. Check that every payment file is in."
    ),
)
RESTORED = Message(
    "brake_restored",
    "N3",
    _("A backup of {on:date} was restored. Check that the payments since then are in again."),
)
BY_MANAGER = Message("brake_by_manager", "N3", _("Paused by {user}: {text}"))
LIFTED = Message("brake_lifted", "N3", _("The pause was lifted: {text}"))
STOPPED = Message(
    "collections_stopped",
    "N3",
    _("For the manager: nobody is being warned or cut off. {why:reason}"),
)
NO_SUCH_ROUTE = Message("brake_no_route", "", _("Office {office} has no route {route}."))


class Brakes:
    """Those that are on today."""

    def __init__(self, today: date) -> None:
        self.pauses = list(Pause.objects.filter(lifted_on=None).order_by("pk"))
        self.late = {
            channel: FILE_LATE(channel=channel.name, on=channel.expected_by)
            for channel in Channel.objects.exclude(every_days=None).order_by("pk")
            if channel.expected_by and channel.expected_by < today
        }
        self._where = {(pause.office_id, pause.route): pause.reason for pause in self.pauses}

    def on(self, office_id: int, route: str = "") -> Reason | None:
        own = self._where.get((office_id, "")) or self._where.get((office_id, route))
        return own or next(iter(self.late.values()), None)

    def free(self, accounts: QuerySet[Account]) -> QuerySet[Account]:
        if self.late:
            return accounts.none()
        paused = Q(office__among=[office for office, route in self._where if not route])
        for office, route in (key for key in self._where if key[1]):
            paused |= Q(office=office, route=route)
        return accounts.exclude(paused)

    def tasks(self) -> list[Task]:
        """A manager who pauses an office needs no telling."""
        offices = Office.objects.filter(collects=True).values_list("pk", flat=True)
        told = [
            new_task(STOPPED(why=why, number=f"channel {channel.pk}"), office)
            for channel, why in self.late.items()
            for office in offices
        ]
        return told + [
            new_task(STOPPED(why=pause.reason, number=pause.pk), pause.office_id)
            for pause in self.pauses
            if pause.reason.message is not BY_MANAGER
        ]


def _told() -> QuerySet[Task]:
    return Task.objects.filter(code=STOPPED.code, has_cause=True)


def managers_know(today: date) -> bool:
    return _told().count() == len(Brakes(today).tasks())


@transaction.atomic
def tell_managers(today: date) -> None:
    locks.lock(locks.SCHEDULE)
    bring_in_line(_told(), Brakes(today).tasks(), AUTHOR)


def _list_lengths(today: date) -> dict[int, int]:
    """With those who are about to go on it."""
    due = DebtWarning.objects.filter(ended_on=None, stage__in=(WARNED, LISTED), last_day__lt=today)
    return dict(due.values_list("office").annotate(Count("pk")))


def _accept(office_id: int, length: int, today: date) -> None:
    row, _new = ListLength.objects.get_or_create(
        office_id=office_id, on=today, defaults={"accounts": length}
    )
    ListLength.objects.filter(pk=row.pk, accounts__lt=length).update(accounts=length)


@transaction.atomic
def check_lists(today: date) -> None:
    """Before the daily run: pause each office whose list would be far longer than usual."""
    locks.lock(locks.SCHEDULE)
    recent = ListLength.objects.filter(on__gte=today - USUAL_WITHIN)
    usual, brakes = dict(recent.values_list("office").annotate(Max("accounts"))), Brakes(today)
    for office, length in _list_lengths(today).items():
        if brakes.on(office):
            continue
        if length >= NEVER_TOO_LONG and length > TIMES_THE_USUAL * usual.get(office, 0):
            reason = LIST_TOO_LONG(count=length, usual=usual.get(office, 0))
            history.save(Pause(office_id=office, reason=reason, since=today), AUTHOR)
        else:
            _accept(office, length, today)
    tell_managers(today)


def pause_after_restore(backup_on: date, today: date) -> int:
    """Returns the number of offices that were paused."""
    offices = list(Office.objects.filter(collects=True))
    for office in offices:
        history.save(Pause(office=office, reason=RESTORED(on=backup_on), since=today), AUTHOR)
    if offices:
        tell_managers(today)
    return len(offices)


def _begin(office_id: int, text: str, author: Author, today: date) -> None:
    if author.user:
        reach_of(author.user, today).require(office_id, MANAGER)
    if not text.strip():
        raise Refused(NEEDS_REASON())
    locks.lock(locks.SCHEDULE)


@transaction.atomic
def pause(*, office: Office, route: str = "", reason: str, author: Author, today: date) -> None:
    """After a disaster, say: one route, or an office and those under it."""
    _begin(office.pk, reason, author, today)
    if route and not Route.objects.filter(office=office, code=route).exists():
        raise Refused(NO_SUCH_ROUTE(office=office.code, route=route))
    why = BY_MANAGER(user=author.name, text=reason.strip())
    paused = {(each.office_id, each.route) for each in Brakes(today).pauses if each.reason == why}
    for each in [office.pk] if route else Tree().below(office.pk):
        if (each, route) not in paused:
            history.save(Pause(office_id=each, route=route, reason=why, since=today), author)


@transaction.atomic
def lift(*, paused: Pause, reason: str, author: Author, today: date) -> None:
    """The manager has checked. A long list that they let through becomes the usual one."""
    _begin(paused.office_id, reason, author, today)
    paused.refresh_from_db()
    if paused.lifted_on is None:
        paused.lifted_on = today
        history.save(paused, author, LIFTED(text=reason.strip()))
        if paused.reason.message is LIST_TOO_LONG:
            _accept(paused.office_id, _list_lengths(today).get(paused.office_id, 0), today)
        tell_managers(today)


@transaction.atomic
def expect_files(*, channel: str, every_days: int | None, author: Author, today: date) -> None:
    """Its time runs from today, so saving it again also excuses a file that will not come."""
    begin_change(author, today)
    name = channel_named(parse_cell(PAYMENT_COLUMN["channel"], channel))
    row = Channel.objects.filter(name=name).first() or Channel(name=name)
    row.every_days = None if every_days is None else parse_cell(EVERY_DAYS, every_days)
    row.expected_since = today
    history.save(row, author)
    tell_managers(today)


def note_files(channels: Collection[str], today: date) -> None:
    """In the transaction that stores a file's payments."""
    Channel.objects.bulk_create(
        [Channel(name=name, last_file_on=today) for name in sorted(channels)],
        update_conflicts=True,
        unique_fields=["name"],
        update_fields=["last_file_on"],
    )
