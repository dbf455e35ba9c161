"""A request from its sending to its effect on the bills."""

from datetime import date
from decimal import Decimal

import pytest

from billing.models import Bill, Reading
from billing.rules.readings import reading_in
from events.models import Event
from events.requests import event_requests
from events.requests.event_requests import EVENTS
from events.requests.preview import preview
from events.schedule import sweep
from formats.months import Month
from formats.reasons import Refused
from tests.support.world import FACTORY

BUSY = {"kwh": 40_000, "kw": 200, "kvar": 50}


def stage(event):
    return Event.objects.get(pk=event.pk).stage


def billed_home(world, number="H1", kwh=(200, 210, 220), **columns):
    account = world.account(number, **columns)
    world.read(account, "2024-01", *kwh)
    world.close("2024-03")
    return account


def numbers(world, account):
    return [bill.number for bill in world.bills(account).values()]


def test_return_and_amend_keeps_the_date_of_notice(world):
    account, clerk, manager = world.account(), world.user("clerk"), world.user("branch_manager")
    event = world.request(account, "2026-12-31", "deposit", requested_on=world.today)
    EVENTS.return_for_amendment(event, user=manager, today=world.today, comment="Meter?")
    assert stage(event) == "returned"
    change = {"event": event, "on": event.on, "values": {"meter_removed": True}}
    with pytest.raises(Refused, match="not_your_request"):
        event_requests.amend(**change, user=manager, today=world.today)
    event_requests.amend(
        **change, user=clerk, today=date(2026, 12, 30)
    )  # one day before the deposit
    event.refresh_from_db()
    assert (event.status, event.requested_on, event.revision) == ("pending", world.today, 2)
    assert [v.status for v in event.history.order_by("history_id")] == [
        *("pending", "returned", "pending")
    ]


def test_an_approval_holds_only_for_the_revision_seen(world):
    event = world.request(world.account("F1", FACTORY), "2026-12-31", "deposit")
    values = {"allowed_kw": Decimal(60)}
    event_requests.amend(
        event=event, on=event.on, values=values, user=world.user("clerk"), today=world.today
    )
    act = {"row": event, "today": world.today}
    with pytest.raises(Refused, match="changed_since_seen"):
        EVENTS.approve(**act, revision=1, user=world.user("division_director"))
    with pytest.raises(Refused, match="needs_role"):
        EVENTS.approve(**act, revision=2, user=world.user("office_manager"))
    EVENTS.approve(**act, revision=2, user=world.user("division_director"))
    with pytest.raises(Refused, match="already_decided"):
        EVENTS.reject(**act, user=world.user("head_office"), comment="Too late")


def test_a_rejection_needs_a_comment_and_is_final(world):
    event = world.request(world.account(), "2026-12-01", "terminate")
    act = {"row": event, "user": world.user("branch_manager"), "today": world.today}
    with pytest.raises(Refused, match="needs_reason"):
        EVENTS.reject(**act, comment=" ")
    EVENTS.reject(**act, comment="Unpaid bills")
    with pytest.raises(Refused, match="already_decided"):
        world.approve(event)
    world.settle(event.account)
    assert (stage(event), event.account.status) == ("rejected", "active")


def test_a_limit_goes_to_the_district_as_an_exception(world):
    account, short = world.account(), {"requested_on": date(2026, 12, 20)}
    with pytest.raises(Refused, match="deposit_short_notice"):
        world.request(account, "2026-12-22", "deposit", **short)
    with pytest.raises(Refused, match="needs_reason"):
        world.request(account, "2026-12-22", "deposit", exception=True, **short)
    assert not Event.objects.exists()
    event = world.request(account, "2026-12-22", "deposit", exception=True, reason="Fire", **short)
    with pytest.raises(Refused, match="needs_role"):
        world.approve(event, world.user("division_director"))
    world.approve(event, world.user("department_director"))
    assert event.account.status == "on_deposit"
    assert [reason.code for reason in event.outcome.set_aside] == ["deposit_short_notice"]


def test_a_refused_request_leaves_no_cut_reading(world):
    on = date(2024, 1, 5)
    cut = reading_in({"month": Month(202401), "read_on": on, "kind": "cut", "kwh": Decimal(5)})
    with pytest.raises(Refused, match="same_voltage"):
        world.request(world.account(), str(on), "voltage_change", {"voltage": "low"}, cut=cut)
    assert not Reading.objects.exists()


def test_a_future_event_is_applied_on_its_day(world):
    account = world.account()
    event = world.request(account, "2027-01-10", "disconnect")
    world.approve(event)
    for day, status, reached in ((9, "active", "scheduled"), (10, "disconnected", "took_effect")):
        sweep.catch_up(today=date(2027, 1, day))
        account.refresh_from_db()
        assert (account.status, stage(event)) == (status, reached)


