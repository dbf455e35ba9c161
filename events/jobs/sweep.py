"""Asks what is due and unfinished, so that missed days and lost messages catch up."""

from datetime import UTC, date, datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from accounts.history import Author
from accounts.models import HEAD_OFFICE_CODE, Office
from events.audit import jobs as audits
from events.jobs import chunking, counting, deadlines, messages, runs, studies
from events.jobs.planning import Target
from events.jobs.rewinding import rewind
from events.jobs.working import bring_up_to_date
from events.models import Heartbeat, Progress, Run
from events.models.runs import CATCH_UP, ON_SCHEDULE

PROMPT_ACCOUNTS = 200  # more than this go to the close's queue, and leave approvals theirs
ABANDONED_AFTER = timedelta(minutes=30)
DEADLINES_EVERY = 20  # sweeps: counts and unread routes take every account's progress
AUTHOR = Author.job("sweep")


def sweep(*, today: date) -> None:
    """Safe to run twice, also at the same time."""
    beat("scheduler")
    interval = timedelta(seconds=settings.FAIFA_SWEEP_SECONDS)
    sent = [(int(timezone.now().timestamp()),)]
    messages.send("heartbeat", sent, queue="close", expires=10 * interval.total_seconds())
    catch_up(today=today)
    _resume_stalled(2 * interval)
    studies.resume_stalled(2 * interval)
    audits.resume_stalled(2 * interval)
    _start_unless_running(ON_SCHEDULE, today)
    last = Heartbeat.objects.filter(part="deadlines").values_list("seen_at", flat=True).first()
    if last is None or not timedelta() <= timezone.now() - last < DEADLINES_EVERY * interval:
        deadlines.fire(today=today)
        counting.recount(today=today)
        beat("deadlines")


def catch_up(*, today: date) -> None:
    """Apply due events and late news: at once if they are few, and otherwise as a run."""
    beat("prompt")
    rewind(today)
    woken = Progress.objects.filter(wake_on__lte=today)
    ids = list(woken.values_list("pk", flat=True)[: PROMPT_ACCOUNTS + 1])
    if len(ids) > PROMPT_ACCOUNTS:
        _start_unless_running(CATCH_UP, today)
    elif ids:
        bring_up_to_date(woken.filter(pk__among=ids), target=Target(), author=AUTHOR, today=today)


def heard_through_queue(sent_second: int) -> None:
    beat("close")
    beat(chunking.QUEUE_FRONT, datetime.fromtimestamp(sent_second, UTC))


def beat(part: str, at: datetime | None = None) -> None:
    Heartbeat.objects.bulk_create(
        [Heartbeat(part=part, seen_at=at or timezone.now())],
        update_conflicts=True,
        unique_fields=["part"],
        update_fields=["seen_at"],
    )


def _start_unless_running(kind: str, today: date) -> None:
    run, running = Run(kind=kind), Run.objects.filter(kind=kind, finished_at=None)
    if running.exists() or not runs.accounts_due(run, today).exists():
        return
    with transaction.atomic():
        # Two schedulers would otherwise each start one; harmless, but twice the work.
        Office.objects.select_for_update(no_key=True).get(code=HEAD_OFFICE_CODE)
        if not running.exists():
            runs.start(run, AUTHOR, today)


def _resume_stalled(patience: timedelta) -> None:
    now, unfinished = timezone.now(), Run.objects.filter(finished_at=None)
    # Somebody stopped the command, so it is theirs to run again.
    stopped = unfinished.filter(by_command=True, progressed_at__lt=now - ABANDONED_AFTER)
    stopped.update(abandoned=True, finished_at=now)
    for run in chunking.stalled(unfinished.filter(by_command=False), patience):
        runs.tell_workers(run)
