"""`verify` as jobs: of chosen offices and months, or each night of what changed and a sample."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from django.conf import settings
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone
from msgspec import Struct, field

from accounts.models import Account
from accounts.staff.authority import Tree, head_office
from billing.models.lighting import LightingBill
from billing.rules.lighting import months_of
from common import bulk
from common.jobs.kinds import JobKind, Work
from common.models import DONE, Job
from events.close.loading import BEGINNING
from events.close.selection import Selection
from events.close.verifying import Span, Verdict, verify
from events.close.verifying_lighting import verify_lighting
from events.models import Progress, Task
from events.rules.run_report import Finding, Findings
from events.worklist.opening import end_causes, new_task, open_shared_tasks
from formats.months import Month
from formats.reasons import Message
from formats.reasons import gettext_noop as _
from formats.records import Record
from formats.stored import Codec
from ledger.models import Debtor
from ledger.verifying import verify_ledger

MOST_LISTED = 5000  # of each cause
NIGHT = range(1, 5)  # the hours in which the nightly check may start
SAMPLE_NIGHTS = 100  # in so many nights the sample has gone round every account

DIFFERENCES_FOUND = Message(
    "nightly_differences",
    "",
    _(
        "The nightly check (job {number}) found figures that are not what the facts give. "
        "Tell the system's administrator."
    ),
)
NO_PROGRESS = Message(
    "verify_no_progress", "", _("Its record of progress is missing, so no close reaches it.")
)


class Checked(Struct):
    accounts: int = 0
    months: int = 0
    differences: Findings = field(default_factory=Findings)
    apart: Findings = field(default_factory=Findings)
    by_rule: Findings = field(default_factory=Findings)

    @property
    def kinds(self) -> tuple[Findings, Findings, Findings]:
        return self.differences, self.apart, self.by_rule

    @classmethod
    def of(cls, verdicts: Iterable[Verdict]) -> "Checked":
        whole = cls()
        for each in verdicts:
            whole.accounts, whole.months = (
                whole.accounts + each.accounts,
                whole.months + each.months,
            )
            lists = (each.differences, each.apart, each.by_rule)
            for findings, more in zip(whole.kinds, lists, strict=True):
                findings.count, findings.listed = findings.count + len(more), findings.listed + more
        return whole


def options_for(first: Month | None, last: Month | None) -> Record:
    return {name: str(month) for name, month in (("from", first), ("to", last)) if month}


def span_of(job: Job) -> Span:
    first, last = (job.options.get(name) for name in ("from", "to"))
    return Span(Month.parse(first) if first else BEGINNING, Month.parse(last) if last else None)


class Verification(JobKind[Checked]):
    """Each account's whole ledger is checked, whichever months are chosen."""

    code, label, page = "verify", _("check of stored figures"), "office:checked"
    codec: Codec[Checked] = Codec(Checked)

    def rows(self, job: Job, today: date) -> QuerySet[Progress]:
        return Selection().rows(job.office_id)

    def lighting_bills(self, job: Job) -> QuerySet[LightingBill]:
        first, last = span_of(job)
        years = LightingBill.objects.values_list("year", flat=True).distinct()
        ends = {year: months_of(year)[-1] for year in years}
        chosen = [year for year, month in ends.items() if first <= month <= (last or month)]
        return LightingBill.objects.filter(_of_authorities(job), year__in=chosen)

    def apart_from_rows(self, work: Work) -> Checked:
        return self._apart_from_accounts(work.job, work.today)

    def _apart_from_accounts(self, job: Job, today: date) -> Checked:
        """Public lighting, money that belongs to no account, and accounts that `rows` misses."""
        money = _of_money(today, Q(account=None) & _of_authorities(job))
        lighting = verify_lighting(self.lighting_bills(job))
        return Checked.of([*lighting, money, *_without_progress(job, today)])

    def without_writing(self, job: Job, today: date) -> Iterator[Checked]:
        """The parts of a job that is never stored, so it also works on a full or read-only disk."""
        rows, after = self.rows(job, today).order_by("pk").values_list("pk", flat=True), 0
        while ids := list(rows.filter(pk__gt=after)[: settings.FAIFA_CHUNK_SIZE]):
            after = ids[-1]
            yield _check({span_of(job): ids}, today)
        yield self._apart_from_accounts(job, today)

    def do(self, work: Work) -> None:
        ids = list(work.within(self.rows(work.job, work.today)).values_list("pk", flat=True))
        checked = _check({span_of(work.job): ids}, work.today)
        with work.last_step():
            work.add(checked)

    def merged(self, whole: Checked, part: Checked) -> Checked:
        whole.accounts, whole.months = whole.accounts + part.accounts, whole.months + part.months
        for findings, more in zip(whole.kinds, part.kinds, strict=True):
            findings.merge(more, MOST_LISTED)
        return whole


def _of_authorities(job: Job) -> Q:
    return Q(authority__office__among=Tree().below(job.office_id)) if job.office_id else Q()


