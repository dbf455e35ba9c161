"""Whoever locks many accounts takes them by id, also where a group spans two batches."""

import pytest
from django.db.models import QuerySet

from billing.models import Reading, Remark
from events.close import account_locks, marking
from events.models import Progress
from faifa.imports import base, history, payments
from faifa.imports import undo as undoing
from ledger import debtors
from tests.support.world import HOME, OPERATOR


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


def load_balances(world, accounts):
    rows = [{"account": each.number, "kind": "credit", "amount": 5} for each in accounts]
    return lambda: world.load("balances", rows)


def locks_taken(monkeypatch, act):
    """The accounts' ids, in the order in which each was first locked."""
    taken, for_update = [], QuerySet.select_for_update

    def noting(rows, **options):
        if rows.model is Progress:
            taken.extend(rows.values_list("pk", flat=True))
        return for_update(rows, **options)

    for module in (account_locks, marking, base, history, payments, undoing):
        monkeypatch.setattr(module, "BATCH", 1)
    monkeypatch.setattr(QuerySet, "select_for_update", noting)
    act()
    return list(dict.fromkeys(taken))


@pytest.mark.parametrize(
    "prepare",
    [pay, lock_debtors, load_history, undo_history, load_events, load_readings, load_balances],
)
def test_a_master_is_locked_before_the_accounts_that_lie_between_it_and_its_meter(
    world, monkeypatch, prepare
):
    world.switch("has_ledger")
    master, between = world.account("M"), world.account("B")
    meter = world.account("S", master="M", link="sub")
    act = prepare(world, [between, meter])
    assert locks_taken(monkeypatch, act) == [master.pk, between.pk, meter.pk]


@pytest.mark.parametrize("why", ["estimate", "remark"])
def test_a_reading_that_needs_its_account_locked_waits_for_the_whole_file(world, monkeypatch, why):
    accounts = first, needy, last = [world.account(number) for number in "ABC"]
    reading = {"month": "2024-01", "read_on": "2024-01-20", "kwh": 5, "remark": ""}
    rows = [{"account": each.number} | reading for each in (last, needy, first)]
    if why == "estimate":
        world.read(needy, "2024-01", {"kwh": 9, "estimated": "yes"})
    else:
        rows[1]["remark"] = "broken_seal"
    taken = locks_taken(monkeypatch, lambda: world.load("readings", rows))
    assert taken == [each.pk for each in accounts]
    stored = Reading.objects.order_by("account").values_list("account", "estimated")
    assert list(stored) == [(each.pk, False) for each in accounts]
    assert Remark.objects.count() == (why == "remark")


def test_masters_that_a_file_gives_meters_are_locked_with_its_other_accounts(world, monkeypatch):
    accounts = [world.account(number) for number in ("M1", "M2", "B", "S2", "S1")]
    join = {"date": "2024-01-05", "type": "master_join", "link": "sub"}
    rows = [{"account": f"S{n}", "master": f"M{n}"} | join for n in (1, 2)]
    rows.append({"account": "B", "date": "2024-01-05", "type": "route_change", "route": "7"})
    taken = locks_taken(monkeypatch, lambda: world.load("events", rows, approved="PAPER"))
    assert taken == [each.pk for each in accounts]


def test_an_approval_locks_the_master_that_it_joins_first(world, monkeypatch):
    master, meter = world.account("M"), world.account("S")
    event = world.request(meter, "2024-01-05", "master_join", {"master": "M", "link": "sub"})
    assert locks_taken(monkeypatch, lambda: world.approve(event)) == [master.pk, meter.pk]


def test_new_meters_lock_their_masters_by_id_and_not_as_the_file_names_them(world, monkeypatch):
    masters = [world.account(number).pk for number in ("M1", "M2")]
    meter = HOME | {"name": "Meter", "office": "A01101", "reading_day": 20, "link": "sub"}
    meter["first_month"] = "2024-01"
    rows = [meter | {"account": f"S{n}", "master": f"M{n}"} for n in (2, 1)]
    assert locks_taken(monkeypatch, lambda: world.load("accounts", rows))[:2] == masters
