"""The one calculation. The close, previews, corrections, `verify` and the audit all call it."""

from collections.abc import Mapping, Sequence
from datetime import date

from msgspec.structs import replace

from accounts.rules.state import TERMINATED
from events.rules import findings, groups
from events.rules.closing import close, pass_through
from events.rules.cycle import Cycle
from events.rules.facts import Hold, Member, Result
from events.rules.measuring import Facts, measure
from formats.months import Month
from formats.reasons import Reason, Refused
from tariffs.rules.rates import Rates

Through = Month | None | Mapping[str, Month | None]


class _Life:
    """One member on its way through the months."""

    __slots__ = ("facts", "month", "number", "result", "through")

    def __init__(self, member: Member, through: Through, rates: Rates) -> None:
        self.number, self.facts, self.result = member.number, Facts(member), Result(member.state)
        if member.events and any(event.kind == findings.KIND for event in member.events):
            self.facts.findings = _decided(member, rates)
        last = member.state.month
        self.month = last + 1 if last else self.facts.first_month(member.state)
        self.through = (
            through if through is None or isinstance(through, int) else through[self.number]
        )

    def is_closing(self, month: Month) -> bool:
        result = self.result
        return bool(self.through and month <= self.through and not (result.hold or result.open))

    def is_over(self) -> bool:
        state = self.result.present
        if state.status != TERMINATED or state.month is None or state.closed_on is None:
            return False
        return not self.facts.any_after(state.month, state.closed_on)

    def has_begun(self, today: date | None) -> bool:
        state = self.result.present
        return bool(today and (state.closed_on is None or state.closed_on < today))


def work_out(
    members: Sequence[Member], rates: Rates, through: Through, today: date | None = None
) -> dict[str, Result]:
    """Work out a group's months, and return each member's result by its number.

    A group is one account, or a master meter with all its meters. Each member goes on from its
    own state; no member may start later than a month in which another depends on it.

    Months up to `through` (one month for all, or one for each member) are closed, until one is
    held. With `today`, the events after that are applied too, up to that day, and nothing priced.
    """
    lives = [_Life(member, through, rates) for member in members]
    if len(lives) == 1:
        _alone(lives[0], rates, today)
    else:
        while months := [life.month for life in lives if life.month]:
            _together(lives, min(months), rates, today)
    return {life.number: life.result for life in lives}


def _decided(member: Member, rates: Rates) -> findings.Findings:
    """For each finding, go through the months to the end of its own, with the earlier ones applied.

    They matter, since a corrected month can change whether a later swap is allowed.
    """
    origin = member.origin if member.origin and member.state.closed_on else member.state
    others = [event for event in member.events if event.kind != findings.KIND]
    found = sorted((e for e in member.events if e not in others), key=lambda e: (e.on, e.id))
    without, decided = replace(member, state=origin, events=others), findings.Findings()
    for count, finding in enumerate(found, 1):
        life = _Life(without, Month.containing(finding.on), rates)
        taken: list[findings.Taken] = []
        life.facts.taken, life.facts.findings = taken, decided
        # A reading may lie a month either side of its own, so the finding's month ends by then.
        _alone(life, rates, (Month.containing(finding.on) + 3).day(31))
        months = (*life.result.closed, *life.result.open)
        applied = {o.event_id for month in months for o in month.outcomes if not o.refusal}
        events = [event for event in life.facts.events if event.id in applied]
        decided = findings.decide(found[:count], events, taken, origin, rates)
    return decided


def _alone(life: _Life, rates: Rates, today: date | None) -> None:
    while (month := life.month) and not life.is_over():
        closing = life.is_closing(month)
        if not (closing or life.has_begun(today)):
            return
        until = None if closing else today
        cycle = measure(life.result.present, month, life.facts, rates, until)
        _finish(life, cycle, closing=closing, held=None, today=until)


def _together(lives: list[_Life], month: Month, rates: Rates, today: date | None) -> None:
    """While any member has months to close, the others are measured too: it may depend on them."""
    needed = any(
        life.month and life.is_closing(life.month) and not life.is_over() for life in lives
    )
    until = None if needed else today
    cycles: dict[str, Cycle] = {}
    for life in lives:
        if life.month == month and (needed or life.has_begun(today)):
            cycles[life.number] = measure(life.result.present, month, life.facts, rates, until)
        elif life.month == month:
            life.month = None
    held: Mapping[str, Reason] = {}
    if needed:
        states = {life.number: life.result.present for life in lives}
        states |= {number: cycle.state for number, cycle in cycles.items()}
        held = groups.settle(cycles, {n: state.supply.voltage for n, state in states.items()})
    for life in lives:
        if cycle := cycles.get(life.number):
            closing = needed and life.is_closing(month)
            _finish(life, cycle, closing=closing, held=held.get(life.number), today=until)


def _finish(
    life: _Life, cycle: Cycle, *, closing: bool, held: Reason | None, today: date | None
) -> None:
    result, month = life.result, cycle.month
    if closing:
        reason = cycle.unread or held
        if reason is None:
            before = cycle.checkpoint()
            try:
                closed = close(cycle)
            except Refused as refusal:
                reason = refusal.reason
                cycle.go_back_to(before)
            else:
                result.closed.append(closed)
                result.present, life.month = closed.state, month + 1
                return
        result.hold = Hold(month, reason)
    ended = today is None or cycle.ends_on <= today
    result.open.append(pass_through(cycle, to_the_end=ended))
    result.present, life.month = result.open[-1].state, month + 1 if ended else None
