"""The sets of orders that a dispatcher looks at. Each narrows the orders that it is given."""

from datetime import timedelta

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from events.models.requests import WITH_CREW
from service.models import WorkOrder
from service.models.orders import FAILED, OPEN

Orders = QuerySet[WorkOrder]


def in_walking_order(orders: Orders) -> Orders:
    place = F("account__sequence").asc(nulls_last=True)
    return orders.order_by("office__code", "account__route", place, "account", "pk")


def against_the_clock(orders: Orders) -> Orders:
    """N7: the reconnections that are owed, the most pressing first."""
    return orders.filter(status=OPEN, due_at__isnull=False).order_by("due_at", "pk")


def repeatable(orders: Orders) -> Orders:
    """Failed visits that are still wanted. The rules follow up those that are about a debt."""
    later = WorkOrder.objects.filter(
        account=OuterRef("account"), kind=OuterRef("kind"), pk__gt=OuterRef("pk")
    )
    is_wanted = Q(event=None) | Q(event__status=WITH_CREW)
    return orders.filter(is_wanted, ~Exists(later), status=FAILED, warning=None, cut=None)


def ended_within(orders: Orders, days: int) -> Orders:
    """Found through the history, whose dates have an index."""
    since = timezone.now() - timedelta(days=days)
    changed = WorkOrder.history.filter(history_date__gte=since).values("id")
    return orders.filter(pk__in=changed, ended_at__gte=since)
