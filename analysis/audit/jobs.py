"""An uploaded audit as a job."""

from datetime import date
from pathlib import Path

from django.contrib.auth.models import User
from django.core.files import File
from msgspec import Struct, field

from accounts.models import Office
from accounts.staff.authority import Tree, reach_of
from analysis.audit.auditor import Auditor
from analysis.models import AuditFinding
from analysis.rules.audit import FINDING, Summary
from common import bulk
from common.history import Author
from common.jobs import files, runner
from common.jobs.kinds import JobKind, Work
from common.models import Job
from formats.reasons import Message
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from formats.tables import Problem

CRASHED = Message(  # stored by release 0.1.0
    "audit_crashed", "", _("Faifa failed during this audit. Tell the system's administrator.")
)


class Audited(Struct):
    """With `problems` in the file, nothing was compared."""

    summary: Summary = field(default_factory=Summary)
    problems: list[Problem] = []
    more_problems: int = 0


class Audit(JobKind[Audited]):
    code, label, page = "audit", _("audit"), "office:audit"
    codec = Codec(Audited)

    def do(self, work: Work) -> None:
        job, upload = work.job, files.path_of(work.job, "input")
        assert job.user and job.office_id
        reach_of(job.user, work.today).require(job.office_id)
        offices = Tree().below(job.office_id)
        with Auditor(
            offices=offices, scope=job.options["scope"], progress=work.progress
        ) as auditor:
            auditor.run(upload, name=job.options["name"])
            found = () if auditor.problems else auditor.findings()
            with work.last_step():
                bulk.insert(
                    AuditFinding,
                    ("job_id", "account_id", "office_code", "cause", "finding"),
                    ((job.pk, id_, f.office, f.cause, FINDING.dumps(f)) for id_, f in found),
                )
                work.add(Audited(auditor.summary, auditor.problems, auditor.more_problems))
        upload.unlink(missing_ok=True)


def start_audit(*, file: "File[bytes]", office: Office, scope: str, user: User, today: date) -> Job:
    reach_of(user, today).require(office.pk)
    options = {"name": Path(file.name or "").name[-255:], "scope": scope}
    return runner.start(
        Audit, Author.of(user), office=office, options=options, upload=file.chunks()
    )
