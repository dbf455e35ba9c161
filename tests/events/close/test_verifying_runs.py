"""`verify` by office and months, and the nightly check."""

import io
import re
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from billing.models import Bill
from billing.models.lighting import LightingBill
from common.jobs import runner
from common.jobs.kinds import Work
from common.models import FAILED, Job, Part
from events.close import marking, verifying, verifying_runs
from events.close.verifying_runs import Nightly, checked_by
from events.models import Progress, Task
from ledger.models import Debtor
from tests.support.guards import guards_lifted
from tests.support.lighting import approve, village
from tools.product import BANGKOK

NIGHT = datetime(2026, 12, 25, 2, tzinfo=BANGKOK)


@pytest.fixture
def two(world):
    world.switch("has_ledger")
    accounts = world.account("1", office="A01101"), world.account("2", office="A02101")
    for account in accounts:
        world.read(account, "2024-01", 200, 210, 220)
    world.close("2024-03")
    return accounts


def spoil(account, month):
    with guards_lifted():
        Bill.objects.filter(account=account, month=month).update(kwh=Decimal(1))


def verify(*arguments):
    printed = io.StringIO()
    try:
        call_command("verify", *arguments, stdout=printed)
    except CommandError as error:
        printed.write(str(error))
    return printed.getvalue().splitlines()


@pytest.mark.parametrize(
    ("arguments", "summary"),
    [
        ((), "Accounts: 2. Months: 6. Differences: 1."),
        (("--office", "A01101"), "Accounts: 1. Months: 3. Differences: 1."),
        (("--office", "A02101"), "Accounts: 1. Months: 3. Differences: 0."),
        (("--from", "2024-02"), "Accounts: 2. Months: 4. Differences: 1."),
        (("--from", "2024-03"), "Accounts: 2. Months: 2. Differences: 0."),
        (("--to", "2024-01"), "Accounts: 2. Months: 2. Differences: 0."),
        (("--from", "2024-02", "--to", "2024-02"), "Accounts: 2. Months: 2. Differences: 1."),
        (("--from", "2024-03", "--to", "2024-02"), "--to is before --from."),
        (("--nightly", "--to", "2024-02"), "--nightly cannot be narrowed"),
    ],
)
def test_it_checks_the_chosen_offices_and_months(two, arguments, summary):
    spoil(two[0], "2024-02")
    *named, last = verify(*arguments)
    assert last.startswith(summary)
    assert [line[:10] for line in named] == ["1 2024-02:"] * last.endswith("Differences: 1.")


def test_parts_are_added_up_and_a_long_list_says_what_it_leaves_out(two, settings, monkeypatch):
    settings.FAIFA_CHUNK_SIZE = 1
    monkeypatch.setattr(verifying_runs, "MOST_LISTED", 1)
    for account in two:
        spoil(account, "2024-02")
    assert verify("--with-workers")[1:] == [
        "1 more. Without --with-workers and --nightly, verify names them all.",
        "Accounts: 2. Months: 6. Differences: 2.",
    ]


def test_by_itself_it_writes_nothing_and_names_every_difference(two, monkeypatch):
    monkeypatch.setattr(verifying_runs, "MOST_LISTED", 1)
    for account in two:
        spoil(account, "2024-02")
    with CaptureQueriesContext(connection) as queries:
        assert [line[:10] for line in verify()[:-1]] == ["1 2024-02:", "2 2024-02:"]
    assert not [q for q in queries if re.search(r"\b(INSERT|UPDATE|DELETE)\b", q["sql"])]


def test_by_itself_it_names_every_month_that_is_no_difference(world, two, settings, monkeypatch):
    settings.FAIFA_CHUNK_SIZE = 1
    monkeypatch.setattr(verifying_runs, "MOST_LISTED", 1)
    for account in two:
        world.read(account, "2024-02", 1, replace=True)
    heading, *named, _summary = verify()
    assert heading == "Out of date or under correction, which is no difference: 2"
    assert [line[:22] for line in named] == ["1 2024-02: Out of date", "2 2024-02: Out of date"]


