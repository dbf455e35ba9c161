"""Facts that come late, twice, on an awkward day, or to be refused."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from events.models import Task
from events.requests.event_requests import EVENTS
from ledger import posting
from service import listing
from service.models import WorkOrder
from service.orders import dispatching
from service.rules.days import A_DAY
from tests.support.arrears import (
    LISTED_ON,
    WARNED_ON,
    approve_list,
    day,
    done,
    in_arrears,
    ordered_off,
    orders,
    stage,
)
from tests.support.money import owes

CUT_AND_COMING = [("disconnect", "done"), ("reconnect", "open")]
JANUARYS_FT = {"from_month": "2027-01", "to_month": "2027-01", "baht_per_kwh": "0.1623"}


@pytest.fixture(autouse=True)
def _everything_agrees_at_the_end(world):
    yield
    assert world.differences() == []


def withdraw(world, event):
    EVENTS.withdraw(event, user=world.user("office_manager"), today=world.today, comment="Mistake")
    world.settle(event.account)


def test_a_transfer_that_the_rules_refuse_does_not_end_the_warning(world):
    account, _order = ordered_off(world)
    too_early = world.happened(account, "2026-06-01", "transfer", name="New owner")
    day(world, world.today)
    assert (too_early.stage, stage(account)) == ("refused", "ordered")


def test_no_crew_starts_on_the_day_of_a_transfer_even_before_any_job(world):
    account, order = ordered_off(world)
    world.happened(account, str(world.today + A_DAY), "transfer", name="New owner")
    assert not dispatching.holds_on([order], world.today)
    assert dispatching.holds_on([order], world.today + A_DAY)[order.pk].code == "warning_event"


def test_life_support_protects_even_if_its_event_is_refused(world):
    account, _order = ordered_off(world)
    event = world.happened(account, "2026-06-01", "concession_change", life_support="yes")
    day(world, world.today)
    assert (event.stage, stage(account)) == ("refused", "protected")


def test_a_protected_home_that_was_cut_and_reconnected_is_still_protected(world):
    account, order = ordered_off(world)
    world.happened(account, str(world.today), "concession_change", life_support="yes")
    done(world, order, kwh=80)
    done(world, account.orders.latest("pk"))
    assert stage(account) == "protected" and account.warnings.count() == 1


def test_a_new_meter_under_a_master_cancels_its_order(world):
    master, _order = ordered_off(world)
    world.account("S1", first_month="2027-01", master="H1", link="sub")
    assert (stage(master), orders(master)) == ("protected", [("disconnect", "cancelled")])


@pytest.mark.parametrize(
    ("days_before", "expected"), [(1, CUT_AND_COMING), (0, CUT_AND_COMING[:1])]
)
def test_a_bank_file_shows_that_the_debt_was_paid_before_the_cut(world, days_before, expected):
    account, order = ordered_off(world)
    owes(world, account, 300, month="2026-12", due_on="2027-01-15")  # never warned of
    done(world, order, kwh=80)
    world.today += A_DAY
    world.pay(account, 500, on=LISTED_ON - days_before * A_DAY)
    assert (orders(account), world.owing(account).balance) == (expected, 300)


def test_a_bill_that_falls_due_does_not_cancel_a_reconnection(world):
    account, order = ordered_off(world)
    owes(world, account, 300, month="2026-12", due_on="2027-01-21")
    done(world, order, kwh=80)
    day(world, date(2027, 1, 20))
    world.pay(account, 607)
    day(world, date(2027, 1, 22))
    first = account.orders.get(kind="reconnect", status="open")
    world.load("orders", [{"order": first.number, "result": "failed", "reason": "Flood"}])
    again = account.orders.get(kind="reconnect", status="open")
    assert (again.due_on, again.due_at) == (date(2027, 1, 21), first.due_at)


def test_a_reconnection_that_is_withdrawn_leaves_the_cut_followed(world):
    account, order = ordered_off(world)
    done(world, order, kwh=80)
    mistake = world.happened(account, str(world.today), "reconnect")
    day(world, LISTED_ON + A_DAY)
    withdraw(world, mistake)
    world.pay(account, 607)
    assert orders(account) == CUT_AND_COMING


def test_withdrawing_an_old_disconnection_cancels_its_fee(world):
    account, order = ordered_off(world)
    done(world, order, kwh=80)
    world.today += A_DAY
    world.pay(account, 607)
    done(world, account.orders.latest("pk"))
    world.today += 60 * A_DAY
    withdraw(world, account.events.get(kind="disconnect"))
    assert world.owing(account).balance == -107


def test_a_cut_that_the_rules_refuse_goes_to_the_manager(world):
    account, order = ordered_off(world)
    world.happened(account, str(world.today), "terminate")
    assert [each.code for each in done(world, order, kwh=80).warnings] == ["result_refused"]
    assert Task.objects.filter(code="check_cut", closed_at=None).count() == 1
    assert world.owing(account).balance == 500


@pytest.mark.parametrize(
    ("cut_on", "reported_on", "figures", "kwh"),
    [
        pytest.param(20, 20, {}, 300, id="on the reading day"),
        pytest.param(20, 22, {}, 300, id="on the reading day, once billed"),
        pytest.param(19, 22, {"kwh": 280}, 280, id="in a billed month"),
    ],
)
def test_a_cut_is_dated_on_the_day_of_the_work(world, cut_on, reported_on, figures, kwh):
    world.load("ft", [JANUARYS_FT])
    account, order = ordered_off(world)
    world.today = date(2027, 1, 20)
    if reported_on > 20:
        world.read(account, "2027-01", 300)
        world.close("2027-01")
    world.today = date(2027, 1, reported_on)
    assert not done(world, order, done_on=date(2027, 1, cut_on), **figures).warnings
    assert stage(account) == "disconnected" and account.cuts.get().ended_on is None
    world.read(account, "2027-01", 300)
    world.close("2027-01")
    bill = world.bills(account)["2027-01"]
    assert (bill.kwh, world.owing(account).balance) == (kwh, 607 + bill.total)


def test_a_cut_with_no_reading_and_a_reconnection_on_one_day(world):
    world.load("ft", [JANUARYS_FT])
    account, order = ordered_off(world)
    assert [each.code for each in done(world, order).warnings] == ["result_no_reading"]
    world.pay(account, 500)
    done(world, account.orders.get(kind="reconnect"))
    account.refresh_from_db()
    assert (account.status, stage(account), world.owing(account).balance) == ("active", None, 0)
    world.today += A_DAY
    world.read(account, "2027-01", 10)
    world.close("2027-01")
    assert not world.bills(account)
    world.cut(account, str(LISTED_ON), kwh=280)
    world.close("2027-01")
    assert world.bills(account)["2027-01"].kwh == 290


def test_a_file_with_a_failure_and_then_the_work_can_be_sent_again(world):
    _account, order = ordered_off(world)
    visit = {"order": order.number, "done_on": world.today}
    rows = [visit | {"result": "failed", "reason": "Dog"}, visit | {"result": "done", "kwh": 80}]
    assert world.load("orders", rows).added == world.load("orders", rows).unchanged == 2
    (problem,) = world.try_load("orders", [rows[1] | {"kwh": 81}]).problems
    assert problem.reason.code == "order_other_result"


def test_the_export_of_orders_comes_back_partly_filled_in(world):
    accounts = [in_arrears(world, number) for number in ("H1", "H2")]
    day(world, WARNED_ON)
    day(world, LISTED_ON)
    approve_list(world)
    rows = listing.orders(WorkOrder.objects.order_by("pk"), world.today)
    first, second = (dict(zip(listing.ORDER_COLUMNS, row, strict=True)) for row in rows)
    first |= {"result": "done", "done_on": world.today, "kwh": 80}
    wrong = [first | {"account": "H2"}, second | {"done_on": world.today}]
    assert [each.column for each in world.try_load("orders", wrong).problems] == [
        "account",
        "result",
    ]
    assert "rows_without_result" in [w.code for w in world.load("orders", [first, second]).warnings]
    assert [stage(each) for each in accounts] == ["disconnected", "ordered"]


@pytest.mark.parametrize(("of_state", "queries"), [(True, 4), (False, 2)])
def test_an_installation_with_no_ledger_pays_little_for_its_listeners(world, of_state, queries):
    account = world.account()
    with CaptureQueriesContext(connection) as captured:
        posting.announce([account.pk], world.today, of_state=of_state)
    assert len(captured) == queries
