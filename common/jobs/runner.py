"""Starts jobs, runs their parts, and makes good whatever was lost on the way."""

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, nullcontext
from datetime import date, datetime, timedelta
from typing import Any, TypeVar

from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from common import bulk, locks
from common.history import Author
from common.jobs import files, messages
from common.jobs.kinds import JobKind, NotWanted, Work, every_kind, kind_of
from common.models import CANCELLED, FAILED, RUNNING, Job, Part
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

log = logging.getLogger(__name__)

Item = TypeVar("Item")
Found = TypeVar("Found")
DATABASE_AWAY = (OperationalError, InterfaceError)  # no fault of the job: the sweep sends it again
TRIES = 3
MOST_STARTS = 12  # of one part, lest one that kills its worker go round for ever
ABANDONED_AFTER = timedelta(minutes=30)
PAUSE_AFTER_STOPPING = timedelta(minutes=10)
SCHEDULER = Author.job("sweep")

CRASHED = Message(
    "job_failed", "", _("Faifa failed during this job ({error}). Tell the system's administrator.")
)
NEVER_ENDS = Message(
    "job_never_ends",
    "",
    _("This job was started {times} times and never ended. Tell the system's administrator."),
)
CANCELLED_BY = Message("job_cancelled_by", "", _("Cancelled by {user}. What was done stays done."))
ABANDONED = Message(
    "job_abandoned", "", _("The command was stopped before it finished. Run it again.")
)


def start(
    kind: type[JobKind[Any]], author: Author, *, upload: Iterable[bytes] = (), **columns: Any
) -> Job:
    """The caller has checked who may. `columns` are the job's; `upload` becomes its file "input".

    The workers are told, unless `by_command` says that the caller will `run_here`.
    """
    now = timezone.now()
    with transaction.atomic():
        job = Job(kind=kind.code, author=author.name, user=author.user, **columns)
        job.started_at = job.progressed_at = now
        job.save()
        Part.objects.create(job=job)
        if upload:
            files.keep_input(job, upload)
        if not job.by_command:
            tell_workers(job)
    log.info("A job started", extra={"run": job.pk, "kind": job.kind})
    return job


def start_once(
    kind: type[JobKind[Any]], author: Author, *, options: dict[str, str], **columns: Any
) -> Job:
    """A second click finds the job of the first, while that runs."""
    running = Job.objects.filter(kind=kind.code, status=RUNNING, author=author.name, **columns)
    same = next((job for job in running if job.options == options), None)
    return same or start(kind, author, options=options, **columns)


def parts_left(job: Job) -> list[int]:
    left = job.parts.filter(job__status=RUNNING).order_by("pk")
    return list(left.values_list("pk", flat=True))


def tell_workers(job: Job) -> None:
    messages.send("run_part", [(part,) for part in parts_left(job)])


def run_here(
    job: Job,
    *,
    today: date,
    progress: Callable[[float], None] = lambda share: None,
    with_workers: bool = False,
) -> Job:
    """Run what is left in this process. Workers that take a share start from the other end."""
    tried: set[int] = set()
    while parts := [part for part in parts_left(job) if part not in tried]:
        tried.update(parts)
        if with_workers and len(parts) > 1:
            tell_workers(job)
            parts.reverse()
        for done, part in enumerate(parts, 1):
            run_part(part, today=today, progress=progress)
            if len(parts) > 1:
                progress(done / len(parts))
    job.refresh_from_db()
    return job


def run_part(
    part_id: int, *, today: date, progress: Callable[[float], None] = lambda share: None
) -> None:
    """Safe to call twice, also at the same time."""
    part = Part.objects.select_related("job").filter(pk=part_id, job__status=RUNNING).first()
    if part is None or (part.first_id is None and files.pulse_of(part.job) is not None):
        return
    itself = Job.objects.filter(pk=part.job_id)
    if part.starts >= MOST_STARTS:
        stop(itself, NEVER_ENDS(times=part.starts), FAILED)
        return
    Part.objects.filter(pk=part_id).update(starts=F("starts") + 1)
    for tries_left in reversed(range(TRIES)):
        try:
            _do(Work(part.job, part, today, progress))
        except NotWanted:
            pass
        except Refused as refusal:
            stop(itself, refusal.reason, FAILED)
        except DATABASE_AWAY:
            raise
        except Exception as error:
            if tries_left:
                continue
            log.exception("A job failed", extra={"run": part.job_id})
            stop(itself, CRASHED(error=type(error).__name__), FAILED)
        return


