"""Files that meet an estimate, and files of requests for a master's meters."""

import pytest

from common.history import Author
from events.models import Event
from events.requests import routing
from events.requests.what_if import WhatIf
from events.rules import fold
from tariffs.store import current_rates
from tests.support.world import FACTORY, HOME

REAL = {"account": "H1", "month": "2024-01", "read_on": "2024-01-21", "kwh": 250}


@pytest.fixture
def estimated(world):
    account = world.account()
    world.read(account, "2024-01", {"kwh": 200, "estimated": "yes"})
    return account


def test_a_clerks_real_reading_replaces_an_unbilled_estimate(world, estimated):
    clerk = Author.of(world.user("clerk"))
    assert world.try_load("readings", [REAL | {"estimated": "yes"}], author=clerk).problems
    assert world.load("readings", [REAL], author=clerk).replaced == 1
    assert world.load("readings", [REAL], author=clerk).unchanged == 1
    world.close("2024-01")
    bill = world.bills(estimated)["2024-01"]
    assert (bill.kwh, bill.estimated) == (250, False)


def test_a_billed_estimate_stays_and_is_named(world, estimated):
    world.close("2024-01")
    [problem] = world.try_load("readings", [REAL]).problems
    assert problem.reason.code == "estimate_already_billed"


def test_requests_for_twice_the_sub_meters_take_twice_the_work(world, monkeypatch):
    monkeypatch.setattr("faifa.imports.events.FOLDED_AT_ONCE", 3)
    folded = []
    for module in ("requests.cautions", "requests.group_routing", "requests.what_if"):
        monkeypatch.setattr(
            f"events.{module}.work_out",
            lambda members, *rest: folded.extend(members) or fold.work_out(members, *rest),
        )

    def members_folded(count):
        master = world.account(f"M{count}", FACTORY).number
        numbers = [f"S{count}x{n}" for n in range(count)]
        usual = HOME | {"name": "Flat", "office": "A01101", "first_month": "2024-01"}
        usual |= {"master": master, "link": "sub", "reading_day": 20}
        world.load("accounts", [usual | {"account": number} for number in numbers])
        folded.clear()
        transfer = {"date": "2024-02-05", "type": "transfer", "name": "New", "documented": "yes"}
        assert world.load("events", [transfer | {"account": n} for n in numbers]).added == count
        return len(folded)

    assert 0 < members_folded(12) <= 2 * members_folded(6)


@pytest.mark.parametrize("on", ["2024-01-10", "2024-01-20", "2024-03-05"])
def test_a_file_routes_a_change_of_class_as_a_page_does(world, on):
    world.read(world.account(), "2024-01", 200, 200)
    world.close("2024-02")
    change = {"account": "H1", "date": on, "type": "use_change", "use": "business"}
    change["expected_kw"] = 500
    world.load("events", [change])
    event = Event.objects.get()
    assert event.needed_role == routing.needed_role(WhatIf(event, current_rates()), world.today)
    assert event.needed_role != routing.role_for(event)
