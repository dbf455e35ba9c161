"""A study works out a proposal's effect through the fold. It stores only its sums."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.contrib.auth.models import User
from django.db.models import QuerySet

from accounts.models import Office
from analysis.effect import lighting_effect
from analysis.rules.effect import EFFECT, HOLIDAYS_STAY, Effect, moved_back
from common.history import Author
from common.jobs import runner
from common.jobs.kinds import JobKind, NotWanted, Work
from common.models import Job
from events.close import loading
from events.close.loading import ProgressValues
from events.close.planning import Target, plan
from events.close.working import reported_crash
from events.models import Progress
from events.models.proposals import Proposal
from events.rates.proposals import (
    first_billed_month_touched,
    last_billed_month,
    require_head_office,
)
from events.rules.fold import work_out
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.records import to_record
from tariffs.rules.changes import changed
from tariffs.rules.entries import HolidayChange
from tariffs.rules.rates import Rates
from tariffs.store import current_rates

MOST_MONTHS = 12

ALREADY_DECIDED = Message("proposal_decided", "", _("This proposal is no longer waiting."))
NOTHING_BILLED = Message(
    "study_nothing_billed", "", _("No bill has been issued yet, so there is nothing to compare.")
)
BAD_MONTHS = Message(
    "study_bad_months",
    "",
    _("Choose from 1 to {most} months in a row, ending no later than {latest:month}."),
)
NO_BILLED_MONTH = Message(
    "study_no_billed_month", "", _("This change touches no month that has been billed.")
)
STUDY_REPLACED = Message("study_replaced", "", _("It was stopped, since another was started."))
RATES_MOVED = Message(
    "study_rates_moved", "", _("The rates changed before the effect was worked out.")
)
STUDY_FAILED = Message(  # stored by release 0.1.0
    "study_failed",
    "",
    _("Faifa failed while working out the effect ({error}). Tell the system's administrator."),
)
Groups = Sequence[list[ProgressValues]]


@dataclass(frozen=True)
class Question:
    """What a study asks: the effect as if on chosen months, or what approval would replace."""

    job: Job
    as_if: bool
    first_month: Month
    last_month: Month
    revision: int  # of the rates

    @classmethod
    def of(cls, job: Job) -> "Question":
        as_if, last, revision = (job.options[n] for n in ("as_if", "last_month", "revision"))
        return cls(job, as_if == "yes", job.month, Month.parse(last), int(revision))

    @property
    def effect(self) -> Effect:
        return Study().result_of(self.job) or Effect()


class Study(JobKind[Effect]):
    code, label, codec = "study", _("effect of proposed rates"), EFFECT

    def rows(self, job: Job, today: date) -> QuerySet[Progress]:
        return Progress.objects.filter(closed_through__gte=job.month)

    def apart_from_rows(self, work: Work) -> Effect:
        question = Question.of(work.job)
        return lighting_effect.work_out(question.first_month, question.last_month, _sides(question))

    def do(self, work: Work) -> None:
        question = Question.of(work.job)
        months, sides = (question.first_month, question.last_month), _sides(question)
        # A group's members outside the part are worked out too, and counted in their turn.
        own = range(work.part.first_id or 0, (work.part.last_id or 0) + 1)
        effect, rows = Effect(), self.rows(work.job, work.today)

        def attempt(groups: Groups) -> Effect:
            if question.as_if:
                return _as_if(groups, own, *months, sides)
            return _replacements(groups, own, sides[1], months[0], work.today)

        def give_up(group: list[ProgressValues], error: Exception) -> Effect:
            reported_crash(group, error, work.author)
            return Effect(held=sum(each.id in own for each in group))

        marked = loading.out_of_date_from(months[0], loading.progress_by_group(work.within(rows)))
        for groups in loading.in_parts(marked, None):
            for found in runner.narrowing_faults(groups, attempt, give_up):
                effect.merge(found)
        with work.last_step():
            work.add(effect)

    def merged(self, whole: Effect, part: Effect) -> Effect:
        whole.merge(part)
        return whole


def _sides(question: Question) -> tuple[Rates, Rates]:
    """The rates without the change and with it. A study that is out of date stops here."""
    rates, proposal = current_rates(), Proposal.objects.get(pk=question.job.subject or 0)
    if not proposal.is_waiting or rates.revision != question.revision:
        reason = RATES_MOVED() if proposal.is_waiting else ALREADY_DECIDED()
        runner.stop(Job.objects.filter(pk=question.job.pk), reason)
        raise NotWanted
    if question.as_if:
        return moved_back(rates, proposal.change, question.first_month, question.last_month)
    return rates, changed(rates, proposal.change)


def of_proposal(proposal: Proposal) -> list[Question]:
    """The latest of each sort."""
    jobs = Job.objects.filter(kind=Study.code, subject=proposal.pk).order_by("pk")
    latest = {question.as_if: question for question in map(Question.of, jobs)}
    return [question for _as_if, question in sorted(latest.items())]


def start_first(*, proposal: Proposal, user: User, today: date) -> None:
    """The one that best shows a new proposal's effect, if there is any."""
    if of_proposal(proposal):
        return
    if first_billed_month_touched(proposal.change):
        start(proposal=proposal, user=user, today=today)
    elif (last := last_billed_month()) and not isinstance(proposal.change, HolidayChange):
        start(proposal=proposal, months=(last, last), user=user, today=today)


