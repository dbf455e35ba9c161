"""Which stored tasks a plan decides, where a hold keeps it from closing their months again."""

from datetime import date

from accounts.staff.approvals import APPROVED, WITHDRAWN
from events.close.loading import FOLD_KINDS
from events.close.planning import Plan
from events.models import Event, Task
from events.rules.staff_work import FROM_EVENTS, OF_A_MONTH, USE_WITHOUT_SUPPLY


def is_decided_by(plan: Plan, task: Task) -> bool:
    """A closed month that is held keeps its tasks with its bill, until their cause is withdrawn.

    A hold alone ends none: a fee would be asked for again when its missing reading came back.
    """
    month = task.month
    if month is None or month > (plan.progress.closed_through or 0) or plan.covers(month):
        return True
    return month > plan.after and _follows_a_withdrawal(plan, task)


def _follows_a_withdrawal(plan: Plan, task: Task) -> bool:
    if task.code not in OF_A_MONTH or "on" not in task.reason.figures:
        return False
    day, member = date.fromisoformat(str(task.reason.figures["on"])), plan.member
    once_applied = Event.objects.filter(
        account=plan.progress.id,
        status__in=(APPROVED, WITHDRAWN),  # a preview only leaves the event out of the plan
        kind__in=FOLD_KINDS,  # a correction is never among a plan's events
        outcomes__isnull=False,
        on__gt=member.state.closed_on or date.min,
    )
    withdrawn = once_applied.exclude(pk__in=[event.id for event in member.events])
    # With no events, a plan does not go through its held months: their supply is as it was before.
    knows_supply = bool(plan.open) or plan.present.has_supply
    if task.code in FROM_EVENTS or (task.code == USE_WITHOUT_SUPPLY.code and knows_supply):
        return withdrawn.filter(on__lte=day).exists()
    is_still_read = any(reading.read_on == day for reading in member.readings)
    return not is_still_read and withdrawn.filter(on=day).exists()  # it took its cut reading along
