"""What staff do about unpaid bills: approve the list, defer an order, and keep disputes."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, QuerySet

from accounts.models import Account
from accounts.rules.roles import MANAGER, manager_for
from accounts.staff.approvals import NEEDS_REASON
from accounts.staff.authority import NEEDS_ROLE, reach_of
from common import history
from common.history import Author
from events.close.working import lock_and_apply
from events.rules.staff_work import DEFERRAL_FEE
from events.worklist import fees
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from ledger import posting
from ledger.rules.entries import Who
from service import making
from service.collecting.brakes import Brakes
from service.collecting.reviewing import review
from service.models import DebtWarning, Deferral, Dispute, WorkOrder
from service.models.orders import DISCONNECT, OPEN
from service.rules.days import A_DAY, working_day_from
from service.rules.warnings import LISTED, ORDERED

MOST_DEFERRALS = 2  # [5.3]

UNPAID = Message(
    "disconnect_unpaid",
    "N3",
    _("The warning of {on:date}, for {baht:baht} baht, gave until {last:date}."),
)
NOT_LISTED = Message("not_listed", "N3", _("It is not on the list: it is {stage:label}."))
NO_HOLIDAYS = Message(
    "no_holidays",
    "N4",
    _("The public holidays of {on:date} have not been entered. Enter them first."),
)
NEEDS_PAPER = Message("needs_paper", "A", _("Give the reference of the paper."))
NOTHING_TO_DEFER = Message(
    "nothing_to_defer", "N5", _("Only an account that is listed or ordered off can be deferred.")
)
DEFERRED_TWICE = Message("deferred_twice", "N5", _("This warning has been deferred twice already."))
DEFERRED = Message("order_deferred", "N5", _("The customer has promised to pay by {on:date}."))


@dataclass
class Approval:
    orders: list[WorkOrder] = field(default_factory=list)
    left_out: dict[str, Reason] = field(default_factory=dict)  # by account number


def listed() -> QuerySet[DebtWarning]:
    return DebtWarning.objects.filter(ended_on=None, stage=LISTED)


@transaction.atomic
def approve(
    *, warning_ids: Collection[int], author: Author, today: date, reference: str = ""
) -> Approval:
    """N3. Each account is checked again. The operator gives the reference of a paper approval."""
    if author.user is None and not reference.strip():
        raise Refused(NEEDS_PAPER())
    rows = DebtWarning.objects.filter(pk__among=warning_ids)
    account_ids = set(rows.values_list("account", flat=True))
    lock_and_apply(account_ids, today)
    review(account_ids, today)
    reach, brakes = author.user and reach_of(author.user, today), Brakes(today)
    holidays, found = making.holidays(), Approval()
    taken = WorkOrder.objects.filter(account__among=account_ids, kind=DISCONNECT, status=OPEN)
    others = dict(taken.values_list("account", "number"))
    waiting = rows.select_related("account").annotate(deferred=Max("deferrals__through"))
    for warning in waiting.order_by("pk"):
        account, role = warning.account, manager_for(warning.account.tariff)
        if reach:
            reach.require(account.office_id, MANAGER)
        first = max(today, warning.deferred + A_DAY) if warning.deferred else today
        due_on = working_day_from(first, holidays)
        why = warning.ending or warning.protection or brakes.on(account.office_id, account.route)
        if why is None and warning.stage != LISTED:
            why = NOT_LISTED(stage=warning.stage)
        elif why is None and reach and not reach.has(role, account.office_id):
            why = NEEDS_ROLE(role=role)
        elif why is None and account.pk in others:
            why = making.ALREADY_ORDERED(number=others[account.pk])
        elif why is None and due_on.year > max(holidays, default=date.min).year:
            why = NO_HOLIDAYS(on=due_on)
        if why:
            found.left_out[account.number] = why
        else:
            cause = UNPAID(on=warning.warned_on, baht=warning.amount, last=warning.last_day)
            more = {"warning": warning, "reference": reference.strip()[:200]}
            found.orders.append(making.draft(account, DISCONNECT, cause, due_on, **more))
    making.make(found.orders, author, today)
    ordered = DebtWarning.objects.filter(pk__among=[order.warning_id for order in found.orders])
    ordered.update(stage=ORDERED)
    history.record(ordered, history.CHANGED, author)
    return found


def _begin(account: Account, user: User, today: date) -> None:
    lock_and_apply([account.pk], today)
    account.refresh_from_db()
    reach_of(user, today).require(account.office_id)


@transaction.atomic
def defer(*, account: Account, reference: str, user: User, today: date) -> Deferral:
    """N5. `reference` is that of the written promise, and the same one counts once."""
    _begin(account, user, today)
    if not (reference := reference.strip()[:200]):
        raise Refused(NEEDS_PAPER())
    review([account.pk], today)
    warning = account.warnings.filter(ended_on=None, stage__in=(LISTED, ORDERED)).first()
    if warning is None:
        raise Refused(NOTHING_TO_DEFER())
    earlier = list(warning.deferrals.order_by("pk"))
    if same := next((each for each in earlier if each.reference == reference), None):
        return same
    if len(earlier) >= MOST_DEFERRALS:
        raise Refused(DEFERRED_TWICE())
    holidays, since = making.holidays(), max([today, *(each.through for each in earlier)])
    through = working_day_from(since + A_DAY, holidays)
    deferral = warning.deferrals.create(
        granted_on=today, through=through, reference=reference, author=user.get_username()
    )
    order = account.orders.filter(warning=warning, status=OPEN)
    due_on = working_day_from(through + A_DAY, holidays)
    making.change(order, Author.of(user), DEFERRED(on=through), due_on=due_on, started_at=None)
    if earlier and (baht := fees.amounts_on(today, [DEFERRAL_FEE])[DEFERRAL_FEE]):
        who, cause = Who(account.pk, warning.owner), f"deferral {deferral.pk}"
        posting.post(
            [fees.charge(who, DEFERRAL_FEE, baht, on=today, cause=cause, today=today)], today
        )
    return deferral


@transaction.atomic
def open_dispute(*, account: Account, text: str, user: User, today: date) -> Dispute:
    """Any clerk may. While one is open, a second gives the first."""
    _begin(account, user, today)
    if not text.strip():
        raise Refused(NEEDS_REASON())
    dispute = account.disputes.filter(ended_on=None).first()
    if dispute is None:
        dispute = Dispute(account=account, opened_on=today, text=text.strip())
        history.save(dispute, Author.of(user))
        posting.announce([account.pk], today)
    return dispute


@transaction.atomic
def end_dispute(*, dispute: Dispute, outcome: str, user: User, today: date) -> None:
    """It takes a manager, since the account may then be cut off."""
    _begin(dispute.account, user, today)
    reach_of(user, today).require(dispute.account.office_id, MANAGER)
    if not outcome.strip():
        raise Refused(NEEDS_REASON())
    dispute.refresh_from_db()
    if dispute.ended_on is None:
        dispute.ended_on, dispute.outcome = today, outcome.strip()
        history.save(dispute, Author.of(user))
        posting.announce([dispute.account_id], today)
