"""After a change of rates, marks the accounts that were priced on the old ones (E12)."""

from datetime import date

from django.conf import settings
from django.db.models import Min, Q, QuerySet

from common.history import Author
from common.jobs import messages, runner
from common.jobs.kinds import JobKind, Work
from common.models import FAILED, RUNNING, Job
from events.close import marking
from events.close.account_locks import lock_all
from events.models import Progress
from formats.months import Month
from formats.reasons import Message
from formats.reasons import gettext_noop as _

RATES_CHANGED = Message("rates_changed", "E12", _("The rates were corrected from {month:month}."))


class Repricing(JobKind[None]):
    code, label = "repricing", _("change of rates")
    cancellable = False  # the rates have changed, whatever becomes of it

    def rows(self, job: Job, today: date) -> QuerySet[Progress]:
        return Progress.objects.filter(
            Q(closed_through__gte=job.month) | Q(hold_month__gte=job.month)
        )

    def do(self, work: Work) -> None:
        with work.last_step():
            _mark(work.within(self.rows(work.job, work.today)), work.job.month, work.today)


def follow(month: Month, author: Author, today: date) -> None:
    """In the transaction that changed the rates. A few accounts are marked at once."""
    if Progress.objects.all()[settings.FAIFA_CHUNK_SIZE :].exists():
        runner.start(Repricing, author, month=month)
    else:
        _mark(Progress.objects.all(), month, today)


def _mark(rows: QuerySet[Progress], month: Month, today: date) -> None:
    lock_all(rows)
    if marking.mark_repriced(rows, month, RATES_CHANGED(month=month), today):
        messages.send("catch_up")


def _unfinished() -> QuerySet[Job]:
    return Job.objects.filter(kind=Repricing.code, status__in=(RUNNING, FAILED))


def is_marking() -> bool:
    return _unfinished().filter(status=RUNNING).exists()


def unmarked_from() -> Month | None:
    """The first month that may be out of date in accounts that are not marked yet."""
    month: Month | None = _unfinished().aggregate(first=Min("month"))["first"]
    return month


def finish_here(today: date) -> None:
    for job in _unfinished():
        runner.try_again(job)
        runner.run_here(job, today=today)
