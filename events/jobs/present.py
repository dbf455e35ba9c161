"""The one writer of an account's present state: the last closed month, plus events up to today."""

from collections import defaultdict
from collections.abc import Mapping

from accounts import bulk, history
from accounts.history import Author
from accounts.models import Account, Customer, Meter
from accounts.present import columns_for
from events.jobs.planning import Plan
from events.models.ledger import causes_in
from events.rules.deposit import BREACHED_BY_KW, CLOSED_AFTER_YEAR
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

BY_EVENT = Message("by_event", "E", _("{kind:label} of {on:date} (number {event})."))
WORKED_OUT_AGAIN = Message("worked_out_again", "E12", _("Worked out again from the stored facts."))
MOST_REASONS = 5


def store_present(plans: list[Plan], office_ids: Mapping[str, int], author: Author) -> None:
    """A row and its history change only when what it shows does."""
    suspects = {plan.place.id: plan for plan in plans if _may_differ(plan)}
    if not suspects:
        return
    wanted = {
        account: columns_for(plan.place.number, plan.present, office_ids)
        for account, plan in suspects.items()
    }
    for model in (Account, Customer, Meter):
        names = list(next(iter(wanted.values()))[model])
        changes: dict[tuple[str, ...], dict[int, tuple[object, ...]]] = defaultdict(dict)
        for key, *stored in model.objects.filter(pk__among=suspects).values_list("pk", *names):
            new = wanted[key][model]
            if differing := tuple(n for n, old in zip(names, stored, strict=True) if new[n] != old):
                changes[differing][key] = tuple(new[name] for name in differing)
        for differing, rows in changes.items():
            bulk.update(model, differing, rows)
        if reasons := {key: _reasons(suspects[key]) for rows in changes.values() for key in rows}:
            history.record_each(model, reasons, author)


def _may_differ(plan: Plan) -> bool:
    before, now = plan.member.state, plan.present
    if before.tariff != now.tariff or before.status != now.status:
        return True
    return bool(plan.member.events or plan.place.wake_on or plan.reworks)


def _reasons(plan: Plan) -> list[Reason]:
    """The late news, then the latest of what happened to the account."""
    events, happened = {event.id: event for event in plan.member.events}, []
    for month in (*plan.closed, *plan.open):
        for outcome in month.outcomes:
            event = events[outcome.event_id]
            if not outcome.refusal:
                happened.append(BY_EVENT(kind=f"event_{event.kind}", on=event.on, event=event.id))
        happened += [n for n in month.notes if n.message in (BREACHED_BY_KW, CLOSED_AFTER_YEAR)]
        happened += [move.reason for move in month.moves]
    causes = causes_in(plan.place.cause_lines)[-MOST_REASONS:]
    return causes + happened[-MOST_REASONS:] or [WORKED_OUT_AGAIN()]