def start(
    *, proposal: Proposal, months: tuple[Month, Month] | None = None, user: User, today: date
) -> Job:
    """Work out what approval would replace or, with `months`, try the change on those."""
    require_head_office(user, today)
    proposal.refresh_from_db()
    revision, latest = current_rates().revision, last_billed_month()
    if not proposal.is_waiting:
        raise Refused(ALREADY_DECIDED())
    if latest is None:
        raise Refused(NOTHING_BILLED())
    first, last = months or (first_billed_month_touched(proposal.change), latest)
    if first is None:
        raise Refused(NO_BILLED_MONTH())
    if months and isinstance(proposal.change, HolidayChange):
        raise Refused(HOLIDAYS_STAY())
    if months and not (last <= latest and 0 <= last - first < MOST_MONTHS):
        raise Refused(BAD_MONTHS(most=MOST_MONTHS, latest=latest))
    same_sort = [each.job.pk for each in of_proposal(proposal) if each.as_if == bool(months)]
    runner.stop(Job.objects.filter(pk__in=same_sort), STUDY_REPLACED())
    options = to_record({"as_if": bool(months), "last_month": last, "revision": revision})
    return runner.start(Study, Author.of(user), subject=proposal.pk, month=first, options=options)


def _replacements(marked: Groups, own: range, proposed: Rates, first: Month, today: date) -> Effect:
    """The plan that the job of corrections would store after approval (E12)."""
    effect, codes = Effect(), dict(Office.objects.values_list("pk", "code"))
    planned = plan(loading.load(marked), proposed, Target(), today)
    for each in (each for plans in planned for each in plans if each.progress.id in own):
        old = {bill.month: bill.priced(codes[bill.office_id]) for bill in each.cancel}
        new = {bill.month: bill for bill, _replaced in each.issue}
        for month in old.keys() | new.keys():
            effect.count(old.get(month), new.get(month))
        for result in each.closed:
            if result.month >= first and result.month not in new:
                effect.count(result.bill, result.bill)
        effect.held += bool(each.hold and each.hold.month <= (each.progress.closed_through or 0))
    return effect


def _as_if(
    groups: Groups, own: range, first: Month, last: Month, sides: tuple[Rates, Rates]
) -> Effect:
    effect = Effect()
    for group in loading.load(groups, first):
        through = {
            p.number: p.closed_through and min(p.closed_through, last) for p in group.progresses
        }
        before, after = (work_out(group.members, side, through) for side in sides)
        for number in (each.number for each in group.progresses if each.id in own):
            old, new = before[number], after[number]
            for was, would_be in zip(old.closed, new.closed, strict=False):
                if was.month >= first:
                    effect.count(was.bill, would_be.bill)
            effect.held += bool(old.hold or new.hold)
    return effect
