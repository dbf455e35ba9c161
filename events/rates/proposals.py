"""One person at head office proposes a change of rates, and a second approves it (A)."""

from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, Q
from django.utils import timezone

from accounts.rules.roles import HEAD_OFFICE
from accounts.staff.approvals import PENDING, Workflow
from accounts.staff.authority import NEEDS_ROLE, Reach, head_office, reach_of
from billing.models import Bill
from common import history, locks
from common.history import Author
from events.models.proposals import Proposal
from events.rates.changing import change_rates
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.changes import RateChange, differences, first_month_affected
from tariffs.rules.doubts import doubts, require_confirmation
from tariffs.store import current_rates

NOTHING_DIFFERS = Message(
    "proposal_changes_nothing", "", _("The stored rates already say this, so nothing would change.")
)
RATES_NOT_AS_SEEN = Message(
    "proposal_not_as_seen",
    "A",
    _("The rates have changed since you opened this page. Read the differences again."),
)


def may_change_rates(reach: Reach) -> bool:
    return reach.has(HEAD_OFFICE, head_office().pk)


def last_billed_month() -> Month | None:
    month: Month | None = Bill.objects.aggregate(last=Max("month"))["last"]
    return month


def first_billed_month_touched(change: RateChange) -> Month | None:
    first, last = first_month_affected(current_rates(), change), last_billed_month()
    return first if first and last and first <= last else None


@transaction.atomic
def propose(
    *, change: RateChange, reason: str = "", confirmed: bool = False, user: User, today: date
) -> Proposal:
    """The same proposal sent twice is stored once.

    A change with a grave doubt must be `confirmed`, here and again at its approval.
    """
    require_head_office(user, today)
    locks.lock(locks.RATES)
    found = differences(current_rates(), change)
    if not found:
        raise Refused(NOTHING_DIFFERS())
    require_confirmation(doubts(current_rates(), change), confirmed=confirmed)
    if same := Proposal.objects.filter(status=PENDING, requested_by=user, change=change).first():
        return same
    proposal = Proposal(
        change=change,
        reason=reason,
        differences=found,
        status=PENDING,
        needed_role=HEAD_OFFICE,
        requested_by=user,
        recorded_at=timezone.now(),
    )
    history.save(proposal, Author.of(user))
    return proposal


def require_head_office(user: User, today: date) -> None:
    if not may_change_rates(reach_of(user, today)):
        raise Refused(NEEDS_ROLE(role=HEAD_OFFICE))


class ProposalWorkflow(Workflow[Proposal]):
    model = Proposal

    def lock(self, row: Proposal) -> None:
        locks.lock(locks.RATES)

    def office_of(self, row: Proposal) -> int:
        return head_office().pk

    def at_offices(self, offices: list[int]) -> Q:
        return Q() if head_office().pk in offices else Q(pk=None)

    def carry_out(self, row: Proposal, author: Author, today: date, **seen: Any) -> None:
        """`seen` has the `rates_revision` against which the approver read the differences."""
        rates = current_rates()
        if rates.revision != seen["rates_revision"]:
            raise Refused(RATES_NOT_AS_SEEN())
        row.differences = differences(rates, row.change)
        require_confirmation(doubts(rates, row.change), confirmed=seen.get("confirmed", False))
        reason = f"#{row.pk} ({row.requested_by.get_username()}) {row.reason}"
        change_rates(change=row.change, author=author, reason=reason, today=today)
        history.save(row, author)


PROPOSALS = ProposalWorkflow()
