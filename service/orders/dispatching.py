"""Ordering a visit, giving it to a crew, and saying whether the crew may start."""

from collections.abc import Collection, Sequence
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from accounts.models import Account
from accounts.rules.roles import MANAGER
from accounts.staff.approvals import NEEDS_REASON
from accounts.staff.authority import NOT_YOUR_ORDER, Reach, reach_of
from common.history import Author
from events.close.working import lock_and_apply
from events.models import Task
from events.rules import staff_work
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from ledger import posting
from service import making
from service.collecting.acts import DEFERRED
from service.collecting.brakes import Brakes
from service.collecting.facts import Facts, circumstances
from service.collecting.reviewing import review
from service.models import Deferral, WorkOrder
from service.models.orders import CONNECT, DISCONNECT, INSPECT, OPEN, READING, SWAP, TEST
from service.orders.queues import repeatable
from service.rules.protection import LIFE_SUPPORT, has_life_support
from tariffs.rules.calendar import is_working_day

WITHOUT_A_REQUEST = (TEST, INSPECT, READING)  # they change nothing by themselves
FEES_FIRST = (staff_work.COLLECT_TOU_FEE.code, staff_work.COLLECT_ADVANCE.code)

ASKED_FOR = Message("order_asked_for", "W1", _("{user}: {text}"))
NEEDS_REQUEST = Message(
    "order_needs_request", "W1", _("This work changes the account, so it starts as a request.")
)
DUE_IN_THE_PAST = Message("order_due_past", "W1", _("The due date has already passed."))
NOT_A_CREW = Message("not_a_crew", "A", _("{user} is not in a crew of this order's office."))
NOT_OPEN = Message("order_not_open", "W1", _("Order {number} is no longer open: {status:label}."))
CANNOT_REPEAT = Message(
    "order_cannot_repeat",
    "W1",
    _("Only the last failed visit is ordered again. A cut for debt goes back on the list."),
)
FOLLOWS_ITS_CAUSE = Message(
    "order_follows_cause",
    "W1",
    _("Withdraw the request that sent this order. A reconnection that is owed is not called off."),
)
NOT_A_WORKING_DAY = Message(
    "order_not_working_day", "N4", _("Supply is never cut for debt on a weekend or public holiday.")
)
NOT_YET = Message("order_not_yet", "N3", _("It is not to be done before {on:date}."))
FEE_UNPAID = Message("order_fee_unpaid", "L9", _("It waits for a fee that must be paid first."))


def require_for(order: WorkOrder, reach: Reach) -> None:
    """Its crew, or a clerk of its office."""
    if order.office_id in reach.roles or not reach.crews_for:
        reach.require(order.office_id)
    elif order.crew_id != reach.user.pk or order.office_id not in reach.crews_for:
        raise Refused(NOT_YOUR_ORDER())


def given_to(reach: Reach) -> QuerySet[WorkOrder]:
    """The orders that somebody sees as a crew."""
    return WorkOrder.objects.filter(crew=reach.user, office__among=reach.crews_for)


def once_had(order: WorkOrder, reach: Reach) -> bool:
    """A crew with no signal does not hear that its order has gone to another."""
    return bool(reach.crews_for) and order.history.filter(crew=reach.user).exists()


def _lock(orders: Sequence[WorkOrder], today: date) -> None:
    lock_and_apply({order.account_id for order in orders}, today)
    for order in orders:
        order.refresh_from_db()


def _itself(order: WorkOrder) -> QuerySet[WorkOrder]:
    return WorkOrder.objects.filter(pk=order.pk)


def require_open(order: WorkOrder) -> None:
    if order.status != OPEN:
        raise Refused(NOT_OPEN(number=order.number, status=f"order_{order.status}"))


@transaction.atomic
def order_visit(
    *, account: Account, kind: str, due_on: date, reason: str, user: User, today: date
) -> WorkOrder:
    lock_and_apply([account.pk], today)
    account.refresh_from_db()
    reach_of(user, today).require(account.office_id)
    if kind not in WITHOUT_A_REQUEST:
        raise Refused(NEEDS_REQUEST())
    if not reason.strip():
        raise Refused(NEEDS_REASON())
    if due_on < today:
        raise Refused(DUE_IN_THE_PAST())
    order = making.draft(account, kind, ASKED_FOR(user=user, text=reason.strip()), due_on)
    making.make([order], Author.of(user), today)
    return order


