"""The order in which a reader walks a route, and the route's other settings.

An account with no `sequence` comes after those that have one, in the order of entry. So a new
account goes last, and a file without that column keeps its own order.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet

from accounts.models import Account, Route
from accounts.rules.state import TERMINATED
from accounts.staff.authority import reach_of
from common import bulk, history
from common.history import Author
from formats.columns import Column
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

SEQUENCE = Column(
    "sequence", _("Walking order"), "whole", maximum=10**9, loose_aliases=("ลำดับการจดหน่วย",)
)
WALKING_ORDER = (F("sequence").asc(nulls_last=True), "pk")
MOST_NAMED = 20  # accounts, in one entry of a route's history

ACCOUNT_MOVED = Message(
    "moved_on_route", "", _("Account {account} moved from place {old} to place {new}.")
)
ACCOUNT_PLACED = Message("placed_on_route", "", _("Account {account} was given place {new}."))
MORE_PLACED = Message("more_placed_on_route", "", _("Other accounts placed: {count:number}."))
ACCOUNT_JOINED = Message("joined_route", "", _("Account {account} joined the route, at its end."))
DAY_CHANGED = Message(
    "route_day_changed", "", _("The reading day for new accounts changed from {old} to {new}.")
)
NOT_ON_ROUTE = Message(
    "not_on_route", "", _("Account {account} is not on this route. Open the page again.")
)


def accounts_named(office: int | OuterRef, code: str | OuterRef) -> QuerySet[Account]:
    return Account.objects.filter(office=office, route=code).exclude(status=TERMINATED)


def accounts_on(route: Route) -> QuerySet[Account]:
    """Those that are not terminated, in walking order."""
    return accounts_named(route.office_id, route.code).order_by(*WALKING_ORDER)


def has_accounts() -> Exists:
    """A filter for routes, since a route stays when its last account has left."""
    return Exists(accounts_named(OuterRef("office"), OuterRef("code")))


def places(sequences: Iterable[int | None]) -> list[int]:
    """The numbers to show for a whole route in walking order. One that has none counts on."""
    shown: list[int] = []
    for sequence in sequences:
        shown.append(sequence if sequence is not None else shown[-1] + 1 if shown else 1)
    return shown


def set_sequences(sequences: Mapping[int, int], author: Author, cause: Reason) -> list[int]:
    """By account id, for a caller that has checked who may. Returns the ids that changed."""
    changed: dict[int, int] = {}
    told: dict[tuple[int, str], list[Reason]] = defaultdict(list)
    rows = Account.objects.filter(pk__among=sequences).order_by("pk")
    for key, number, office, code, old in rows.values_list(
        "pk", "number", "office", "route", "sequence"
    ):
        if (new := sequences[key]) != old:
            changed[key] = new
            told[office, code].append(
                ACCOUNT_PLACED(account=number, new=new)
                if old is None
                else ACCOUNT_MOVED(account=number, old=old, new=new)
            )
    _write(changed)
    routes = _routes(told)
    reasons = {route.pk: [cause, *_few(told[route.office_id, route.code])] for route in routes}
    history.record_each(Route, reasons, author)
    return list(changed)


def put_last(account_ids: Collection[int], author: Author) -> None:
    """For accounts that have just changed their route or their office."""
    joining = Account.objects.filter(pk__among=account_ids)
    joining.update(sequence=None)
    for route in _routes(set(joining.values_list("office", "route"))):
        rows = list(accounts_on(route).values_list("pk", "sequence", "number"))
        rows.sort(key=lambda row: row[0] in account_ids)
        numbered = zip(rows, places(row[1] for row in rows), strict=True)
        _write({key: place for (key, old, _number), place in numbered if old is None})
        joined = [
            ACCOUNT_JOINED(account=number) for key, _old, number in rows if key in account_ids
        ]
        if joined:
            history.record_each(Route, {route.pk: _few(joined)}, author)


@transaction.atomic
def move_accounts(*, route: Route, moves: Mapping[str, int], user: User, today: date) -> None:
    """Put each account, by its number, at one of the `places` or between them.

    The others keep their order, and the route is numbered again from 1.
    """
    reach_of(user, today).require(route.office_id)
    Route.objects.select_for_update().get(pk=route.pk)
    rows = list(accounts_on(route).values_list("number", "pk", "sequence"))
    shown = places(row[2] for row in rows)
    before = {row[0]: place for row, place in zip(rows, shown, strict=True)}
    if strangers := sorted(moves.keys() - before.keys()):
        raise Refused(NOT_ON_ROUTE(account=strangers[0]))
    order = [number for number in before if number not in moves]
    last = 0
    for number in sorted(moves, key=lambda number: (moves[number], before[number])):
        wanted = moves[number]
        ahead = bisect_left(shown, wanted) - (before[number] < wanted and wanted not in shown)
        last = max(ahead + 1, last + 1)  # two that ask for one place stand side by side
        order.insert(last - 1, number)
    after = {number: place for place, number in enumerate(order, 1)}
    if order != list(before):
        _write({key: after[number] for number, key, old in rows if old != after[number]})
        moved = [ACCOUNT_MOVED(account=n, old=before[n], new=after[n]) for n in order if n in moves]
        history.record_each(Route, {route.pk: _few(moved)}, Author.of(user))


@transaction.atomic
def set_reading_day(*, route: Route, reading_day: int, user: User, today: date) -> None:
    """New accounts are offered it. An account's own day changes only by a request."""
    reach_of(user, today).require(route.office_id)
    route = Route.objects.select_for_update().get(pk=route.pk)
    old, route.reading_day = route.reading_day, reading_day
    if old != reading_day:
        history.save(route, Author.of(user), DAY_CHANGED(old=old, new=reading_day))


def _write(sequences: Mapping[int, int]) -> None:
    bulk.update(Account, ("sequence",), {key: (place,) for key, place in sequences.items()})


def _routes(named: Collection[tuple[int, str]]) -> list[Route]:
    rows = Route.objects.filter(
        office__among={office for office, _code in named},
        code__among={code for _office, code in named},
    )
    return [route for route in rows if (route.office_id, route.code) in named]


def _few(reasons: list[Reason]) -> list[Reason]:
    more = len(reasons) - MOST_NAMED
    return [*reasons[:MOST_NAMED], MORE_PLACED(count=more)] if more > 0 else reasons
