"""Races on PostgreSQL. Each ends rightly, and wrongly once the locks are turned off."""

from contextlib import suppress
from decimal import Decimal
from functools import partial

import pytest
from django.db.models import QuerySet

from common import locks
from faifa.imports.undo import undo
from formats.reasons import Refused
from ledger import mending, models, payments, posting, requests
from tests.events.close import races
from tests.events.close.races import race
from tests.support.money import ask, bank_record, billed, from_bank
from tests.support.world import OPERATOR

pytestmark = [pytest.mark.postgresql, pytest.mark.django_db(transaction=True)]


def payment_and_correction(world, account):
    world.read(account, "2024-01", 200, replace=True)
    race(lambda: world.settle(account), lambda: world.pay(account, 100), posting, "figures_of")
    return models.Debtor.objects.get().balance == world.totals(account)["2024-01"] - 100


def refund_and_refund(world, account):
    world.pay(account, world.totals(account)["2024-01"] + 200)
    asked = ask(world, account, "refund", amount=Decimal(200))

    def approve(user):
        with suppress(Refused):
            mine = models.MoneyRequest.objects.get(pk=asked.pk)
            requests.MONEY.approve(mine, revision=1, user=user, today=world.today)

    both = (partial(approve, world.user(role)) for role in ("office_manager", "head_office"))
    race(*both, requests, "entries_for")
    return world.owing(account).balance == 0


def file_and_itself(world, account):
    """Under one channel the database's own constraint would stop the second."""
    both = (partial(from_bank, world, bank_record("H1", 100), channel=name) for name in "ab")
    race(*both, payments.Till, "_new_among")
    return world.owing(account).balance == world.totals(account)["2024-01"] - 100


def placing_and_undoing(world, account):
    stored, clerk = from_bank(world, bank_record("H7", 100)).stored, world.user("clerk", "HQ")
    money = models.Unmatched.objects.get().pk
    race(
        lambda: mending.place(entry_id=money, account="H1", user=clerk, today=world.today),
        lambda: undo(stored=stored, author=OPERATOR, today=world.today),
        mending,
        "_require_reach",
    )
    return world.owing(account).balance == world.totals(account)["2024-01"]


@pytest.mark.parametrize("with_locks", [True, False])
@pytest.mark.parametrize(
    "story", [payment_and_correction, refund_and_refund, file_and_itself, placing_and_undoing]
)
def test_a_race_ends_rightly_and_only_because_of_the_locks(world, monkeypatch, story, with_locks):
    account = billed(world, 300)
    monkeypatch.setattr(races, "PATIENCE_SECONDS", 1 if with_locks else 30)
    if not with_locks:
        monkeypatch.setattr(QuerySet, "select_for_update", lambda self, **options: self)
        monkeypatch.setattr(locks, "lock", lambda *name, **how: None)
    assert story(world, account) == with_locks
    assert not (with_locks and world.differences())


def test_unmatched_money_is_stored_by_one_writer_at_a_time(world, monkeypatch):
    """Even when it names an account, whose lock is all that its caller takes."""
    monkeypatch.setattr(races, "PATIENCE_SECONDS", 1)
    both = (partial(world.pay, world.account(n), 10, reference=n) for n in ("H1", "H2"))
    race(*both, posting.bulk, "last_id")
    stored = models.Unmatched.objects.order_by("pk").values_list("entry__reference", flat=True)
    assert list(stored) == ["H1", "H2"]
