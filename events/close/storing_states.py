"""Stores the state of each month that the plans close."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from accounts.rules.packed_state import has_same_rest, pack
from common import bulk
from events.close.planning import Plan
from events.close.releases import RELEASE
from events.models import MonthState
from formats.reasons import REASONS

_COLUMNS = ("account_id", "month", "closed_on", "revision", "release", "state", "base", "notes")
_NEVER = 999912


def store_states(plans: list[Plan], revision: int) -> None:
    stale: dict[tuple[int, int], list[int]] = defaultdict(list)
    for plan in plans:
        if plan.reworks:
            stale[plan.after, plan.hold.month if plan.hold else _NEVER].append(plan.progress.id)
    for (after, before), ids in stale.items():
        rows = MonthState.objects.filter(account__among=ids)
        if before != _NEVER:  # held months keep their states, so they must not lose their base
            held = rows.filter(month__gte=before, base__gt=after, base__lt=before)
            for account, month, state, _base in held.unpacked():
                own = MonthState.objects.filter(account=account, month=month)
                own.update(packed=pack(state, with_rest=True), base=None)
        rows.filter(month__gt=after, month__lt=before).delete()
    bulk.insert(MonthState, _COLUMNS, _rows(plans, revision))


def _rows(plans: list[Plan], revision: int) -> Iterator[tuple[Any, ...]]:
    for plan in plans:
        before, base = plan.member.state, plan.base
        for month in plan.closed:
            state = month.state
            if base and not has_same_rest(state, before):
                base = None
            yield (
                plan.progress.id,
                int(month.month),
                str(state.closed_on),
                revision,
                RELEASE,
                pack(state, with_rest=base is None),
                base and int(base),
                REASONS.dumps(list(month.notes)) if month.notes else None,
            )
            before, base = state, base or month.month
