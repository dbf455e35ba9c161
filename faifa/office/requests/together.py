"""Requests about events and requests about money, in one list."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db.models import F, QuerySet, Value

from accounts.models import Office
from accounts.staff.authority import Reach
from events.models import Event
from ledger import debtors
from ledger.models import MoneyRequest
from ledger.requests import MONEY

BY_DATE = ("-is_exception", "day", "is_money", "number")
LATEST_FIRST = ("-sent_at", "-number")
NEWS_FIRST = ("-decision", "day", "is_money", "number")  # returned, rejected, and then waiting


class ListedMoney(NamedTuple):
    """A template tells it from an `Event` by its `money`."""

    money: MoneyRequest
    number: str
    name: str
    office: Office


def money_in_reach(reach: Reach) -> QuerySet[MoneyRequest]:
    rows = MoneyRequest.objects.all()
    return rows if reach.everywhere else rows.filter(MONEY.at_offices(list(reach.roles)))


def together(
    events: QuerySet[Event], money: QuerySet[MoneyRequest], order: Iterable[str]
) -> QuerySet[Any, Any]:
    """Only what sorts them. Count it or cut it, and give the rest to `loaded`."""
    alike = {"number": F("pk"), "decision": F("status"), "sent_at": F("recorded_at")}
    own = events.order_by().values(
        **alike, day=F("on"), is_exception=F("exception"), is_money=Value(False)
    )
    others = money.order_by().values(
        **alike, day=F("deadline_on"), is_exception=Value(False), is_money=Value(True)
    )
    return own.union(others, all=True).order_by(*order)


def for_a_list(events: QuerySet[Event]) -> QuerySet[Event]:
    return events.select_related(
        "account__customer", "account__office", "requested_by", "decided_by", "withdrawn_by"
    ).prefetch_related("outcomes")


def listed(money: QuerySet[MoneyRequest]) -> list[ListedMoney]:
    people = ("requested_by", "decided_by", "withdrawn_by")
    rows = list(money.select_related("account__office", "authority__office", *people))
    names = debtors.names_of([row.who for row in rows]) if rows else {}
    return [
        ListedMoney(row, *names[row.who], (row.account or row.authority).office) for row in rows
    ]


def loaded(rows: Iterable[dict[str, Any]]) -> list[Event | ListedMoney]:
    keys = [(bool(row["is_money"]), row["number"]) for row in rows]
    events = Event.objects.filter(pk__in=[pk for is_money, pk in keys if not is_money])
    money = MoneyRequest.objects.filter(pk__in=[pk for is_money, pk in keys if is_money])
    found: dict[tuple[bool, int], Event | ListedMoney] = {}
    if not all(is_money for is_money, _pk in keys):
        found |= {(False, event.pk): event for event in for_a_list(events)}
    if any(is_money for is_money, _pk in keys):
        found |= {(True, each.money.pk): each for each in listed(money)}
    return [found[key] for key in keys]