def _without_progress(job: Job, today: date) -> Iterator[Verdict]:
    accounts = Account.objects.filter(~Exists(Progress.objects.filter(pk=OuterRef("pk"))))
    if job.office_id:
        accounts = accounts.filter(office__among=Tree().below(job.office_id))
    lost = dict(accounts.values_list("pk", "number"))
    yield Verdict(differences=[Finding(n, BEGINNING, NO_PROGRESS()) for n in sorted(lost.values())])
    yield _of_money(today, Q(account__among=lost))


def _check(accounts: dict[Span, list[int]], today: date) -> Checked:
    verdicts = [
        verdict
        for span, ids in accounts.items()
        for verdict in verify(today, Progress.objects.filter(pk__among=ids), span)
    ]
    every = [account for ids in accounts.values() for account in ids]
    return Checked.of([*verdicts, _of_money(today, Q(account__among=every))])


@bulk.without_collector()
def _of_money(today: date, which: Q) -> Verdict:
    found = verify_ledger(today, which)
    return Verdict(differences=[Finding(who, month or BEGINNING, why) for who, month, why in found])


class Nightly(Verification):
    """Months stored and balances changed since the last one, and a sample from the beginning.

    An account with a difference stays unchecked, so it is named each night until it is mended.
    """

    code, label = "nightly_check", _("nightly check")

    def is_due(self, today: date) -> bool:
        if timezone.localtime().hour not in NIGHT:
            return False
        latest = Job.objects.filter(kind=self.code).order_by("pk").last()
        return latest is None or _day_of(latest) != today

    def rows(self, job: Job, today: date) -> QuerySet[Progress]:
        day = _day_of(job) if job.pk else today
        money = Debtor.objects.filter(account=OuterRef("pk"), changed_on__gte=self._since(day))
        return Progress.objects.alias(turn=F("pk") % SAMPLE_NIGHTS).filter(
            Q(unchecked_from__isnull=False) | Q(turn=_turn_of(day)) | Exists(money)
        )

    def lighting_bills(self, job: Job) -> QuerySet[LightingBill]:
        day, before = _day_of(job), self._last_done()
        since = Job.objects.filter(kind=self.code, pk__gte=before.pk if before else 0)  # failed too
        named = {each.account for night in since for each in checked_by(night).differences.listed}
        return LightingBill.objects.alias(turn=F("pk") % SAMPLE_NIGHTS).filter(
            Q(issued_on__gte=self._since(day))
            | Q(turn=_turn_of(day))
            | Q(authority__code__among=named)
        )

    def _last_done(self) -> Job | None:
        done = Job.objects.filter(kind=self.code, status=DONE)
        return done.defer("stored_result").order_by("pk").last()

    def _since(self, day: date) -> date:
        return min(_day_of(before), day) if (before := self._last_done()) else date.min

    def apart_from_rows(self, work: Work) -> Checked:
        checked = _reported(super().apart_from_rows(work), work)
        if not self.rows(work.job, work.today).exists():  # then no part follows
            _end_earlier_tasks(work)
        return checked

    def do(self, work: Work) -> None:
        turn, accounts, read = _turn_of(_day_of(work.job)), defaultdict(list), {}
        columns = ("pk", "account__number", "version", "unchecked_from", "next_month")
        rows = work.within(self.rows(work.job, work.today)).values_list(*columns)
        for account, number, version, unchecked_from, next_month in rows:
            first = BEGINNING if account % SAMPLE_NIGHTS == turn else unchecked_from or next_month
            accounts[Span(first or BEGINNING)].append(account)
            read[account] = number, version, first or BEGINNING
        checked = _check(accounts, work.today)
        differing = {finding.account for finding in checked.differences.listed}
        with work.last_step():
            # It never waits for staff. What they have changed meanwhile is checked next time.
            free = Progress.objects.filter(pk__among=read).select_for_update(skip_locked=True)
            marks = {}
            for account, version, mark in free.values_list("pk", "version", "unchecked_from"):
                number, version_read, first = read[account]
                wanted = None if version == version_read else mark
                if number in differing:
                    wanted = min(first, wanted or first)
                if mark != wanted:
                    marks[account] = (wanted,)
            bulk.update(Progress, ("unchecked_from",), marks)
            work.add(_reported(checked, work))
            # `add` has locked the job, so of two last parts one sees that the other has ended.
            if not work.job.parts.exclude(pk=work.part.pk).exists():
                _end_earlier_tasks(work)


def _end_earlier_tasks(work: Work) -> None:
    """Once a check is whole: whatever still differs is then in its own task."""
    tasks = Task.objects.filter(code=DIFFERENCES_FOUND.code, has_cause=True)
    earlier = [task.pk for task in tasks if int(str(task.reason.figures["number"])) < work.job.pk]
    end_causes(earlier, work.author)


def _reported(checked: Checked, work: Work) -> Checked:
    if checked.differences.count:
        task = new_task(DIFFERENCES_FOUND(number=work.job.pk), head_office().pk)
        open_shared_tasks([task], work.author)
    return checked


def _day_of(job: Job) -> date:
    return timezone.localdate(job.started_at)


def _turn_of(day: date) -> int:
    return day.toordinal() % SAMPLE_NIGHTS


def open_tasks() -> QuerySet[Task]:
    return Task.objects.filter(code=DIFFERENCES_FOUND.code, has_cause=True, closed_at=None)


def checked_by(job: Job) -> Checked:
    return Verification().result_of(job) or Checked()