def test_an_event_overtaken_while_it_waited_is_refused_and_its_office_told(world):
    account = world.account()
    event = world.request(account, "2026-12-10", "deposit")
    world.approve(world.request(account, "2026-12-01", "disconnect"))
    assert preview(event=event, today=world.today).refusal.code == "wrong_status"
    world.approve(event)
    assert (stage(event), event.account.status) == ("refused", "disconnected")
    assert account.tasks.filter(code="event_was_refused", closed_at=None).count() == 1


def test_its_maker_withdraws_a_waiting_request(world):
    event = world.request(world.account(), "2026-12-01", "terminate")
    with pytest.raises(Refused, match="needs_role"):
        EVENTS.withdraw(event, user=world.user("clerk", name="other"), today=world.today)
    EVENTS.withdraw(event, user=world.user("clerk"), today=world.today)
    assert stage(event) == "withdrawn"


def test_withdrawing_an_applied_event_restores_the_bills(world):
    account = billed_home(world)
    before, first_numbers = world.totals(account), numbers(world, account)
    event = world.request(account, "2024-02-05", "concession_change", {"veteran": True})
    foreseen = preview(event=event, today=world.today)
    world.approve(event)
    changed = {str(bill.month): bill.after for bill in foreseen.bills}
    assert list(changed) == ["2024-02", "2024-03"]
    assert world.totals(account) == before | changed != before
    act = {"row": event, "today": world.today}
    with pytest.raises(Refused, match="needs_role"):
        EVENTS.withdraw(**act, user=world.user("clerk"), comment="Wrong account")
    with pytest.raises(Refused, match="needs_reason"):
        EVENTS.withdraw(**act, user=world.user("branch_manager"))
    EVENTS.withdraw(**act, user=world.user("branch_manager"), comment="Wrong account")
    world.settle(account)
    assert world.totals(account) == before
    assert numbers(world, account)[0] == first_numbers[0]
    assert Bill.objects.exclude(cancelled_at=None).count() == 4
    assert not world.differences()


def correct(world, account, kind, values):
    event = world.request(account, "2026-12-24", kind, values, reason="Keyed in wrongly")
    foreseen = preview(event=event, today=world.today)
    world.approve(event)
    world.settle(account)
    totals = world.totals(account)
    assert all(totals[str(bill.month)] == bill.after for bill in foreseen.bills)
    assert not world.differences()
    return event, [str(bill.month) for bill in foreseen.bills]


def test_a_corrected_reading_replaces_only_its_bill_and_is_not_withdrawn(world):
    account, twin = billed_home(world), billed_home(world, "H2", (200, 310, 220))
    old = numbers(world, account)
    values = {"month": Month(202402), "read_on": date(2024, 2, 20), "kwh": Decimal(310)}
    event, changed = correct(world, account, "correct_reading", values)
    assert (changed, world.totals(account)) == (["2024-02"], world.totals(twin))
    assert [a == b for a, b in zip(old, numbers(world, account), strict=True)] == [
        True,
        False,
        True,
    ]
    with pytest.raises(Refused, match="correct_again"):
        EVENTS.withdraw(event, user=world.user("office_manager"), today=world.today, comment="Undo")


def test_a_corrected_opening_gives_the_bills_of_an_account_entered_right(world):
    account, twin = billed_home(world, veteran="yes"), billed_home(world, "H2", address="1 Road")
    values = {"cleared": "veteran", "address": "1 Road"}
    _event, changed = correct(world, account, "correct_opening", values)
    assert (len(changed), world.totals(account)) == (3, world.totals(twin))
    assert account.customer.address == "1 Road"
    with pytest.raises(Refused, match="cannot_clear"):
        correct(world, account, "correct_opening", {"cleared": "name"})


def test_a_corrected_earlier_month_moves_the_minimum(world):
    account, twin = world.account("F1", FACTORY), world.account("F2", FACTORY)
    past = BUSY | {"month": "2023-12", "kvar": None}
    past = {name: value for name, value in past.items() if value}
    world.load("history", [past | {"account": "F2", "demand_charge": 90_000}])
    for each in (account, twin):
        world.read(each, "2024-01", {"kwh": 100, "kw": 40, "kvar": 0})
    world.close("2024-01")
    assert world.totals(account) != world.totals(twin)
    values = {"month": Month(202312), "kwh": Decimal(40_000), "kw": Decimal(200)}
    correct(world, account, "correct_history", values | {"demand_charge": Decimal(90_000)})
    assert world.totals(account) == world.totals(twin)
    with pytest.raises(Refused, match="not_an_earlier_month"):
        correct(world, account, "correct_history", values | {"month": Month(202401)})
