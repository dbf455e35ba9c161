"""Reads the uploaded files of a load profile, and keeps what they hold until the user stores it."""

import json
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils import translation

from accounts.models import Account
from common.history import Author
from common.jobs import files
from common.jobs.kinds import JobKind, Work
from common.models import Job
from events.readings.profile_sources import Source, read_files
from faifa.imports.jobs import GONE, Verdict, start_step
from formats.limits import MEGABYTE
from formats.reasons import Refused
from formats.reasons import gettext_noop as _
from formats.stored import Codec

SMALL_BYTES = MEGABYTE  # the most that a page waits for; a month's export is well within it
SOURCES: Codec[list[Source]] = Codec(list[Source])


class ReadProfile(JobKind[Verdict]):
    """Its `subject` is the account."""

    code, label, page = "profile_check", _("check of a load profile"), "office:checked_profile"
    codec = Codec(Verdict)

    def do(self, work: Work) -> None:
        job, verdict = work.job, Verdict()
        names = json.loads(job.options["files"])
        paths = [files.path_of(job, files.input_name(place)) for place in range(len(names))]
        if not all(path.exists() for path in paths):
            raise Refused(GONE())
        how = {n: job.options[n] for n in ("unit", "stamps", "column") if n in job.options}
        try:
            with translation.override(job.options["language"]):
                sources = read_files(list(zip(names, paths, strict=True)), **how)
            files.path_of(job, "output").write_text(SOURCES.dumps(sources), "utf-8")
        except Refused as refusal:
            verdict.refusal = refusal.reason
        with work.last_step():
            work.add(verdict)
        for path in paths:
            path.unlink(missing_ok=True)


def start(
    account: Account,
    uploads: Sequence["UploadedFile[Any]"],
    options: dict[str, str],
    *,
    author: Author,
    today: date,
) -> Job:
    names = json.dumps([upload.name for upload in uploads])
    return start_step(
        ReadProfile,
        author,
        [upload.chunks() for upload in uploads],
        at_once=sum(upload.size or 0 for upload in uploads) <= SMALL_BYTES,
        today=today,
        subject=account.pk,
        options=options | {"files": names, "language": translation.get_language()},
    )


def sources_of(job: Job) -> list[Source]:
    """What a finished job read. It raises the refusal of the files, if there was one."""
    if refusal := ReadProfile.codec.loads(job.stored_result).refusal:
        raise Refused(refusal)
    try:
        return SOURCES.loads(files.path_of(job, "output").read_text("utf-8"))
    except FileNotFoundError:
        raise Refused(GONE()) from None


def discard(job: Job) -> None:
    files.path_of(job, "output").unlink(missing_ok=True)
