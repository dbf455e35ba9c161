"""One person at head office proposes a change of rates, and a second approves it (A)."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from accounts import history
from accounts.authority import NEEDS_ROLE, Reach, head_office, reach_of
from accounts.history import Author
from accounts.rules.roles import HEAD_OFFICE
from billing.models import Bill
from events.jobs import studies
from events.models.proposals import APPROVED, REJECTED, WAITING, WITHDRAWN, Proposal, Study
from events.rates import change_rates
from events.rules.effect import HOLIDAYS_STAY
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.changes import RateChange, differences, first_month_affected
from tariffs.rules.doubts import doubts, require_confirmation
from tariffs.rules.entries import HolidayChange
from tariffs.store import current_rates, lock_rates

MOST_MONTHS = 12

NOTHING_DIFFERS = Message(
    "proposal_changes_nothing", "", _("The stored rates already say this, so nothing would change.")
)
NEEDS_SECOND_PERSON = Message(
    "proposal_needs_second", "A", _("A second person at head office must decide your proposal.")
)
NOT_THE_PROPOSER = Message(
    "proposal_not_yours", "A", _("Only the person who made a proposal can withdraw it.")
)
ALREADY_DECIDED = Message("proposal_decided", "", _("This proposal is no longer waiting."))
RATES_NOT_AS_SEEN = Message(
    "proposal_not_as_seen",
    "A",
    _("The rates have changed since you opened this page. Read the differences again."),
)
SAY_WHY = Message("proposal_say_why", "", _("Say why the proposal is rejected."))
NOTHING_BILLED = Message(
    "study_nothing_billed", "", _("No bill has been issued yet, so there is nothing to compare.")
)
BAD_MONTHS = Message(
    "study_bad_months",
    "",
    _("Choose from 1 to {most} months in a row, ending no later than {latest:month}."),
)
NO_BILLED_MONTH = Message(
    "study_no_billed_month", "", _("This change touches no month that has been billed.")
)
STUDY_REPLACED = Message("study_replaced", "", _("It was stopped, since another was started."))


def may_change_rates(reach: Reach) -> bool:
    return reach.has(HEAD_OFFICE, head_office().pk)


def waiting_for(reach: Reach) -> QuerySet[Proposal]:
    """The proposals that this user can decide, oldest first."""
    waiting = Proposal.objects.filter(status=WAITING).select_related("proposed_by").order_by("pk")
    return waiting.exclude(proposed_by=reach.user) if may_change_rates(reach) else waiting.none()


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
    """It also starts working out the effect. The same proposal sent twice is stored once.

    A change with a grave doubt must be `confirmed`, here and again at its approval.
    """
    _require(user, today)
    lock_rates(exclusive=True)
    found = differences(current_rates(), change)
    if not found:
        raise Refused(NOTHING_DIFFERS())
    require_confirmation(doubts(current_rates(), change), confirmed=confirmed)
    if same := Proposal.objects.filter(status=WAITING, proposed_by=user, change=change).first():
        return same
    proposal = Proposal(
        change=change,
        reason=reason,
        differences=found,
        proposed_by=user,
        proposed_at=timezone.now(),
    )
    history.save(proposal, Author.of(user))
    # After the commit: listing a million accounts should not keep the rates locked.
    transaction.on_commit(lambda: _first_study(proposal), robust=True)
    return proposal


@transaction.atomic
def approve(
    *,
    proposal: Proposal,
    rates_revision: int,
    comment: str = "",
    confirmed: bool = False,
    user: User,
    today: date,
) -> None:
    """`rates_revision` is that of the rates against which the approver read the differences."""
    lock_rates(exclusive=True)
    _begin_decision(proposal, user, today)
    rates = current_rates()
    if rates.revision != rates_revision:
        raise Refused(RATES_NOT_AS_SEEN())
    proposal.differences = differences(rates, proposal.change)
    require_confirmation(doubts(rates, proposal.change), confirmed=confirmed)
    reason = f"#{proposal.pk} ({proposal.proposed_by.get_username()}) {proposal.reason}"
    change_rates(change=proposal.change, author=Author.of(user), reason=reason, today=today)
    _decide(proposal, APPROVED, user, comment)


@transaction.atomic
def reject(*, proposal: Proposal, comment: str, user: User, today: date) -> None:
    _begin_decision(proposal, user, today)
    if not comment.strip():
        raise Refused(SAY_WHY())
    _decide(proposal, REJECTED, user, comment)


@transaction.atomic
def withdraw(*, proposal: Proposal, user: User) -> None:
    if user != proposal.proposed_by:
        raise Refused(NOT_THE_PROPOSER())
    _lock_waiting(proposal)
    _decide(proposal, WITHDRAWN, user, "")


def study(
    *, proposal: Proposal, months: tuple[Month, Month] | None = None, user: User, today: date
) -> Study:
    """Work out what approval would replace or, with `months`, try the change on those."""
    _require(user, today)
    if not Proposal.objects.filter(pk=proposal.pk, status=WAITING).exists():
        raise Refused(ALREADY_DECIDED())
    return _study(proposal, months)


def _first_study(proposal: Proposal) -> None:
    if first_billed_month_touched(proposal.change):
        _study(proposal, None)
    elif (last := last_billed_month()) and not isinstance(proposal.change, HolidayChange):
        _study(proposal, (last, last))


def _study(proposal: Proposal, months: tuple[Month, Month] | None) -> Study:
    revision, latest = current_rates().revision, last_billed_month()
    if latest is None:
        raise Refused(NOTHING_BILLED())
    first, last = months or (first_billed_month_touched(proposal.change), latest)
    if first is None:
        raise Refused(NO_BILLED_MONTH())
    if months and isinstance(proposal.change, HolidayChange):
        raise Refused(HOLIDAYS_STAY())
    if months and not (last <= latest and 0 <= last - first < MOST_MONTHS):
        raise Refused(BAD_MONTHS(most=MOST_MONTHS, latest=latest))
    studies.stop(proposal.studies.filter(as_if=bool(months)), STUDY_REPLACED())
    period = {"first_month": first, "last_month": last}
    return studies.start(Study(proposal=proposal, as_if=bool(months), revision=revision, **period))


def _require(user: User, today: date) -> None:
    if not may_change_rates(reach_of(user, today)):
        raise Refused(NEEDS_ROLE(role=HEAD_OFFICE))


def _begin_decision(proposal: Proposal, user: User, today: date) -> None:
    _require(user, today)
    if user == proposal.proposed_by:
        raise Refused(NEEDS_SECOND_PERSON())
    _lock_waiting(proposal)


def _lock_waiting(proposal: Proposal) -> None:
    proposal.refresh_from_db(from_queryset=Proposal.objects.select_for_update(no_key=True))
    if not proposal.is_waiting:
        raise Refused(ALREADY_DECIDED())


def _decide(proposal: Proposal, status: str, user: User, comment: str) -> None:
    proposal.status, proposal.comment = status, comment
    proposal.decided_by, proposal.decided_at = user, timezone.now()
    history.save(proposal, Author.of(user))
    studies.stop(proposal.studies.all(), ALREADY_DECIDED())
