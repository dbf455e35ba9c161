"""The real command, workers and scheduler, on both databases and both brokers."""

import csv
import io
import subprocess
import sys
from datetime import datetime
from decimal import Decimal

import pytest

from tests.support import cases
from tests.support.products import load, load_folder
from tools.product import BANGKOK, ROOT

RUN = "from common.models import Job; from events.close.runs import report_of"
BOTH = pytest.mark.parametrize("kind", ["product", "full_product"])


def exported(product, *options):
    return list(csv.DictReader(io.StringIO(product.run("export_bills", *options).stdout)))


def figures(rows):
    names = cases.rows("real", "bills")[0]
    return sorted(tuple(row[name] for name in names) for row in rows)


@BOTH
def test_the_scheduler_and_a_worker_close_the_months_that_are_due(request, kind, wait_until):
    product = request.getfixturevalue(kind)
    load_folder(product, "core")
    product.python(
        "from accounts.models import Office; Office.objects.update(closes_automatically=True)"
    )
    product.worker(), product.scheduler()
    expected = figures(cases.rows("core", "bills"))
    wait_until(lambda: len(exported(product)) >= len(expected))
    assert figures(exported(product, "--all")) == expected


@BOTH
def test_two_closes_at_once_and_doubled_messages_give_one_bill_each(request, kind, wait_until):
    product = request.getfixturevalue(kind)
    product.env["FAIFA_CHUNK_SIZE"] = "5"
    load_folder(product, "lifecycle")
    product.worker("close"), product.worker("close")
    closes = [product.start("close_month", "2026-11") for _each in range(2)]
    product.python(
        "from datetime import date; from common.history import Author\n"
        "from events.close import runs; from common.jobs import runner\n"
        "from formats.months import Month\n"
        "runner.tell_workers(runs.start_close(month=Month(202611), office=None, trial=False,"
        " author=Author('test'), today=date(2026, 12, 24)))"
    )
    assert [close.wait() for close in closes] == [0, 0]
    unfinished = f"{RUN}; print(Job.objects.filter(finished_at=None).count())"
    wait_until(lambda: product.python(unfinished) == "0")
    expected = figures(cases.rows("lifecycle", "bills"))
    assert figures(exported(product, "--all")) == expected
    counted = f"{RUN}; print(sum(report_of(run).issued.bills for run in Job.objects.all()))"
    assert product.python(counted) == str(len(expected))


def test_an_approval_replaces_the_bills_with_no_further_command(full_product, wait_until):
    full_product.worker("prompt")
    full_product.python(
        "from pathlib import Path; from tests.support.world import World\n"
        "from events.requests.event_requests import EVENTS\n"
        "world = World(Path('.')); account = world.account()\n"
        "world.read(account, '2024-01', 100, 100); world.close('2024-02')\n"
        "event = world.request(account, '2024-02-05', 'transfer', {'name': 'New owner'})\n"
        "manager = world.user('office_manager')\n"
        "EVENTS.approve(event, revision=1, user=manager, today=world.today)"
    )
    wait_until(lambda: len(exported(full_product, "--all")) == 3)
    old, new = exported(full_product, "--all", "--from", "2024-02")
    assert (old["status"], new["name"], new["replaces"]) == (
        "cancelled",
        "New owner",
        old["number"],
    )


def test_a_master_with_500_meters_closes_rightly_on_two_workers(full_product, wait_until):
    full_product.env["FAIFA_CHUNK_SIZE"] = "100"
    home = {"name": "Made up", "office": "A01101", "use": "residential", "tariff": "1.1.2"}
    home |= {"first_month": "2024-01", "reading_day": 20}
    meters = [f"M{index:03d}" for index in range(500)]
    under = [{"account": meter, **home, "master": "MASTER", "link": "separate"} for meter in meters]
    load(full_product, "accounts", [*under, {"account": "MASTER", **home}])
    used = dict.fromkeys(meters, 100) | {"MASTER": 51_250}
    dated = {"month": "2024-01", "read_on": "2024-01-20"}
    load(full_product, "readings", [{"account": n, **dated, "kwh": kwh} for n, kwh in used.items()])
    full_product.python(
        "from accounts.models import Office; Office.objects.update(closes_automatically=True)"
    )
    full_product.set_clock(datetime(2024, 1, 21, 9, tzinfo=BANGKOK))
    full_product.worker(), full_product.worker(), full_product.scheduler()
    done = "from events.models import Progress\n"
    done += "print(Progress.objects.filter(closed_through=202401).count())"
    wait_until(lambda: full_product.python(done) == "501")
    bills = exported(full_product, "--all")
    assert [(b["account"], Decimal(b["kwh"])) for b in bills] == [
        (m, Decimal("102.5")) for m in meters
    ]
    full_product.run("verify")


def test_events_that_arrive_after_the_bills_give_the_same_bills(product):
    events = cases.rows("lifecycle", "events")
    load_folder(product, "lifecycle", events=False)
    load(product, "events", [e for e in events if e["type"] == "outage"], "--approved", "CASES")
    product.run("close_month", "2026-11")
    load(product, "events", events, "--approved", "CASES")
    assert "Out of date" in product.run("verify").stdout
    summary = product.run("close_month", "2026-11").stdout
    assert figures(exported(product)) == figures(cases.rows("lifecycle", "bills"))
    assert "replaced" in summary and "Differences: 0" in product.run("verify").stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("close_month", "2026-13"), "2026-13"),
        (("close_month", "2026-11", "--office", "Z9"), "There is no office Z9"),
        (("export_bills", "--account", "404"), "There is no account 404"),
        (("export_bills", "-o", "nowhere/bills.csv"), "nowhere/bills.csv"),
        (("import_readings", "missing.csv"), "missing.csv"),
    ],
)
def test_a_mistake_gets_words_and_no_traceback(product, arguments, words):
    done = product.run(*arguments, check=False)
    assert done.returncode and words in done.stderr and "Traceback" not in done.stderr


def test_a_wheel_installed_elsewhere_bills_the_real_cases(new_product, tmp_path):
    """The libraries are this environment's, so that the test needs no package index."""
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    target = tmp_path / "installed"
    options = ["--no-deps", "--no-build-isolation", "--target", str(target)]
    subprocess.run([*pip, "install", *options, str(ROOT)], check=True)
    new_product.env["PYTHONPATH"] = new_product.env["PYTHONPATH"].replace(str(ROOT), str(target), 1)
    assert new_product.python("import tariffs; print(tariffs.__file__)").startswith(str(target))
    new_product.run("migrate")
    load_folder(new_product, "real")
    assert "พักการออกบิล" in new_product.run("close_month", "2026-11", FAIFA_LANGUAGE="th").stdout
    assert figures(exported(new_product)) == figures(cases.rows("real", "bills"))
    for folder in ("templates", "static", "locale"):
        shipped = {p.relative_to(target) for p in (target / "faifa" / folder).rglob("*.*")}
        assert shipped == {p.relative_to(ROOT) for p in (ROOT / "faifa" / folder).rglob("*.*")}
