"""Trials and closes when an account crashes, or somebody cancels."""

from accounts.staff import job_access
from accounts.staff.authority import reach_of
from billing.models import Bill
from common.models import CANCELLED, Job
from events.close import loading, planning, working
from events.models import Task
from tests.accounts.test_staff import refused


def homes(world, count):
    for index in range(count):
        world.read(world.account(f"H{index}"), "2024-01", 100)


def crash_on(monkeypatch, number):
    work_out = planning.work_out

    def failing(members, *arguments):
        if members[0].number == number:
            raise ZeroDivisionError
        return work_out(members, *arguments)

    monkeypatch.setattr(planning, "work_out", failing)


def test_a_trial_names_the_account_that_crashes_and_finishes(world, monkeypatch):
    homes(world, 5)
    crash_on(monkeypatch, "H3")
    trial = world.close("2024-01", trial=True)
    assert trial.is_done and trial.report.issued.bills == 4
    held = [(each.account, each.reason.code) for each in trial.report.holds.listed]
    assert held == [("H3", "job_crashed")]
    assert not Task.objects.exists()


def test_a_close_issues_no_bill_after_it_is_cancelled(world, monkeypatch):
    homes(world, 3)
    clerk, manager = (reach_of(world.user(r), world.today) for r in ("clerk", "office_manager"))
    plan = working.plan

    def cancelling(*arguments):
        if Bill.objects.exists():
            with refused("needs_role"):
                job_access.cancel(job=Job.objects.get(), reach=clerk)
            job_access.cancel(job=Job.objects.get(), reach=manager)
        return plan(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(loading, "MONTHS_IN_MEMORY", 1)
        patch.setattr(working, "plan", cancelling)
        run = world.close("2024-01", office="A01101")
    assert (run.status, run.report.issued.bills, Bill.objects.count()) == (CANCELLED, 1, 1)
    assert (world.close("2024-01").report.issued.bills, world.differences()) == (2, [])
