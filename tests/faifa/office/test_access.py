"""Walks every route as a stranger, another office's clerk, field staff and one entitled.

Each file in routes/ lists `ROUTES`, as tests/support/access.py describes them.
"""

from io import BytesIO
from itertools import product
from urllib.parse import urlencode
from zipfile import ZipFile

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, reverse

from accounts.rules.roles import FIELD_ROLES
from tests.support.access import SECRET, Scene, every_route
from tests.support.pages import signed_in

ROUTES = every_route()
HOMES = ("office:home", "admin:index")
WRITES = ("INSERT", "UPDATE", "DELETE")


def names_in(resolver, namespace="", prefix=""):
    for url in resolver.url_patterns:
        pattern = f"{prefix}{url.pattern}"
        if isinstance(url, URLResolver):
            inner = f"{namespace}{url.namespace}:" if url.namespace else namespace
            yield from names_in(url, inner, pattern)
        else:
            yield f"{namespace}{url.name}" if url.name else pattern


def test_every_route_is_walked():
    assert set(names_in(get_resolver())) == {route.name for route in ROUTES}


class Visit:
    """One request, with whether it showed the secret and what it wrote."""

    def __init__(self, scene, route, user, method):
        args, query, data = route.args(scene), route.query(scene), route.post(scene)
        address = route.address(args) + (f"?{urlencode(query)}" if query else "")
        client, options = Client(), {}
        if user and route.headers:
            options["headers"] = route.headers(scene, user)
        elif user:
            client = signed_in(user)
        if method == "post":
            options["data"] = data
            if route.headers:
                options["content_type"] = "application/json"
        with CaptureQueriesContext(connection) as queries:
            response = getattr(client, method)(address, **options)
            body = b"".join(response) if response.streaming else response.content
        if body.startswith(b"PK"):
            with ZipFile(BytesIO(body)) as book:
                body = b"".join(map(book.read, book.namelist()))
        self.status, self.location = response.status_code, response.get("Location", "")
        self.leaked = SECRET.encode() in body
        self.wrote = [
            sql
            for query in queries
            if (sql := query["sql"].lstrip()).startswith(WRITES)
            and not any(table in sql for table in ("django_session", "faifa_api_calls"))
        ]


@pytest.mark.parametrize("route", ROUTES, ids=lambda route: route.name)
def test_route(world, route):
    scene = Scene(world)
    assert scene.account.customer.name == SECRET

    for method in ("get", "post"):
        visit = Visit(scene, route, None, method)
        assert not visit.leaked
        if route.public:
            assert visit.status < 500 or visit.status == route.get
        else:
            assert visit.status == route.stranger or (route.headers and visit.status == 405)
            assert visit.status != 302 or visit.location.startswith(reverse("admin:login"))
            assert not visit.wrote
    if route.public:
        return

    for method in ("get", "post"):
        visit = Visit(scene, route, scene.outsider, method)
        assert not visit.leaked
        if method == "get":
            assert visit.status == route.outsider or visit.status == route.get == 405
        elif route.outsider in (403, 404):
            assert visit.status in (route.outsider, 405)
        assert visit.status < 500
        # An API token may note that it was used.
        assert route.own or not [sql for sql in visit.wrote if "token" not in sql.split()[1]]

    assert scene.reader_route
    closed_to = [role for role in FIELD_ROLES if not getattr(route, role)]
    for role, method in product(closed_to, ("get", "post")):
        visit = Visit(scene, route, scene.user(role), method)
        assert not visit.leaked
        assert not [sql for sql in visit.wrote if "token" not in sql.split()[1]]
        sent_home = route.name in HOMES and visit.location == reverse(f"office:{role}")
        refused = visit.status == 403 or (route.headers and visit.status == 405)
        # A route for the other field role treats them as it does any outsider.
        as_outsider = len(closed_to) == 1 and visit.status in (route.outsider, 405)
        assert sent_home or refused or as_outsider

    user = scene.user(route.entitled)
    assert Visit(scene, route, user, "get").status == route.get
    posted = Visit(scene, route, user, "post")
    assert posted.status not in (401, 403, 404) and posted.status < 500
    assert (route.get, posted.status) != (405, 405)
