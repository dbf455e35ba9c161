"""An account's group as it would be with one more event. Nothing here writes."""

from datetime import date

from msgspec.structs import replace

from accounts.rules.state import State
from accounts.staff.approvals import APPROVED
from billing.rules.readings import CUT, Reading
from events.close import loading
from events.close.loading import Group, ProgressValues
from events.models import Event, MonthState, Progress
from events.requests import corrections, cuts
from events.rules import findings
from events.rules.facts import Member, Outcome, Result
from events.rules.fold import work_out
from events.rules.on_a_day import stood_on
from formats.months import Month
from ledger import debtors
from tariffs.rules.rates import Rates


class WhatIf:
    """`before` is the group without the event and its cut reading, and `after` with both."""

    def __init__(self, event: Event, rates: Rates) -> None:
        self.event, self.rates, self.number = event, rates, event.account.number
        credit_month = event.credit_month if event.status == APPROVED else credit_month_for(event)
        self.fact = replace(event.fact, credit_month=credit_month)
        self.group = _group_for(event)
        self.through = {
            progress.number: progress.closed_through for progress in self.group.progresses
        }
        members = self.group.members
        self.before = [self._without_event(m) if m.number == self.number else m for m in members]
        self.after = [self._with_event(m) if m.number == self.number else m for m in self.before]

    def _without_event(self, member: Member) -> Member:
        member = replace(member, events=[e for e in member.events if e.id != self.fact.id])
        if self.event.declared.cut:
            return _with_cut(member, self.event.on, cuts.without(self.event))
        return member

    def _with_event(self, member: Member) -> Member:
        if self.event.declared.is_correction:
            return corrections.of(self.event).amended(member)
        if self.event.declared.cut:
            member = _with_cut(member, self.event.on, cuts.with_it(self.event))
        return replace(member, events=[*member.events, self.fact])

    def own(self, members: list[Member]) -> Member:
        return next(member for member in members if member.number == self.number)

    def closed_again(self, members: list[Member]) -> dict[str, Result]:
        """The months that are closed now, worked out on these members."""
        return work_out(members, self.rates, self.through)

    def up_to(self, members: list[Member], day: date) -> tuple[State, Outcome | None]:
        """The account's state on a day, and the event's outcome if it has happened by then."""
        result = self.closed_again(members)[self.number]
        state, outcomes = stood_on(self.own(members), result, self.rates, day)
        return state, next((o for o in outcomes if o.event_id == self.fact.id), None)


def _with_cut(member: Member, day: date, cut: Reading | None) -> Member:
    others = [old for old in member.readings if (old.kind, old.read_on) != (CUT, day)]
    return replace(member, readings=[*others, cut] if cut else others)


def credit_month_for(event: Event) -> Month | None:
    """See `facts.Event.credit_month`. An outage has one only if its month is billed."""
    if event.kind == findings.KIND and debtors.is_in_ledger(event.account):
        return Month.containing(event.on)
    if event.kind != "outage":
        return None
    months = MonthState.objects.filter(account=event.account_id, closed_on__gte=event.on)
    month = months.order_by("month").values_list("month", flat=True).first()
    if month is None or not event.account.bills.filter(month=month, cancelled_at=None).exists():
        return None
    progress = Progress.objects.get(pk=event.account_id)
    return progress.closed_through + 1  # type: ignore[no-any-return]


def _group_for(event: Event) -> Group:
    """The account's group and, if the event names a master, that one's too."""
    rows = Progress.objects.filter(pk=event.account_id)
    if master := event.values.get("master"):
        rows |= Progress.objects.filter(account__number=master)
    progresses: list[ProgressValues] = [
        progress for group in loading.progress_by_group(rows) for progress in group
    ]
    since = loading.BEGINNING if event.declared.is_correction else Month.containing(event.on) - 1
    if event.kind == findings.KIND:
        since = min(since, findings.reaches_back_to(event.fact))
    return loading.load([progresses], since)[0]
