"""From an unpaid bill to disconnection and back, through the product's own acts."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from common.history import Author
from events.models import Task
from events.requests.event_requests import EVENTS
from events.worklist import fees
from formats.reasons import Refused
from service.collecting import acts, brakes, daily
from service.models import Pause
from service.orders import dispatching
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
from tests.support.money import ask, grant
from tests.support.world import OPERATOR

A_DAY = timedelta(days=1)


@pytest.fixture(autouse=True)
def _everything_agrees_at_the_end(world):
    yield
    assert world.differences() == []


def refusal(act, **arguments):
    with pytest.raises(Refused) as raised:
        act(**arguments)
    return raised.value.reason.code


def test_from_warning_to_reconnection(world):
    account = in_arrears(world)
    day(world, date(2027, 1, 5))
    assert stage(account) is None
    day(world, WARNED_ON)  # missed days take nothing from the customer's time
    day(world, LISTED_ON - A_DAY)
    assert stage(account) == "warned" and not approve_list(world).orders
    day(world, LISTED_ON)
    assert stage(account) == "listed"
    (order,) = approve_list(world).orders
    assert (stage(account), order.due_on) == ("ordered", LISTED_ON)
    assert done(world, order, kwh=80).added == done(world, order, kwh=80).unchanged == 1
    account.refresh_from_db()
    assert account.status == stage(account) == "disconnected"
    assert account.readings.get(kind="cut").read_on == LISTED_ON
    assert world.owing(account).balance == 607
    day(world, LISTED_ON + A_DAY)
    world.pay(account, 500)
    assert orders(account) == [("disconnect", "done")]
    cheque = world.pay(account, 107)
    assert orders(account)[1:] == [("reconnect", "open")]
    world.load("payments", [{"reverses": cheque}])
    world.pay(account, 107)
    assert orders(account)[1:] == [("reconnect", "cancelled"), ("reconnect", "open")]
    assert account.orders.latest("pk").due_on == world.today + A_DAY
    done(world, account.orders.latest("pk"))
    account.refresh_from_db()
    assert (account.status, stage(account), world.owing(account).balance) == ("active", None, 0)


@pytest.mark.parametrize(("baht", "expected"), [("49.99", None), ("50.00", "warned")])
def test_fifty_baht_is_the_least_that_is_warned_of(world, baht, expected):
    account = in_arrears(world, baht=baht)
    day(world, WARNED_ON)
    assert stage(account) == expected


def test_a_bill_has_ten_days_whatever_its_due_date(world, settings):
    settings.FAIFA_DUE_DAYS = 3
    world.switch("has_ledger")
    world.switch("collects")
    account = world.account()
    world.read(account, "2024-01", 300)
    world.close("2024-01")
    day(world, date(2027, 1, 3))
    assert stage(account) is None
    day(world, date(2027, 1, 4))
    assert stage(account) == "warned"


def test_an_ended_warning_never_reopens(world):
    account, _order = ordered_off(world)
    world.pay(account, 450)
    assert stage(account) == "ordered"
    cheque = world.pay(account, "0.01")
    assert (stage(account), orders(account)) == (None, [("disconnect", "cancelled")])
    world.load("payments", [{"reverses": cheque}])
    day(world, LISTED_ON)
    assert account.warnings.latest("pk").last_day == LISTED_ON + 7 * A_DAY
    assert stage(account) == "warned"


STOPS = {
    "plan": lambda w, a: grant(w, ask(w, a, "plan", parts=2, first_due_on=w.today)),
    "credit": lambda w, a: w.load("balances", [{"account": "H1", "kind": "credit", "amount": 500}]),
    "transfer": lambda w, a: w.happened(a, "2027-01-18", "transfer", name="New owner"),
    "life support, asked for": lambda w, a: w.request(
        a, "2027-02-01", "concession_change", {"life_support": True}
    ),
    "life support, by file": lambda w, a: w.load(
        "events",
        [{"account": "H1", "date": w.today, "type": "concession_change", "life_support": "yes"}],
    ),
    "government": lambda w, a: w.happened(a, "2027-01-18", "use_change", use="government"),
    "dispute": lambda w, a: acts.open_dispute(
        account=a, text="Not mine", user=w.user("clerk"), today=w.today
    ),
    "switched off": lambda w, a: w.switch("collects", on=False),
}


@pytest.mark.parametrize("cause", STOPS)
def test_an_order_is_cancelled_with_its_cause_and_a_cut_after_that_is_mended_free(world, cause):
    account, order = ordered_off(world)
    STOPS[cause](world, account)
    assert orders(account) == [("disconnect", "cancelled")]
    assert stage(account) in (None, "protected")
    before = world.owing(account, "").balance
    done(world, order, kwh=80)
    assert orders(account) == [("disconnect", "done"), ("reconnect", "open")]
    assert world.owing(account, "").balance == before


def test_the_protected_are_warned_and_never_listed(world):
    home = in_arrears(world, life_support="yes")
    master = in_arrears(world, "M1")
    world.account("S1", first_month="2027-01", master="M1", link="sub")
    assert {each.protection.code for each in daily.foresee([home.office_id], WARNED_ON)} == {
        "protected_life_support",
        "protected_master",
    }
    day(world, WARNED_ON)
    assert stage(home) == stage(master) == "warned"
    day(world, LISTED_ON)
    assert stage(home) == stage(master) == "protected" and not approve_list(world).orders


def test_an_order_of_a_saturday_waits_for_monday(world):
    account = in_arrears(world)
    day(world, WARNED_ON)
    day(world, date(2027, 1, 23))
    (order,) = approve_list(world).orders
    assert order.due_on == date(2027, 1, 25)
    by = {"order": order, "user": world.user("clerk")}
    assert refusal(dispatching.start, today=world.today, **by) == "order_not_working_day"
    dispatching.start(today=order.due_on, **by)
    assert account.orders.get().started_at


def test_the_fee_goes_if_the_debt_was_paid_on_the_day_of_the_cut(world):
    account, order = ordered_off(world)
    done(world, order, kwh=80)
    day(world, LISTED_ON + 2 * A_DAY)
    world.pay(account, 500, on=LISTED_ON)
    assert world.owing(account).balance == 0 and orders(account)[-1] == ("reconnect", "open")


def test_two_deferrals_at_most_and_the_second_costs(world):
    account, order = ordered_off(world)
    by = {"account": account, "user": world.user("clerk"), "today": world.today}
    for paper in ("P1", "P1", "P2"):
        deferral = acts.defer(reference=paper, **by)
    assert deferral.through == date(2027, 1, 21) == account.orders.get().due_on - A_DAY
    assert world.owing(account).balance == Decimal("553.50")
    assert refusal(acts.defer, reference="P3", **by) == "deferred_twice"
    start = {"order": order, "user": by["user"], "today": deferral.through}
    assert refusal(dispatching.start, **start) == "order_deferred"


def test_a_failed_visit_puts_the_account_back_on_the_list(world):
    account, order = ordered_off(world)
    world.load("orders", [{"order": order.number, "result": "failed", "reason": "Dog"}])
    assert stage(account) == "listed" and world.owing(account).balance == 500
    assert approve_list(world).orders[0].number != order.number


def test_after_90_days_a_termination_is_requested_and_payment_withdraws_it(world):
    account, order = ordered_off(world)
    done(world, order, kwh=80)
    day(world, LISTED_ON + 90 * A_DAY)
    assert not account.events.filter(kind="terminate").exists()
    day(world, LISTED_ON + 91 * A_DAY)
    assert account.events.get(kind="terminate").status == "pending"
    world.pay(account, 500)
    assert account.events.get(kind="terminate").status == "withdrawn"


def test_a_new_owner_is_reconnected_whatever_the_former_one_owes(world):
    account, order = ordered_off(world)
    done(world, order, kwh=80)
    world.today += A_DAY
    world.happened(account, str(world.today), "transfer", name="New owner")
    day(world, world.today)
    assert orders(account)[-1] == ("reconnect", "open") and stage(account) is None
    assert world.owing(account, "").balance == 607


def test_a_late_payment_file_stops_everything_until_it_comes(world):
    account = in_arrears(world)
    brakes.expect_files(channel="Bank", every_days=3, author=OPERATOR, today=date(2027, 1, 7))
    day(world, WARNED_ON)
    told = Task.objects.filter(code="collections_stopped", closed_at=None)
    assert stage(account) is None and told.filter(office=account.office).exists()
    world.pay(account, 1, channel="bank")
    day(world, WARNED_ON)
    assert stage(account) == "warned" and not told.exists()


def test_a_list_far_longer_than_usual_waits_for_a_manager(world, monkeypatch):
    monkeypatch.setattr(brakes, "NEVER_TOO_LONG", 2)
    accounts = [in_arrears(world, number) for number in ("H1", "H2")]
    day(world, WARNED_ON)
    day(world, LISTED_ON)
    assert {stage(each) for each in accounts} == {"warned"}
    manager = Author.of(world.user("branch_manager"))
    brakes.lift(paused=Pause.objects.get(), reason="Checked", author=manager, today=world.today)
    day(world, LISTED_ON)
    assert {stage(each) for each in accounts} == {"listed"}


def test_a_restore_holds_open_disconnections(world):
    _account, order = ordered_off(world)
    brakes.pause_after_restore(WARNED_ON, world.today)
    by = {"order": order, "user": world.user("clerk"), "today": world.today}
    assert refusal(dispatching.start, **by) == "brake_restored"


def test_a_request_sends_a_crew_and_happens_on_the_day_of_the_work(world):
    account = world.account(first_month="2026-12", meter_number="OLD", kwh_dial=100)
    request = world.request(account, "2026-12-24", "meter_swap", {"amps": 30}, by_crew=True)
    world.settle(account)
    assert (request.status, account.meter.amps) == ("with_crew", 15)
    world.today += 2 * A_DAY
    done(world, account.orders.get(), kwh_dial=150, meter_number="NEW", new_kwh_dial=3)
    request.refresh_from_db()
    account.refresh_from_db()
    assert (request.stage, request.on) == ("took_effect", world.today)
    assert (account.meter.number, account.meter.amps, request.values["kwh_dial"]) == ("NEW", 30, 3)
    assert account.readings.get().figures.dials == {"kwh": 150}


def test_withdrawing_a_request_calls_its_order_off(world):
    account = world.account(first_month="2026-12")
    request = world.request(account, "2026-12-28", "terminate", by_crew=True)
    assert orders(account) == []
    world.approve(request)
    assert orders(account) == [("remove", "open")] and account.status == "active"
    EVENTS.withdraw(request, user=world.user("clerk"), today=world.today)
    assert orders(account) == [("remove", "cancelled")]


def test_fees_to_pay_first_hold_the_order_and_are_charged_once(world):
    world.switch("has_ledger")
    by = {"author": OPERATOR, "today": world.today}
    fees.set_fee(kind="new_customer_fee", from_on=date(2020, 1, 1), baht=Decimal(100), **by)
    account = world.account(first_month="2027-01", use="temporary", tariff="8")
    values = {"use": "residential"}
    world.approve(world.request(account, "2026-12-24", "make_permanent", values, by_crew=True))
    start = {"order": account.orders.get(), "user": world.user("clerk"), "today": world.today}
    assert refusal(dispatching.start, **start) == "order_fee_unpaid"
    world.pay(account, 107)
    dispatching.start(**start)
    done(world, start["order"], kwh=10)
    assert account.events.get().stage == "took_effect" and world.owing(account).balance == 0
    assert not Task.objects.filter(code="collect_permanent_fees", closed_at=None).exists()


@pytest.mark.parametrize("error", ["2.5", "-2.51"])
def test_a_meter_test_costs_a_fee_or_drafts_a_finding_and_a_swap(world, error):
    world.switch("has_ledger")
    by = {"author": OPERATOR, "today": world.today}
    fees.set_fee(kind="meter_test_fee", from_on=date(2020, 1, 1), baht=Decimal(200), **by)
    account = world.account(first_month="2026-12")
    asked = {"reason": "High bill", "user": world.user("clerk"), "today": world.today}
    order = dispatching.order_visit(account=account, kind="test", due_on=world.today, **asked)
    done(world, order, error_percent=error)
    if error == "2.5":
        assert world.owing(account).balance == 214 and not account.events.exists()
    else:
        assert world.owing(account).balance == 0 and orders(account)[-1] == ("swap", "open")
        assert account.events.get(kind="meter_fault").status == "pending"
