"""Work for staff opens and closes by itself; and holds by hand."""

from datetime import date
from decimal import Decimal

import pytest

from events.close import manual_holds
from events.models import Event, Fee, Task
from events.requests.event_requests import EVENTS
from events.schedule import deadlines, sweep
from events.worklist import task_acts
from events.worklist.fees import fees_of
from formats.reasons import Refused
from tests.support.world import FACTORY


def open_codes():
    return sorted(Task.objects.filter(closed_at=None).values_list("code", flat=True))


def test_fitting_the_meter_closes_its_task_and_leaves_the_fee(world):
    account = world.account()
    world.approve(world.request(account, "2026-12-01", "tou_request"))
    assert open_codes() == ["collect_tou_fee", "fit_requested_meter"]
    world.request(account, "2026-12-10", "meter_swap", {"meter": "tou"})
    world.settle(account)
    assert open_codes() == ["collect_tou_fee"]


def test_withdrawing_an_event_closes_its_tasks(world):
    event = world.request(world.account(), "2026-12-01", "terminate")
    world.approve(event)
    assert open_codes() == ["report_termination"]
    manager = world.user("office_manager")
    EVENTS.withdraw(event, user=manager, today=world.today, comment="Wrong account")
    world.settle(event.account)
    assert (open_codes(), event.account.status) == ([], "active")


def test_a_finished_task_does_not_come_back(world):
    account = world.account()
    world.approve(world.request(account, "2026-12-01", "deposit"))
    task_acts.finish(task=Task.objects.get(), user=world.user("clerk"), today=world.today)
    world.approve(world.request(account, "2026-12-02", "details_correction", {"name": "Mended"}))
    assert (open_codes(), Task.objects.count()) == ([], 1)


def test_the_deposits_anniversary_fires_by_itself(world):
    world.approve(world.request(world.account(), "2026-12-01", "deposit"))
    for day, due in ((1, False), (2, True)):
        sweep.catch_up(today=date(2027, 12, day))
        assert ("send_anniversary" in open_codes()) == due


def test_unread_meters_make_one_task_a_route_after_the_grace(world):
    accounts = [world.account(f"H{n}", route="R1", first_month="2026-12") for n in range(3)]
    deadlines.fire(today=date(2026, 12, 23))
    assert open_codes() == []
    deadlines.fire(today=date(2026, 12, 24))
    assert open_codes() == ["route_unread"]
    for account in accounts:
        world.read(account, "2026-12", 100)
    deadlines.fire(today=date(2026, 12, 24))
    assert open_codes() == []


@pytest.fixture
def breach_fees(world):
    account = world.account("F1", FACTORY)
    values = {"meter_reduced": True, "allowed_kw": Decimal(60)}
    world.approve(world.request(account, "2026-03-01", "deposit", values))
    world.request(account, "2026-12-01", "deposit_breach")
    world.settle(account)
    notice, clerk = Task.objects.get(code="send_breach"), world.user("clerk")
    task_acts.finish(task=notice, user=clerk, today=world.today, arrived_on=date(2026, 12, 10))
    return Task.objects.get(code="collect_breach_fees")


def test_unpaid_breach_fees_raise_one_request_for_the_deposits_approver(breach_fees):
    disconnections = Event.objects.filter(kind="disconnect")
    assert breach_fees.due_on == date(2026, 12, 25)
    deadlines.fire(today=date(2026, 12, 25))
    assert not disconnections.exists()
    for day in (26, 27):
        deadlines.fire(today=date(2026, 12, day))
    event = disconnections.get()
    assert (event.status, event.needed_role) == ("pending", "division_director")


def test_paid_breach_fees_raise_none(world, breach_fees):
    for from_on, baht in (("2026-01-01", 500), ("2026-12-01", 600), ("2026-12-02", 700)):
        Fee.objects.create(kind="labour_fee", from_on=from_on, baht=Decimal(baht))
    assert fees_of(breach_fees) == {"labour_fee": 600, "inspection_fee": None}
    task_acts.finish(task=breach_fees, user=world.user("clerk"), today=world.today)
    deadlines.fire(today=date(2027, 1, 31))
    assert not Event.objects.filter(kind="disconnect").exists()


def test_a_task_stays_within_its_office(world, breach_fees):
    act = {"task": breach_fees, "today": world.today}
    outsider = world.user("clerk", "A02101")
    with pytest.raises(Refused, match="assignee_out_of_reach"):
        task_acts.assign(**act, assignee=outsider, user=world.user("clerk"))
    with pytest.raises(Refused, match="out_of_reach"):
        task_acts.finish(**act, user=outsider)
    with pytest.raises(Refused, match="out_of_reach"):
        task_acts.add_note(**act, text="Hello", user=outsider)


def test_a_hold_by_hand_issues_and_cancels_nothing_until_released(world):
    account = world.account()
    act = {"account": account, "user": world.user("clerk"), "today": world.today}
    world.read(account, "2024-01", 200, 210)
    world.close("2024-01")
    before = world.totals(account)
    with pytest.raises(Refused, match="needs_reason"):
        manual_holds.hold(**act, reason=" ")
    manual_holds.hold(**act, reason="In dispute")
    world.approve(world.request(account, "2024-01-05", "concession_change", {"veteran": True}))
    world.close("2024-02")
    assert (world.totals(account), len(open_codes())) == (before, 1)
    manual_holds.release(**act)
    world.settle(account)
    world.close("2024-02")
    after = world.totals(account)
    assert (list(after), open_codes()) == (["2024-01", "2024-02"], ["send_correction"])
    assert after["2024-01"] < before["2024-01"]