def _do(work: Work) -> None:
    kind, is_whole = kind_of(work.job), work.part.first_id is None
    if is_whole and (rows := kind.rows(work.job, work.today)) is not None:
        _cut_into_parts(work, rows)
        return
    with _alone(work) if is_whole else nullcontext():
        kind.do(work)
        if not work.is_over:
            with work.last_step():
                pass


def _alone(work: Work) -> ExitStack:
    """Start the pulse under the part's lock, so that only one of two processes does."""
    with ExitStack() as pulse:
        with transaction.atomic():
            left = Part.objects.select_for_update().filter(pk=work.part.pk).first()
            if left is None or files.pulse_of(work.job) is not None:
                raise NotWanted
            pulse.enter_context(files.pulsing(work.job, lambda: work.share_done))
        return pulse.pop_all()


def _cut_into_parts(work: Work, rows: QuerySet[Any]) -> None:
    ids = rows.order_by("pk").values_list("pk", flat=True).iterator(20_000)
    with bulk.streaming():
        parts = [
            Part(job=work.job, first_id=batch[0], last_id=batch[-1], accounts=len(batch))
            for batch in bulk.batches(ids, settings.FAIFA_CHUNK_SIZE)
        ]
    apart = kind_of(work.job).apart_from_rows(work)
    with work.last_step():
        if apart is not None:
            work.add(apart)
        Job.objects.filter(pk=work.job.pk).update(accounts=sum(part.accounts for part in parts))
        Part.objects.bulk_create(parts)
    if not work.job.by_command:
        tell_workers(work.job)


def narrowing_faults(
    items: Sequence[Item],
    attempt: Callable[[Sequence[Item]], Found],
    give_up: Callable[[Item, Exception], Found],
) -> list[Found]:
    """`attempt` them all. A crash is narrowed to one item, which is tried again, then given up."""
    for tries_left in reversed(range(TRIES)):
        try:
            return [attempt(items)]
        except (*DATABASE_AWAY, NotWanted):
            raise
        except Exception as error:
            if (half := len(items) // 2) > 0:
                halves = (items[:half], items[half:])
                return [
                    each for some in halves for each in narrowing_faults(some, attempt, give_up)
                ]
            if not tries_left:
                return [give_up(items[0], error)]
    raise AssertionError("the last try returns")


def stop(jobs: QuerySet[Job], reason: Reason, status: str = CANCELLED) -> None:
    """A failed job keeps its parts, so that it can go on. A part under way adds no more."""
    with transaction.atomic():
        ids = list(jobs.filter(status=RUNNING).values_list("pk", flat=True))
        running = Job.objects.filter(pk__among=ids, status=RUNNING)
        running.update(status=status, failure=reason, finished_at=timezone.now())
        Part.objects.filter(job__among=ids, job__status=CANCELLED).delete()


@transaction.atomic
def try_again(job: Job) -> None:
    going_on = {"status": RUNNING, "failure": None, "finished_at": None, "by_command": False}
    if Job.objects.filter(pk=job.pk, status=FAILED).update(**going_on):
        job.parts.update(starts=0)
        tell_workers(job)


def start_due(today: date) -> None:
    for kind in every_kind().values():
        own = Job.objects.filter(kind=kind.code)
        lately = (timezone.now() - PAUSE_AFTER_STOPPING, timezone.now())
        busy = own.filter(Q(status=RUNNING) | Q(failure__isnull=False, finished_at__range=lately))
        if type(kind).is_due is not JobKind.is_due and not busy.exists() and kind.is_due(today):
            with transaction.atomic():
                locks.lock(locks.SCHEDULE)
                if not busy.exists():
                    start(type(kind), SCHEDULER)


def resume_stalled(patience: timedelta, heard_through: datetime | None) -> None:
    """A quiet job's messages may only be waiting their turn, or for a worker.

    They count as lost once a heartbeat that was sent after them has come through the same queue.
    `heard_through` is when the last such heartbeat was sent.
    """
    now, running = timezone.now(), Job.objects.filter(status=RUNNING).defer("stored_result")
    for job in running.filter(by_command=True, progressed_at__lt=now - ABANDONED_AFTER):
        if files.pulse_of(job) is None:
            stop(Job.objects.filter(pk=job.pk), ABANDONED())
    needed = [kind.code for kind in every_kind().values() if not kind.cancellable]
    paused = Q(finished_at__range=(now - PAUSE_AFTER_STOPPING, now))
    for job in Job.objects.filter(~paused, kind__in=needed, status=FAILED):
        try_again(job)
    stalled = Q(progressed_at__gt=now + patience)  # the clock went back
    if heard_through:
        stalled |= Q(progressed_at__lt=min(now - patience, heard_through))
    for job in running.filter(stalled, by_command=False):
        Job.objects.filter(pk=job.pk).update(progressed_at=now)
        tell_workers(job)
