"""A run closes many accounts, in chunks that any worker or the command itself can take."""

import logging
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from accounts.authority import Tree, head_office, reach_of
from accounts.history import Author
from accounts.models import Office
from accounts.rules.roles import CLERK, MANAGER
from events.jobs import chunking, loading, messages, reporting
from events.jobs.planning import Plan, Target, plan
from events.jobs.rewinding import rewind
from events.jobs.working import bring_up_to_date
from events.models import Chunk, Progress, Run
from events.models.runs import CATCH_UP, CLOSE, ON_SCHEDULE, TRIAL
from events.rules.report import Report
from formats.months import Month
from tariffs.store import current_rates

log = logging.getLogger(__name__)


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
    by_command: bool = False,
) -> Run:
    """Close every month up to `month` in an office's subtree, or everywhere.

    A clerk may start a trial, and a manager the real close. The workers are told, unless the
    caller runs the chunks itself (`by_command`).
    """
    if author.user:
        role = CLERK if trial else role_to_close(author.user)
        reach_of(author.user, today).require((office or head_office()).pk, role)
    kind = TRIAL if trial else CLOSE
    if by_command and not trial:  # no sweep may be running
        rewind(today)
    return start(Run(kind=kind, month=month, office=office, by_command=by_command), author, today)


def start(run: Run, author: Author, today: date) -> Run:
    chunks = [Chunk(run=run, **span) for span in chunking.spans(accounts_due(run, today))]
    run.author, run.user, run.accounts = author.name, author.user, sum(c.accounts for c in chunks)
    run.started_at = run.progressed_at = timezone.now()
    run.finished_at = None if chunks else run.started_at
    with transaction.atomic():
        run.save()
        Chunk.objects.bulk_create(chunks)
        if not run.by_command:
            tell_workers(run)
    log.info("A run started", extra={"run": run.pk, "kind": run.kind, "accounts": run.accounts})
    return run


def chunks_left(run: Run) -> list[int]:
    return list(run.chunks.filter(done_at=None).order_by("pk").values_list("pk", flat=True))


def tell_workers(run: Run) -> None:
    messages.send("close_chunk", [(chunk,) for chunk in chunks_left(run)])


def accounts_due(run: Run, today: date) -> QuerySet[Progress]:
    rows = Progress.objects.all()
    if run.kind == CATCH_UP:
        return rows.filter(wake_on__lte=today)
    if run.kind == ON_SCHEDULE:
        offices = list(
            Office.objects.filter(closes_automatically=True).values_list("pk", flat=True)
        )
        if not offices:
            return rows.none()
        return rows.filter(reading_due_on__lt=today, waits=False, account__office__among=offices)
    if run.office_id:
        rows = rows.filter(account__office__among=Tree().below(run.office_id))
    is_open = Q(finished=False) & (Q(next_month=None) | Q(next_month__lte=run.month))
    return rows.filter(is_open | Q(redo_from__isnull=False) | Q(wake_on__lte=today))


def close_chunk(chunk_id: int, *, today: date) -> None:
    """Safe to call twice, also at the same time."""
    chunk = Chunk.objects.select_related("run").filter(pk=chunk_id, done_at=None).first()
    if chunk is None or chunk.run.abandoned:
        return
    run = chunk.run
    rows = accounts_due(run, today).filter(pk__gte=chunk.first_id, pk__lte=chunk.last_id)
    ids = frozenset(rows.values_list("pk", flat=True))
    in_range = Progress.objects.filter(pk__gte=chunk.first_id, pk__lte=chunk.last_id)
    # A group's members outside the chunk are worked out with the rest, and closed in their turn.
    target = Target(month=run.month, on_schedule=run.kind == ON_SCHEDULE, account_ids=ids)
    # A whole range is read in one pass, and a list of ids one by one.
    whole = len(ids) == chunk.last_id - chunk.first_id + 1
    rows = in_range if whole else in_range.filter(pk__among=ids)
    if run.kind == TRIAL:
        report = Report()
        for part in loading.in_parts(loading.places_by_group(rows), run.month):
            planned = plan(loading.load(part), current_rates(), target, today)
            own = [each for group in planned for each in group if each.place.id in ids]
            report.merge(reporting.of_trial(own, run.month))
    else:

        def count(plans: list[Plan]) -> None:
            _add_to_run(run.pk, reporting.of_plans(plans))

        author = Author.job(f"run {run.pk}")
        bring_up_to_date(rows, target=target, author=author, today=today, on_stored=count)
        report = reporting.of_holds(rows)
    with transaction.atomic():
        if Chunk.objects.filter(pk=chunk_id, done_at=None).update(done_at=timezone.now()):
            _add_to_run(run.pk, report, chunk.accounts)
    log.info("A chunk is done", extra={"run": run.pk, "chunk": chunk_id})


def _add_to_run(run_id: int, report: Report, accounts_done: int = 0) -> None:
    run = Run.objects.select_for_update().get(pk=run_id)
    run.report.merge(report)
    run.accounts_done += accounts_done
    run.progressed_at = timezone.now()
    if accounts_done and run.accounts_done == run.accounts:
        run.finished_at = run.progressed_at
    run.save()
