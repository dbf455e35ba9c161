"""Does in one process all that the scheduler and the workers would do today."""

import time
from collections.abc import Callable
from datetime import date

from django.db.models import Count, Max, Q, QuerySet, Sum

from billing.models import Bill
from common.jobs import files, runner
from common.jobs.kinds import every_kind
from common.models import RUNNING, Job
from events.models import Progress
from events.schedule import counting, deadlines, sweep


def run_due(*, today: date, progress: Callable[[float], None] = lambda share: None) -> list[Job]:
    """Returns the jobs that it saw to their end.

    One piece of work can make another due, so it goes round until nothing is left, or until a
    round leaves the same as an earlier one did: those accounts need a person.
    """
    newest = Job.objects.aggregate(id=Max("pk"))["id"] or 0
    unfinished = list(_for_workers().values_list("pk", flat=True))
    runner.resume_stalled(runner.ABANDONED_AFTER, None)
    rounds = []
    while True:
        _finish_jobs(today, progress)  # first, since a running job keeps its kind from starting
        sweep.catch_up(today=today)
        runner.start_due(today)
        _finish_jobs(today, progress)
        deadlines.fire(today=today)
        left = _left(today)
        outcome = (left, Bill.objects.aggregate(Max("pk")))
        if not left or outcome in rounds:
            break
        rounds.append(outcome)
    counting.recount(today=today)
    files.remove_old()
    ours = Job.objects.filter(Q(pk__gt=newest) | Q(pk__in=unfinished), by_command=False)
    return list(ours.exclude(status=RUNNING).order_by("pk"))


def _for_workers() -> QuerySet[Job]:
    """Not a command's own job: the operator may have stopped that on purpose."""
    return Job.objects.filter(status=RUNNING, by_command=False).order_by("pk")


def _finish_jobs(today: date, progress: Callable[[float], None]) -> None:
    for job in _for_workers():
        runner.run_here(job, today=today, progress=progress)
        while runner.parts_left(job):  # another process has it, until it ends or falls silent
            progress(files.pulse_of(job) or 0)
            time.sleep(files.PULSE_EVERY.total_seconds())
            runner.run_here(job, today=today, progress=progress)


def _left(today: date) -> dict[str, object]:
    """What is still due, each as figures that change when its rows do."""
    waiting = {"accounts": Progress.objects.filter(wake_on__lte=today), "jobs": _for_workers()}
    due = {
        code: kind.rows(Job(), today) for code, kind in every_kind().items() if kind.is_due(today)
    }
    due |= {name: rows for name, rows in waiting.items() if rows.exists()}
    return {
        name: None if rows is None else rows.aggregate(Count("pk"), Sum("pk"))
        for name, rows in due.items()
    }
