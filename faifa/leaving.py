"""What somebody has open, and handing it on when they are deactivated."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet

from accounts.models import Office, Route
from accounts.staff import people, readers
from accounts.staff.approvals import PENDING, RETURNED
from accounts.staff.authority import reach_of
from common import history
from common.history import Author
from events.close.account_locks import lock_all
from events.models import Event, Progress, Task
from events.models.proposals import Proposal
from events.worklist.opening import change
from faifa.models import ApiToken
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from ledger.models import MoneyRequest
from service import making
from service.models import WorkOrder
from service.models.orders import OPEN

CANNOT_TAKE_OVER = Message(
    "cannot_take_over",
    "A",
    _("Some of this work is of {office}, and {user} does not work for that office."),
)
HANDED_ON = Message("handed_on", "A", _("Handed on from {leaver} to {colleague}."))
LEFT_BEHIND = Message("left_behind", "A", _("{leaver} was deactivated."))


@dataclass(frozen=True)
class OpenWork:
    tasks: QuerySet[Task]
    requests: QuerySet[Event]
    money_requests: QuerySet[MoneyRequest]
    routes: QuerySet[Route]
    orders: QuerySet[WorkOrder]
    proposals: QuerySet[Proposal]  # of rates; they stay, for head office to decide
    tokens: QuerySet[ApiToken]  # they are revoked: nobody acts in another's name


def open_work(user: User) -> OpenWork:
    waiting = {"requested_by": user, "status__in": (PENDING, RETURNED)}
    return OpenWork(
        Task.objects.filter(assignee=user, closed_at=None).order_by("pk"),
        Event.objects.filter(**waiting).order_by("pk"),
        MoneyRequest.objects.filter(**waiting).order_by("pk"),
        Route.objects.filter(readers__user=user).order_by("office", "code"),
        WorkOrder.objects.filter(crew=user, status=OPEN).order_by("pk"),
        Proposal.objects.filter(**waiting).order_by("pk"),
        ApiToken.objects.filter(user=user, revoked_at=None).order_by("pk"),
    )


@transaction.atomic
def deactivate(
    *,
    user: User,
    colleague: User | None = None,
    reader: User | None = None,
    crew: User | None = None,
    author: Author,
    today: date,
) -> None:
    """`colleague` gets their tasks and requests, `reader` their routes, and `crew` their orders.

    With no colleague, the tasks go back to their offices, and the requests stay as they are.
    """
    people.set_active(user=user, active=False, author=author)
    work = open_work(user)
    for successor in filter(None, (colleague, reader, crew)):
        successor.refresh_from_db()
        if not successor.is_active:
            raise Refused(people.USER_INACTIVE(user=successor.username))
    accounts = Q()
    for rows in (work.requests, work.money_requests, work.orders):
        accounts |= Q(pk__in=rows.values("account"))
    lock_all(Progress.objects.filter(accounts))
    why = _why(user, colleague)
    if colleague:
        _refuse_beyond(colleague, offices_of(work) - reach_of(colleague, today).roles.keys())
        for requests in (work.requests, work.money_requests):
            _hand_on_requests(requests, colleague, author, why)
    change(list(work.tasks.values_list("pk", flat=True)), author, why, assignee=colleague)
    if crew:
        offices = set(work.orders.values_list("office", flat=True))
        _refuse_beyond(crew, offices - reach_of(crew, today).crews_for)
    making.change(work.orders, author, _why(user, crew), crew=crew)
    routes = list(work.routes.select_related("office"))
    readers.take_routes(reader=user, routes=routes, author=author, today=today)
    if reader:
        readers.give_routes(reader=reader, routes=routes, author=author, today=today)


def offices_of(work: OpenWork) -> set[int]:
    """Where the tasks and requests are."""
    return {
        *work.tasks.order_by().values_list("office", flat=True).distinct(),
        *work.requests.order_by().values_list("account__office", flat=True).distinct(),
        *(each.office_id for each in work.money_requests.select_related("account", "authority")),
    }


def _why(leaver: User, successor: User | None) -> Reason:
    if successor is None:
        return LEFT_BEHIND(leaver=leaver.username)
    return HANDED_ON(leaver=leaver.username, colleague=successor.username)


def _refuse_beyond(successor: User, offices_beyond_reach: set[int]) -> None:
    if offices_beyond_reach:
        office = Office.objects.get(pk=min(offices_beyond_reach))
        raise Refused(CANNOT_TAKE_OVER(user=successor.username, office=office.code))


def _hand_on_requests(
    requests: QuerySet[Any], colleague: User, author: Author, why: Reason
) -> None:
    """The history keeps who made each, and neither of the two can decide it."""
    rows = requests.model.objects.filter(pk__among=list(requests.values_list("pk", flat=True)))
    rows.update(requested_by=colleague)
    history.record(rows, history.CHANGED, author, why)
