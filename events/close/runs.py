"""The jobs that work many accounts out: closes, trials and corrections. Each is called a run."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet

from accounts.models import Office
from accounts.rules.roles import CLERK, MANAGER
from accounts.staff.authority import Tree, head_office, reach_of
from common.history import Author
from common.jobs import runner
from common.jobs.kinds import JobKind, Work
from common.models import Job
from events.close import loading, reporting, repricing
from events.close.loading import ProgressValues
from events.close.planning import Target, plan
from events.close.rewinding import rewind
from events.close.working import bring_up_to_date, reported_crash
from events.models import Progress
from events.rules.run_report import REPORT, Finding, Findings, Report
from formats.months import Month
from formats.reasons import gettext_noop as _
from tariffs.store import current_rates

PROMPT_ACCOUNTS = 200  # more than this go to the close's queue, and leave approvals theirs


class Run(JobKind[Report]):
    codec, page = REPORT, "office:run"

    def rows(self, job: Job, today: date) -> QuerySet[Progress]:
        rows = Progress.objects.all()
        if job.office_id:
            rows = rows.filter(account__office__among=Tree().below(job.office_id))
        is_open = Q(finished=False) & (Q(next_month=None) | Q(next_month__lte=job.month))
        return rows.filter(is_open | Q(redo_from__isnull=False) | Q(wake_on__lte=today))

    def do(self, work: Work) -> None:
        job, part = work.job, work.part
        ids = frozenset(work.within(self.rows(job, work.today)).values_list("pk", flat=True))
        # A whole range is read in one pass, and a list of ids one by one.
        rows = work.within(Progress.objects.all())
        if len(ids) <= (part.last_id or 0) - (part.first_id or 0):
            rows = rows.filter(pk__among=ids)
        # A group's members outside the part are worked out with the rest, and closed in their turn.
        target = Target(job.month, on_schedule=job.kind == OnSchedule.code, account_ids=ids)
        report = self.work_out(work, rows, target)
        with work.last_step():
            work.add(report)

    def work_out(self, work: Work, rows: QuerySet[Progress], target: Target) -> Report:
        bring_up_to_date(
            rows,
            target=target,
            author=Author.job(f"run {work.job.pk}"),
            today=work.today,
            on_stored=lambda plans: work.add(reporting.of_plans(plans)),
        )
        return reporting.of_holds(rows)

    def merged(self, whole: Report, part: Report) -> Report:
        whole.merge(part)
        return whole


class Close(Run):
    code, label = "close", _("close")


class Trial(Run):
    code, label = "trial", _("trial close")

    def work_out(self, work: Work, rows: QuerySet[Progress], target: Target) -> Report:
        month, own, report = work.job.month, target.account_ids or (), Report()

        def attempt(groups: Sequence[list[ProgressValues]]) -> Report:
            planned = plan(loading.load(groups), current_rates(), target, work.today)
            plans = [each for group in planned for each in group if each.progress.id in own]
            return reporting.of_trial(plans, month)

        def give_up(group: list[ProgressValues], error: Exception) -> Report:
            reason = reported_crash(group, error, work.author)
            held = [Finding(each.number, month, reason) for each in group if each.id in own]
            return Report(holds=Findings(len(held), held))

        for groups in loading.in_parts(loading.progress_by_group(rows), month):
            for found in runner.narrowing_faults(groups, attempt, give_up):
                report.merge(found)
        return report


class OnSchedule(Run):
    code, label = "on_schedule", _("scheduled close")

    def rows(self, job: Job, today: date) -> QuerySet[Progress]:
        offices = Office.objects.filter(closes_automatically=True).values_list("pk", flat=True)
        return Progress.objects.filter(
            reading_due_on__lt=today, waits=False, account__office__among=list(offices)
        )

    def is_due(self, today: date) -> bool:
        return self.rows(Job(), today).exists()


class CatchUp(Run):
    code, label = "catch_up", _("corrections")

    def rows(self, job: Job, today: date) -> QuerySet[Progress]:
        return Progress.objects.filter(wake_on__lte=today)

    def is_due(self, today: date) -> bool:
        return self.rows(Job(), today)[PROMPT_ACCOUNTS:].exists()


RUNS = tuple(kind.code for kind in (Close, Trial, OnSchedule, CatchUp))
CLOSES = (Close.code, OnSchedule.code)


def report_of(run: Job) -> Report:
    return Run().result_of(run) or Report()


def role_to_close(user: User) -> str:
    """Until an office has a manager, its administrator sets it up and makes the first close."""
    return CLERK if user.is_superuser else MANAGER


def start_close(
    *, month: Month, office: Office | None, trial: bool, author: Author, today: date, **more: Any
) -> Job:
    """Close every month up to `month` in an office's subtree, or everywhere.

    A clerk may start a trial, and a manager the real close.
    """
    if author.user:
        role = CLERK if trial else role_to_close(author.user)
        reach_of(author.user, today).require((office or head_office()).pk, role)
    return runner.start(Trial if trial else Close, author, month=month, office=office, **more)


def close_here(
    *,
    today: date,
    progress: Callable[[float], None] = lambda share: None,
    with_workers: bool = False,
    **which: Any,
) -> Job:
    """`start_close`, run to its end in this process. It needs no worker and no sweep."""
    if not which["trial"]:
        rewind(today)
    repricing.finish_here(today)
    run = start_close(today=today, by_command=True, **which)
    return runner.run_here(run, today=today, progress=progress, with_workers=with_workers)
