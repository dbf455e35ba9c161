"""An account's group as it would be with one more event. Nothing here writes."""

from datetime import date

from msgspec.structs import replace

from accounts.rules.state import State
from billing.rules.readings import Reading
from events import corrections
from events.jobs import loading
from events.jobs.loading import Group, Place
from events.models import Event, MonthState, Progress
from events.rules.facts import Member, Outcome, Result
from events.rules.fold import work_out
from formats.months import Month
from tariffs.rules.rates import Rates


class WhatIf:
    """`before` is the group without the event, and `after` with it. Both have its cut reading."""

    def __init__(self, event: Event, rates: Rates, cut: Reading | None = None) -> None:
        self.event, self.rates, self.number = event, rates, event.account.number
        self.fact = replace(event.fact, credit_month=event.credit_month or credit_month_for(event))
        self.group = _group_for(event)
        self.before = [
            replace(member, events=[e for e in member.events if e.id != self.fact.id])
            for member in self.group.members
        ]
        if cut:  # as it will be once the request is stored, so that the approver sees the same
            self.before = [_with_cut(m, cut) if m.number == self.number else m for m in self.before]
        self.after = [self._with_event(m) if m.number == self.number else m for m in self.before]

    def _with_event(self, member: Member) -> Member:
        if self.event.declared.effect is None:
            return corrections.amended(member, self.event)
        return replace(member, events=[*member.events, self.fact])

    def closed_again(self, members: list[Member]) -> dict[str, Result]:
        """The months that are closed now, worked out on these members."""
        through = {place.number: place.closed_through for place in self.group.places}
        return work_out(members, self.rates, through)

    def up_to(self, members: list[Member], day: date) -> tuple[State, Outcome | None]:
        """The account's state on a day, and the event's outcome if it has happened by then."""
        member = next(member for member in members if member.number == self.number)
        state, outcomes = stood_on(member, self.closed_again(members)[self.number], self.rates, day)
        return state, next((o for o in outcomes if o.event_id == self.fact.id), None)


def _with_cut(member: Member, cut: Reading) -> Member:
    stored = any((r.kind, r.read_on) == (cut.kind, cut.read_on) for r in member.readings)
    return member if stored else replace(member, readings=[*member.readings, cut])


def stood_on(
    member: Member, result: Result, rates: Rates, day: date
) -> tuple[State, list[Outcome]]:
    """The state at the end of a day: the months closed by then, plus the events since."""
    ended = [month for month in result.closed if (month.state.closed_on or day) <= day]
    since = replace(member, state=ended[-1].state if ended else member.state)
    rest = work_out([since], rates, None, day)[member.number]
    # An event's final outcome, if its month is closed, comes before its provisional one.
    return rest.present, [o for month in (*result.closed, *rest.open) for o in month.outcomes]


def credit_month_for(event: Event) -> Month | None:
    """E13: the first month that may take the credit for an outage in a billed month."""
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
    places: list[Place] = [place for group in loading.places_by_group(rows) for place in group]
    since = Month.containing(event.on) - 1 if event.declared.effect else loading.BEGINNING
    return loading.load([places], since)[0]
