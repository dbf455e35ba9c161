"""A file that would keep a page waiting is made by a job, and fetched from the job's page.

The job asks the same view for the same address, as the same user, so a view needs no second
version. `workbook_response` leaves a long table to it by itself. A view that does heavy work
before its first row calls `leave_to_a_job_if_many` first. Link to such a view without `download`.
"""

import shutil
from collections.abc import Iterable
from contextlib import closing
from contextvars import ContextVar
from itertools import islice
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, QueryDict
from django.urls import resolve
from django.utils import translation

from common import bulk
from common.history import Author
from common.jobs import files, runner
from common.jobs.kinds import JobKind, Work
from common.models import Job
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

Row = TypeVar("Row")
MOST_AT_ONCE = 20_000  # rows; a page waits a few seconds for them
IN_A_JOB = ContextVar("in_a_job", default=False)

NO_FILE = Message(
    "download_not_made", "", _("The file could not be made. Ask for it again from its page.")
)


class LeftToJob(Exception):
    """`staff_view` answers it by starting the job."""


def is_many(rows: QuerySet[Any, Any]) -> bool:
    return rows.order_by()[MOST_AT_ONCE:].exists()


def leave_to_a_job_if_many(rows: QuerySet[Any, Any]) -> None:
    if not IN_A_JOB.get() and is_many(rows):
        raise LeftToJob


def few_or_in_a_job(rows: Iterable[Row]) -> Iterable[Row]:
    if IN_A_JOB.get():
        return rows
    with bulk.streaming():
        first = list(islice(rows, MOST_AT_ONCE + 1))
    if len(first) > MOST_AT_ONCE:
        raise LeftToJob
    return first


def start(request: HttpRequest, user: User) -> Job:
    """A second click finds the job of the first."""
    options = {"path": request.path_info, "query": request.GET.urlencode()}
    options["language"] = translation.get_language() or ""
    return runner.start_once(Download, Author.of(user), options=options)


class Download(JobKind[None]):
    code, label = "download", _("file to download")

    def do(self, work: Work) -> None:
        job = work.job
        in_a_job = IN_A_JOB.set(True)
        try:
            with translation.override(job.options["language"]):
                answer = _ask_again(job)
        except Http404:
            answer = None
        finally:
            IN_A_JOB.reset(in_a_job)
        if not isinstance(answer, FileResponse) or answer.file_to_stream is None:
            raise Refused(NO_FILE())
        # Not `answer.close()`, which ends a request and with it the database's connection.
        with (
            closing(answer.file_to_stream) as made,
            files.path_of(job, "output").open("wb") as kept,
        ):
            shutil.copyfileobj(made, kept)
        with work.last_step():
            work.offer(answer.filename)


def _ask_again(job: Job) -> Any:
    request: Any = HttpRequest()
    request.method, request.user, request.GET = "GET", job.user, QueryDict(job.options["query"])
    request.path = request.path_info = job.options["path"]
    request.META.update(SERVER_NAME="localhost", SERVER_PORT="80")
    found = request.resolver_match = resolve(request.path_info)
    return found.func(request, *found.args, **found.kwargs)
