"""The home page: what waits for this user, and whether anything needs attention."""

from typing import Any

from django.db.models import F, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.rules.roles import MANAGER
from accounts.staff.approvals import PENDING, RETURNED
from accounts.staff.authority import Reach
from billing.lighting import settling
from billing.models import Bill
from events.models import Event, Progress, Task
from events.rates import proposals
from events.rates.missing import rates_to_enter
from events.requests.event_requests import EVENTS
from events.schedule import counting, lighting_tasks
from faifa.health.checks import DOWN, Health
from faifa.office.accounts import checklist
from faifa.office.paging import capped_count
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month

LISTED = 5


@staff_view
def home(request: OfficeRequest) -> HttpResponse:
    reach, user, month = request.reach, request.user, Month.containing(request.today)
    mine = Event.objects.filter(requested_by=user, status__in=(PENDING, RETURNED))
    tasks = reach.restrict(Task.objects.filter(closed_at=None))
    tasks = tasks.filter(Q(assignee=user) | Q(assignee=None))
    holds = reach.restrict(Progress.objects.filter(hold_month__isnull=False), "account__office")
    lists = {
        "inbox": EVENTS.waiting_for(reach).order_by("on", "pk"),
        # Returned ones first: they wait for this user.
        "mine": reach.restrict(mine, "account__office").order_by("-status", "on", "pk"),
        "tasks": tasks.order_by(
            F("assignee").asc(nulls_last=True), F("due_on").asc(nulls_last=True), "pk"
        ),
        "holds": holds.order_by("hold_month"),
    }
    progress = counting.counts_for(reach.roles, month)
    context = {
        "title": _("Home page"),
        "approves": bool(reach.offices(MANAGER)),
        "stopped": _stopped_parts(),
        "missing_rates": rates_to_enter(request.today),
        "may_change_rates": proposals.may_change_rates(reach),
        "proposals": proposals.PROPOSALS.waiting_for(reach).order_by("pk")[:LISTED],
        "lighting_years": _lighting_years(reach),
        "month": month,
        "progress": progress.total,
        "counted_at": progress.counted_at,
        "uncounted": not (progress.is_live or progress.counted_at),
        "counts": {name: capped_count(rows) for name, rows in lists.items()},
        **{name: rows.select_related("account__customer")[:LISTED] for name, rows in lists.items()},
        **_set_up(reach),
    }
    return render(request, "office/accounts/home.html", context)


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