@pytest.mark.parametrize("arguments", [(), ("--office", "A01101"), ("--nightly",)])
def test_an_account_without_progress_is_a_difference_and_its_ledger_is_checked(two, arguments):
    Progress.objects.filter(pk=two[0].pk).delete()
    Debtor.objects.filter(account=two[0]).update(balance=Decimal(1))
    lost, balance, summary = verify(*arguments)
    assert lost.startswith("1 (all months): Its record of progress is missing")
    assert balance.startswith("1 (all months): The stored balance")
    assert balance.endswith("stored as 1.00 baht, and the entries give 2,724.01 baht.")
    assert summary.endswith("Differences: 2.")
    assert verify("--office", "A02101") == ["Accounts: 1. Months: 3. Differences: 0."]


def test_the_office_is_looked_up_once(two):
    with CaptureQueriesContext(connection) as queries:
        verify("--office", "A01101")
    assert sum("'A01101'" in query["sql"] for query in queries) == 1


@pytest.fixture
def night(world, clock, monkeypatch):
    """`night(n)` runs what is due on the nth night. No account is in its sample unless named."""

    def run(number, sampled=None):
        clock.move_to(NIGHT + timedelta(days=number))
        world.today = timezone.localdate()
        turn = sampled.pk % verifying_runs.SAMPLE_NIGHTS if sampled else -1
        monkeypatch.setattr(verifying_runs, "_turn_of", lambda day: turn)
        runner.start_due(timezone.localdate())
        job = Job.objects.filter(kind=Nightly.code).latest("pk")
        checked = checked_by(runner.run_here(job, today=timezone.localdate()))
        return checked.accounts, checked.months, checked.differences.count

    return run


def test_the_nightly_check_is_due_once_a_night_and_never_by_day(world, clock, night):
    assert not Nightly().is_due(timezone.localdate())
    night(0)
    assert not Nightly().is_due(timezone.localdate())
    clock.move_to(NIGHT + timedelta(days=1))
    assert Nightly().is_due(timezone.localdate())


def test_it_checks_the_months_and_balances_that_changed(world, two, night):
    assert [night(0), night(1)] == [(2, 6, 0), (0, 0, 0)]
    for account in two:
        world.read(account, "2024-04", 230)
    world.close("2024-04")
    assert night(2) == (2, 2, 0)
    assert night(3) == (0, 0, 0)
    world.pay(two[1], 100)
    Debtor.objects.filter(account=two[1]).update(balance=Decimal(1))
    assert night(4) == (1, 0, 1)


def test_the_sample_goes_round_every_account():
    days = (NIGHT.date() + timedelta(days=n) for n in range(verifying_runs.SAMPLE_NIGHTS))
    assert set(map(verifying_runs._turn_of, days)) == set(range(verifying_runs.SAMPLE_NIGHTS))


def test_what_the_sample_finds_is_a_task_each_night_until_it_is_mended(world, two, night, client):
    night(0)
    spoil(two[0], "2024-01")
    assert [night(1), night(2, sampled=two[0]), night(3)] == [(0, 0, 0), (1, 3, 1), (1, 3, 1)]
    task = Task.objects.get(code="nightly_differences", closed_at=None)
    client.force_login(
        world.user("office_manager", "HQ"), "django.contrib.auth.backends.ModelBackend"
    )
    client.cookies["django_language"] = "en"
    address = reverse("office:checked", args=[task.reason.figures["number"]])
    assert address in client.get(reverse("office:task", args=[task.pk])).text
    assert address in client.get(reverse("office:home")).text
    assert two[0].bills.get(month="2024-01").number in client.get(address).text
    assert "<th>Billing month</th>" in client.get(address).text
    assert "<td>Faifa, automatically</td>" in client.get(reverse("office:jobs")).text
    with guards_lifted():
        two[0].bills.filter(month="2024-01").update(kwh=Decimal(200))
    assert [night(4), night(5)] == [(1, 3, 0), (0, 0, 0)]
    assert not Task.objects.filter(code="nightly_differences", closed_at=None).exists()