@transaction.atomic
def order_again(*, order: WorkOrder, due_on: date, user: User, today: date) -> WorkOrder:
    """After a visit that failed, under the same approval."""
    _lock([order], today)
    reach_of(user, today).require(order.account.office_id)
    if not repeatable(_itself(order)).exists():
        raise Refused(CANNOT_REPEAT())
    if due_on < today:
        raise Refused(DUE_IN_THE_PAST())
    same = {"event": order.event, "made_by": order.made_by}
    again = making.draft(order.account, order.kind, order.cause, due_on, **same)
    making.make([again], Author.of(user), today)
    return again


@transaction.atomic
def call_off(*, order: WorkOrder, reason: str, user: User, today: date) -> None:
    """A disconnection for debt takes a manager, and its account goes back on the list."""
    _lock([order], today)
    reach = reach_of(user, today)
    reach.require(order.office_id)
    if order.warning_id:
        reach.require(order.office_id, MANAGER)
    require_open(order)
    if order.event_id or order.cut_id:
        raise Refused(FOLLOWS_ITS_CAUSE())
    if not reason.strip():
        raise Refused(NEEDS_REASON())
    making.cancel(_itself(order), ASKED_FOR(user=user, text=reason.strip()), Author.of(user))
    posting.announce([order.account_id], today)


@transaction.atomic
def assign(*, orders: Sequence[WorkOrder], crew: User | None, user: User, today: date) -> None:
    """Those that have ended meanwhile keep the crew that they had."""
    _lock(orders, today)
    reach, theirs = reach_of(user, today), crew and reach_of(crew, today).crews_for
    for order in orders:
        reach.require(order.office_id)
        if crew and order.office_id not in (theirs or ()):
            raise Refused(NOT_A_CREW(user=crew.get_username()))
    rows = WorkOrder.objects.filter(pk__among=[order.pk for order in orders], status=OPEN)
    making.change(rows.exclude(crew=crew), Author.of(user), crew=crew)


def is_late(today: date) -> Q:
    return (Q(due_on__lt=today) | Q(due_at__lt=timezone.now())) & Q(status=OPEN)


def late(orders: QuerySet[WorkOrder], today: date) -> QuerySet[WorkOrder]:
    return orders.filter(is_late(today))


def holds_on(orders: Collection[WorkOrder], today: date) -> dict[int, Reason]:
    """By id: why each of these open orders may not be started today. Most may."""
    waiting = [order for order in orders if order.status == OPEN]
    facts = Facts({order.account_id for order in waiting}, today)
    cutting = {o.account_id: facts.accounts[o.account_id] for o in waiting if o.kind == DISCONNECT}
    known, brakes = circumstances(cutting), Brakes(today)
    is_working = is_working_day(today, making.holidays())
    promises = Deferral.objects.filter(warning__among={o.warning_id for o in waiting} - {None})
    deferred = dict(promises.values_list("warning").annotate(Max("through")))
    tasks = Task.objects.filter(account__among=facts.accounts, code__in=FEES_FIRST, closed_at=None)
    uncollected = set(tasks.values_list("account", flat=True))

    def hold_on(order: WorkOrder) -> Reason | None:
        account = facts.accounts[order.account_id]
        if order.kind == DISCONNECT and has_life_support(known[account.pk], today):
            return LIFE_SUPPORT()
        position = facts.position(account.pk)
        if order.warning_id:
            if position.ending:  # its date has come, and no job has run since
                return position.ending
            if deferred.get(order.warning_id, date.min) >= today:
                return DEFERRED(on=deferred[order.warning_id])
            if brake := brakes.on(account.office_id, account.route):
                return brake
            if not is_working:
                return NOT_A_WORKING_DAY()
        if order.kind == DISCONNECT and today < order.due_on:
            return NOT_YET(on=order.due_on)
        unpaid = account.pk in uncollected or any(each.paid_first for each in position.settled.owed)
        return FEE_UNPAID() if unpaid and _is_paid_first(order) else None

    return {order.pk: why for order in waiting if (why := hold_on(order))}


def _is_paid_first(order: WorkOrder) -> bool:
    """C4, E9, P1."""
    if order.kind == SWAP:
        return bool(order.event and order.event.values.get("meter") == "tou")
    return order.kind == CONNECT or (order.kind == INSPECT and order.event_id is not None)


def start(*, order: WorkOrder, user: User, today: date) -> None:
    """The crew asks at the meter. Raises `Refused` unless all still stands at this moment."""
    with transaction.atomic():
        _lock([order], today)
        require_for(order, reach_of(user, today))
        review([order.account_id], today)
        order.refresh_from_db()
        why = order.cancellation or holds_on([order], today).get(order.pk)
        if order.status == OPEN and why is None:
            making.change(_itself(order), Author.of(user), started_at=timezone.now())
    if why:  # after the commit, so that what the review found is kept
        raise Refused(why)
    require_open(order)
