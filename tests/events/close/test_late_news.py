"""Late and corrected facts put the bills right (E12, E13)."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from accounts.models import Account
from billing.models import Bill
from common.history import Author
from common.texts import say
from events.close import looking_back, verifying
from events.models import Correction, Event, Outcome, Progress, Task
from events.requests.event_requests import EVENTS
from events.schedule import sweep
from faifa.imports.undo import undo
from formats.months import Month
from formats.reasons import Refused
from tests.support.world import FACTORY

PLANT = {"kwh": 30_000, "kw": 100}


def numbers(world, account):
    return {month: bill.number for month, bill in world.bills(account).items()}


def replaced(before, after):
    return sorted(month for month in before | after if before.get(month) != after.get(month))


def test_september_2023_is_billed_at_the_first_ft_and_corrected_to_the_second(world):
    def ft(rate):
        row = {"from_month": "2023-09", "to_month": "2023-12", "baht_per_kwh": rate}
        world.load("ft", [row], replace=True)

    home, empty = (world.account(number, first_month="2023-07") for number in ("HOME", "EMPTY"))
    world.read(home, "2023-07", 300, 300, 300, 300)
    world.read(empty, "2023-07", 0, 0, 0)
    ft("0.6689")
    world.close("2023-09")
    before, old = numbers(world, home), world.bills(home)["2023-09"]
    ft("0.2048")
    assert world.differences() == []
    sweep.catch_up(today=world.today)

    new = world.bills(home)["2023-09"]
    assert replaced(before, numbers(world, home)) == ["2023-09"]  # and October is still open
    assert (old.ft, new.ft, new.replaces) == (Decimal("200.67"), Decimal("61.44"), old)
    correction = Correction.objects.get(cancelled=old)
    assert correction.difference == new.total - old.total == Decimal("-148.98")
    assert [say(cause) for cause in correction.causes] == [
        "The rates were corrected from September 2023."
    ]
    assert world.differences() == []


def test_a_corrected_reading_replaces_the_bills_that_differ_and_no_other(world):
    account = world.account(like=FACTORY)
    world.read(account, "2024-01", PLANT, PLANT, PLANT, {"kwh": 10, "kw": 31})
    world.close("2024-04")
    before = numbers(world, account)
    world.read(account, "2024-02", PLANT | {"kw": 400}, replace=True)
    run = world.close("2024-04")
    assert replaced(before, numbers(world, account)) == ["2024-02", "2024-04"]  # April's minimum
    assert (run.report.replaced, run.report.cancelled.bills) == (2, 2)


def test_a_late_transfer_reissues_to_the_new_owner_from_its_month(world):
    account = world.account()
    world.read(account, "2024-01", 100, 100, 100)
    world.close("2024-03")
    world.approve(world.request(account, "2024-02-05", "transfer", {"name": "New owner"}))
    names = [bill.name for bill in world.bills(account).values()]
    assert names == ["Customer H1", "New owner", "New owner"]
    assert list(Correction.objects.values_list("difference", flat=True)) == [0, 0]


def test_a_bill_that_should_not_exist_is_cancelled_with_no_replacement(world):
    account = world.account()
    world.read(account, "2024-01", 100, 100)
    world.close("2024-02")
    february = world.bills(account)["2024-02"]
    world.happened(account, "2024-01-20", "terminate")
    world.settle(account)
    assert list(world.bills(account)) == ["2024-01"] and account.status == "closed"
    assert Correction.objects.get().difference == -february.total
    assert Task.objects.filter(code="use_without_supply").count() == 1


def test_a_month_that_is_now_held_keeps_its_bills_under_correction(world):
    account = world.account()
    world.read(account, "2024-01", 100, 100, 100)
    world.close("2024-03")
    before = numbers(world, account)
    world.happened(account, "2024-02-05", "disconnect")
    world.settle(account)
    progress = Progress.objects.get()
    assert (progress.redo_from, progress.hold.code) == (Month(202402), "no_cut_reading")
    assert (numbers(world, account), account.status) == (before, "disconnected")
    (verdict,) = verifying.verify(world.today)
    assert (verdict.differences, verdict.apart[0].reason.code) == ([], "verify_under_correction")
    world.cut(account, "2024-02-05", kwh=40)
    world.settle(account)
    assert {month: bill.kwh for month, bill in world.bills(account).items()} == {
        "2024-01": 100,
        "2024-02": 40,
    }


def test_closing_an_earlier_month_does_not_undo_a_later_disconnection(world):
    account = world.account()
    world.read(account, "2024-01", 100)
    world.happened(account, "2024-04-05", "disconnect")
    world.settle(account)
    world.close("2024-01")
    account.refresh_from_db()
    assert account.status == "disconnected"


def test_the_office_is_told_when_late_news_overturns_an_event(world):
    account = world.account()
    reconnection = world.happened(account, "2024-02-10", "reconnect")
    world.settle(account)
    world.happened(account, "2024-02-05", "disconnect")
    world.settle(account)
    kept = Outcome.objects.filter(event=reconnection).order_by("pk")
    assert [bool(outcome.refusal) for outcome in kept] == [True, False]
    assert [task.code for task in Task.objects.filter(closed_at=None)] == ["event_now_applied"]


def test_what_was_true_and_what_we_believed(world, clock):
    account = world.account()
    world.read(account, "2024-01", 100, 100)
    world.close("2024-02")
    believed_on = world.today
    clock.shift(timedelta(days=2))
    world.today += timedelta(days=2)
    world.happened(account, "2024-02-05", "transfer", name="New owner")
    world.settle(account)
    for day, name in ((date(2024, 2, 4), "Customer H1"), (date(2024, 2, 5), "New owner")):
        assert looking_back.state_on(account=account, day=day).holder.name == name
    then = looking_back.believed_on(account=account, day=believed_on)
    assert (then.customer.name, then.bills[0].name, then.events) == (
        "Customer H1",
        "Customer H1",
        [],
    )
    assert looking_back.believed_on(account=account, day=world.today).bills[0].name == "New owner"


class TestLateOutage:
    # 100 kW x 196.26 = 19,626.00 baht of demand; a day out of January's 31 is 633.10.
    CREDIT = Decimal("633.10")

    def billed_then_told(self, world):
        account = world.account(like=FACTORY)
        world.read(account, "2024-01", PLANT)
        world.close("2024-01")
        outage = world.request(account, "2024-01-10", "outage", {"minutes": 1440})
        world.settle(account)
        return account, outage

    def test_it_leaves_its_bill_alone_and_is_credited_once_on_the_next(self, world):
        account, _outage = self.billed_then_told(world)
        world.read(account, "2024-02", PLANT, PLANT)
        world.close("2024-03")
        assert [bill.discount for bill in world.bills(account).values()] == [0, self.CREDIT, 0]
        assert Bill.objects.count() == 3 and world.differences() == []

    def test_withdrawing_it_takes_the_credit_back(self, world):
        account, outage = self.billed_then_told(world)
        world.read(account, "2024-02", PLANT)
        world.close("2024-02")
        EVENTS.withdraw(outage, user=world.user("clerk"), today=world.today, comment="no")
        world.settle(account)
        assert world.bills(account)["2024-02"].discount == 0

    def test_with_no_further_bill_its_own_month_is_corrected(self, world):
        account, outage = self.billed_then_told(world)
        world.happened(account, "2024-01-20", "terminate")
        world.settle(account)
        assert world.bills(account)["2024-01"].outage == self.CREDIT
        assert Event.objects.get(pk=outage.pk).credit_month is None and world.differences() == []


def test_verify_names_an_account_that_shows_what_its_facts_do_not_give(world):
    account = world.account()
    world.read(account, "2024-01", 100)
    world.close("2024-01")
    Account.objects.update(tariff="8")
    (found,) = world.differences()
    assert (found.account, found.month, found.reason.code) == ("H1", 202401, "verify_shown")


def test_an_imported_change_that_names_nothing_new_is_stored_and_then_refused(world):
    account = world.account(like=FACTORY)
    kinds = ("transformer_change", "voltage_change")
    events = [world.happened(account, "2024-01-05", kind) for kind in kinds]
    world.settle(account)
    assert [event.outcome.refusal.code for event in events] == ["same_size", "same_voltage"]


def test_undoing_an_import_does_not_go_round_an_approval(world):
    waiver = world.happened(world.account(), "2024-01-05", "minimum_waiver", reason="Fire")
    act = {"stored": waiver.imported_in, "today": world.today}
    with pytest.raises(Refused, match="needs_role"):
        undo(author=Author.of(world.user("office_manager")), **act)
    undo(author=Author.of(world.user("department_director")), **act)
    assert Event.objects.get().status == "withdrawn"


@pytest.mark.parametrize("rates_first", [True, False])
def test_a_withdrawal_beside_a_change_of_rates_still_changes_what_is_shown(world, rates_first):
    account = world.account()
    world.read(account, "2024-01", 200)
    world.close("2024-01")
    event = world.happened(account, "2024-02-05", "route_change", route="7")
    world.settle(account)
    ft = {"from_month": "2024-01", "to_month": "2024-01", "applies_to": "all", "baht_per_kwh": 0.5}
    steps = [
        lambda: world.load("ft", [ft], replace=True),
        lambda: EVENTS.withdraw(event, user=world.user("clerk"), today=world.today, comment="No"),
    ]
    for step in steps if rates_first else reversed(steps):
        step()
    world.settle(account)
    assert (account.route, world.bills(account)["2024-01"].ft) == ("", 100)
