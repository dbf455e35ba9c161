"""How tests/office/routes/*.py describe a route to the access walk."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path

from django.contrib.auth.models import User
from django.urls import reverse

from accounts.staff.readers import give_routes
from tests.support.world import OPERATOR

ADMINISTRATOR = "administrator"
SECRET = "Somchai Confidential"  # the customer's name, which no outsider may be shown


class Scene:
    """An account of office A01101. Each part is made when a route first asks for it."""

    def __init__(self, world):
        self.world = world

    def user(self, role):
        if role != ADMINISTRATOR:
            return self.world.user(role)
        flags = {"is_staff": True, "is_superuser": True}
        return User.objects.get_or_create(username=role, defaults=flags)[0]

    @cached_property
    def outsider(self):
        return self.world.user("clerk", "A02101")

    @cached_property
    def account(self):
        return self.world.account("020000000001", name=SECRET, route="R1")

    @cached_property
    def reader_route(self):
        """The account's route, given to `user("reader")`."""
        route = self.account.office.routes.get(code="R1")
        reader, today = self.user("reader"), self.world.today
        give_routes(reader=reader, routes=[route], author=OPERATOR, today=today)
        return route

    @cached_property
    def bill(self):
        """January 2024's."""
        self.world.read(self.account, "2024-01", 200)
        self.world.close("2024-01")
        return self.world.bills(self.account)["2024-01"]

    @cached_property
    def event(self):
        """A pending request by `user("clerk")`."""
        return self.world.request(self.account, "2024-03-05", "disconnect")


def nothing(scene):
    return {}


@dataclass(frozen=True)
class Route:
    name: str  # as for reverse(); a route without a name goes by its pattern
    args: Callable = nothing  # scene -> the address's arguments, as a list or a dict
    query: Callable = nothing  # scene -> the query string's values
    entitled: str = "clerk"  # a role, or ADMINISTRATOR
    outsider: int = 404  # what a clerk of another office gets: 404, 403, or 200 for their own list
    get: int = 200  # what the entitled user's GET gets: 405 if it only takes a POST
    post: Callable = nothing  # scene -> what to POST; a real change makes the best test
    own: bool = False  # the outsider's POST may store something of their own
    stranger: int = 302  # to the sign-in page; 401 in the API
    reader: bool = False  # a meter reader may open it; any other refuses them with 403
    crew: bool = False  # the same for a crew
    public: bool = False  # open to all; it must only keep the secret
    headers: Callable | None = None  # (scene, user) -> headers in place of a session; sends JSON

    def address(self, args):
        given = {"kwargs": args} if isinstance(args, dict) else {"args": args}
        return f"/{self.name}" if "/" in self.name else reverse(self.name, **given)


def every_route():
    files = sorted((Path(__file__).parents[1] / "faifa/office/routes").glob("*.py"))
    modules = [import_module(f"tests.faifa.office.routes.{file.stem}") for file in files]
    return [route for module in modules for route in module.ROUTES]
