from dataclasses import replace
from datetime import date
from decimal import Decimal
from threading import Thread

import pytest
from django.db import connection, transaction
from django.db.transaction import TransactionManagementError
from msgspec.structs import replace as altered

from common import locks
from formats.months import Month
from formats.reasons import Refused
from tariffs import shipped, store
from tariffs.models import FtRate, Holiday, ReliefMeasure, TariffEdition
from tariffs.rules.changes import changed, first_month_affected
from tariffs.rules.entries import HolidayChange, ReliefRemoval
from tariffs.store import current_rates, current_revision, install_shipped, store_change
from tests.tariffs.examples import CHANGES, RELIEF, edition, ft

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def installed(db):
    install_shipped()


@pytest.fixture
def release(monkeypatch):
    """Pretend that a later release ships other data."""

    def ship(**data):
        for name, entries in data.items():
            monkeypatch.setattr(shipped, f"shipped_{name}", lambda entries=entries: entries)
        monkeypatch.setattr(shipped, "shipped_rates", uncached)

    uncached = shipped.shipped_rates.__wrapped__
    return ship


def enter(change, user=None, reason="Board resolution"):
    return store_change(change=change, user=user, reason=reason)


def ft_of(month):
    return current_rates().ft_for(Month(month), "1").rate


def test_the_database_gives_back_the_shipped_rates():
    assert replace(current_rates(), revision=0) == shipped.shipped_rates()


def test_installing_again_changes_nothing():
    before = current_revision(), FtRate.history.count()
    assert install_shipped() is None
    assert (current_revision(), FtRate.history.count()) == before


def test_unchanged_rates_cost_one_query(django_assert_num_queries):
    first = current_rates()
    with django_assert_num_queries(1):
        assert current_rates() is first


@pytest.mark.parametrize("change", CHANGES, ids=lambda change: type(change).__name__)
def test_a_stored_change_equals_its_what_if_and_happens_once(change):
    before = current_rates()
    assert enter(change) == first_month_affected(before, change) is not None
    assert current_rates() == replace(changed(before, change), revision=before.revision + 1)
    assert enter(change) is None
    assert current_revision() == before.revision + 1


def test_history_names_the_user_and_the_whole_reason(django_user_model):
    user, reason = django_user_model.objects.create(username="head"), "มติ " * 100
    enter(ft(202612, 202701, "0.3"), user, reason)
    enter(RELIEF, user, reason)
    enter(ReliefRemoval(name=RELIEF.name), user, reason)
    rows = [*FtRate.history.filter(origin="entered"), *ReliefMeasure.history.all()]
    assert sorted(row.history_type for row in rows) == list("+++-~~")
    assert {(row.history_user, row.history_change_reason) for row in rows} == {(user, reason)}
    assert current_rates().reliefs == ()


def test_an_editions_history_keeps_its_old_lines():
    enter(edition(202609, service="30.00"))
    old, new = TariffEdition.history.filter(first_month=202609).order_by("history_id")
    assert (old.lines, new.lines) == (edition(202609).lines, edition(202609, service="30").lines)


def test_a_refused_change_stores_nothing():
    before = current_rates()
    with pytest.raises(Refused):
        enter(ft(202701, 202704, "16.23"))
    assert current_rates() is before


def test_confirming_a_provisional_rate_affects_no_month():
    assert enter(ft(202609, 202612, "0.1623")) is None
    assert not current_rates().ft_for(Month(202610), "2").provisional


def test_a_rolled_back_change_is_not_served_under_its_revision_number():
    with transaction.atomic():
        enter(ft(202701, 202701, "0.1"))
        number = current_rates().revision
        transaction.set_rollback(True)
    stale = store._cached
    enter(ft(202701, 202701, "0.2"))
    store._cached = stale  # as in another process that did not make the second change
    assert (current_revision(), ft_of(202701)) == (number, Decimal("0.2"))


def test_a_change_in_the_middle_of_a_read_is_read_again(monkeypatch):
    read = store._read

    def interrupted(*arguments):
        rates = read(*arguments)
        monkeypatch.setattr(store, "_read", read)
        enter(ft(202701, 202701, "0.1"))
        return rates

    monkeypatch.setattr(store, "_cached", None)
    monkeypatch.setattr(store, "_read", interrupted)
    assert ft_of(202701) == Decimal("0.1")


def test_an_upgrade_changes_only_what_the_utility_has_not_entered(release):
    enter(ft(202609, 202610, "0.5"))
    enter(ft(202611, 202611, "0.1623"))
    release(ft=[*shipped.shipped_ft()[:-1], ft(202609, 202704, "0.2")])
    assert install_shipped() == Month(202612)
    rates = [str(ft_of(month)) for month in (202610, 202611, 202612, 202704)]
    assert rates == ["0.5000", "0.1623", "0.2000", "0.2000"]


def test_an_upgrade_keeps_added_and_removed_holidays():
    added, removed = date(2026, 12, 16), date(2026, 12, 10)
    enter(HolidayChange(added=(added,), removed=(removed,)))
    assert install_shipped() is None
    assert current_rates().holidays & {added, removed} == {added}
    assert Holiday.objects.get(calendar="tou_calendar", falls_on=removed).origin == "entered"


def test_an_upgrade_can_move_a_shipped_edition_but_not_an_entered_one(release):
    enter(edition(202609, service="30.00"))
    release(
        editions=[
            altered(entry, first_month=Month(202302)) if entry.first_month == 202301 else entry
            for entry in shipped.shipped_editions()
        ]
    )
    assert install_shipped() == Month(202301)
    rates = current_rates()
    assert rates.edition("pea", Month(202301)).first_month == Month(201811)
    assert rates.edition("pea", Month(202609)).row("1.1.2", "low").rate("service") == 30


@pytest.mark.django_db(transaction=True)
def test_the_lock_needs_a_transaction():
    with pytest.raises(TransactionManagementError):
        locks.lock(locks.RATES, shared=True)


@pytest.mark.django_db(transaction=True)
def test_a_change_waits_for_whoever_is_pricing():
    def change():
        enter(ft(202701, 202701, "0.1"))
        connection.close()

    other = Thread(target=change)
    with transaction.atomic():
        locks.lock(locks.RATES, shared=True)
        before = current_revision()
        other.start()
        other.join(timeout=1)
        assert other.is_alive()
        assert current_revision() == before
    other.join()
    assert current_revision() == before + 1
