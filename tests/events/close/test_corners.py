"""Corners where the stored progress of an account can part from what its facts give."""

from datetime import date

import pytest

from accounts.models import Office
from billing.models import Bill, Reading
from billing.rules.readings import reading_in
from common.jobs import runner
from events.close import manual_holds, runs
from events.models import Progress, Task
from events.readings import entering
from events.requests.event_requests import EVENTS
from faifa.imports.undo import undo
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Refused
from tests.support.world import FACTORY, OPERATOR

APPLIED = {"tariff": None, "first_month": None}
ESTIMATE = {"kwh": 300, "estimated": "yes"}


def withdraw(world, event, role="office_manager"):
    EVENTS.withdraw(event, user=world.user(role), today=world.today, comment="mistake")
    world.settle(event.account)


def hold(world, account):
    manual_holds.hold(
        account=account, reason="disputed", user=world.user("clerk"), today=world.today
    )
    world.settle(account)


def test_withdrawing_a_connection_dated_after_the_reading_day_leaves_no_difference(world):
    account = world.account(**APPLIED)
    connection = world.happened(account, "2024-03-25", "connect")
    world.close("2024-03")
    assert Progress.objects.get().next_month == Month(202404)
    withdraw(world, connection)
    account.refresh_from_db()
    assert (account.status, world.differences()) == ("applied", [])
    assert Progress.objects.get().next_month is None


class TestEstimatesThatLateNewsLowers:
    def corrected(self, world):
        account = world.account(kwh_dial=0)
        world.read(account, "2024-01", ESTIMATE, {"kwh_dial": 600})
        world.close("2024-02")
        return account, lambda: world.read(account, "2024-02", {"kwh_dial": 200}, replace=True)

    def test_the_estimated_month_is_out_of_date_and_no_difference(self, world):
        account, correct = self.corrected(world)
        correct()
        assert world.differences() == []
        world.settle(account)
        assert [bill.kwh for bill in world.bills(account).values()] == [100, 100]

    def test_a_hold_by_hand_keeps_the_estimated_bill(self, world):
        account, correct = self.corrected(world)
        hold(world, account)
        correct()
        world.settle(account)
        assert [bill.kwh for bill in Bill.objects.order_by("pk")] == [300, 300]

    def test_the_master_is_out_of_date_too(self, world):
        master = world.account("M")
        sub = world.account("S", master="M", link="sub", kwh_dial=0)
        world.read(master, "2024-01", 1000)
        world.read(sub, "2024-01", ESTIMATE)
        world.close("2024-01")
        world.read(sub, "2024-02", {"kwh_dial": 200})
        assert world.differences() == []
        world.settle(sub)
        assert world.bills(master)["2024-01"].kwh == 900


class TestHoldByHand:
    def test_it_stops_months_that_late_news_puts_before_the_first(self, world):
        account = world.account(**APPLIED)
        world.happened(account, "2024-06-05", "route_change", route="7")
        hold(world, account)
        world.happened(account, "2024-01-05", "connect")
        world.read(account, "2024-01", 100, 100)
        world.close("2024-02")
        assert world.bills(account) == {}
        manual_holds.release(account=account, user=world.user("clerk"), today=world.today)
        world.close("2024-02")
        assert list(world.bills(account)) == ["2024-01", "2024-02"]

    def test_its_release_does_not_hold_a_month_that_is_not_due(self, world):
        account = world.account(first_month="2026-12", reading_day=28)
        hold(world, account)
        manual_holds.release(account=account, user=world.user("clerk"), today=world.today)
        world.settle(account)
        assert Progress.objects.get().hold is None
        assert not Task.objects.filter(closed_at=None).exists()


def test_closing_a_future_month_does_not_end_a_deposit_before_its_year_is_over(world):
    account = world.account(first_month="2026-10")
    world.happened(account, "2026-10-05", "deposit", meter_removed="yes")
    world.cut(account, "2026-10-05", kwh=100)
    world.close("2027-12")
    account.refresh_from_db()
    progress = Progress.objects.get()
    assert (account.status, progress.closed_through) == ("on_deposit", Month(202612))
    assert (progress.wake_on, world.differences()) == (date(2027, 10, 6), [])


