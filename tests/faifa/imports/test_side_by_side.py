"""Two imports at once, each on its own connection to PostgreSQL."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import OperationalError, connection

from accounts.models import Account
from billing.models import Reading
from common import locks
from faifa.imports.undo import undo
from tests.support.world import HOME, IMPORTERS, OPERATOR, World

pytestmark = [
    pytest.mark.django_db(transaction=True),
    pytest.mark.postgresql,  # SQLite has one writer
]


@pytest.fixture
def world(tmp_path, settings):
    settings.FAIFA_JOB_LOCK_WAIT_SECONDS = 30
    world = World(tmp_path)
    world.account("H1"), world.account("H2", office="A02101")
    return world


def reading(account, month="2024-01"):
    return {"account": account, "month": month, "read_on": f"{month}-20", "kwh": 200}


def run(world, kind, path, after_each_batch):
    try:
        importer = IMPORTERS[kind](author=OPERATOR, today=world.today)
        return importer.run(path, progress=lambda share: after_each_batch())
    finally:
        connection.close()


def test_only_the_same_office_and_an_undo_wait(world):
    inside, go_on = threading.Barrier(2), threading.Event()
    with ThreadPoolExecutor() as pool:
        path = world.file([reading("H1")])
        first = pool.submit(run, world, "readings", path, lambda: (inside.wait(30), go_on.wait(30)))
        inside.wait(30)
        try:
            with locks.at_most(1):
                other = world.load("readings", [reading("H2")])
                with pytest.raises(OperationalError, match="lock timeout"):
                    world.load("readings", [reading("H1", "2024-02")])
                with pytest.raises(OperationalError, match="lock timeout"):
                    undo(stored=other.stored, author=OPERATOR, today=world.today)
        finally:
            go_on.set()
    assert (first.result().added, other.added) == (1, 1)


def crossing(world, monkeypatch, kind, *files):
    """Each has stored its first row before either goes on to its second."""
    monkeypatch.setattr("faifa.imports.base.BATCH", 1)
    both, met = threading.Barrier(2), threading.Event()

    def meet():
        if not met.is_set():
            both.wait(30)
            met.set()

    with ThreadPoolExecutor() as pool:
        running = [pool.submit(run, world, kind, world.file(rows), meet) for rows in files]
    return [each.result() for each in running]


def test_offices_met_in_opposite_orders_are_both_stored(world, monkeypatch):
    first, second = [reading("H1"), reading("H2")], [reading("H2", "2024-02"), reading("H1")]
    results = crossing(world, monkeypatch, "readings", first, second)
    assert sum(result.added for result in results) == Reading.objects.count() == 3


def test_one_new_number_in_two_offices_is_stored_once(world, monkeypatch):
    def rows(office):
        usual = HOME | {"name": "Customer", "office": office, "first_month": "2024-01"}
        usual["reading_day"] = 20
        return [usual | {"account": number} for number in (f"N{office}", "SAME")]

    results = crossing(world, monkeypatch, "accounts", rows("A01101"), rows("A02101"))
    codes = sorted([problem.reason.code for problem in result.problems] for result in results)
    assert codes == [[], ["differs_from_stored"]]
    assert Account.objects.count() == 4
