"""Mends what release 0.1.0 stored of requests, and of a clock that was ahead. No bill changes."""

import hashlib
import json
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from django.db import migrations
from django.db.models import Exists, F, OuterRef, Subquery
from django.utils import timezone

from common.bulk import batches

TAKE_A_CUT = (
    *("meter_swap", "transformer_change", "voltage_change", "deposit", "disconnect"),
    *("terminate", "make_permanent"),
)
ONE_ACT = timedelta(seconds=10)  # a request and its cut reading were stored in one transaction
KEYED_AND_SENT = f"""
SELECT reading.id, reading.month, reading.figures, keyed.history_date,
sent.id, sent.account_id, sent.effective_on, sent.history_date
FROM events_historicalevent AS sent
JOIN events_event AS event ON event.id = sent.id
JOIN billing_historicalreading AS keyed ON keyed.account_id = sent.account_id
AND keyed.read_on = sent.effective_on AND keyed.history_user_id = sent.history_user_id
JOIN billing_reading AS reading ON reading.id = keyed.id
WHERE sent.kind IN {TAKE_A_CUT} AND sent.history_user_id = sent.requested_by_id
AND (sent.history_type != '+' OR sent.imported_in_id IS NULL)
AND keyed.kind = 'cut' AND keyed.history_type = '+' AND reading.imported_in_id IS NULL
ORDER BY reading.id, sent.history_date DESC, sent.history_id DESC
"""
OPEN_TASK = """
INSERT INTO events_task (office_id, account_id, code, reason, "key", has_cause, opened_at)
VALUES (%s, %s, 'stray_cut', %s, %s, TRUE, %s)
"""


class Cut(NamedTuple):
    reading: int
    month: int
    figures: str
    keyed_at: datetime
    event: int
    account: int
    day: date
    sent_at: datetime


def tell_withdrawals_from_decisions(apps: Any, editor: Any) -> None:
    """A withdrawal overwrote the decision, which the history still has."""
    Event, Version = (apps.get_model("events", name) for name in ("Event", "HistoricalEvent"))
    withdrawn = Event.objects.filter(status="withdrawn")
    withdrawn.update(
        withdrawn_by=F("decided_by"), withdrawn_at=F("decided_at"), withdrawal_reason=F("comment")
    )
    withdrawn.filter(imported_in__undone_at__isnull=False).update(withdrawal_reason="")
    versions = Version.objects.filter(id=OuterRef("pk")).exclude(status="withdrawn")
    before = versions.order_by("-history_id")[:1]
    withdrawn.filter(Exists(versions)).update(
        **{name: Subquery(before.values(name)) for name in ("decided_by", "decided_at", "comment")}
    )


def give_cuts_to_their_requests(apps: Any, editor: Any) -> None:
    """A cut reading was stored as its request was sent, and stayed whatever became of that."""
    Event, Reading = apps.get_model("events", "Event"), apps.get_model("billing", "Reading")
    for batch in batches(_sent_with_cuts(editor), 500):
        requests = Event.objects.filter(account__in={cut.account for cut in batch})
        events = requests.annotate(office=F("account__office")).order_by("-pk").in_bulk()
        # A later request for the same day would have found the reading stored, and relied on it.
        first_approved = {
            (event.account_id, event.on): event
            for event in events.values()
            if event.status == "approved" and event.kind in TAKE_A_CUT
        }
        readings, cuts, tasks = [], [], []
        for cut in batch:
            event = first_approved.get((cut.account, cut.day)) or events[cut.event]
            readings.append(Reading(pk=cut.reading, of_request=event.pk))
            if event.on == cut.day:
                reading = {"month": cut.month, "read_on": str(cut.day), "kind": "cut"}
                cuts.append([_stored(reading | {"figures": json.loads(cut.figures)[1]}), event.pk])
            if event.on != cut.day or event.status != "approved":
                tasks.append(_task(editor, event, cut.day))
        Reading.objects.bulk_update(readings, ["of_request"])
        with editor.connection.cursor() as cursor:
            cursor.executemany("UPDATE events_event SET cut = %s WHERE id = %s", cuts)
            cursor.executemany(OPEN_TASK, tasks)


def _sent_with_cuts(editor: Any) -> Iterator[Cut]:
    """Each cut reading that came with a request, and the last request that it may have come with."""
    last = None
    with editor.connection.chunked_cursor() as cursor:
        cursor.execute(KEYED_AND_SENT)
        while rows := cursor.fetchmany(500):
            for cut in map(Cut._make, rows):
                if cut.reading != last and cut.sent_at - ONE_ACT <= cut.keyed_at <= cut.sent_at:
                    last = cut.reading
                    yield cut


def _task(editor: Any, event: Any, day: date) -> list[Any]:
    reason = _stored(["stray_cut", {"on": str(day), "event": str(event.pk)}])
    key = hashlib.blake2b(f"{event.account_id} {reason}".encode(), digest_size=16).hexdigest()
    now = editor.connection.ops.adapt_datetimefield_value(timezone.now())
    return [event.office, event.account_id, reason, key, now]


def _stored(value: Any) -> Any:
    return json.dumps([1, value], separators=(",", ":"))


def find_accounts_shown_ahead(apps: Any, editor: Any) -> None:
    Progress, tomorrow = apps.get_model("events", "Progress"), timezone.now() + timedelta(days=1)
    for name, account in (
        ("Account", "id"),
        ("AccountHolder", "account"),
        ("AccountMeter", "account"),
    ):
        ahead = apps.get_model("accounts", f"Historical{name}").objects.filter(
            history_date__gt=tomorrow, history_type="~"
        )
        Progress.objects.filter(pk__in=ahead.values(account)).update(shown_on=date.max)


def check_keys(apps: Any, editor: Any) -> None:
    """PostgreSQL alters no table whose foreign keys are still to be checked."""
    if editor.connection.vendor == "postgresql":
        editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [("events", "0003_requests_notes_and_counts")]

    operations = [
        migrations.RunPython(step, migrations.RunPython.noop)
        for step in (
            tell_withdrawals_from_decisions,
            give_cuts_to_their_requests,
            find_accounts_shown_ahead,
            check_keys,
        )
    ]
