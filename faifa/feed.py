"""The feed of changes: bills issued and cancelled, and changes of requests, readings and accounts.

A change is noted in its own transaction, so the two are stored together or not at all. A note
holds many changes, so that a close adds a few rows and not one for each bill.

Ids are handed out when a row is inserted, but the row shows when its transaction commits. So a
follower of ids would pass over a slow transaction's notes. Instead, a note gets its `position` only
after it has been committed, from whoever reads the feed next, and one reader numbers at a time.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import F, Max, QuerySet
from django.dispatch import receiver
from django.utils import timezone
from simple_history.signals import pre_create_historical_record

from accounts.models import Account
from billing.models import Bill, Reading
from common import bulk, changes, history, locks
from events.models import Event
from faifa.models import ChangeNote
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

TYPES: dict[Any, str] = {Account: "account", Bill: "bill", Event: "event", Reading: "reading"}
CHANGES_IN_A_NOTE, CHANGES_IN_MEMORY = 1000, 20_000
NOTES_AT_ONCE = 5000  # how many one call numbers, and how many it looks through

UNKNOWN_CURSOR = Message(
    "api_unknown_cursor",
    "",
    _(
        "This cursor is not from this database, or is later than the backup that was restored. "
        "Start again with the cursor “now”, and then read the lists afresh."
    ),
)


@receiver(changes.announced)
def _note_many(sender: Any, rows: QuerySet[Any], change: str, **signal: Any) -> None:
    if sender in TYPES:
        paths = ("pk", "office") if sender is Account else ("account", "account__office")
        found = rows.order_by("pk").values_list("pk", *paths).iterator(5000)
        for batch in bulk.batches(found, CHANGES_IN_MEMORY):
            _note(sender, change, batch)


@receiver(pre_create_historical_record)
def _note_one(instance: Any, history_instance: Any, **signal: Any) -> None:
    if type(instance) in TYPES:
        accounts = Account.objects.filter(pk=getattr(instance, "account_id", instance.pk))
        rows = [(instance.pk, *row) for row in accounts.values_list("pk", "office")]
        _note(type(instance), history.ANNOUNCED_AS[history_instance.history_type], rows)


def _note(model: Any, change: str, rows: Iterable[tuple[int, int, int]]) -> None:
    """Each row is a record's id, its account's id, and that account's office."""
    by_office: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for record, account, office in rows:
        by_office[office].append((record, account))
    if model is Account and change == changes.CHANGED:
        for account, office in _offices_left(by_office):
            by_office[office].append((account, account))
    now = str(connection.ops.adapt_datetimefield_value(timezone.now()))
    stored = ChangeNote._meta.get_field("records").get_prep_value
    notes = [
        (office, TYPES[model], change, stored(some), now)
        for office, records in by_office.items()
        for some in bulk.batches(records, CHANGES_IN_A_NOTE)
    ]
    if notes:
        bulk.insert(ChangeNote, ("office", "type", "change", "records", "at"), notes)


def _offices_left(by_office: dict[int, list[tuple[int, int]]]) -> list[tuple[int, int]]:
    """An office is also told of the change that takes an account away from it."""
    now = {account: office for office, records in by_office.items() for account, _same in records}
    versions = Account.history.filter(id__among=now).order_by("history_id")
    before = dict(versions.values_list("id", "office"))
    return [(account, office) for account, office in before.items() if office != now[account]]


class Cursor(NamedTuple):
    """After the first `given` changes of a note. Its id shows a cursor of another database."""

    position: int = 0
    note: int = 0
    given: int = 0


class Change(NamedTuple):
    type: str
    change: str
    record: int
    account: int
    at: datetime


class Batch(NamedTuple):
    changes: list[Change]
    cursor: Cursor
    more: bool


def latest() -> Cursor:
    _number_committed_notes()
    return _after(_numbered().last()) or Cursor()


def read(cursor: Cursor, *, limit: int, offices: Collection[int], types: Collection[str]) -> Batch:
    """The changes after the cursor. With other offices' notes in the way, there may be none yet."""
    if cursor.position and not _numbered().filter(position=cursor.position, pk=cursor.note):
        raise Refused(UNKNOWN_CURSOR())
    more = _number_committed_notes()
    ahead = _numbered().filter(position__gte=cursor.position)
    # Fixed first, since another reader may number further notes meanwhile.
    end = _after(ahead[NOTES_AT_ONCE:].first() or ahead.last()) or cursor
    ours = ahead.filter(position__lte=end.position, office__among=offices, type__in=types)
    found: list[Change] = []
    with bulk.streaming():
        for note in ours[: limit + 2].iterator(20):
            start = cursor.given if note.pk == cursor.note else 0
            taken = note.records[start : start + limit - len(found)]
            found += [Change(note.type, note.change, pk, account, note.at) for pk, account in taken]
            if start + len(taken) < len(note.records):
                return Batch(found, Cursor(note.position or 0, note.pk, start + len(taken)), True)
    return Batch(found, end, more or ahead.filter(position__gt=end.position).exists())


def _numbered() -> QuerySet[ChangeNote]:
    return ChangeNote.objects.filter(position__isnull=False).order_by("position")


def _after(note: ChangeNote | None) -> Cursor | None:
    return Cursor(note.position or 0, note.pk, len(note.records)) if note else None


def _number_committed_notes() -> bool:
    """Returns whether some were left for the next call. Positions rise, with gaps."""
    waiting = ChangeNote.objects.filter(position=None).order_by("pk")
    if not waiting.exists():
        return False
    with transaction.atomic():
        locks.lock(locks.FEED)
        ids = list(waiting.values_list("pk", flat=True)[:NOTES_AT_ONCE])
        if ids:
            last = _numbered().aggregate(last=Max("position"))["last"] or 0
            waiting.filter(pk__among=ids).update(position=F("pk") + (last + 1 - ids[0]))
    return len(ids) == NOTES_AT_ONCE
