"""Keeps each event's outcome in force. One that late news overturns stays on record."""

from collections import defaultdict

from django.utils import timezone

from common import changes
from events.close.planning import Plan
from events.models import Event, Outcome
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

WAS_REFUSED = Message(
    "event_was_refused",
    "E",
    _("The rules refused an approved event: {kind:label} of {on:date} (number {event})."),
)
NOW_REFUSED = Message(
    "event_now_refused",
    "E12",
    _(
        "After late news, the rules refuse an event that had been applied: "
        "{kind:label} of {on:date} (number {event})."
    ),
)
NOW_APPLIED = Message(
    "event_now_applied",
    "E12",
    _(
        "After late news, the rules apply an event that had been refused: "
        "{kind:label} of {on:date} (number {event})."
    ),
)
ABOUT_OUTCOMES = frozenset(message.code for message in (WAS_REFUSED, NOW_REFUSED, NOW_APPLIED))


def store_outcomes(plans: list[Plan]) -> dict[int, list[Reason]]:
    """Returns what each account's office must be told."""
    plans = [plan for plan in plans if plan.member.events]
    told: dict[int, list[Reason]] = defaultdict(list)
    if not plans:
        return told
    events = {event.id: event for plan in plans for event in plan.member.events}
    in_force = Outcome.objects.filter(event__among=events, superseded_at=None)
    stored = {row.event_id: row for row in in_force}
    now, added, changed, superseded = timezone.now(), [], [], []
    for plan in plans:
        found = [(o, True) for month in plan.closed for o in month.outcomes]
        found += [(o, False) for month in plan.open for o in month.outcomes]
        for outcome, final in found:
            values = {
                "month": outcome.month,
                "refusal": outcome.refusal,
                "set_aside": list(outcome.set_aside),
                "lacks_cut": outcome.lacks_cut,
                "final": final,
            }
            row = stored.pop(outcome.event_id, None)
            if row and row.refusal == outcome.refusal:
                if any(getattr(row, name) != value for name, value in values.items()):
                    changed.append(Outcome(pk=row.pk, **values))
                continue
            added.append(Outcome(event_id=outcome.event_id, recorded_at=now, **values))
            superseded += [row.pk] if row else []
            if message := _news(row, outcome.refusal):
                event = events[outcome.event_id]
                told[plan.progress.id].append(
                    message(kind=f"event_{event.kind}", on=event.on, event=event.id)
                )
    superseded += [row.pk for row in stored.values()]
    Outcome.objects.filter(pk__among=superseded).update(superseded_at=now)
    Outcome.objects.bulk_create(added)
    Outcome.objects.bulk_update(changed, ("month", "set_aside", "lacks_cut", "final"), 100)
    restaged = {row.event_id for row in added} | stored.keys()
    changes.announce(Event.objects.filter(pk__among=restaged), changes.CHANGED)
    return told


def _news(before: Outcome | None, refusal: Reason | None) -> Message | None:
    if before is None:
        return WAS_REFUSED if refusal else None
    if bool(before.refusal) == bool(refusal):
        return None
    return NOW_REFUSED if refusal else NOW_APPLIED
