"""An account's page: where it stands, what can be done, and what has happened."""

from datetime import date
from itertools import pairwise
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import F, Q
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.contacts import contacts_of
from accounts.models import Account
from accounts.rules.state import TERMINATED, State
from analysis.rules.upcoming import contract_standing, upcoming
from common import history
from events.close.looking_back import believed_on, state_on
from events.models import Progress
from events.models.requests import UNDER_WAY
from faifa.office.accounts.actions import offered
from faifa.office.accounts.chart import chart_for
from faifa.office.accounts.timeline import SORTS, timeline
from faifa.office.arrears.standing import standing_of
from faifa.office.arrears.steps import steps_of
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.paging import capped_count, paged
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.columns import Column
from formats.months import Month
from formats.reasons import Message, Reason, gettext_noop
from ledger.summary import standings_of_bills, summaries_of
from tariffs.rules.utilities import UTILITIES
from tariffs.store import current_rates

TIMELINE_PAGE = 20
MOST_LISTED = 20
ORDERS_LISTED = 5

AS_IMPORTED = Message(
    "tariff_as_imported", "", gettext_noop("It had this tariff when it was brought into Faifa.")
)


def account_in_reach(request: OfficeRequest, pk: int) -> Account:
    rows = Account.objects.select_related("office", "customer", "progress")
    return get_in_reach(request, rows, pk=pk)


@staff_view
def account_page(request: OfficeRequest, pk: int) -> HttpResponse:
    account, today = account_in_reach(request, pk), request.today
    state, rates = state_on(account=account, day=today), current_rates()
    progress: Progress = account.progress
    month = progress.next_month or Month.containing(today)
    owner = account.pk, state.holder.owner
    show = request.GET.get("show", "")
    owners = summaries_of(account, today)
    steps = steps_of(account, today)
    items = timeline(account, show, standings_of_bills(account, owners), steps)
    context = {
        "account": account,
        "owners": owners,
        "state": state,
        "progress": progress,
        "tariff_reasons": _why_this_tariff(account, state),
        "stop": account.manual_holds.filter(released_at=None).select_related("held_by").first(),
        "undecided": account.events.filter(status__in=UNDER_WAY).order_by("on"),
        "tasks": account.tasks.filter(closed_at=None).order_by("pk")[:MOST_LISTED],
        "orders": account.orders.select_related("crew").order_by("-pk")[:ORDERS_LISTED],
        "last_bill": account.bills.filter(cancelled_at=None).order_by("month").last(),
        "contact": contacts_of([owner])[owner].shown,
        "offered": offered(state),
        "is_open": state.status != TERMINATED,
        "coming": upcoming(state, month, rates.terms(state.utility, month), today),
        "standing": contract_standing(state.contract, month) if state.contract else [],
        "chart": chart_for(account, rates),
        "sorts": {sort: name for sort, name in SORTS.items() if steps or sort != "step"},
        "show": show if show in SORTS else "",
        "page": paged(request, items, TIMELINE_PAGE),
        "unpaid": standing_of(account, request.reach, today),
        "tenancies": account.tenancies.order_by(F("starts_on").desc(nulls_last=True), "-pk"),
        "installations": account.installations.order_by(
            F("fitted_on").desc(nulls_last=True), "-pk"
        ),
        **_group(request, account),
    }
    return render(request, "office/accounts/account.html", context)


def _why_this_tariff(account: Account, state: State) -> list[Reason]:
    tariff = UTILITIES[state.utility].published(state.tariff)
    if not tariff:
        return []
    move = account.reclassifications.filter(superseded_at=None).order_by("month", "pk").last()
    if move and move.after == tariff:
        return [move.reason]
    if move is None and account.opening_values.get("tariff") == tariff:
        return [AS_IMPORTED()]
    # An event set it, and the version of the account that first showed it names that event.
    versions = list(account.history.order_by("history_id"))
    changes = [new for old, new in pairwise(versions) if old.tariff != new.tariff == tariff]
    return list(history.why(changes[-1]).reasons) if changes else []


def _group(request: OfficeRequest, account: Account) -> dict[str, Any]:
    """Its master, the master's other meters, and its own meters: those that the user may see."""
    if account.progress.group is None:
        return {}
    related = Q(master=account.number)
    if account.master:
        related |= Q(number=account.master) | Q(master=account.master)
    members = Account.objects.filter(related, progress__group=account.progress.group)
    members = request.reach.restrict(members).exclude(pk=account.pk)
    listed = members.select_related("customer").order_by("master", "number")
    return {"group": listed[:MOST_LISTED], "group_size": capped_count(members)}


class DayForm(OfficeForm):
    on = ColumnField(Column("on", gettext_noop("At the end of"), "date", required=True))

    def __init__(self, request: OfficeRequest) -> None:
        super().__init__(
            request.GET if "on" in request.GET else None, initial={"on": request.today}
        )
        self.today = request.today

    def clean_on(self) -> date:
        day: date = self.cleaned_data["on"]
        if day > self.today:
            raise ValidationError(_("Choose today or an earlier day."))
        return day


def _began_on(account: Account) -> date:
    """The first day that Faifa knows anything about."""
    opening = account.opening_values
    if first_month := opening.get("first_month"):
        began_on: date = (first_month - 1).day(opening["reading_day"])
        return began_on
    entered_at = account.history.earliest("history_id").history_date
    days = account.events.filter(kind="connect").values_list("on", "requested_on")
    return min([timezone.localdate(entered_at), *(day for pair in days for day in pair if day)])


@staff_view
def account_on(request: OfficeRequest, pk: int) -> HttpResponse:
    account, form = account_in_reach(request, pk), DayForm(request)
    context: dict[str, Any] = {"account": account, "form": form}
    if not form.errors:
        day = form.cleaned_data["on"] if form.is_bound else request.today
        context |= {
            "day": day,
            "state": state_on(account=account, day=day) if day >= _began_on(account) else None,
            "belief": believed_on(account=account, day=day),
        }
    return render(request, "office/accounts/account_on.html", context)
