"""Who may see and act where (A). People act within their office's subtree."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.db.models import Model, Q, QuerySet

from accounts.models import HEAD_OFFICE_CODE, Account, Office, Post, Route
from accounts.rules.roles import CLERK, CREW, FIELD_ROLES, NOBODY, READER, highest, rank
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

M = TypeVar("M", bound=Model)

OUT_OF_REACH = Message("out_of_reach", "A", _("This belongs to an office outside your own."))
NEEDS_ROLE = Message(
    "needs_role", "A", _("This needs the {role:label} or higher, for this office.")
)
NOT_YOUR_ROUTE = Message(
    "not_your_route", "A", _("This meter is not on a route of yours. Tell the office.")
)
NOT_YOUR_ORDER = Message("not_your_order", "A", _("This order is not yours. Tell the office."))
ONLY_FIELD_WORK = Message(
    "only_field_work", "A", _("Meter readers and crews can open only their own work.")
)
# A door answers these with 403.
FORBIDDING = (OUT_OF_REACH, NEEDS_ROLE, NOT_YOUR_ROUTE, NOT_YOUR_ORDER, ONLY_FIELD_WORK)
NO_SUCH_OFFICE = Message("no_such_office", "", _("There is no office {office}."))


class Tree:
    """The offices, read once. There are about a thousand."""

    def __init__(self) -> None:
        offices = list(Office.objects.values_list("pk", "parent", "has_ledger"))
        self.parent: dict[int, int | None] = {office: parent for office, parent, _keeps in offices}
        self.with_ledger = {office for office, _parent, keeps in offices if keeps}
        self._children: dict[int | None, list[int]] = defaultdict(list)
        for office, parent in self.parent.items():
            self._children[parent].append(office)

    def below(self, office_id: int) -> list[int]:
        """The office and all under it."""
        found = [office_id]
        for office in found:
            found.extend(child for child in self._children[office] if child != office_id)
        return found

    def above(self, office_id: int) -> list[int]:
        """The office and all over it, nearest first."""
        found = [office_id]
        while (parent := self.parent.get(found[-1])) and parent not in found:
            found.append(parent)
        return found


def head_office() -> Office:
    return Office.objects.get(code=HEAD_OFFICE_CODE)


def office_by_code(code: str) -> Office:
    office = Office.objects.filter(code=code).first()
    if office is None:
        raise Refused(NO_SUCH_OFFICE(office=code))
    return office


def posts_on(today: date) -> QuerySet[Post]:
    begun = Q(from_on=None) | Q(from_on__lte=today)
    return Post.objects.filter(
        begun, Q(until_on=None) | Q(until_on__gte=today), user__is_active=True
    )


@dataclass(frozen=True)
class Reach:
    """A user's highest role at each office that they can see, on one day.

    A meter reader's or a crew's post shows them no office, so it is not among `roles`.
    """

    user: User
    roles: dict[int, str]
    everywhere: bool
    tree: Tree = field(compare=False)
    reads_for: frozenset[int] = frozenset()  # the offices where they are a meter reader
    crews_for: frozenset[int] = frozenset()  # the offices whose orders they may be given

    @property
    def only_in_field(self) -> bool:
        return bool(self.reads_for or self.crews_for) and not self.roles

    @cached_property
    def office_rows(self) -> list[Office]:
        """By their codes."""
        return list(Office.objects.filter(pk__among=self.roles))

    def routes(self) -> QuerySet[Route]:
        """Those that they were given as a meter reader."""
        return Route.objects.filter(readers__user=self.user, office__in=self.reads_for)

    def reads(self, account: Account) -> bool:
        return self.routes().filter(office=account.office_id, code=account.route).exists()

    def require_to_read(self, account: Account) -> None:
        """A clerk of its office may enter its readings, and so may a reader of its route."""
        if not self.reads_for or account.office_id in self.roles:
            self.require(account.office_id)
        elif not self.reads(account):
            raise Refused(NOT_YOUR_ROUTE())

    def role_at(self, office_id: int) -> str:
        return self.roles.get(office_id, NOBODY)

    def has(self, role: str, office_id: int) -> bool:
        return rank(self.role_at(office_id)) >= max(rank(role), rank(CLERK))

    def require(self, office_id: int, role: str = CLERK) -> None:
        if office_id not in self.roles:
            raise Refused(OUT_OF_REACH())
        if not self.has(role, office_id):
            raise Refused(NEEDS_ROLE(role=role))

    def offices(self, role: str = CLERK) -> list[int]:
        return [office for office, held in self.roles.items() if rank(held) >= rank(role)]

    def restrict(self, rows: QuerySet[M, Any], office: str = "office") -> QuerySet[M, Any]:
        """Only the rows in reach. `office` is the path from a row to its office."""
        return rows if self.everywhere else rows.filter(**{f"{office}__among": self.roles})


def reach_of(user: User, today: date) -> Reach:
    """An administrator is a clerk everywhere: they can set an office up, and approve nothing."""
    tree, roles, reads_for, crews_for = Tree(), {}, set(), set()
    if user.is_active and user.is_superuser:
        roles = dict.fromkeys(tree.parent, CLERK)
    for office, role in posts_on(today).filter(user=user).values_list("office", "role"):
        if role == READER:
            reads_for.add(office)
        elif role == CREW:
            crews_for.update(tree.below(office))
        else:
            for below in tree.below(office):
                roles[below] = highest(role, roles.get(below, NOBODY))
    everywhere = len(roles) == len(tree.parent)
    return Reach(user, roles, everywhere, tree, frozenset(reads_for), frozenset(crews_for))


def nearest_holders(
    role: str, office_id: int, today: date, *, besides: Iterable[User | None] = ()
) -> list[Post]:
    """Whom a request goes to first: the lowest sufficient role, at the nearest office."""
    chain = Tree().above(office_id)
    posts = posts_on(today).filter(office__in=chain).exclude(role__in=FIELD_ROLES)
    posts = posts.exclude(user__in=[user for user in besides if user])
    able = [p for p in posts.select_related("user", "office") if rank(p.role) >= rank(role)]

    def distance(post: Post) -> tuple[int, int]:
        return rank(post.role), chain.index(post.office_id)

    nearest = min(map(distance, able), default=None)
    return [post for post in able if distance(post) == nearest]
