"""Stores plans: month states, bills, changes of tariff, and each account's progress."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.utils import timezone

from accounts.models import Office
from accounts.rules.state import ACTIVE, TERMINATED
from common import bulk
from common.history import Author
from events.close import posting
from events.close.fee_charges import FeeCharges
from events.close.loading import month_to_show
from events.close.outcomes import store_outcomes
from events.close.planning import Plan
from events.close.present import store_present
from events.close.storing_bills import store_bills
from events.close.storing_states import store_states
from events.close.storing_tasks import store_tasks
from events.models import Progress, Reclassification
from events.rules.measuring import Facts
from events.rules.staff_work import DAYS_TO_ANSWER, anniversary
from formats.reasons import REASON
from ledger import debtors
from ledger import posting as ledger_posting

_PROGRESS_FIELDS = (
    "version",
    *("closed_through", "closed_on", "next_month", "reading_due_on", "finished", "estimated_from"),
    *("redo_from", "cause_lines", "wake_on", "hold_month", "hold_code", "hold_text", "waits"),
    *("shown_on", "unchecked_from", "only_repriced"),
)


def store(groups: Sequence[list[Plan]], revision: int, author: Author, today: date) -> None:
    """Inside a transaction that holds the accounts' locks and has checked their versions."""
    plans = [plan for group in groups for plan in group]
    office_ids = dict(Office.objects.values_list("code", "pk"))
    office_of = {plan.progress.id: office_ids[plan.present.holder.office] for plan in plans}
    in_ledger = debtors.in_ledger(office_of)
    posted = [plan for plan in plans if plan.progress.id in in_ledger]
    eventful = [plan for plan in posted if plan.has_news]
    fee_charges = FeeCharges(eventful)
    store_states(plans, revision)
    issued = store_bills(groups, office_ids, revision, author, today, in_ledger)
    _store_moves(plans)
    told = store_outcomes(plans)
    store_present(plans, office_ids, author)
    store_tasks(plans, told, office_ids, author, today)
    progress = {plan.progress.id: _progress(plan, today) for plan in plans}
    bulk.update(Progress, _PROGRESS_FIELDS, progress)
    with ledger_posting.as_one_change([p.progress.id for p in plans if p.has_news], today):
        posting.post_bills(posted, issued, office_of, today)
        posting.post_adjustments(eventful, office_of, today)
        fee_charges.post(author, today)
        posting.follow_contracts(posted, office_of, author, today)


def _store_moves(plans: list[Plan]) -> None:
    now, reworked = timezone.now(), {plan.progress.id: plan for plan in plans if plan.reworks}
    wanted = {
        (plan.progress.id, month.month, move.before, move.after, REASON.dumps(move.reason)): move
        for plan in plans
        for month in plan.closed
        for move in month.moves
    }
    if reworked:
        gone = []
        for row in Reclassification.objects.filter(account__among=reworked, superseded_at=None):
            key = (row.account_id, row.month, row.before, row.after, REASON.dumps(row.reason))
            if wanted.pop(key, None) is None and reworked[row.account_id].covers(row.month):
                gone.append(row.pk)
        Reclassification.objects.filter(pk__among=gone).update(superseded_at=now)
    Reclassification.objects.bulk_create(
        Reclassification(
            account_id=account,
            month=month,
            before=before,
            after=after,
            reason=move.reason,
            recorded_at=now,
        )
        for (account, month, before, after, _text), move in wanted.items()
    )


def _progress(plan: Plan, today: date) -> tuple[Any, ...]:
    """The values of `_PROGRESS_FIELDS`."""
    progress, state, hold = plan.progress, plan.last_closed, plan.hold
    under_correction = bool(
        hold and progress.closed_through and hold.month <= progress.closed_through
    )
    if under_correction:
        closed_through, closed_on = progress.closed_through, progress.closed_on
    else:
        closed_through, closed_on = state.month if state.closed_on else None, state.closed_on
    last = closed_through or state.month
    next_month = last + 1 if last else Facts(plan.member).first_month(state)
    finished, first = False, plan.closed[0].month if plan.closed else closed_through
    if state.status == TERMINATED and state.month and state.closed_on and not hold:
        facts = Facts(plan.member)
        facts.take_events(state.closed_on)
        finished = not facts.any_after(state.month, state.closed_on)
    return (
        progress.version + 1,
        closed_through,
        closed_on,
        next_month,
        next_month.day(state.reading_day) if next_month and not finished else None,
        finished,
        state.estimates.first_month if state.estimates else None,
        hold.month if hold and under_correction else None,
        progress.cause_lines if under_correction else "",
        _next_wake(plan, today) if state.deposit or plan.member.events else plan.waits_until,
        *(
            (
                month_to_show(progress.id, hold.month),
                hold.reason.code,
                REASON.dumps(hold.reason),
                True,
            )
            if hold
            else (None, "", "", False)
        ),
        today if state.status != ACTIVE or plan.member.events else None,
        min(progress.unchecked_from or first, first) if first else progress.unchecked_from,
        False,
    )


def _next_wake(plan: Plan, today: date) -> date | None:
    days = [event.on for event in plan.member.events]
    if plan.waits_until:
        days.append(plan.waits_until)
    if year_ends := anniversary(plan.present):
        days += [year_ends + timedelta(days=after + 1) for after in (0, DAYS_TO_ANSWER)]
    return min((day for day in days if day > today), default=None)
