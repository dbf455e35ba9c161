"""Whoever locks many accounts takes them by id, also where a group spans two batches."""

import pytest
from django.db.models import QuerySet

from events.close import account_locks, marking
from events.models import Progress
from faifa.imports import history, payments
from faifa.imports import undo as undoing
from ledger import debtors
from tests.support.world import OPERATOR


def pay(world, accounts):
    paid = {"amount": 5, "paid_on": world.today}
    rows = [{"account": each.number, "reference": each.number} | paid for each in accounts]
    return lambda: world.load("payments", rows)


def lock_debtors(world, accounts):
    return lambda: debtors.lock_accounts([each.pk for each in accounts], world.today)


def load_history(world, accounts):
    rows = [{"account": each.number, "month": "2023-12", "kwh": 5} for each in accounts]
    return lambda: world.load("history", rows)


def undo_history(world, accounts):
    stored = load_history(world, accounts)().stored
    return lambda: undoing.undo(stored=stored, author=OPERATOR, today=world.today)


def load_events(world, accounts):
    event = {"date": "2024-01-05", "type": "route_change", "route": "7"}
    rows = [{"account": each.number} | event for each in accounts]
    return lambda: world.load("events", rows, approved="PAPER")


def load_readings(world, accounts):
    reading = {"month": "2024-01", "read_on": "2024-01-20", "kwh": 5}
    return lambda: world.load("readings", [{"account": each.number} | reading for each in accounts])


@pytest.mark.parametrize(
    "prepare", [pay, lock_debtors, load_history, undo_history, load_events, load_readings]
)
def test_a_master_is_locked_before_the_accounts_that_lie_between_it_and_its_meter(
    world, monkeypatch, prepare
):
    world.switch("has_ledger")
    master, between = world.account("M"), world.account("B")
    meter = world.account("S", master="M", link="sub")
    act, taken, for_update = prepare(world, [between, meter]), [], QuerySet.select_for_update

    def noting(rows, **options):
        if rows.model is Progress:
            taken.extend(rows.values_list("pk", flat=True))
        return for_update(rows, **options)

    for module in (account_locks, marking, history, payments, undoing):
        monkeypatch.setattr(module, "BATCH", 1)
    monkeypatch.setattr(QuerySet, "select_for_update", noting)
    act()
    assert list(dict.fromkeys(taken)) == [master.pk, between.pk, meter.pk]
