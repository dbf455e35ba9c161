"""Runs, trials, holds and the schedule."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from accounts.models import Office
from billing.models import Bill
from common import history
from common.history import Author
from common.jobs import runner
from common.models import Job
from common.texts import say
from events.close import loading, manual_holds, planning, reporting, runs
from events.models import Progress, Task
from events.schedule import counting, sweep
from formats.months import Month
from formats.reasons import Refused
from tests.support import cases
from tests.support.world import HOME, OPERATOR

SMALL_HOME = HOME | {"tariff": "1.1.1", "amps": 5}


def hold_of(account):
    return Progress.objects.get(pk=account.pk).hold


def sweep_on(world, day):
    world.today = day
    sweep.sweep(today=day)
    world.work()


@pytest.mark.parametrize("folder", cases.FOLDERS)
def test_the_cases_are_billed_rightly_in_small_chunks(world, settings, folder):
    settings.FAIFA_CHUNK_SIZE = 7  # the groups of `special` lie across chunks
    world.load_cases(folder)
    run = world.close("2026-11")
    billed = {}
    for bill in Bill.objects.in_force().select_related("account"):
        billed.setdefault(bill.account.number, {})[str(bill.month)] = cases.figures_of(bill)
    assert billed == cases.expected_bills(folder)
    assert run.report.issued.baht == sum(b["total"] for a in billed.values() for b in a.values())
    assert run.finished_at and run.accounts_done == run.accounts
    assert world.differences() == []


def test_a_bill_copies_its_addressee_and_has_its_dates(world, settings):
    settings.FAIFA_DUE_DAYS = 10
    account = world.account(address="1 Made-up Road")
    world.read(account, "2024-01", 100)
    world.close("2024-01")
    world.happened(account, "2024-01-05", "details_correction", address="2 Made-up Road")
    world.close("2024-01")
    bill = Bill.objects.get()
    assert (bill.name, bill.address) == ("Customer H1", "1 Made-up Road")
    assert (bill.issued_on, bill.due_on) == (date(2026, 12, 24), date(2027, 1, 3))
    assert world.differences() == []


def test_a_bill_on_a_provisional_rate_says_so(world):
    early, late = (
        world.account("E", first_month="2022-01"),
        world.account("L", first_month="2026-10"),
    )
    world.read(early, "2022-01", 100)
    world.read(late, "2026-10", 100)
    world.close("2026-10")
    assert (early.bills.get().provisional, late.bills.get().provisional) == (False, True)


def test_a_reclassification_keeps_its_figures_and_only_then_the_account_changes(world):
    account = world.account(like=SMALL_HOME, first_month="2024-03")
    world.read(account, "2024-03", 162, 171, 158, 90)
    world.close("2024-05")
    assert account.history.count() == 1
    world.close("2024-06")
    move, version = account.reclassifications.get(), account.history.latest()
    assert say(move.reason) == "Over 150 kWh in March 2024, April 2024 and May 2024: 162, 171, 158."
    assert (version.tariff, history.why(version).reasons) == ("1.1.2", [move.reason])
    assert history.why(version).by.startswith("job:run ")


@pytest.mark.parametrize(
    ("columns", "month", "figures", "code"),
    [
        ({}, "2024-01", None, "no_reading"),
        ({"use": "business", "tariff": "3.1", "meter": "demand"}, "2024-01", 9000, "no_register"),
        ({"first_month": "2027-01"}, "2027-01", 100, "no_ft"),
        ({"first_month": "2014-01"}, "2014-01", 100, "no_edition"),
        ({"use": "business", "tariff": "2.2", "meter": "energy"}, "2024-01", 100, "no_register"),
    ],
)
def test_what_cannot_be_billed_is_held_alone(world, columns, month, figures, code):
    world.today = date(2027, 1, 25)  # a reading that is dated ahead only waits
    held, other = world.account("HELD", **columns), world.account("OTHER")
    world.read(other, "2024-01", 100)
    if figures:
        world.read(held, month, figures)
    world.close(max(month, "2024-01"))
    assert (hold_of(held).code, held.bills.count(), other.bills.count()) == (code, 0, 1)


def test_a_hold_ends_when_its_cause_does_without_closing_the_month(world):
    world.today = date(2027, 1, 25)
    account = world.account(first_month="2027-01")
    world.read(account, "2027-01", 100)
    world.close("2027-01")
    assert hold_of(account).code == "no_ft"
    world.load("ft", [{"from_month": "2027-01", "to_month": "2027-04", "baht_per_kwh": "0.1"}])
    sweep.catch_up(today=world.today)
    assert (hold_of(account), world.bills(account)) == (None, {})


def test_an_office_closes_its_own_subtree_only(world):
    for office in ("A01101", "A01102", "A02101"):
        world.read(world.account(office, office=office), "2024-01", 100)
    world.close("2024-01", office="A01101")
    assert sorted(Bill.objects.values_list("account__number", flat=True)) == ["A01101", "A01102"]


@pytest.mark.parametrize(
    ("role", "office", "trial", "allowed"),
    [
        ("clerk", "A01101", True, True),
        ("clerk", "A01101", False, False),
        ("office_manager", "A01101", False, True),
        ("office_manager", "A02101", False, False),
        ("office_manager", None, False, False),
    ],
)
def test_who_may_start_a_close(world, role, office, trial, allowed):
    try:
        runs.start_close(
            month=Month(202401),
            office=world.offices.get(office),
            trial=trial,
            author=Author.of(world.user(role)),
            today=world.today,
        )
    except Refused:
        assert not allowed
    else:
        assert allowed


def test_a_trial_reports_what_the_close_then_issues_and_writes_nothing(world):
    grows, steady = world.account("G", like=SMALL_HOME), world.account("S")
    world.read(grows, "2024-01", 160, 160, 160, 900)
    world.read(steady, "2024-01", 100, 100, 100, 101)
    world.read(world.account("UNREAD"), "2024-01", 100, 100, 100)
    world.close("2024-03")
    progress = list(Progress.objects.values())
    trial = world.close("2024-04", trial=True)
    assert (Bill.objects.count(), list(Progress.objects.values())) == (9, progress)
    report = trial.report
    listed = [
        [found.account for found in each.listed]
        for each in (report.moves, report.holds, report.doubts)
    ]
    assert listed == [["G"], ["UNREAD"], ["G"]]
    assert [mover.account for mover in report.movers] == ["G", "S"]
    rows = reporting.beside_last_month(trial, report)
    beside = {row: (now.bills, last.bills) for row, now, last in rows}
    assert beside == {"1.1.1": (0, 1), "1.1.2": (2, 2)}
    assert world.close("2024-04").report.totals == report.totals


def test_a_hold_by_hand_stops_new_bills_and_replacements(world):
    account, clerk = world.account(), world.user("clerk")
    world.read(account, "2024-01", 100, 100)
    world.close("2024-01")
    first = world.totals(account)
    manual_holds.hold(account=account, reason="Dispute", user=clerk, today=world.today)
    world.read(account, "2024-01", 200, replace=True)
    world.close("2024-02")
    assert world.totals(account) == first and "Dispute" in say(hold_of(account))
    manual_holds.release(account=account, user=clerk, today=world.today)
    world.close("2024-02")
    assert [bill.kwh for bill in world.bills(account).values()] == [200, 100]


def test_a_chunk_done_twice_gives_one_bill_and_counts_it_once(world):
    world.read(world.account(), "2024-01", 100)
    which = {"month": Month(202401), "office": None, "trial": False}
    run = runs.start_close(**which, author=OPERATOR, today=world.today)
    for _listing_then_closing in range(2):
        for part in runner.parts_left(run) * 2:
            runner.run_part(part, today=world.today)
    assert world.finish(run).is_done
    assert (Bill.objects.count(), run.report.issued.bills, run.accounts_done) == (1, 1, 1)


def test_a_crash_holds_that_account_alone_and_the_next_close_tries_again(world, monkeypatch):
    accounts = [world.account(f"H{index}") for index in range(5)]
    for account in accounts:
        world.read(account, "2024-01", 100)
    work_out, tries = planning.work_out, []

    def failing(members, *arguments):
        if members[0].number == "H3":
            tries.append(len(members))
            raise ZeroDivisionError
        return work_out(members, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(planning, "work_out", failing)
        run = world.close("2024-01")
    assert (run.report.issued.bills, run.report.holds.count) == (4, 1) and len(tries) >= 3
    assert "ZeroDivisionError" in str(Task.objects.get(account=accounts[3], closed_at=None))
    assert world.close("2024-01").report.issued.bills == 1
    assert not Task.objects.filter(closed_at=None).exists()


class TestSchedule:
    @pytest.fixture
    def account(self, world):
        Office.objects.filter(code="A01101").update(closes_automatically=True)
        return world.account()

    def test_it_is_off_until_somebody_turns_it_on(self, world):
        world.read(world.account(), "2024-01", 100)
        sweep_on(world, date(2024, 3, 1))
        assert not Bill.objects.exists() and not Job.objects.exists()

    def test_it_waits_until_the_reading_day_has_passed(self, world, account):
        world.read(account, "2024-01", 100)
        sweep_on(world, date(2024, 1, 20))
        assert world.bills(account) == {}
        sweep_on(world, date(2024, 1, 21))
        assert list(world.bills(account)) == ["2024-01"]

    def test_it_catches_up_missed_months_and_no_further(self, world, account):
        world.read(account, "2024-01", 100, 100, 100, 100)
        sweep_on(world, date(2024, 4, 2))
        assert list(world.bills(account)) == ["2024-01", "2024-02", "2024-03"]

    def test_it_waits_quietly_for_a_reading_and_then_bills(self, world, account):
        sweep_on(world, date(2024, 1, 21))
        sweep_on(world, date(2024, 1, 22))
        assert Job.objects.count() == 1
        world.read(account, "2024-01", 100)
        sweep_on(world, date(2024, 1, 22))
        assert list(world.bills(account)) == ["2024-01"]

    def test_a_month_without_supply_needs_no_reading(self, world, account):
        world.happened(account, "2024-01-10", "disconnect")
        world.cut(account, "2024-01-10", kwh=50)
        sweep_on(world, date(2024, 4, 2))
        progress = Progress.objects.get()
        assert (progress.closed_through, progress.hold) == (Month(202403), None)
        assert world.bills(account)["2024-01"].kwh == Decimal(50)

    def test_a_run_whose_messages_were_lost_is_sent_again(
        self, world, account, clock, sent_tasks, django_capture_on_commit_callbacks
    ):
        world.read(account, "2024-01", 100)
        sweep.sweep(today=date(2024, 1, 21))  # this transaction never commits, so nothing is sent

        def chunks_sent_by_a_later_sweep():
            clock.shift(timedelta(minutes=5))
            with django_capture_on_commit_callbacks(execute=True):
                sweep.sweep(today=date(2024, 1, 21))
            return sent_tasks().count(("faifa.celery_tasks.run_part", "close"))

        assert chunks_sent_by_a_later_sweep() == 0  # they may be waiting for a worker
        sweep.heard_through_queue(int(timezone.now().timestamp()))
        assert chunks_sent_by_a_later_sweep() == 1
        assert chunks_sent_by_a_later_sweep() == 1


def test_a_chunk_with_many_months_is_worked_in_parts(world, monkeypatch):
    monkeypatch.setattr(loading, "MONTHS_IN_MEMORY", 5)
    for index in range(5):
        world.read(world.account(f"H{index}"), "2024-01", 100, 100, 100)
    groups = loading.progress_by_group(Progress.objects.all())
    assert [len(part) for part in loading.in_parts(groups, Month(202403))] == [2, 2, 1]
    for trial in (True, False):
        assert world.close("2024-03", trial=trial).report.issued.bills == 15


def test_many_accounts_are_counted_by_the_sweep_and_a_few_at_once(world, monkeypatch):
    monkeypatch.setattr(counting, "MANY_ACCOUNTS", 1)
    month, both = Month(202612), [world.offices[code].pk for code in ("A01101", "A02101")]
    one, _other = (world.account(c, office=c, first_month=month) for c in ("A01101", "A02101"))
    sweep.sweep(today=world.today)
    world.read(one, "2026-12", 100)
    kept = counting.counts_for(both, month)
    counts, counted_at = kept.total, kept.counted_at
    assert (counts["accounts"], counts["read"], bool(counted_at)) == (2, 0, True)
    live = counting.counts_for(both[:1], month)
    counts, counted_at = live.total, live.counted_at
    assert (counts["accounts"], counts["read"], counted_at) == (1, 1, None)
