"""The menu: each area lists its entries, and each user sees first those that their role uses."""

from collections.abc import Callable
from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from accounts.models import Post
from accounts.rules import roles
from accounts.rules.roles import CLERK
from accounts.staff.authority import Reach
from service.models import WorkOrder
from service.models.orders import OPEN

Test = Callable[[Reach], bool]

GROUPS = {
    "work": _("My work"),
    "counter": _("At the counter"),
    "month": _("Reading and billing"),
    "reports": _("Reports and checks"),
    "setup": _("Set-up"),
}


# A desk is a kind of daily work. It picks the home page's cards and the menu's entries.
CLERKS, MANAGERS, DIRECTORS = "clerks", "managers", "directors"
HEAD_OFFICE, ADMINISTRATORS = "head office", "administrators"
_DESK_OF = {
    roles.CLERK: CLERKS,
    roles.BRANCH_MANAGER: MANAGERS,
    roles.OFFICE_MANAGER: MANAGERS,
    roles.DIVISION_DIRECTOR: DIRECTORS,
    roles.DEPARTMENT_DIRECTOR: DIRECTORS,
    roles.HEAD_OFFICE: HEAD_OFFICE,
}

# The entries that each desk uses, by address. The others that a user may open are under "More".
_EVERY_DESK = "home reader crew"
_USED_AT = {
    CLERKS: "my_requests tasks unpaid new_customer bills today reading_grid imports holds routes "
    "orders unmatched takings",
    MANAGERS: "inbox tasks unpaid bills today month holds routes sales lists orders takings",
    DIRECTORS: "inbox register sales lists lighting audits",
    HEAD_OFFICE: "inbox sales lists rates fees unpaid unmatched",
    ADMINISTRATORS: "imports jobs offices staff readers rates fees rate_codes",
}


def used_by(reach: Reach) -> set[str]:
    lists = (_EVERY_DESK, *(_USED_AT[desk] for desk in desks_of(reach)))
    return {f"office:{name}" for names in lists for name in names.split()}


def desks_of(reach: Reach) -> list[str]:
    """Highest first. Somebody who holds two posts may have two."""
    held = set(reach.roles.values())
    if is_administrator(reach):
        held.discard(CLERK)  # an administrator counts as one everywhere
    desks = [desk for role, desk in reversed(_DESK_OF.items()) if role in held]
    return [*dict.fromkeys(desks), *[ADMINISTRATORS] * is_administrator(reach)]


def holds(role: str, *, or_administrator: bool = False) -> Test:
    """Whoever has this role, or a higher one, at any office."""
    return lambda reach: bool(reach.offices(role)) or (or_administrator and is_administrator(reach))


def is_administrator(reach: Reach) -> bool:
    return reach.user.is_superuser


def has_a_post(reach: Reach) -> bool:
    return bool(reach.offices(CLERK))


def keeps_ledger(reach: Reach) -> bool:
    return not reach.tree.with_ledger.isdisjoint(reach.roles)


def sends_crews(reach: Reach) -> bool:
    """Whether their offices have a crew, or work for one."""
    crews, orders = Post.objects.filter(role=roles.CREW), WorkOrder.objects.filter(status=OPEN)
    return has_a_post(reach) and (reach.restrict(orders).exists() or reach.restrict(crews).exists())


@dataclass(frozen=True)
class Entry:
    label: StrOrPromise
    route: str  # such as "office:inbox"
    group: str  # one of GROUPS
    shown: Test = has_a_post  # only hides the link: the view must check for itself