def test_a_difference_is_kept_for_an_account_that_changed_during_the_check(
    world, two, night, monkeypatch
):
    def changing_meanwhile(accounts, today, check=verifying_runs._check):
        checked = check(accounts, today)
        marking.wake([two[0].pk], today)
        return checked

    night(0)
    spoil(two[0], "2024-01")
    monkeypatch.setattr(verifying_runs, "_check", changing_meanwhile)
    assert [night(1, sampled=two[0]), night(2)] == [(1, 3, 1), (1, 3, 1)]


def test_a_first_step_that_is_run_again_keeps_its_own_nights_task(world, two, night):
    spoil(two[0], "2024-01")
    night(0)
    job = Job.objects.get(kind=Nightly.code)
    Nightly().apart_from_rows(Work(job, Part(job=job), world.today, lambda share: None))
    assert Task.objects.get(code="nightly_differences").closed_at is None


def open_nights():
    return [int(task.reason.figures["number"]) for task in verifying_runs.open_tasks()]


def test_a_night_that_fails_half_way_leaves_the_last_finding_open(
    world, two, night, settings, monkeypatch
):
    def failing_on_the_second(accounts, today, check=verifying_runs._check):
        if [two[1].pk] in accounts.values():
            raise RuntimeError
        return check(accounts, today)

    settings.FAIFA_CHUNK_SIZE = 1
    spoil(two[1], "2024-01")
    night(0)
    found = open_nights()
    with monkeypatch.context() as patch:
        patch.setattr(verifying_runs, "_check", failing_on_the_second)
        assert night(1, sampled=two[0]) == (1, 3, 0)
    assert Job.objects.latest("pk").status == FAILED
    assert open_nights() == found != []
    night(2)
    assert open_nights() == [Job.objects.latest("pk").pk]


def test_a_failed_night_that_goes_on_late_leaves_a_later_finding_open(
    world, two, night, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(verifying_runs, "_check", None)
        night(0)
    failed = Job.objects.get(kind=Nightly.code, status=FAILED)
    spoil(two[0], "2024-01")
    night(1)
    later = Job.objects.latest("pk")
    runner.try_again(failed)
    runner.run_here(failed, today=world.today)
    assert later.pk in open_nights()


def test_a_lighting_bill_that_a_failed_night_named_is_checked_again(world, night, monkeypatch):
    bill = approve(world, village(world))
    account = world.account("late")
    assert [night(0)[-1], night(1)[-1]] == [0, 0]
    with guards_lifted():
        LightingBill.objects.update(total=bill.total + 1)
    Progress.objects.filter(pk=account.pk).update(unchecked_from="2024-01")
    with monkeypatch.context() as patch:
        patch.setattr(verifying_runs, "_check", None)
        assert night(2, sampled=bill)[-1] == 1
    assert night(3)[-1] == 1


def test_a_new_lighting_bill_is_checked_and_then_each_night_until_it_is_mended(world, night):
    bill = approve(world, village(world))
    with guards_lifted():
        LightingBill.objects.update(total=bill.total + 1)
    assert [night(0)[-1], night(1)[-1]] == [1, 1]
    with guards_lifted():
        LightingBill.objects.update(total=bill.total)
    assert night(2)[-1] == 0
    assert open_nights() == []


def test_no_choice_of_months_finds_a_difference_where_findings_reach_back(world):
    world.load_cases("findings")
    world.close("2026-11")
    months = sorted(set(Bill.objects.values_list("month", flat=True)))
    assert len(months) > 3
    for month in months[::3]:
        verdicts = list(verifying.verify(world.today, span=verifying.Span(month, month)))
        assert verdicts and [each for v in verdicts for each in v.differences] == []
