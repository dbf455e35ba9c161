"""An upload's steps as jobs. The check keeps the file, and is the `subject` of the later steps."""

import shutil
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils import translation
from msgspec import Struct

from accounts.models import Import
from accounts.staff.authority import office_by_code
from common.history import Author
from common.jobs import files, runner
from common.jobs.kinds import JobKind, Work
from common.models import DONE, Job
from common.texts import say
from faifa.imports.kinds import IMPORTERS
from faifa.imports.payments import PaymentsImporter
from faifa.imports.undo import undo
from formats.bank_files import is_bank_file
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from formats.tables import Problem
from formats.writing import write_problems

MOST_WARNINGS_KEPT = 100

GONE = Message(
    "checked_file_gone",
    "",
    _(
        "The checked file has already been stored, or has expired. "
        "If it is not listed, send it again."
    ),
)


class Verdict(Struct):
    """An `ImportResult`, or the `refusal` of the whole file."""

    added: int = 0
    replaced: int = 0
    unchanged: int = 0
    problems: list[Problem] = []
    more_problems: int = 0
    warnings: list[Reason] = []
    refusal: Reason | None = None
    is_table: bool = True  # a bank's file is not, so its errors cannot be marked in a copy

    @property
    def is_sound(self) -> bool:
        return not (self.problems or self.refusal)


def start_step(
    step: type[JobKind[Any]],
    author: Author,
    uploads: Sequence[Iterable[bytes]] = (),
    *,
    at_once: bool,
    today: date,
    **columns: Any,
) -> Job:
    """With `at_once` it has been run here when this returns. Otherwise a worker is told."""
    with transaction.atomic():  # so a busy database leaves no job behind
        job = runner.start(step, author, by_command=at_once, **columns)
        for place, upload in enumerate(uploads):
            files.keep_input(job, upload, place)
        try:
            return runner.run_here(job, today=today) if at_once else job
        except runner.DATABASE_AWAY:
            shutil.rmtree(files.path_of(job, "input").parent)
            raise


def file_of(job: Job) -> Path:
    path = files.path_of(Job(pk=job.subject or job.pk), "input")
    if not path.exists():
        raise Refused(GONE())
    return path


class CheckFile(JobKind[Verdict]):
    code, label, page = "import_check", _("check of a file"), "office:upload_verdict"
    codec = Codec(Verdict)
    stores = False

    def do(self, work: Work) -> None:
        path = file_of(work.job)
        with work.last_step():
            try:
                verdict = self._run(work, path)
            except Refused as refusal:
                verdict = Verdict(refusal=refusal.reason)
            work.add(verdict)
        if verdict.refusal or (self.stores and verdict.is_sound):
            path.unlink(missing_ok=True)

    def _run(self, work: Work, path: Path) -> Verdict:
        given = work.job.options
        options: dict[str, Any] = {"author": work.author, "today": work.today}
        if "month" in given:
            options["month"] = Month.parse(given["month"])
            options["office"] = office_by_code(given["office"])
        if "channel" in given:
            options["channel"] = given["channel"]
        found = IMPORTERS[given["kind"]](**options).run(
            path, name=given["name"], check_only=not self.stores, progress=work.progress
        )
        return Verdict(
            *(found.added, found.replaced, found.unchanged, found.problems, found.more_problems),
            found.warnings[:MOST_WARNINGS_KEPT],
            is_table=not (given["kind"] == PaymentsImporter.kind and is_bank_file(path)),
        )


class StoreFile(CheckFile):
    code, label, stores = "import_store", _("import of a file"), True


class MarkErrors(JobKind[None]):
    code, label = "import_errors", _("file with its errors marked")

    def do(self, work: Work) -> None:
        job = work.job
        stores = Job.objects.filter(kind=StoreFile.code, subject=job.subject, status=DONE)
        judged = stores.order_by("pk").last() or Job.objects.get(pk=job.subject or 0)
        problems = CheckFile.codec.loads(judged.stored_result).problems
        columns = IMPORTERS[job.options["kind"]].columns
        with (
            translation.override(job.options["language"]),
            files.path_of(job, "output").open("wb") as output,
        ):
            write_problems(output, file_of(job), problems, say, columns=columns)


class UndoImport(JobKind[None]):
    code, label = "import_undo", _("undoing of an import")

    def do(self, work: Work) -> None:
        stored = Import.objects.get(pk=work.job.subject or 0)
        with work.last_step():
            undo(stored=stored, author=work.author, today=work.today)
