"""Races on PostgreSQL, run inside the product. Each says whether it ended rightly.

The rival starts at the worst moment: when the first has checked and written, and not committed.
"""

import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from unittest.mock import patch

from django.db import connection
from django.db.models import QuerySet

from common import locks
from events.close import working
from events.models import Event
from events.requests.event_requests import EVENTS
from formats.reasons import Refused
from tests.support.world import World

PATIENCE_SECONDS = 2  # a rival that is not done by then is waiting for a lock


def race(first, rival, module, function):
    """Run `first`, and start `rival` when `module.function` first returns."""
    original, started = getattr(module, function), []

    def in_own_connection():
        try:
            return rival()
        finally:
            connection.close()

    def interrupted(*arguments, **options):
        result = original(*arguments, **options)
        if not started:
            started.append(None)
            started[0] = pool.submit(in_own_connection)
            wait(started, PATIENCE_SECONDS)
        return result

    with ThreadPoolExecutor(1) as pool, patch.object(module, function, interrupted):
        first()
    return started[0].result()


def two_approvers(world, account):
    event = world.request(account, "2024-01-05", "transfer", {"name": "New owner"})
    one, other = world.user("office_manager"), world.user("head_office")

    def approve(user):
        try:
            mine = Event.objects.get(pk=event.pk)
            EVENTS.approve(mine, revision=1, user=user, today=world.today)
        except Refused as refusal:
            return refusal.reason.code

    second = race(lambda: approve(one), lambda: approve(other), EVENTS, "_decide")
    return second == "already_decided" and event.history.filter(status="approved").count() == 1


def _racing_the_close(world, account, rival):
    race(lambda: world.close("2024-01"), rival, working, "store")
    world.close("2024-01")
    return world.bills(account)["2024-01"]


def event_and_close(world, account):
    def transfer():
        world.happened(account, "2024-01-05", "transfer", name="New owner")

    return _racing_the_close(world, account, transfer).name == "New owner"


def ft_and_close(world, account):
    def change_ft():
        row = {"from_month": "2024-01", "to_month": "2024-01", "baht_per_kwh": "1"}
        world.load("ft", [row], replace=True)

    return _racing_the_close(world, account, change_ft).ft == 100


def run(name, *, with_locks):
    if not with_locks:
        QuerySet.select_for_update = lambda self, **options: self
        locks.lock = lambda *name, **how: None
    with tempfile.TemporaryDirectory() as folder:
        world = World(Path(folder))
        account = world.account()
        world.read(account, "2024-01", 100)
        print("right" if globals()[name](world, account) and not world.differences() else "wrong")
