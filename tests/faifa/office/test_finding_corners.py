"""Findings and their neighbours, on stored accounts."""

import pytest
from django.urls import reverse

from accounts.models import Route
from events.requests.finding_months import months_of
from events.requests.what_if import WhatIf
from events.rules.findings import KIND
from tariffs.store import current_rates
from tests.analysis.test_audit import audit, bill
from tests.support.pages import signed_in

pytestmark = pytest.mark.django_db


def test_a_routes_page_offers_the_spread(world):
    world.account(route="FLOOD")
    route = Route.objects.get().pk
    page = signed_in(world.user("clerk")).get(reverse("office:route", args=[route]))
    assert reverse("office:new_spread", args=[route]) in page.text


def test_months_that_only_waited_behind_a_spread_are_not_part_of_it(world):
    account = world.account()
    world.read(account, "2024-02", 200, 500, 500)
    months = {"from_month": "2024-01", "to_month": "2024-02"}
    event = world.happened(account, "2024-02-25", KIND, method="spread", **months)
    world.close("2024-04")
    assert [m.corrected.kwh for m in months_of(WhatIf(event, current_rates()))] == [100, 100]


@pytest.mark.parametrize(
    ("rows", "routed"),
    [
        ([("01-20", "disconnect", ""), ("04-19", "reconnect", "")], ("approved", "")),
        ([("01-20", "disconnect", ""), ("04-20", "reconnect", "")], ("pending", "branch_manager")),
        ([("01-20", "meter_swap", 22)], ("approved", "")),
        ([("01-20", "meter_swap", 23)], ("pending", "branch_manager")),
        ([("01-20", "meter_swap", 22), ("04-01", "meter_swap", 18)], ("pending", "branch_manager")),
    ],
)
def test_an_imported_event_is_routed_with_the_rest_of_its_file(world, rows, routed):
    account = world.account()
    columns = [{"date": f"2024-{on}", "type": kind, "reading_day": day} for on, kind, day in rows]
    world.load("events", [{"account": "H1"} | row for row in columns])
    assert account.events.values_list("status", "needed_role").latest("on") == routed


def test_an_accounts_page_shows_its_export_contract(world):
    account = world.account(first_month="2026-12")
    world.happened(account, "2026-12-01", "export_start", price="1.68")
    world.settle(account)
    page = signed_in(world.user("clerk")).get(reverse("office:account", args=[account.pk])).text
    assert "January 2027 – December 2036" in page


@pytest.mark.parametrize("known_from", [1, 6, 8])
def test_month_by_month_findings_under_a_master_give_the_same_bills(world, known_from):
    """The findings come before their readings, with them, or after everything is billed."""
    master = world.account("M", use="business", tariff="2.1")
    sub = world.account("S", master="M", link="sub", kwh_dial=0)
    dials = {1: 90, 2: 210, 3: 360, 4: 360, 6: 561, 7: 661, 8: 761}
    for count in range(1, 9):
        month = f"2024-{count:02}"
        if count == known_from:
            stopped = {"from_month": "2024-04", "to_month": "2024-04", "method": "average"}
            flooded = {"from_month": "2024-05", "to_month": "2024-06", "method": "spread"}
            world.happened(sub, "2024-09-02", KIND, **stopped)
            world.happened(sub, "2024-06-20", KIND, **flooded)
        world.read(master, month, 1000)
        if count in dials:
            world.read(sub, month, {"kwh_dial": dials[count]})
        world.close(month)
        assert world.differences() == []
    used = [90, 120, 150, 120, 100.5, 100.5, 100, 100]
    assert [each.kwh for each in world.bills(sub).values()] == used
    assert [each.kwh for each in world.bills(master).values()] == [1000 - kwh for kwh in used]


def test_the_audit_sees_a_finding_that_is_dated_long_after_the_month(world):
    account = world.account()
    world.read(account, "2024-01", 100, 200)
    months = {"from_month": "2024-01", "to_month": "2024-01"}
    world.happened(account, "2024-11-01", KIND, method="percent", error_percent=-50, **months)
    assert audit(world, [bill("H1")])[0] == []  # the total of 200 kWh
