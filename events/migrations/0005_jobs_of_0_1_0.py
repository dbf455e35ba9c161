"""Runs, audits and studies become jobs. One that was under way starts again from its first step."""

import json
import shutil
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.color import no_style
from django.db import migrations, models
from django.db.models import F, Max, TextField
from django.db.models.functions import Cast

from formats.reasons import Reason

TIMES = ("started_at", "progressed_at", "finished_at")


def _rows(apps: Any, name: str, plain: Any, stored: Any) -> Any:
    """`stored` columns come as their text."""
    texts = {f"{column}_text": Cast(column, TextField()) for column in stored}
    rows = apps.get_model("events", name).objects.order_by("pk")
    return rows.values("id", *TIMES, *plain, **texts).iterator(100)


def _add(apps: Any, row: Any, failure: Any = None, **columns: Any) -> Any:
    status = "job_cancelled" if failure else "job_done" if row["finished_at"] else "job_running"
    job = apps.get_model("common", "Job").objects.create(
        **{name: row[name] for name in TIMES}, **{"status": status, **columns}, failure=failure
    )
    if job.status == "job_running":
        apps.get_model("common", "Part").objects.create(job=job)
    return job


def _counts(row: Any) -> Any:
    return {name: row[name] for name in ("accounts", "accounts_done") if row["finished_at"]}


def copy_runs(apps: Any, editor: Any) -> None:
    """They keep their numbers, and new jobs are numbered after every old run and audit."""
    same = ("kind", "month", "office_id", "author", "user_id", "by_command")
    for row in _rows(apps, "Run", (*same, "accounts", "accounts_done", "abandoned"), ["report"]):
        kept = row["finished_at"] or row["kind"] != "trial"
        _add(
            apps,
            row,
            Reason("job_abandoned") if row["abandoned"] else None,
            stored_result=row["report_text"] if kept else "",
            **{name: row[name] for name in ("id", *same)} | _counts(row),
        )
    Job = apps.get_model("common", "Job")
    last_audit = apps.get_model("events", "Audit").objects.aggregate(last=Max("pk"))["last"]
    spacer = None
    if last_audit and not Job.objects.filter(pk__gte=last_audit).exists():
        row = apps.get_model("events", "Audit").objects.values("id", *TIMES).get(pk=last_audit)
        spacer = Job.objects.create(**row)
    for sql in editor.connection.ops.sequence_reset_sql(no_style(), [Job]):
        editor.execute(sql, None)
    if spacer:
        spacer.delete()


def copy_audits(apps: Any, editor: Any) -> None:
    plain = (
        "office_id",
        "user_id",
        "user__username",
        "file",
        "file_name",
        "scope",
        "more_problems",
    )
    for row in _rows(apps, "Audit", plain, ["summary", "problems"]):
        result = {name: json.loads(row[f"{name}_text"])[1] for name in ("summary", "problems")}
        result["more_problems"] = row["more_problems"]
        job = _add(
            apps,
            row,
            kind="audit",
            subject=row["id"],
            office_id=row["office_id"],
            user_id=row["user_id"],
            author=row["user__username"],
            options={"name": row["file_name"], "scope": row["scope"]},
            stored_result=json.dumps([1, result]) if row["finished_at"] else "",
        )
        upload = Path(settings.MEDIA_ROOT) / row["file"]
        if row["finished_at"]:
            editor.execute(
                "INSERT INTO analysis_auditfinding (job_id, account_id, office_code, cause, finding) "
                "SELECT %s, account_id, office_code, cause, finding FROM events_auditfinding "
                "WHERE audit_id = %s ORDER BY id",
                [job.pk, row["id"]],
            )
        elif upload.is_file():
            folder = Path(settings.MEDIA_ROOT) / "jobs" / str(job.pk)
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            shutil.copyfile(upload, folder / "input")


def copy_studies(apps: Any, editor: Any) -> None:
    plain: tuple[str, ...]
    plain = ("proposal_id", "proposal__requested_by", "proposal__requested_by__username", "as_if")
    plain += ("first_month", "last_month", "revision", "accounts", "accounts_done", "stopped")
    for row in _rows(apps, "Study", plain, ["effect"]):
        options = {name: str(row[name]) for name in ("last_month", "revision")}
        _add(
            apps,
            row,
            row["stopped"],
            kind="study",
            subject=row["proposal_id"],
            user_id=row["proposal__requested_by"],
            author=row["proposal__requested_by__username"],
            month=row["first_month"],
            options={"as_if": "yes" if row["as_if"] else "no", **options},
            stored_result=row["effect_text"] if row["finished_at"] else "",
            **_counts(row),
        )


def share_approvals(apps: Any, editor: Any) -> None:
    """Proposals join the one approval workflow."""
    for name in ("Proposal", "HistoricalProposal"):
        rows = apps.get_model("events", name).objects
        for old in ("waiting", "approved", "rejected", "withdrawn"):
            new = "pending" if old == "waiting" else old
            rows.filter(status=f"proposal_{old}").update(status=new)
        rows.update(needed_role="head_office")
        withdrawn = rows.filter(status="withdrawn")
        withdrawn.update(withdrawn_by=F("decided_by"), withdrawn_at=F("decided_at"))
        withdrawn.update(decided_by=None, decided_at=None)
    if editor.connection.vendor == "postgresql":  # it alters no table with checks still to make
        editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [
        ("events", "0004_requests_of_0_1_0"),
        ("common", "0001_initial"),
        ("analysis", "0001_initial"),
    ]

    operations = [
        *(
            migrations.RunPython(step, migrations.RunPython.noop)
            for step in (copy_runs, copy_audits, copy_studies, share_approvals)
        ),
        *(
            migrations.DeleteModel(name)
            for name in ("AuditFinding", "Audit", "Chunk", "Run", "StudyChunk", "Study")
        ),
        migrations.AlterField(
            model_name="historicalproposal",
            name="status",
            field=models.CharField(
                choices=[
                    ("pending", "waiting for approval"),
                    ("returned", "returned for amendment"),
                    ("approved", "approved"),
                    ("rejected", "rejected"),
                    ("withdrawn", "withdrawn"),
                ],
                max_length=16,
                verbose_name="Status",
            ),
        ),
        migrations.AlterField(
            model_name="proposal",
            name="status",
            field=models.CharField(
                choices=[
                    ("pending", "waiting for approval"),
                    ("returned", "returned for amendment"),
                    ("approved", "approved"),
                    ("rejected", "rejected"),
                    ("withdrawn", "withdrawn"),
                ],
                max_length=16,
                verbose_name="Status",
            ),
        ),
    ]
