"""What somebody has open, and handing it on when they are deactivated."""

from dataclasses import dataclass
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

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
    routes: QuerySet[Route]
    proposals: QuerySet[Proposal]  # of rates; they stay, for head office to decide
    tokens: QuerySet[ApiToken]  # they are revoked: nobody acts in another's name


def open_work(user: User) -> OpenWork:
    waiting = {"requested_by": user, "status__in": (PENDING, RETURNED)}
    return OpenWork(
        Task.objects.filter(assignee=user, closed_at=None).order_by("pk"),
        Event.objects.filter(**waiting).order_by("pk"),
        Route.objects.filter(readers__user=user).order_by("office", "code"),
        Proposal.objects.filter(**waiting).order_by("pk"),
        ApiToken.objects.filter(user=user, revoked_at=None).order_by("pk"),
    )


@transaction.atomic
def deactivate(
    *,
    user: User,
    colleague: User | None = None,
    reader: User | None = None,
    author: Author,
    today: date,
) -> None:
    """`colleague` gets their tasks and requests, and `reader` their routes.

    With no colleague, the tasks go back to their offices, and the requests stay as they are.
    """
    people.set_active(user=user, active=False, author=author)
    work = open_work(user)
    for successor in filter(None, (colleague, reader)):
        successor.refresh_from_db()
        if not successor.is_active:
            raise Refused(people.USER_INACTIVE(user=successor.username))
    why = LEFT_BEHIND(leaver=user.username)
    if colleague:
        why = HANDED_ON(leaver=user.username, colleague=colleague.username)
        _require_reach(colleague, work, today)
        _hand_on_requests(work.requests, colleague, author, why)
    change(list(work.tasks.values_list("pk", flat=True)), author, why, assignee=colleague)
    routes = list(work.routes.select_related("office"))
    readers.take_routes(reader=user, routes=routes, author=author, today=today)
    if reader:
        readers.give_routes(reader=reader, routes=routes, author=author, today=today)


def offices_of(work: OpenWork) -> set[int]:
    """Where the tasks and requests are."""
    return {
        *work.tasks.order_by().values_list("office", flat=True).distinct(),
        *work.requests.order_by().values_list("account__office", flat=True).distinct(),
    }


def _require_reach(colleague: User, work: OpenWork, today: date) -> None:
    if beyond := offices_of(work) - reach_of(colleague, today).roles.keys():
        office = Office.objects.get(pk=min(beyond))
        raise Refused(CANNOT_TAKE_OVER(user=colleague.username, office=office.code))


def _hand_on_requests(
    requests: QuerySet[Event], colleague: User, author: Author, why: Reason
) -> None:
    """The history keeps who made each, and neither of the two can decide it."""
    lock_all(Progress.objects.filter(pk__in=requests.values("account")))
    rows = Event.objects.filter(pk__among=list(requests.values_list("pk", flat=True)))
    rows.update(requested_by=colleague)
    history.record(rows, history.CHANGED, author, why)
