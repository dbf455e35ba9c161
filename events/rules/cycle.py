"""One account's month while the fold goes through it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from msgspec.structs import replace

from accounts.rules.choice import picked_anew
from accounts.rules.classification import Move, move_between
from accounts.rules.meters import Meter
from accounts.rules.record import emptied
from accounts.rules.state import State
from billing.rules.period import Period
from events.rules.facts import Event, Outcome
from events.rules.findings import Findings
from formats.money import ZERO
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

PICKED_BY_USE = Message(
    "picked_by_use", "C1", _("Use: {use:label}; expected demand: {kw:number} kW.")
)


class Limit(Message):
    """A notice, spacing or numeric limit, which the department director may set aside (A)."""


Ending = Callable[["Cycle"], None]


@dataclass(slots=True)
class Cycle(Period):
    had_supply: bool = False
    was_read: bool = False  # the month has its regular reading
    last_read_on: date | None = None
    supplied_from: date | None = None  # the last day in the month on which supply started
    unread: Reason | None = None  # the first reading that is missing or unusable
    ends_on_deposit: bool = False
    stopped: bool = False  # the month holds a disconnection or a termination
    contract_ends: bool = False
    made_permanent: bool = False
    shares_out: bool = False  # it is the master of separate meters (S2)
    bill_notes: tuple[Reason, ...] = ()
    old_meter: Meter | None = None  # TOD to TOU: the one that this month is billed on (E2)
    tested_kw: Decimal = ZERO
    findings: Findings | None = None
    late_outages: tuple[Event, ...] = ()
    calls: tuple[date, ...] = ()  # K6
    after_classification: tuple[Event, ...] = ()
    after_closing: tuple[Event, ...] = ()  # T7
    endings: tuple[Ending, ...] = ()  # what takes effect with the next month
    set_aside: tuple[Reason, ...] = ()  # for the event being applied
    outcomes: list[Outcome] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    notes: list[Reason] = field(default_factory=list)

    def change(self, **changes: Any) -> None:
        self.state = replace(self.state, **changes)

    def move(self, state: State, reason: Reason) -> None:
        """Take a new state whose tariff may differ, and keep the reason if it does."""
        self.moves += move_between(self.state, state, reason)
        self.state = state

    def over_limit(self, event: Event, reason: Reason) -> None:
        """Refuse the event for a `Limit`, unless it has an exception."""
        if not event.exception:
            raise Refused(reason)
        self.set_aside += (reason,)

    def pick_tariff(self, expected_kw: Decimal) -> None:
        """C1."""
        state = picked_anew(self.state, expected_kw, self.terms)
        self.move(state, PICKED_BY_USE(use=state.use, kw=expected_kw))

    def start_afresh(self, on: date, expected_kw: Decimal) -> None:
        """C2."""
        self.state = emptied(self.state)
        self.pick_tariff(expected_kw)
        self.first_from, self.changes = on, ()

    def days_of_supply(self) -> tuple[date, date]:
        """The month's dates, less the days before the supply began and after it ended."""
        first, last = self.starts_on, self.ends_on
        read_on = [reading.read_on for reading in (*self.temporary, *self.readings)]
        if self.supplied_from:
            began = min(self.supplied_from, self.first_from or self.supplied_from)
            if all(day > began for day in read_on):  # or else there was supply before it too
                first = began
        if not self.state.has_supply:
            ended = self.terminated_on or self.state.disconnected_on
            last = max(first, ended or max(read_on, default=last))
        return first, last

    def at_end(self, ending: Ending) -> None:
        self.endings += (ending,)

    def checkpoint(self) -> tuple[Any, ...]:
        """What closing changes, to be put back if the month turns out to be held."""
        lengths = len(self.outcomes), len(self.moves), len(self.notes)
        return self.state, self.endings, self.calls, lengths

    def go_back_to(self, checkpoint: tuple[Any, ...]) -> None:
        self.state, self.endings, self.calls, (outcomes, moves, notes) = checkpoint
        self.contract_ends = False
        del self.outcomes[outcomes:], self.moves[moves:], self.notes[notes:]

    @property
    def on_tou_meter(self) -> bool:
        """Whether all the month's readings come from a TOU meter (C4, C7)."""
        if not self.readings:
            return self.had_supply and (self.old_meter or self.state.meter).kind == "tou"
        for reading in self.readings:  # noqa: SIM110 - asked of every account, and twice as quick
            if reading.meter.kind != "tou":
                return False
        return True


def expected_kw(event: Event) -> Decimal:
    return Decimal(event.values.get("expected_kw", ZERO))
