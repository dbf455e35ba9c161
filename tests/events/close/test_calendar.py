"""Nothing is billed before its day, and a clock that was ahead leaves nothing behind."""

from datetime import date

from accounts.models import Account
from events.close import verifying
from events.models import Progress, Task
from events.schedule import sweep
from tests.support.world import FACTORY


def test_a_reading_is_billed_from_its_day(world):
    account = world.account(first_month="2026-11")
    world.today = date(2026, 12, 10)
    world.read(account, "2026-11", 200, 200)
    world.close("2026-12")
    assert list(world.bills(account)) == ["2026-11"]
    assert Progress.objects.get().hold is None
    world.today = date(2026, 12, 20)
    world.close("2026-12")
    assert list(world.bills(account)) == ["2026-11", "2026-12"]


def test_an_overdue_month_is_held_for_a_reading_dated_ahead(world):
    account = world.account(first_month="2026-11")
    world.today = date(2026, 12, 10)
    world.read(account, "2026-11", {"kwh": 200, "read_on": "2026-12-20"})
    world.close("2026-11")
    assert Progress.objects.get().hold.code == "reading_ahead"
    sweep.catch_up(today=date(2026, 12, 20))
    assert Progress.objects.get().hold is None


def test_a_master_waits_for_its_sub_meters_day(world):
    master = world.account("M1", FACTORY, first_month="2026-12")
    sub = world.account("S1", first_month="2026-12", master="M1", link="sub", reading_day=28)
    world.read(master, "2026-12", {"kwh": 9000, "kw": 50})
    world.read(sub, "2026-12", {"kwh": 200, "read_on": "2026-12-28"})
    world.close("2026-12")
    assert world.bills(master) == world.bills(sub) == {}


def test_a_final_bills_month_keeps_a_reading_that_was_dated_ahead(world):
    account = world.account(first_month="2026-12", reading_day=28)
    world.read(account, "2026-12", {"kwh": 20, "read_on": "2026-12-27"})
    world.cut(account, "2026-12-24", kwh=150)
    world.happened(account, "2026-12-24", "terminate")
    world.close("2026-12")
    world.today = date(2026, 12, 29)
    world.settle(account)
    assert world.differences() == []
    assert world.bills(account)["2026-12"].kwh == 150
    assert account.tasks.filter(code="use_without_supply", closed_at=None).count() == 1


def test_a_month_without_supply_or_bill_stays_open_until_its_reading(world):
    account = world.account(first_month="2026-11")
    world.cut(account, "2026-11-10", kwh=150)
    world.happened(account, "2026-11-10", "terminate")
    world.read(account, "2026-12", {"kwh": 20, "read_on": "2026-12-27"})
    world.close("2026-12")
    assert str(Progress.objects.get().closed_through) == "2026-11"
    world.today = date(2026, 12, 27)
    world.close("2026-12")
    assert str(Progress.objects.get().closed_through) == "2026-12"
    assert world.differences() == []


def test_accounts_are_repaired_once_the_clock_is_put_right(world):
    leaves, sold, lodged = (world.account(f"N{n}", first_month="2026-11") for n in range(3))
    today, world.today = world.today, date(2027, 12, 24)
    world.happened(leaves, "2027-03-20", "terminate")
    world.happened(sold, "2027-06-01", "transfer", name="Next Owner")
    world.happened(lodged, "2026-11-20", "deposit", meter_removed="yes")
    world.read(lodged, "2026-11", 100)
    world.close("2027-12")

    def shown():
        return list(Account.objects.order_by("pk").values_list("status", "customer__name"))

    assert [status for status, _name in shown()] == ["closed", "active", "closed"]
    world.today = today
    assert len([found for verdict in verifying.verify(today) for found in verdict.apart]) == 3
    sweep.catch_up(today=today)
    assert shown() == [
        ("active", "Customer N0"),
        ("active", "Customer N1"),
        ("on_deposit", "Customer N2"),
    ]
    assert not Task.objects.filter(code="report_termination", closed_at=None).exists()
    assert not any(verdict.apart or verdict.differences for verdict in verifying.verify(today))


def test_an_unread_account_is_held_only_once_its_day_has_come(world):
    for day in (24, 25):
        world.account(f"N{day}", first_month="2026-12", reading_day=day)
    world.close("2026-12")
    held = Progress.objects.exclude(hold_month=None)
    assert [row.account.number for row in held] == ["N24"]


def test_a_changed_dial_in_a_billed_month_is_held_as_a_new_one_would_be(world):
    account = world.account(first_month="2026-11", amps=5, multiplier=40, kwh_dial=0)
    world.read(account, "2026-11", {"kwh_dial": 100})
    world.close("2026-11")
    billed = world.totals(account)
    world.read(account, "2026-11", {"kwh_dial": 400_000}, replace=True)
    world.close("2026-11")
    assert (world.totals(account), Progress.objects.get().hold.code) == (
        billed,
        "dial_beyond_meter",
    )
