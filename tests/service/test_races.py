"""Races on PostgreSQL. Each ends rightly, and wrongly once the locks are turned off."""

import pytest
from django.db.models import QuerySet

from common import locks
from service import making
from service.orders import results
from tests.events.close import races
from tests.events.close.races import race
from tests.support.arrears import (
    LISTED_ON,
    WARNED_ON,
    approve_list,
    day,
    done,
    in_arrears,
    ordered_off,
    orders,
)

pytestmark = [pytest.mark.postgresql, pytest.mark.django_db(transaction=True)]


def payment_and_approval(world):
    """The payment comes when the account has been checked, and its order is not yet stored."""
    account = in_arrears(world)
    day(world, WARNED_ON)
    day(world, LISTED_ON)
    race(lambda: approve_list(world), lambda: world.pay(account, 500), making, "draft")
    return orders(account) == [("disconnect", "cancelled")]


def payment_and_result(world):
    """Enough to stop the order, but not to lift a fee. Either may be first, but not both."""
    account, order = ordered_off(world)
    race(
        lambda: done(world, order, kwh=80),
        lambda: world.pay(account, 460),
        results._Visit,
        "__init__",
    )
    ending = orders(account)[1:], world.owing(account).balance
    if order.history.filter(status="cancelled").exists():
        return ending == ([("reconnect", "open")], 40)
    return ending == ([], 147)


@pytest.mark.parametrize("with_locks", [True, False])
@pytest.mark.parametrize("story", [payment_and_approval, payment_and_result])
def test_a_race_ends_rightly_and_only_because_of_the_locks(world, monkeypatch, story, with_locks):
    monkeypatch.setattr(races, "PATIENCE_SECONDS", 1 if with_locks else 30)
    if not with_locks:
        monkeypatch.setattr(QuerySet, "select_for_update", lambda self, **options: self)
        monkeypatch.setattr(locks, "lock", lambda *name, **how: None)
    assert story(world) == with_locks
    assert not (with_locks and world.differences())
