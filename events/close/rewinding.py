"""Repairs accounts that were worked out while the clock was ahead."""

from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from billing.models import Bill
from events.close import marking
from events.close.account_locks import locked, with_their_groups
from events.models import MonthState, Progress

AT_ONCE = 500


def rewind(today: date) -> None:
    """Have them looked at again as of today. An issued bill stays, whatever its date."""
    ahead = Progress.objects.filter(shown_on__gt=today)
    while ids := list(ahead.values_list("pk", flat=True)[:AT_ONCE]):
        with transaction.atomic():
            rows = list(locked(with_their_groups(ids)))
            for progress in rows:
                if progress.closed_on and progress.closed_on > today:
                    _reopen_months_to_come(progress, today)
            ahead.filter(pk__among=ids).update(shown_on=None)
            marking.wake([progress.pk for progress in rows], today)


def _reopen_months_to_come(progress: Progress, today: date) -> None:
    """Months without supply need no reading, so they closed on the clock's word alone."""
    months = MonthState.objects.filter(account=progress.pk)
    billed = Bill.objects.in_force().filter(account=progress.pk, month=OuterRef("month"))
    kept = months.filter(Q(closed_on__lte=today) | Exists(billed)).order_by("month")
    month, closed_on = kept.values_list("month", "closed_on").last() or (None, None)
    months.filter(month__gt=month or 0).delete()
    Progress.objects.filter(pk=progress.pk).update(
        closed_through=month,
        closed_on=closed_on,
        next_month=month + 1 if month else None,
        finished=False,
    )
