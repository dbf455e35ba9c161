"""Where each of an office's routes stands in the day's work: read, tried, released, and so on.

The month's counts say which routes are in hand. Only a page of those is counted afresh.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from django.db.models import Count, Exists, F, Max, OuterRef, Q, Sum

from accounts.models import Office, Route
from billing.models import Bill, Reading
from billing.models.batches import BatchEntry, Unbatched
from billing.printed import printed_counts
from billing.rules.readings import REGULAR
from events.close import selection, trials
from events.models import Progress
from events.schedule.counting import MANY_ACCOUNTS, METERED, counts_for
from formats.money import ZERO
from formats.months import Month

STAGES = ("tried", "released", "printed", "batched")
_OF_ACCOUNTS = ("accounts", "waiting", "unread", "held", "untried")


@dataclass
class Tally:
    bills: int = 0
    baht: Decimal = ZERO

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.bills + other.bills, self.baht + other.baht)


@dataclass
class RouteDay:
    code: str = ""  # empty for the accounts that have no route
    pk: int | None = None  # of its `Route`
    on: date = date.min  # the first of its accounts' reading days
    accounts: int = 0
    waiting: int = 0  # unread, and their day has not come
    unread: int = 0
    held: int = 0  # by a close, or by the last trial
    untried: int = 0  # read, and not tried as they are now
    tried: Tally = field(default_factory=Tally)  # and not yet released
    released: Tally = field(default_factory=Tally)
    printed: Tally = field(default_factory=Tally)
    batched: Tally = field(default_factory=Tally)
    last_trial: int = 0  # the id of the latest trial that `tried` rests on

    @property
    def key(self) -> str:
        return self.code or selection.NO_ROUTE

    @property
    def due(self) -> int:
        return self.accounts - self.waiting

    @property
    def read(self) -> int:
        return self.due - self.unread

    @property
    def step(self) -> str:
        """What is to be done next. Bills go on their way while stragglers are read."""
        steps = {
            "try": self.untried,
            "release": self.tried.bills,
            "print": self.printed.bills < self.released.bills,
            "batch": self.batched.bills < self.released.bills,
            "read": self.unread,
            "mend": self.held,
        }
        return next((step for step, left in steps.items() if left), "")


@dataclass
class Day:
    in_hand: list[RouteDay] = field(default_factory=list)  # today's first, then earlier ones
    to_come: list[RouteDay] = field(default_factory=list)
    finished: list[RouteDay] = field(default_factory=list)


def day_of(office: Office, month: Month, today: date) -> Day:
    """Of the office's own routes. Only `accounts`, `released` and `printed` are filled in."""
    counts, day = counts_for([office.pk], month), Day()
    printed = printed_counts([office.pk], month)
    unbatched = cache(lambda: _unbatched_routes(office, month))  # dear, and often not needed
    counted = {row["route"]: row for row in counts.routes}
    ids = dict(Route.objects.filter(office=office).values_list("code", "pk"))
    if not (counts.is_live or counts.counted_at):
        days = Route.objects.filter(office=office).values_list("code", "reading_day")
        for code, reading_day in [*days, ("", 1)]:
            route = RouteDay(code, ids.get(code), month.day(reading_day))
            (day.in_hand if month.day(reading_day) <= today else day.to_come).append(route)
    for code, row in counted.items():
        on, released = month.day(row["first_day"]), Tally(row["bills"], row["baht"])
        route = RouteDay(code, ids.get(code), on, row["accounts"], released=released)
        route.printed = Tally(*printed.get((office.pk, code), ()))
        is_open = row["closed"] < row["accounts"]
        if on == today or route.printed.bills < released.bills or code in unbatched():
            day.in_hand.append(route)
        elif is_open:
            (day.in_hand if on < today else day.to_come).append(route)
        else:
            day.finished.append(route)
    # A bill from the counter puts a later route in hand, which must not push today's off the page.
    day.in_hand.sort(key=lambda r: (r.on > today, abs(today - r.on), r.code))
    for routes in (day.to_come, day.finished):
        routes.sort(key=lambda route: (route.on, route.code))
    return day


def _unbatched_routes(office: Office, month: Month) -> set[str]:
    if not Bill.objects.filter(month=month, office=office).exists():
        return set()
    latest = Unbatched.objects.filter(office=office).order_by("-pk").values("bill")
    bills = Bill.objects.filter(pk__in=latest[:MANY_ACCOUNTS]).values_list("month", "route")
    return {route for its_month, route in bills.distinct() if its_month == month}


def look_closely(routes: Sequence[RouteDay], office: Office, month: Month, today: date) -> None:
    """Fill these routes in, as they are at this moment."""
    by_code = {route.code: route for route in routes}
    of_routes = {"account__office": office, "account__route__in": list(by_code)}
    is_open = Q(finished=False, next_month__lte=month)
    reading = Reading.objects.filter(account=OuterRef("pk"), month=month, kind=REGULAR)
    is_tried = is_open & Q(account__tried__month=month)
    rows = Progress.objects.filter(is_open | Q(closed_through__gte=month), **of_routes)
    # Accounts that are alike are counted together. A filter for each count would ask each again.
    alike: Any = rows.values(
        code=F("account__route"),
        is_open=is_open,
        is_unread=is_open & ~Q(Exists(reading)) & METERED,
        is_waiting=is_open & selection.is_waiting(month, today),
        is_held=Q(hold_month__lte=month, waits=True),
        is_as_tried=is_tried & trials.still_true(),
        was_held=Q(account__tried__hold_month__isnull=False),
    ).annotate(
        accounts=Count("pk"),
        bills=Sum("account__tried__bills", filter=is_tried),
        baht=Sum("account__tried__baht", filter=is_tried),
        last_trial=Max("account__tried__first_run", filter=is_tried),
    )
    found: dict[str, list[RouteDay]] = defaultdict(list)
    for row in alike:
        found[row["code"]].append(_share_of_route(row))
    for code, shares in found.items():
        total = total_of(shares)
        for name in (*_OF_ACCOUNTS, "tried", "last_trial"):
            setattr(by_code[code], name, getattr(total, name))
    batched = Exists(BatchEntry.objects.filter(bill=OuterRef("pk"), cancels=False))
    bills = Bill.objects.in_force().filter(month=month, office=office, route__in=list(by_code))
    sums = bills.values_list("route", batched).annotate(Count("pk"), Sum("total"))
    tallies = {(code, is_batched): Tally(count, baht) for code, is_batched, count, baht in sums}
    for code in {code for code, _is_batched in tallies}:
        by_code[code].batched = tallies.get((code, True), Tally())
        by_code[code].released = by_code[code].batched + tallies.get((code, False), Tally())


def _share_of_route(alike: dict[str, Any]) -> RouteDay:
    count = alike["accounts"]
    share = RouteDay(accounts=count, last_trial=alike["last_trial"] or 0)
    share.tried = Tally(alike["bills"] or 0, alike["baht"] or ZERO)
    if alike["is_held"] or (alike["is_as_tried"] and alike["was_held"]):
        share.held = count
    if alike["is_waiting"]:
        share.waiting = count
    elif alike["is_unread"]:
        share.unread = count
    elif alike["is_open"] and not (alike["is_held"] or alike["is_as_tried"]):
        share.untried = count
    return share


def total_of(routes: Iterable[RouteDay]) -> RouteDay:
    total = RouteDay()
    for route in routes:
        for name in (*_OF_ACCOUNTS, *STAGES):
            setattr(total, name, getattr(total, name) + getattr(route, name))
        total.last_trial = max(total.last_trial, route.last_trial)
    return total
