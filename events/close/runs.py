"""The jobs that work many accounts out: closes, trials and corrections. Each is called a run."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet
from msgspec.structs import replace

from accounts.models import Office
from accounts.rules.roles import CLERK, MANAGER
from accounts.staff.authority import head_office, reach_of
from common.history import Author
from common.jobs import runner
from common.jobs.kinds import JobKind, Work
from common.models import DONE, RUNNING, Job
from events.close import loading, reporting, repricing, selection, trials
from events.close.loading import ProgressValues
from events.close.planning import Plan, Target, plan
from events.close.rewinding import rewind
from events.close.selection import Selection
from events.close.working import Allow, bring_up_to_date, reported_crash
from events.models import Progress
from events.rules.run_report import REPORT, Finding, Findings, Report
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.store import current_rates

PROMPT_ACCOUNTS = 200  # more than this go to the close's queue, and leave approvals theirs

NEEDS_TRIAL = Message(
    "release_needs_trial", "", _("A release issues what a finished trial showed. Start a trial.")
)


class Run(JobKind[Report]):
    codec, page = REPORT, "office:run"

    def rows(self, job: Job, today: date) -> QuerySet[Progress]:
        only = Selection.of(job)
        rows = only.rows(job.office_id)
        if only.due_by:
            rows = rows.filter(selection.is_due(job.month, only.due_by))
        is_open = Q(finished=False) & (Q(next_month=None) | Q(next_month__lte=job.month))
        return rows.filter(is_open | Q(redo_from__isnull=False) | Q(wake_on__lte=today))

    def apart_from_rows(self, work: Work) -> Report:
        month, only, today = work.job.month, Selection.of(work.job), work.today
        if month is None or today >= month.day(selection.LAST_READING_DAY):
            return Report()
        rows = only.rows(work.job.office_id).filter(finished=False, next_month__lte=month)
        if only.due_by:
            return Report(not_due=rows.exclude(selection.is_due(month, only.due_by)).count())
        return Report(not_due=rows.filter(selection.is_waiting(month, today)).count())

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
        return _store(work, rows, target, lambda groups: groups)

    def merged(self, whole: Report, part: Report) -> Report:
        whole.merge(part)
        return whole


def _store(work: Work, rows: QuerySet[Progress], target: Target, allow: Allow) -> Report:
    def on_stored(plans: list[Plan]) -> None:
        trials.forget((target.account_ids or frozenset()) & {each.progress.id for each in plans})
        work.add(reporting.of_plans(plans))

    bring_up_to_date(
        rows,
        target=target,
        author=Author.job(f"run {work.job.pk}"),
        today=work.today,
        on_stored=on_stored,
        allow=allow,
    )
    return reporting.of_holds(rows)


class Close(Run):
    """With the id of a trial as its `subject` it is a release, and issues only what was tried."""

    code, label = "close", _("close")

    def work_out(self, work: Work, rows: QuerySet[Progress], target: Target) -> Report:
        if work.job.subject is None:
            return super().work_out(work, rows, target)
        as_tried = trials.AsTried(work.job)
        report = _store(work, rows, target, as_tried)
        report.untried = len(as_tried.differing.keys() & (target.account_ids or set()))
        return report


class Trial(Run):
    code, label = "trial", _("trial close")

    def work_out(self, work: Work, rows: QuerySet[Progress], target: Target) -> Report:
        month, own, report = work.job.month, target.account_ids or (), Report()
        results: list[trials.Row] = []

        def attempt(groups: Sequence[list[ProgressValues]]) -> Report:
            rates = current_rates()
            planned = plan(loading.load(groups), rates, target, work.today)
            plans = [each for group in planned for each in group if each.progress.id in own]
            found = reporting.of_trial(plans, month)
            results.extend([trials.row_of(each, rates.revision) for each in plans])
            return found

        def give_up(group: list[ProgressValues], error: Exception) -> Report:
            reason = reported_crash(group, error, work.author)
            held = [Finding(each.number, month, reason) for each in group if each.id in own]
            return Report(holds=Findings(len(held), held))

        for groups in loading.in_parts(loading.progress_by_group(rows), month):
            for found in runner.narrowing_faults(groups, attempt, give_up):
                report.merge(found)
        with transaction.atomic():
            trials.keep(work.job, results)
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
        # Begun sooner, it would take a part of the accounts, and leave the rest to a later sweep.
        return not repricing.is_marking() and self.rows(Job(), today)[PROMPT_ACCOUNTS:].exists()


RUNS = tuple(kind.code for kind in (Close, Trial, OnSchedule, CatchUp))
CLOSES = (Close.code, OnSchedule.code)


def report_of(run: Job) -> Report:
    return Run().result_of(run) or Report()


def role_to_close(user: User) -> str:
    """Until an office has a manager, its administrator sets it up and makes the first close."""
    return CLERK if user.is_superuser else MANAGER


def start_close(
    *,
    month: Month,
    office: Office | None,
    trial: bool,
    author: Author,
    today: date,
    routes: Iterable[str] = (),
    accounts: Iterable[str] = (),
    due: bool = False,
    alone: bool = False,
    **more: Any,
) -> Job:
    """Close every month up to `month` in an office's subtree, or everywhere.

    `routes`, `accounts`, `due` and `alone` narrow that down, as `Selection` says.
    A clerk may start a trial, and a manager the real close.
    """
    _require(author, office, trial, today)
    only = selection.select(office, routes, accounts, today if due else None, alone)
    return _start(Trial if trial else Close, author, only, month=month, office=office, **more)


def release(trial: Job | None, *, author: Author, today: date) -> Job:
    """Issue the bills that a trial showed. Any other waits for a new trial."""
    if trial is None or (trial.kind, trial.status) != (Trial.code, DONE):
        raise Refused(NEEDS_TRIAL())
    _require(author, trial.office, False, today)
    which = {"month": trial.month, "office": trial.office, "subject": trial.pk}
    return _start(Close, author, Selection.of(trial), **which)


def try_again(run: Job, *, author: Author, today: date) -> Job:
    """A new trial of what a run was for."""
    _require(author, run.office, True, today)
    only = Selection.of(run)
    only = replace(only, due_by=today) if only.due_by else only
    return _start(Trial, author, only, month=run.month, office=run.office)


def _require(author: Author, office: Office | None, trial: bool, today: date) -> None:
    if author.user:
        role = CLERK if trial else role_to_close(author.user)
        reach_of(author.user, today).require((office or head_office()).pk, role)


def _start(kind: type[Run], author: Author, only: Selection, **columns: Any) -> Job:
    """On a page, a second click finds the run of the first. A command's may have been killed."""
    if author.user:
        running = Job.objects.filter(kind=kind.code, status=RUNNING, by_command=False)
        for run in running.filter(**columns):
            if Selection.of(run) == only:
                return run
    return runner.start(kind, author, options=only.options, **columns)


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
