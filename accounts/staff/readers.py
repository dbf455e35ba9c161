"""Giving routes to meter readers. A route may have several, such as a reader and a stand-in."""

from collections.abc import Iterable
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction

from accounts.models import Route, RouteReader
from accounts.rules.roles import MANAGER
from accounts.staff.authority import Reach, reach_of
from common import history, locks
from common.history import Author
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

NOT_A_READER = Message("not_a_reader", "A", _("{user} is not a meter reader at {office}."))
ROUTE_GIVEN = Message("route_given", "A", _("Was given the route {route} of {office}."))
ROUTE_TAKEN = Message("route_taken", "A", _("Gave up the route {route} of {office}."))


def offices_managed(reach: Reach) -> list[int]:
    """Where this user may give routes."""
    return reach.offices() if reach.user.is_superuser else reach.offices(MANAGER)


@transaction.atomic
def give_routes(*, reader: User, routes: Iterable[Route], author: Author, today: date) -> None:
    routes = _begin(routes, author, today)
    reads_for = reach_of(reader, today).reads_for
    held = set(RouteReader.objects.filter(user=reader).values_list("route", flat=True))
    for route in routes:
        if route.office_id not in reads_for:
            raise Refused(NOT_A_READER(user=reader.username, office=route.office.code))
        if route.pk not in held:
            reason = ROUTE_GIVEN(route=route.code, office=route.office.code)
            history.save(RouteReader(route=route, user=reader), author, reason)


@transaction.atomic
def take_routes(*, reader: User, routes: Iterable[Route], author: Author, today: date) -> None:
    held = RouteReader.objects.filter(user=reader, route__in=_begin(routes, author, today))
    for row in held.select_related("route__office"):
        history.delete(row, author, ROUTE_TAKEN(route=row.route.code, office=row.route.office.code))


def _begin(routes: Iterable[Route], author: Author, today: date) -> list[Route]:
    """A manager of the routes' offices may, and so may an administrator and the operator."""
    routes = list(dict.fromkeys(routes))
    if author.user and not (author.user.is_active and author.user.is_superuser):
        reach = reach_of(author.user, today)
        for route in routes:
            reach.require(route.office_id, MANAGER)
    locks.lock(locks.SET_UP)
    return routes
