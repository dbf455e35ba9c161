import csv
from datetime import timedelta
from io import StringIO

import pytest
from django.core.files.base import ContentFile
from django.core.management import CommandError, call_command
from django.utils import timezone

from analysis.audit import jobs
from billing.models import Bill
from common.jobs import files
from common.models import Job
from events.close import manual_holds
from events.schedule import sweep
from formats.reasons import Refused
from tests.analysis.planting import planted
from tests.support import cases

TOTAL = "858.58"  # model-computed: 200 kWh on 1.1.2 in January to April 2024


def audit(world, rows, *options):
    """The CSV's rows, and the report. It checks the exit status."""
    out, err, status = StringIO(), StringIO(), 0
    path = world.file(rows) if isinstance(rows, list) else rows
    try:
        call_command("audit", path, *options, stdout=out, stderr=err)
    except SystemExit as stop:
        status = stop.code
    found = list(csv.DictReader(StringIO(out.getvalue())))
    assert status == (1 if found else 0)
    return found, err.getvalue()


def causes(world, rows, *options):
    found = audit(world, rows, *options)[0]
    return {(row["account"], row["month"]): row["cause"].partition(":")[0] for row in found}


def bill(account, month="2024-01", total=TOTAL, **more):
    return {"account": account, "month": month, "total": total} | more


def homes(world, *numbers, **columns):
    accounts = [world.account(number, **columns) for number in numbers]
    for account in accounts:
        world.read(account, "2024-01", 200, 200, 200)
    return accounts


@pytest.mark.parametrize("folder", ["core", "lifecycle", "mixed", "special"])
def test_it_finds_each_planted_slip_and_no_other(world, folder):
    world.load_cases(folder)
    rows, expected = planted(folder)
    assert len(set(expected.values())) >= 7
    totals_only = [bill(row["account"], row["month"], row["total"]) for row in rows]
    for file in (rows, totals_only):
        found = causes(world, file)
        assert found.keys() == expected.keys()
        wrong = {key: (cause, found[key]) for key, cause in expected.items() if found[key] != cause}
        assert len(wrong) <= len(expected) / 10, wrong
        assert not [pair for pair in wrong.values() if "unexplained" in pair]
        world.close(str(cases.LAST_MONTH))


def test_its_own_export_matches_without_a_warning(world, tmp_path):
    (home,) = homes(world, "H1")
    world.close("2024-03")
    world.read(home, "2024-02", 250, replace=True)
    world.close("2024-03")
    call_command("export_bills", "--all", "-o", tmp_path / "bills.csv")
    found, report = audit(world, tmp_path / "bills.csv")
    assert found == []
    assert "Matched: 3." in report
    assert "Cancelled bills left out: 1." in report
    assert "not used" not in report


def test_it_shows_each_line_and_the_totals_and_issues_nothing(world):
    homes(world, "020000000001")
    rows = [
        bill("20000000001", total="868.58", ft="89.44"),
        bill("20000000001", "2024-02", ft="80"),
        bill("20000000001", "2024-03", "858.56"),
    ]
    (over, lines, under), report = audit(world, rows)
    assert list(over.values()) == [
        *("020000000001", "2024-01", "868.58", TOTAL, "10.00", "unexplained", "A01101"),
        *("89.44", "79.44", "10.00"),
    ]
    assert (lines["difference"], lines["ft_difference"]) == ("0.00", "0.56")
    assert (under["difference"], under["cause"], under["ft_difference"]) == (
        "-0.02",
        "rounding",
        "",
    )
    assert report.split()[-4:] == ["Total", "3", "10.00", "0.02"]
    assert not Bill.objects.exists()


def test_what_cannot_be_compared_is_listed_with_its_reason(world):
    _home, stopped = homes(world, "H1", "H2")
    user = world.user("office_manager")
    manual_holds.hold(account=stopped, reason="Meter in dispute", user=user, today=world.today)
    world.settle(stopped)
    rows = [bill("H1", f"2024-0{n}") for n in (1, 2, 3, 3, 4, 5)]
    found, report = audit(world, [*rows, bill("H1", "2023-12"), bill("H2"), bill("X9")])
    assert [(row["month"], row["cause"].partition(":")[0]) for row in found] == [
        ("2023-12", "before_service"),
        ("2024-03", "billed_twice"),
        ("2024-04", "held"),
        ("2024-05", "held"),
        ("2024-01", "held"),
        ("2024-01", "unknown_account"),
    ]
    assert "no reading for April 2024" in found[3]["cause"]
    assert "Meter in dispute" in found[4]["cause"]
    assert found[2]["difference"] == ""
    assert "Matched: 3." in report


def test_a_bill_after_the_account_ended(world):
    (home,) = homes(world, "H1")
    world.happened(home, "2024-01-20", "terminate")
    rows = [bill("H1"), bill("H1", "2024-02"), bill("H1", "2024-03", "5")]
    assert causes(world, rows) == {
        ("H1", "2024-02"): "missed_event",
        ("H1", "2024-03"): "no_bill_due",
    }


def test_missing_bills_are_looked_for_where_the_file_is_a_whole_run(world):
    homes(world, "H1", "H2", "H3")
    homes(world, "K1", office="A02101")
    run, sample = (
        [bill("H1", "2024-02"), bill("H2", "2024-02")],
        [bill("H1"), bill("H1", "2024-03")],
    )
    assert causes(world, run) == {("H3", "2024-02"): "not_billed"}
    assert causes(world, run, "--scope=accounts") == {}
    assert causes(world, run, "--scope=offices").keys() == {("H3", "2024-02"), ("K1", "2024-02")}
    assert causes(world, sample) == {("H1", "2024-02"): "not_billed"}


def test_a_faulty_file_compares_nothing(world):
    with pytest.raises(CommandError, match="row 3, column total"):
        audit(world, [bill("H1"), bill("H1", total="many")])
    with pytest.raises(Refused):
        audit(world, [{"account": "H1", "month": "2024-01"}])
    path = world.file([bill("H1")])
    with pytest.raises(CommandError, match="over the file itself"):
        audit(world, path, "-o", path)


def upload(world, rows, office="A01101"):
    file = ContentFile(world.file(rows).read_bytes(), "theirs.csv")
    user, office = world.user("clerk"), world.offices[office]
    return jobs.start_audit(file=file, office=office, scope="auto", user=user, today=world.today)


def test_the_job_sees_only_the_users_offices(world):
    homes(world, "K1", office="A02101")
    with pytest.raises(Refused):
        upload(world, [bill("K1")], office="A")
    job = upload(world, [bill("K1")])
    world.finish(job)
    (row,) = job.findings.all()
    assert (row.cause, row.account_id, row.finding.computed) == ("unknown_account", None, None)


def test_a_killed_job_is_resumed_and_stores_each_finding_once(
    world, clock, sent_tasks, django_capture_on_commit_callbacks
):
    homes(world, "H1")
    job = upload(world, [bill("H1", total="1")])
    files.path_of(job, "pulse").write_text(f"{timezone.now().isoformat()} 0.5")
    world.finish(job)
    assert not job.findings.exists()  # it may still be alive
    clock.shift(timedelta(minutes=6))
    sweep.heard_through_queue(int(timezone.now().timestamp()))
    with django_capture_on_commit_callbacks(execute=True):
        sweep.sweep(today=world.today)
    assert ("faifa.celery_tasks.run_part", "close") in sent_tasks()
    for _twice in range(2):
        world.finish(job)
    assert Job.objects.get(kind="audit").is_done
    assert job.findings.count() == 1
    assert not files.path_of(job, "input").exists()
