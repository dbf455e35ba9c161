"""The home page. Each role has its own cards, and only those are looked up."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import chain
from typing import Any

from django.db.models import F, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.rules import roles
from accounts.staff.approvals import PENDING, REJECTED, RETURNED
from accounts.staff.authority import Reach
from billing.lighting import settling
from billing.models import Bill
from events.close import verifying_runs
from events.models import Event, Progress, Task
from events.models.proposals import Proposal
from events.rates import proposals
from events.rates.missing import rates_to_enter
from events.requests.event_requests import EVENTS
from events.schedule import counting, lighting_tasks
from events.worklist.money_tasks import DECIDE_REQUEST
from faifa.health.checks import DOWN, Health
from faifa.office import menu
from faifa.office.accounts import checklist
from faifa.office.orders import choosing
from faifa.office.paging import capped_count
from faifa.office.requests.task_links import DECISIONS, UNPAID
from faifa.office.requests.together import BY_DATE, NEWS_FIRST, loaded, money_in_reach, together
from faifa.office.takings import unmatched
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month
from ledger.requests import MONEY
from service.orders.dispatching import late
from tariffs.store import current_rates

LISTED = 5
REJECTION_IS_NEWS_FOR = timedelta(days=14)
# The tasks that need more than a clerk.
TASKS_OF_ROLES = (
    (roles.MANAGER, DECISIONS | UNPAID),
    (settling.APPROVER, lighting_tasks.TASKS),
)

# Each desk's left and right columns. Each name is a template in `office/home/`.
CARDS = {
    menu.CLERKS: (("counter", "mine", "tasks"), ("day", "holds")),
    menu.MANAGERS: (("inbox", "mine", "tasks"), ("day", "holds")),
    menu.DIRECTORS: (("exceptions", "inbox", "mine"), ("district",)),
    menu.HEAD_OFFICE: (("rates", "mine"), ("exceptions", "inbox")),
    menu.ADMINISTRATORS: (("set_up",), ("mine",)),
}


@staff_view
def home(request: OfficeRequest) -> HttpResponse:
    reach, desks = request.reach, menu.desks_of(request.reach)
    left, right = (
        list(dict.fromkeys(name for desk in desks for name in CARDS[desk][side])) for side in (0, 1)
    )
    right = [name for name in right if name not in left]
    cards = {*left, *right}
    lists = {name: rows for name, rows in _lists(reach, cards).items() if name in cards}
    counts = {name: capped_count(rows) for name, rows in lists.items()}
    context = {
        "title": _("Home page"),
        "columns": [[f"office/home/{name}.html" for name in side] for side in (left, right)],
        "stopped": _stopped_parts(),
        "missing_rates": rates_to_enter(request.today),
        "may_change_rates": proposals.may_change_rates(reach),
        "unmatched": menu.keeps_ledger(reach) and capped_count(unmatched.waiting(reach)),
        "lighting_years": _lighting_years(reach),
        "differences": reach.everywhere and verifying_runs.open_tasks()[:1],
        "counts": counts,
        **{name: _first(rows) if counts[name] else [] for name, rows in lists.items()},
        **_set_up(reach),
    }
    if cards & {"day", "district"}:
        context |= _progress(reach, Month.containing(request.today))
    if "day" in cards:
        orders = choosing.open_in_reach(reach)
        context |= choosing.reconnections(orders, LISTED)
        context["late_orders"] = capped_count(late(orders, request.today))
    if context["may_change_rates"]:
        context |= _rates(reach)
    return render(request, "office/accounts/home.html", context)


def _first(rows: QuerySet[Any]) -> Sequence[object]:
    if rows.model is Event:
        return loaded(rows[:LISTED])
    first = rows.values("pk")[:LISTED]  # or every row would be joined before they are sorted
    return list(rows.filter(pk__in=first).select_related("account__customer"))


def _lately_rejected() -> Q:
    return Q(status=REJECTED, decided_at__gte=timezone.now() - REJECTION_IS_NEWS_FOR)


def _lists(reach: Reach, cards: set[str]) -> dict[str, QuerySet[Any]]:
    waiting, money = EVENTS.waiting_for(reach), MONEY.waiting_for(reach)
    usual = waiting.filter(exception=False) if "exceptions" in cards else waiting
    own = (Q(status__in=(PENDING, RETURNED)) | _lately_rejected()) & Q(requested_by=reach.user)
    mine = reach.restrict(Event.objects.filter(own), "account__office")
    tasks = reach.restrict(Task.objects.filter(closed_at=None))
    tasks = tasks.filter(Q(assignee=reach.user) | (Q(assignee=None) & _may_take_up(reach)))
    holds = reach.restrict(Progress.objects.filter(hold_month__isnull=False), "account__office")
    return {
        "exceptions": together(waiting.filter(exception=True), money.none(), BY_DATE),
        "inbox": together(usual, money, BY_DATE),
        "mine": together(mine, money_in_reach(reach).filter(own), NEWS_FIRST),
        "tasks": tasks.order_by(
            F("assignee").asc(nulls_last=True), F("due_on").asc(nulls_last=True), "pk"
        ),
        "holds": holds.order_by("hold_month"),
    }


def _may_take_up(reach: Reach) -> Q:
    # A request to decide is left out for everybody: the inbox has it, for just those who may.
    may = ~Q(code__in=[DECIDE_REQUEST.code, *chain(*(codes for _role, codes in TASKS_OF_ROLES))])
    for role, codes in TASKS_OF_ROLES:
        may |= Q(code__in=codes, office__among=reach.offices(role))
    return may


def _progress(reach: Reach, month: Month) -> dict[str, Any]:
    progress = counting.counts_for(reach.offices(roles.CLERK), month)
    return {
        "month": month,
        "progress": progress.total,
        "counted_at": progress.counted_at,
        "uncounted": not (progress.is_live or progress.counted_at),
    }


def _rates(reach: Reach) -> dict[str, Any]:
    mine = Proposal.objects.filter(requested_by=reach.user).select_related("decided_by")
    return {
        "proposals": proposals.PROPOSALS.waiting_for(reach).order_by("pk")[:LISTED],
        "rejected_proposals": mine.filter(_lately_rejected()).order_by("-pk")[:LISTED],
        "my_proposals": mine.order_by("-pk")[:LISTED],
        "last_ft_month": max((month for month, _group in current_rates().ft), default=None),
    }


def _lighting_years(reach: Reach) -> QuerySet[Task]:
    """Those that this user can approve, as the sweep last found them."""
    waiting = lighting_tasks.tasks().filter(office__among=reach.offices(settling.APPROVER))
    return waiting.order_by("pk")[:LISTED]


def _stopped_parts() -> list[str]:
    health = Health(timezone.now())
    return [part for part in ("broker", "worker", "scheduler") if health.status(part) == DOWN]


def _set_up(reach: Reach) -> dict[str, Any]:
    """Administrators see the checklist until it is done, and others until the first bill."""
    if not reach.user.is_superuser and (Bill.objects.exists() or not reach.roles):
        return {}
    steps = checklist.steps()
    return {"steps": steps, "next_step": checklist.next_step(steps)}
