"""The one writer of an account's present state: the last closed month, plus events up to today."""

from collections import defaultdict
from collections.abc import Mapping

from django.db.models import Model

from accounts.models import Account
from accounts.present import PATH_FROM_ACCOUNT, columns_for
from accounts.rules.state import State
from accounts.walking_order import put_last
from common import bulk, history
from common.history import Author
from events.close.planning import Plan
from events.close.tenure import store_tenure
from events.models.progress import causes_in
from events.rules.kinds.deposit import BREACHED_BY_KW, CLOSED_AFTER_YEAR
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.utilities import UTILITIES

BY_EVENT = Message("by_event", "E", _("{kind:label} of {on:date} (number {event})."))
WORKED_OUT_AGAIN = Message("worked_out_again", "E12", _("Worked out again from the stored facts."))
MOST_REASONS = 5


def store_present(plans: list[Plan], office_ids: Mapping[str, int], author: Author) -> None:
    """A row and its history change only when what it shows does."""
    suspects = {plan.progress.id: plan for plan in plans if _may_differ(plan)}
    if not suspects:
        return
    states = {account: (plan.progress.number, plan.present) for account, plan in suspects.items()}
    differing = columns_that_differ(states, office_ids)
    reasons = {key: _reasons(plan) for key, plan in suspects.items()}
    for model, rows in differing.items():
        bulk.update_each(model, rows)
        history.record_each(model, {key: reasons[key] for key in rows}, author)
    if news := {key: reasons[key] for key, plan in suspects.items() if plan.has_news}:
        store_tenure(news, author)
    accounts = differing.get(Account, {})
    if moved := {key for key, new in accounts.items() if "route" in new or "office_id" in new}:
        put_last(moved, author)


def columns_that_differ(
    states: Mapping[int, tuple[str, State]], office_ids: Mapping[str, int]
) -> dict[type[Model], dict[int, dict[str, object]]]:
    """For each account's number and state: what its rows should show, where they do not."""
    wanted = {key: columns_for(*state, office_ids) for key, state in states.items()}
    found: dict[type[Model], dict[int, dict[str, object]]] = defaultdict(dict)
    columns = [
        (model, name) for model, names in next(iter(wanted.values()), {}).items() for name in names
    ]
    paths = [PATH_FROM_ACCOUNT[model] + name for model, name in columns]
    for key, *stored in Account.objects.filter(pk__among=states).values_list("pk", *paths):
        for (model, name), old in zip(columns, stored, strict=True):
            if (new := wanted[key][model][name]) != old:
                found[model].setdefault(key, {})[name] = new
    return found


def _may_differ(plan: Plan) -> bool:
    present = plan.present
    return plan.has_news or plan.progress.tariff != UTILITIES[present.utility].published(
        present.tariff
    )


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
    causes = causes_in(plan.progress.cause_lines)[-MOST_REASONS:]
    return causes + happened[-MOST_REASONS:] or [WORKED_OUT_AGAIN()]
