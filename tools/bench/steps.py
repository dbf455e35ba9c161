"""Steps of the benchmark that run inside the product."""

import time
from pathlib import Path
from statistics import median
from typing import Any

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models import QuerySet
from django.test import Client
from django.utils import timezone
from msgspec.structs import replace

from accounts.models import Account, Office, Post
from billing.models import Bill
from billing.rules.readings import Figures
from common.history import Author
from common.jobs import runner
from common.models import Job
from events.close import runs, working
from events.close.planning import Target
from events.close.repricing import Repricing
from events.close.verifying_runs import Verification, checked_by
from events.models import Event, Outcome, Progress
from events.readings import entering
from events.requests import event_requests
from events.requests.event_requests import EVENTS
from events.schedule import counting
from faifa.imports.ft import FtImporter
from tools.bench.mix import MONTH, number_of

AUTHOR = Author("bench")


def _poll(done: Any, seconds: float = 0.1) -> None:
    while not done():
        time.sleep(seconds)


def _finished(job: Job) -> Job:
    _poll(Job.objects.filter(pk=job.pk, finished_at__isnull=False).exists)
    job.refresh_from_db()
    if job.failure:
        raise RuntimeError(f"the job failed: {job.failure}")
    return job


def _approving_while(unfinished: QuerySet[Any], approvals: int) -> float:
    """The longest time that an approval took until it was applied."""
    waits: list[float] = []
    while len(waits) < approvals and unfinished.exists():
        time.sleep(1)
        waits.append(_approval_seconds(Event.objects.filter(kind="details_correction").count()))
    return max(waits, default=0)


def verify_by_workers() -> dict[str, Any]:
    started = time.perf_counter()
    checked = checked_by(_finished(runner.start(Verification, AUTHOR)))
    if checked.differences.count:
        raise RuntimeError(f"verify found {checked.differences.listed[:3]}")
    return {"months": checked.months, "seconds": time.perf_counter() - started}


def replace_by_workers(path: str, approvals: int) -> dict[str, Any]:
    """Import a corrected Ft, and wait until no account is out of date. Staff work meanwhile."""
    today, started = timezone.localdate(), time.perf_counter()
    if problems := FtImporter(author=AUTHOR, today=today, replace=True).run(Path(path)).problems:
        raise RuntimeError(f"the Ft was refused: {problems}")
    marking = Job.objects.filter(kind=Repricing.code, finished_at=None)
    waiting = Progress.objects.filter(redo_from__isnull=False)
    _poll(waiting.exists)
    slowest = _approving_while(waiting, approvals)
    _poll(lambda: not (marking.exists() or waiting.exists()), 0.25)
    seconds = time.perf_counter() - started
    bills = Bill.objects.in_force().filter(month=MONTH, replaces__isnull=False).count()
    return {"bills": bills, "seconds": seconds, "approval_seconds": slowest}


def close_by_workers(approvals: int) -> dict[str, Any]:
    """Start the close as the button does, and wait. Meanwhile, time approvals until applied."""
    bills = Bill.objects.in_force().filter(month=MONTH)
    before, today, started = bills.count(), timezone.localdate(), time.perf_counter()
    run = runs.start_close(month=MONTH, office=None, trial=False, author=AUTHOR, today=today)
    slowest = _approving_while(Job.objects.filter(pk=run.pk, finished_at=None), approvals)
    _finished(run)
    seconds = time.perf_counter() - started
    issued = bills.count() - before
    if not issued == runs.report_of(run).issued.bills == run.accounts:
        raise RuntimeError(f"{issued} bills for {run.accounts} accounts")
    return {"accounts": issued, "seconds": seconds, "approval_seconds": slowest}


def _staff(name: str, role: str, office: str) -> User:
    user, new = User.objects.get_or_create(username=name, is_staff=True)
    if new:
        Post.objects.create(user=user, role=role, office=Office.objects.get(code=office))
    return user


def _request(index: int) -> Event:
    today, account = timezone.localdate(), Account.objects.get(number=number_of(index))
    event = event_requests.draft(
        account=account,
        kind="details_correction",
        on=today,
        values={"address": "ที่อยู่สมมติ"},
        today=today,
    )
    return event_requests.submit(event=event, user=_staff("clerk", "clerk", "HQ"), today=today)


def _approval_seconds(turn: int) -> float:
    event, manager = _request(turn), _staff("manager", "office_manager", "HQ")
    started = time.perf_counter()
    EVENTS.approve(event, revision=1, user=manager, today=timezone.localdate())
    _poll(Outcome.objects.filter(event=event).exists, 0.02)
    return time.perf_counter() - started


def sessions(users: int) -> list[str]:
    """Sign in managers of offices and of the whole district, with requests waiting for them."""
    for index in range(100, 400):
        _request(index)
    counting.recount(today=timezone.localdate())  # as the sweep does every ten minutes
    offices = ["HQ", *Office.objects.exclude(code="HQ").values_list("code", flat=True)]
    keys = []
    for turn in range(users):
        client, office = Client(), offices[turn // 2 if turn % 2 else 0]
        user = _staff(f"manager{turn}", "office_manager", office)
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        first = Account.objects.filter(**({} if office == "HQ" else {"office__code": office}))
        keys.append(f"{client.session.session_key} {first.order_by('pk')[0].pk}")
    return keys


def stored_bytes() -> int:
    """Of states and bills, with their indexes."""
    tables = ("billing_bill", "billing_billlayout", "events_monthstate")
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT sum(pg_total_relation_size(name::regclass)) FROM unnest(%s::text[]) name",
            [list(tables)],
        )
        return int(cursor.fetchone()[0])


def correction_against_close(repeats: int) -> dict[str, float]:
    """Accounts with 24 open months: close them, then correct the first month's reading."""
    today, closing, correcting = timezone.localdate(), [], []
    for account in Account.objects.filter(meter__kind="energy", events=None).order_by("pk")[
        : repeats + 1
    ]:
        rows = Progress.objects.filter(pk=account.pk)
        started = time.perf_counter()
        working.bring_up_to_date(rows, target=Target(MONTH), author=AUTHOR, today=today)
        closing.append(time.perf_counter() - started)
        first = account.readings.order_by("month")[0].fact
        wrong = replace(first, figures=Figures({"kwh": first.figures.used["kwh"] + 200}))
        with transaction.atomic():
            entering.replace_stored(
                account, wrong, entering.READING_ENTERED(on=first.read_on), AUTHOR, today
            )
        started = time.perf_counter()
        working.settle(account.pk, today=today)
        correcting.append(time.perf_counter() - started)
        if account.bills.in_force().count() != 24 or account.bills.count() == 24:
            raise RuntimeError("the correction replaced nothing")
    return {"close": median(closing[1:]), "correction": median(correcting[1:])}
