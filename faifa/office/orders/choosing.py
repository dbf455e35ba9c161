"""Which orders a page is about, and the crews that they may be given to."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.roles import CREW
from accounts.searching import find_accounts
from accounts.staff.authority import Reach, Tree, posts_on
from common.texts import label
from faifa.office.filters import person
from faifa.office.forms import ColumnField
from faifa.office.paging import capped_count
from faifa.office.requests.lists import ALL, OfficeFilter
from faifa.office.views import OfficeRequest
from formats.columns import Column
from service.models import WorkOrder
from service.models.orders import OPEN, ORDER_KINDS
from service.orders import queues
from service.orders.dispatching import late
from service.orders.queues import Orders

NO_CREW = "none"
LATE, AGAIN, ENDED = "late", "again", "ended"
VIEWS = {
    OPEN: _("To be done"),
    LATE: _("Late"),
    AGAIN: _("To order again"),
    ENDED: _("Ended in the last week"),
}
DAYS_ENDED, DAYS_TO_ORDER_AGAIN = 7, 90


def in_reach(reach: Reach) -> Orders:
    """As with requests, an account's past orders go with it to another office."""
    orders = WorkOrder.objects.select_related(
        "account__customer", "account__meter", "office", "crew"
    )
    return reach.restrict(orders, "account__office")


def open_in_reach(reach: Reach) -> Orders:
    return reach.restrict(in_reach(reach).filter(status=OPEN))


def reconnections(orders: Orders, most: int) -> dict[str, Any]:
    """For `office/orders/_reconnections.html`."""
    owed = queues.against_the_clock(orders)
    first = list(owed[:most])
    return {"reconnections": first, "reconnections_count": first and capped_count(owed)}


def crews_at(office_ids: Iterable[int], today: date) -> QuerySet[User]:
    """Those who may be given the orders of any of these offices."""
    tree = Tree()
    over = {above for office in office_ids for above in tree.above(office)}
    posts = posts_on(today).filter(role=CREW, office__among=over)
    return User.objects.filter(pk__in=posts.values("user")).order_by("username")


def crew_list(crews: Iterable[User], first: tuple[str, Any], **options: Any) -> forms.ChoiceField:
    """It cleans to a user's id as text, or to `NO_CREW`."""
    named = [first, *((str(crew.pk), person(crew)) for crew in crews), (NO_CREW, _("No crew"))]
    return forms.ChoiceField(label=_("Crew"), choices=named, **options)


def kind_choices(kinds: Iterable[str]) -> list[tuple[str, str]]:
    return [(kind, label(f"order_{kind}")) for kind in kinds]


class OrderFilter(OfficeFilter):
    route = ColumnField(replace(ACCOUNT_COLUMN["route"], required=False))
    kind = forms.ChoiceField(
        label=_("Kind of work"), required=False, choices=lambda: [ALL, *kind_choices(ORDER_KINDS)]
    )
    crew = forms.Field()
    find = ColumnField(Column("find", "", length=64), label=_("Order or account number"))

    def __init__(self, request: OfficeRequest) -> None:
        super().__init__(request)
        self.today = request.today
        self.crews = list(crews_at(request.reach.roles, request.today))
        self.fields["crew"] = crew_list(self.crews, ALL, required=False)
        self.view = view if (view := request.GET.get("view", "")) in VIEWS else OPEN

    @property
    def sought(self) -> str:
        return (self.is_valid() and self.cleaned_data["find"]) or ""

    def rows(self, view: str = "") -> Orders:
        """Of this view or the chosen one. A number finds an order wherever it stands."""
        if self.sought:
            account = find_accounts({self.sought}).get(self.sought)
            named = Q(number=self.sought.upper()) | Q(account=account.id if account else 0)
            return self._narrowed(in_reach(self.reach).filter(named)).order_by("-pk")
        view, every = view or self.view, self._narrowed(in_reach(self.reach))
        if view == ENDED:
            return queues.ended_within(every, DAYS_ENDED).order_by("-ended_at", "-pk")
        if view == AGAIN:
            rows = queues.repeatable(queues.ended_within(every, DAYS_TO_ORDER_AGAIN))
        else:
            rows = self._narrowed(open_in_reach(self.reach))
        return queues.in_walking_order(late(rows, self.today) if view == LATE else rows)

    def _narrowed(self, rows: Orders) -> Orders:
        rows, wanted = self.in_office(rows, "office"), self.cleaned_data
        if wanted.get("route"):
            rows = rows.filter(account__route=wanted["route"])
        if wanted.get("kind"):
            rows = rows.filter(kind=wanted["kind"])
        if crew := wanted.get("crew"):
            rows = rows.filter(crew=None if crew == NO_CREW else crew)
        return rows
