"""Mends what release 0.1.0 stored of requests, and of a clock that was ahead. No bill changes."""

import hashlib
import json
from datetime import date, timedelta
from typing import Any

from django.db import migrations
from django.db.models import F, TextField
from django.db.models.functions import Cast
from django.utils import timezone

TAKE_A_CUT = (
    *("meter_swap", "transformer_change", "voltage_change", "deposit", "disconnect"),
    *("terminate", "make_permanent"),
)
ONE_ACT = timedelta(seconds=10)  # a request and its cut reading were stored in one transaction


def tell_withdrawals_from_decisions(apps: Any, editor: Any) -> None:
    """A withdrawal overwrote the decision, which the history still has."""
    Event, Version = (apps.get_model("events", name) for name in ("Event", "HistoricalEvent"))
    withdrawn = Event.objects.filter(status="withdrawn")
    withdrawn.update(
        withdrawn_by=F("decided_by"), withdrawn_at=F("decided_at"), withdrawal_reason=F("comment")
    )
    withdrawn.filter(imported_in__undone_at__isnull=False).update(withdrawal_reason="")
    for event in list(withdrawn.values_list("pk", flat=True)):
        versions = Version.objects.filter(id=event).exclude(status="withdrawn")
        before = (
            versions.order_by("history_id").values("decided_by", "decided_at", "comment").last()
        )
        if before:
            Event.objects.filter(pk=event).update(**before)


def give_cuts_to_their_requests(apps: Any, editor: Any) -> None:
    """A cut reading was stored as its request was sent, and stayed whatever became of that."""
    Event, Version = (apps.get_model("events", name) for name in ("Event", "HistoricalEvent"))
    Reading = apps.get_model("billing", "Reading")
    ReadingVersion = apps.get_model("billing", "HistoricalReading")
    sendings = Version.objects.filter(
        kind__in=TAKE_A_CUT, history_user__isnull=False, history_user=F("requested_by")
    ).exclude(history_type="+", imported_in__isnull=False)
    for event_id, account, day, user, sent_at in list(
        sendings.values_list("id", "account", "on", "history_user", "history_date")
    ):
        keyed = ReadingVersion.objects.filter(
            account=account,
            kind="cut",
            read_on=day,
            history_type="+",
            history_user=user,
            history_date__range=(sent_at - ONE_ACT, sent_at),
        )
        rows = Reading.objects.filter(pk__in=keyed.values("id"), of_request=None, imported_in=None)
        found = rows.values_list("month", Cast("figures", TextField())).first()
        event = Event.objects.select_related("account").filter(pk=event_id).first()
        if found is None or event is None:
            continue
        # A later request for the same day would have found the reading stored, and relied on it.
        same_day = Event.objects.filter(account=account, on=day, kind__in=TAKE_A_CUT)
        event = same_day.filter(status="approved").order_by("pk").first() or event
        rows.update(of_request=event.pk)
        if event.on == day:
            cut = {"month": int(found[0]), "read_on": str(day), "kind": "cut"}
            text = _stored(cut | {"figures": json.loads(found[1])[1]})
            editor.execute("UPDATE events_event SET cut = %s WHERE id = %s", [text, event.pk])
        if event.on != day or event.status != "approved":
            _open_task(editor, event, day)


def _open_task(editor: Any, event: Any, day: Any) -> None:
    reason = _stored(["stray_cut", {"on": str(day), "event": str(event.pk)}])
    key = hashlib.blake2b(f"{event.account_id} {reason}".encode(), digest_size=16).hexdigest()
    now = editor.connection.ops.adapt_datetimefield_value(timezone.now())
    editor.execute(
        'INSERT INTO events_task (office_id, account_id, code, reason, "key", has_cause, opened_at) '
        "VALUES (%s, %s, 'stray_cut', %s, %s, %s, %s)",
        [event.account.office_id, event.account_id, reason, key, True, now],
    )


def _stored(value: Any) -> Any:
    return json.dumps([1, value], separators=(",", ":"))


def find_accounts_shown_ahead(apps: Any, editor: Any) -> None:
    Progress, tomorrow = apps.get_model("events", "Progress"), timezone.now() + timedelta(days=1)
    for name, account in (("Account", "id"), ("Customer", "account"), ("Meter", "account")):
        ahead = apps.get_model("accounts", f"Historical{name}").objects.filter(
            history_date__gt=tomorrow, history_type="~"
        )
        Progress.objects.filter(pk__in=ahead.values(account)).update(shown_on=date.max)


def check_keys(apps: Any, editor: Any) -> None:
    """PostgreSQL alters no table whose foreign keys are still to be checked."""
    if editor.connection.vendor == "postgresql":
        editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0003_requests_own_their_cuts"),
        ("billing", "0002_reading_of_request"),
    ]

    operations = [
        migrations.RunPython(step, migrations.RunPython.noop)
        for step in (
            tell_withdrawals_from_decisions,
            give_cuts_to_their_requests,
            find_accounts_shown_ahead,
            check_keys,
        )
    ]
