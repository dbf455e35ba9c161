"""Seeded properties over random lives, through the database."""

import random
from contextlib import contextmanager
from decimal import Decimal

import pytest
from django.db import transaction

from accounts.models import Account
from billing.models import Bill
from billing.rules.bill import figures_of
from events.close import loading
from events.models import Event, Progress
from events.requests.event_requests import EVENTS
from events.requests.preview import preview
from events.rules.fold import work_out
from events.rules.on_a_day import stood_on
from tariffs.store import current_rates
from tools.event_docs import transitions
from tools.lives import Lives

SEEDS = (1, 2, 3)


@contextmanager
def then_forgotten():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def in_force():
    """Of the months that are settled: a held month keeps whatever it had (E12)."""
    held = dict(Progress.objects.values_list("account__number", "hold_month"))
    bills = Bill.objects.in_force().select_related("account")
    return {
        (bill.account.number, bill.month): (bill.name, bill.tariff, *figures_of(bill))
        for bill in bills
        if bill.month < (held[bill.account.number] or 999912)
    }


def shown():
    return set(Account.objects.values_list("number", "status", "tariff", "customer__name", "route"))


def load_all(world, lives):
    world.load("accounts", lives.accounts)
    world.load("readings", lives.readings)
    world.load("events", lives.events, approved="PAPER")
    world.close(str(lives.last_month))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_arrival_does_not_matter(world, seed):
    lives, chance = Lives(seed, 20, 10, outages=False), random.Random(seed)
    with then_forgotten():
        load_all(world, lives)
        expected = in_force(), shown()
    assert len(expected[0]) > 100

    world.load("accounts", lives.accounts)
    facts = [("readings", row) for row in lives.readings] + [
        ("events", row) for row in lives.events
    ]
    # Regular readings tend to come first, so that much is billed before the news that changes it.
    facts.sort(key=lambda fact: chance.random() * (0.3 if fact[1].get("kind") == "regular" else 1))
    for start in range(0, len(facts), 45):
        for kind, options in (("readings", {}), ("events", {"approved": "PAPER"})):
            if rows := [row for each, row in facts[start : start + 45] if each == kind]:
                world.load(kind, rows, **options)
        assert world.differences() == []
        world.close(str(lives.last_month - chance.randrange(3)))
    world.close(str(lives.last_month))

    assert Bill.objects.exclude(cancelled_at=None).exists()
    assert (in_force(), shown()) == expected
    assert world.differences() == []


@pytest.mark.parametrize("seed", SEEDS)
def test_approval_does_what_the_preview_said_and_withdrawal_undoes_it(world, seed):
    lives = Lives(seed + 10, 10, 8)
    extra = random.Random(seed).sample(lives.events, 10)
    lives.events = [row for row in lives.events if row not in extra]
    load_all(world, lives)
    before, changed = (in_force(), shown()), 0
    boss = world.user("head_office")
    for row in extra:
        with then_forgotten():
            world.load("events", [row | {"exception": "yes", "reason": "to make it wait"}])
            event, old = Event.objects.latest("pk"), bill_totals()
            told = preview(event=event, today=world.today)
            world.approve(event, by=boss)

            new = bill_totals()
            replaced = {key for key in old | new if old.get(key) != new.get(key)}
            assert {(b.account, b.month) for b in told.bills} == replaced, row
            assert told.difference == total(new) - total(old)
            assert Event.objects.get(pk=event.pk).outcome.refusal == told.refusal
            changed += bool(replaced)

            EVENTS.withdraw(event, user=boss, today=world.today, comment="mistake")
            world.settle(event.account)
            world.close(str(lives.last_month))
            assert (in_force(), shown()) == before, row
            assert world.differences() == []
    assert changed


def bill_totals():
    rows = Bill.objects.in_force().values_list("account__number", "month", "pk", "total")
    return {(number, month): (pk, baht) for number, month, pk, baht in rows}


def total(bills):
    return sum((baht for _pk, baht in bills.values()), Decimal(0))


@pytest.mark.parametrize("seed", SEEDS)
def test_an_account_moves_only_along_the_diagram(world, seed):
    lives = Lives(seed + 20, 10, 16)
    load_all(world, lives)
    allowed, seen = transitions(), set()
    for account in Account.objects.all():
        member = loading.load_account(account.pk, loading.BEGINNING).member(account.pk)
        rates, status = current_rates(), member.state.status
        result = work_out([member], rates, lives.last_month)[account.number]
        days = {fact.on for fact in member.events} | {fact.read_on for fact in member.readings}
        for day in sorted(days):
            now = stood_on(member, result, rates, day)[0].status
            # A reading may breach a deposit before that day's event moves the account again.
            steps = (
                {(status, now)}
                if (status, now) in allowed
                else {(status, "active"), ("active", now)}
            )
            seen |= steps if now != status else set()
            status = now
    assert len(seen) > 2 and seen <= allowed
