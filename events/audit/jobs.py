"""An uploaded audit as a background job. The row is the job, so it is safe to run twice."""

import logging
from datetime import date, timedelta
from pathlib import Path
from uuid import uuid4

from django.contrib.auth.models import User
from django.core.files import File
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from accounts import bulk
from accounts.authority import Tree, reach_of
from accounts.models import Office
from events.audit.auditor import Auditor
from events.jobs import chunking, messages
from events.models.audits import DONE, FAILED, QUEUED, RUNNING, Audit, AuditFinding
from events.rules.audit import FINDING
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.tables import Problem

log = logging.getLogger(__name__)

STALLED_AFTER = timedelta(minutes=5)
TRIES = 3
STORED_AT_ONCE = 5000

CRASHED = Message(
    "audit_crashed", "", _("Faifa failed during this audit. Tell the system's administrator.")
)


class _Superseded(Exception):
    """Another worker took the job over."""


def start_audit(
    *, file: "File[bytes]", office: Office, scope: str, user: User, today: date
) -> Audit:
    reach_of(user, today).require(office.pk)
    name, now = Path(file.name or "").name[-255:], timezone.now()
    audit = Audit(
        office=office, user=user, file_name=name, scope=scope, started_at=now, progressed_at=now
    )
    audit.file.save(uuid4().hex, file)
    _tell_workers([audit.pk])
    return audit


def resume_stalled(patience: timedelta) -> None:
    """For the sweep: a lost message, or a worker that was killed."""
    _to_be_taken().filter(status=RUNNING).update(status=QUEUED)
    queued = Audit.objects.filter(status=QUEUED)
    _tell_workers([audit.pk for audit in chunking.stalled(queued, patience)])


def run_audit(audit_id: int, *, today: date) -> None:
    with transaction.atomic():
        taken = _to_be_taken().filter(pk=audit_id)
        if not taken.update(status=RUNNING, attempt=F("attempt") + 1, progressed_at=timezone.now()):
            return
        audit = Audit.objects.get(pk=audit_id)
        audit.findings.all().delete()
    try:
        _finish(audit, **_attempt(audit, today))
    except _Superseded:
        log.info("An audit was taken over", extra={"audit_id": audit_id})


def _attempt(audit: Audit, today: date) -> dict[str, object]:
    if audit.attempt > TRIES:
        return _failure(CRASHED())
    try:
        return _audit(audit, today)
    except Refused as refusal:
        return _failure(refusal.reason)
    except (_Superseded, OperationalError, InterfaceError):
        raise
    except Exception:
        log.exception("An audit failed", extra={"audit_id": audit.pk})
        return _failure(CRASHED())


def _audit(audit: Audit, today: date) -> dict[str, object]:
    reach_of(audit.user, today).require(audit.office_id)
    with Auditor(
        offices=Tree().below(audit.office_id),
        scope=audit.scope,
        progress=lambda fraction: _write(audit, percent=min(99, int(100 * fraction))),
    ) as auditor:
        auditor.run(Path(audit.file.path), name=audit.file_name)
        if problems := auditor.problems:
            return {"status": FAILED, "problems": problems, "more_problems": auditor.more_problems}
        for findings in bulk.batches(auditor.findings(), STORED_AT_ONCE):
            with transaction.atomic():
                _write(audit)
                bulk.insert(
                    AuditFinding,
                    ("audit_id", "account_id", "office_code", "cause", "finding"),
                    ((audit.pk, id_, f.office, f.cause, FINDING.dumps(f)) for id_, f in findings),
                )
        return {"status": DONE, "summary": auditor.summary}


def _failure(reason: Reason) -> dict[str, object]:
    return {"status": FAILED, "problems": [Problem(0, "", reason)]}


def _finish(audit: Audit, **result: object) -> None:
    _write(audit, percent=100, finished_at=timezone.now(), file="", **result)
    audit.file.delete(save=False)


def _write(audit: Audit, **changes: object) -> None:
    mine = Audit.objects.filter(pk=audit.pk, attempt=audit.attempt)
    if not mine.update(progressed_at=timezone.now(), **changes):
        raise _Superseded


def _to_be_taken() -> QuerySet[Audit]:
    stalled = Q(status=RUNNING, progressed_at__lt=timezone.now() - STALLED_AFTER)
    return Audit.objects.filter(Q(status=QUEUED) | stalled)


def _tell_workers(audit_ids: list[int]) -> None:
    if audit_ids:
        messages.send("run_audit", [(each,) for each in audit_ids], queue="close")
