"""A month records the release that priced it, and a corrected rule takes its own blame."""

from decimal import Decimal

import pytest
from django.core.management import call_command

from accounts.rules.state import STATE
from billing.rules import minimum
from events.close import releases, storing_states, verifying
from events.models import Correction, MonthState
from tests.support.world import FACTORY

BUSY, IDLE = {"kwh": 40_000, "kw": 300}, {"kwh": 100, "kw": 40}


@pytest.fixture
def factory(world, monkeypatch):
    """Billed by an earlier release, whose floor was a baht too high. February has a minimum."""
    account, floor_for = world.account("F1", FACTORY), minimum.floor_for
    world.read(account, "2024-01", BUSY, IDLE, BUSY, IDLE)
    with monkeypatch.context() as earlier:
        earlier.setattr(storing_states, "RELEASE", "0.0.9")
        earlier.setattr(minimum, "floor_for", lambda *given: floor_for(*given) + 1)
        world.close("2024-03")
    return account


def causes():
    rows = Correction.objects.select_related("cancelled")
    return {str(row.cancelled.month): [cause.code for cause in row.causes] for row in rows}


def test_verify_lists_it_apart_and_still_checks_this_releases_months(world, factory, capsys):
    world.close("2024-04")
    assert MonthState.objects.get(month="2024-04").release == releases.RELEASE
    call_command("verify")
    printed = capsys.readouterr().out
    assert "F1 2024-02: Priced by Faifa 0.0.9" in printed and "Differences: 0" in printed

    april = MonthState.objects.filter(month="2024-04")
    april.update(packed=STATE.dumps(MonthState.objects.get(month="2024-03").state))
    assert {str(found.month) for found in world.differences()} == {"2024-04"}


def test_the_same_difference_within_one_release_is_a_difference(world, factory):
    MonthState.objects.update(release=releases.RELEASE)
    assert [str(found.month) for found in world.differences()] == ["2024-02"]
    assert not any(verdict.by_rule for verdict in verifying.verify(world.today))


def test_late_news_takes_no_blame_for_the_rule(world, factory):
    world.happened(factory, "2024-03-05", "transfer", name="Next Owner")
    world.settle(factory)
    assert causes() == {"2024-02": ["rule_corrected"], "2024-03": ["imported"]}
    assert Correction.objects.get(cancelled__month="2024-02").difference == Decimal("-1.07")


def test_both_are_named_where_both_change_a_bill(world, factory):
    ft = {"from_month": "2024-02", "to_month": "2024-03", "baht_per_kwh": "0.3"}
    world.load("ft", [ft], replace=True)
    world.close("2024-03")
    assert causes() == {
        "2024-02": ["rates_changed", "rule_corrected"],
        "2024-03": ["rates_changed"],
    }


def test_a_fact_that_was_changed_behind_faifas_back_is_not_put_down_to_a_rule(world, factory):
    readings = factory.readings
    readings.filter(month="2024-03").update(figures=readings.get(month="2024-02").figures)
    assert "2024-03" in {str(found.month) for found in world.differences()}
