"""What a request's approval, and its withdrawal, did to the bills."""

from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q

from accounts.rules.roles import NOBODY
from billing.models import Bill
from events.models import Event
from events.requests.event_requests import EVENT_WITHDRAWN
from faifa.imports.base import IMPORTED
from faifa.office.views import OfficeRequest
from formats.money import ZERO
from formats.reasons import Reason


class Changed(NamedTuple):
    """One month's bill. A side with no bill is None."""

    old: Bill | None
    new: Bill | None

    @property
    def bill(self) -> Bill:
        bill = self.old or self.new
        assert bill is not None
        return bill

    @property
    def difference(self) -> Decimal:
        return (self.new.total if self.new else ZERO) - (self.old.total if self.old else ZERO)


class Step(NamedTuple):
    withdrawal: bool
    bills: list[Changed]

    @property
    def difference(self) -> Decimal:
        return sum((changed.difference for changed in self.bills), ZERO)


def what_came_of(request: OfficeRequest, event: Event) -> dict[str, Any]:
    progress = event.account.progress
    near = (
        Q(account__progress__group=progress.group) if progress.group else Q(account=event.account)
    )
    bills = request.reach.restrict(Bill.objects.filter(near), "account__office")
    bills = bills.select_related("account").defer("detail").order_by("pk")
    cancelled = list(bills.exclude(correction=None).select_related("correction"))
    new = {
        bill.replaces_id: bill for bill in bills.filter(replaces__among=[b.pk for b in cancelled])
    }
    changes = [(Changed(old, new.get(old.pk)), old.correction.causes) for old in cancelled]
    for late in bills.exclude(late=None).select_related("late"):
        changes.append((Changed(None, late), late.late.causes))
    steps = Step(False, []), Step(True, [])
    for changed, causes in sorted(changes, key=lambda each: each[0].bill.month):
        if own := [cause for cause in causes if _is_from(event, cause)]:
            steps[own[-1].message is EVENT_WITHDRAWN].bills.append(changed)
    working = progress.has_work_due(request.today)
    return {
        "steps": [step for step in steps if step.bills],
        "working": working,
        "hold": progress.hold if progress.redo_from and not working else None,
        "overturned": event.outcomes.exclude(superseded_at=None).order_by("pk"),
    }


def _is_from(event: Event, cause: Reason) -> bool:
    """A row that needed no decision here took effect with its import, which the bills name."""
    if cause.message is IMPORTED and (event.reference or event.needed_role == NOBODY):
        return cause.figures["number"] == str(event.imported_in_id)
    return cause.figures.get("event") == str(event.pk)
