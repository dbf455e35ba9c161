"""Findings and their neighbours, on stored accounts."""

import pytest
from django.urls import reverse

from accounts.models import Route
from events.requests.finding_months import months_of
from events.requests.what_if import WhatIf
from events.rules.findings import KIND
from tariffs.store import current_rates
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