def test_the_schedule_follows_a_new_reading_day_in_a_group_that_starts_further_back(world):
    Office.objects.update(closes_automatically=True)
    master = world.account("M", reading_day=28)
    world.account("S", master="M", link="sub", **APPLIED)
    world.happened(master, "2024-01-10", "reading_day_change", reading_day=5)
    world.read(
        master, "2024-01", *({"kwh": 9, "read_on": on} for on in ("2024-01-28", "2024-02-05"))
    )
    world.close("2024-01")
    world.today = date(2024, 2, 6)
    world.finish(runner.start(runs.OnSchedule, OPERATOR, by_command=True))
    assert list(world.bills(master)) == ["2024-01", "2024-02"]


def test_the_task_about_a_refused_event_closes_when_the_event_is_withdrawn(world):
    account = world.account()
    event = world.happened(account, "2024-02-10", "reconnect")
    world.settle(account)
    assert Task.objects.get().closed_at is None
    withdraw(world, event)
    assert Task.objects.get().closed_at is not None


def test_a_branch_manager_cannot_withdraw_the_imported_connection_of_a_factory(world):
    account = world.account(like=FACTORY, **APPLIED)
    connection = world.happened(account, "2024-01-05", "connect", expected_kw=200)
    world.settle(account)
    with pytest.raises(Refused):
        withdraw(world, connection, "branch_manager")
    withdraw(world, connection)
    account.refresh_from_db()
    assert account.status == "applied"


def test_undoing_an_import_keeps_a_reading_that_has_since_taken_the_place_of_its_own(world):
    account = world.account()
    stored = world.read(account, "2024-01", ESTIMATE, 100).stored
    real = reading_in({"month": Month(202401), "read_on": date(2024, 1, 20), "kwh": ZERO + 250})
    entering.enter(account=account, reading=real, user=world.user("clerk"), today=world.today)
    undo(stored=stored, author=OPERATOR, today=world.today)
    assert [row.fact for row in Reading.objects.all()] == [real]


@pytest.mark.parametrize(
    ("values", "months"),
    [
        ({"first_month": Month(202402)}, ["2024-02", "2024-03"]),
        ({"first_month": Month(202406)}, []),
        ({"first_month": Month(202312)}, ["2023-12", "2024-01", "2024-02", "2024-03"]),
        ({"cleared": "tariff first_month"}, []),
    ],
)
def test_a_corrected_first_month_bills_exactly_the_months_from_it(world, values, months):
    account = world.account()
    world.read(account, "2023-12", 100, 100, 100, 100)
    world.close("2024-03")
    world.approve(world.request(account, "2026-12-24", "correct_opening", values, reason="wrong"))
    assert (list(world.bills(account)), world.differences()) == (months, [])


def test_a_hold_by_hand_on_corrected_opening_facts_names_the_first_month(world):
    account, clerk = world.account(), world.user("clerk")
    world.read(account, "2024-01", 100, 100)
    world.close("2024-02")
    manual_holds.hold(account=account, reason="Dispute", user=clerk, today=world.today)
    values = {"first_month": Month(202402)}
    world.approve(world.request(account, "2026-12-24", "correct_opening", values, reason="wrong"))
    assert Progress.objects.get(pk=account.pk).hold_month == Month(202401)
    for trial in (True, False):
        holds = world.close("2024-02", trial=trial).report.holds
        assert [finding.month for finding in holds.listed] == [Month(202401)]
    manual_holds.release(account=account, user=clerk, today=world.today)
    world.settle(account)
    assert (list(world.bills(account)), world.differences()) == (["2024-02"], [])


def test_a_corrected_master_gives_the_old_one_its_kwh_back(world):
    old, new = world.account("OLD"), world.account("NEW")
    sub = world.account("S", master="OLD", link="sub")
    for account, kwh in ((old, 500), (new, 500), (sub, 100)):
        world.read(account, "2024-01", kwh)
    world.close("2024-01")
    world.approve(
        world.request(sub, "2026-12-24", "correct_opening", {"master": "NEW"}, reason="wrong")
    )
    assert [world.bills(account)["2024-01"].kwh for account in (old, new)] == [500, 400]
    assert world.differences() == []
