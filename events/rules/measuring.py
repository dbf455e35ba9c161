"""The first step of a month: its readings and events, in date order (T5 to T7)."""

from collections.abc import Sequence
from datetime import date, timedelta

from msgspec.structs import replace

from accounts.rules.meters import Measured
from accounts.rules.record import forget_charges
from accounts.rules.state import ON_DEPOSIT, State
from billing.rules.dials import quantities
from billing.rules.doubts import doubt_about, precaution_against
from billing.rules.readings import CUT, Reading, measured
from events.rules.cycle import Cycle
from events.rules.facts import Event, Member, Outcome
from events.rules.findings import Findings, Taken
from events.rules.kinds import export
from events.rules.kinds.declared import EFFECTS, KINDS
from events.rules.kinds.deposit import close_if_year_is_over, watch_for_breach
from events.rules.kinds.kind import AFTER_CLASSIFICATION, IN_ORDER
from events.rules.staff_work import USE_WITHOUT_SUPPLY
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Rates
from tariffs.rules.utilities import UTILITIES

A_DAY = timedelta(days=1)

NO_READING = Message(
    "no_reading",
    "T6",
    _("There is no reading for {month:month}, due on {on:date}. Enter it, or an estimate."),
)
NO_CUT_READING = Message(
    "no_cut_reading", "T6", _("There is no cut reading for {on:date} ({kind:label}). Enter it.")
)
READING_OUT_OF_ORDER = Message(
    "reading_out_of_order",
    "T5",
    _(
        "The reading for {month:month} is dated {on:date}, which is not after the month's start "
        "on {start:date}. Correct its date."
    ),
)
WRONG_STATUS = Message("wrong_status", "E", _("Not allowed while the account is {status:label}."))
BEFORE_FIRST_MONTH = Message(
    "before_first_month",
    "T5",
    _("It is dated before {month:month}, the first month billed here. Correct the opening facts."),
)


class Facts:
    """A member's facts in the order that they apply, and how many of them have been used."""

    __slots__ = (
        *("took", "findings", "taken", "events", "next_event", "next_reading"),
        *("readings", "regular", "unread_days", "unread_months", "doubt_level"),
    )

    def __init__(self, member: Member) -> None:
        events, readings = member.events, member.readings
        self.events = sorted(events, key=lambda event: (event.on, event.id)) if events else ()
        self.regular = {reading.month: reading for reading in readings if reading.kind != CUT}
        if len(readings) > 1:
            readings = sorted(readings, key=lambda r: (r.read_on, r.kind != CUT))
        self.readings = readings
        self.next_event = self.next_reading = 0
        self.took, self.doubt_level = member.took, member.doubt_level
        self.findings: Findings | None = None
        self.taken: list[Taken] | None = None  # filled in for the sake of findings
        self.unread_months = self.unread_days = 0  # since the last reading; a dial covers them too

    def first_month(self, state: State) -> Month | None:
        """Where an account that is not yet in service starts: its earliest fact's billing month."""
        days = [event.on for event in self.events[:1]]
        days += [reading.read_on for reading in self.readings if reading.kind == CUT]
        months = list(self.regular)
        if days:
            month = Month.containing(min(days))
            months.append(month if min(days) <= self.closing_date(month, state) else month + 1)
        return min(months, default=None)

    def closing_date(self, month: Month, state: State) -> date:
        regular = self.regular.get(month)
        return regular.read_on if regular else month.day(state.reading_day)

    def any_after(self, month: Month, day: date) -> bool:
        if self.next_event < len(self.events):
            return True
        return any(r.read_on > day if r.kind == CUT else r.month > month for r in self.readings)

    def take_events(self, until: date) -> Sequence[Event]:
        first = self.next_event
        while self.next_event < len(self.events) and self.events[self.next_event].on <= until:
            self.next_event += 1
        return self.events[first : self.next_event]

    def take_cuts(self, after: date, until: date) -> list[Reading]:
        readings, cuts = self.readings, []
        while self.next_reading < len(readings) and readings[self.next_reading].read_on <= until:
            reading = readings[self.next_reading]
            if reading.kind == CUT and reading.read_on > after:
                cuts.append(reading)
            self.next_reading += 1
        return cuts

    def after(self, reading: Reading) -> Sequence[Reading]:
        return self.readings[self.readings.index(reading) + 1 :]


def _cycle(state: State, month: Month, starts_on: date, ends_on: date, rates: Rates) -> Cycle:
    terms, utility = rates.terms(state.utility, month), UTILITIES[state.utility]
    return Cycle(month, starts_on, ends_on, state, rates, terms, utility)


def measure(state: State, month: Month, facts: Facts, rates: Rates, today: date | None) -> Cycle:
    """Go through the month; with `today`, only as far as that day."""
    starts_on = state.closed_on or facts.closing_date(month - 1, state)
    ends_on, regular = facts.closing_date(month, state), facts.regular.get(month)
    cycle = _cycle(state, month, starts_on, ends_on, rates)
    if ends_on <= starts_on:
        if regular:
            _unusable(cycle, READING_OUT_OF_ORDER(month=month, on=ends_on, start=starts_on))
        cycle.ends_on = ends_on = max(month.day(state.reading_day), starts_on + A_DAY)
        regular = None
    cycle.findings = facts.findings
    cycle.had_supply, cycle.was_read = state.has_supply, regular is not None
    if state.next_is_first or state.carried:
        cycle.first_from = starts_on if state.next_is_first else None
        cycle.readings += state.carried
        cycle.change(next_is_first=False, carried=())

    until = min(ends_on, today) if today else ends_on
    readings = facts.take_cuts(starts_on, until)
    if regular and until == ends_on:
        readings.append(regular)
    for event in facts.take_events(until):
        while readings and readings[0].read_on <= event.on:  # a reading comes first on its day
            _read(cycle, readings.pop(0), facts)
        if event.on > starts_on:
            _happen(cycle, event)
        elif state.closed_on is None:
            cycle.outcomes.append(Outcome(event.id, month, BEFORE_FIRST_MONTH(month=month)))
    for reading in readings:
        _read(cycle, reading, facts)

    if cycle.state.deposit:
        close_if_year_is_over(cycle, until)
    cycle.ends_on_deposit |= cycle.state.status == ON_DEPOSIT
    if regular is None and _needs_reading(cycle.state):
        _go_unread(cycle, facts)
    return cycle


def _go_unread(cycle: Cycle, facts: Facts) -> None:
    month, on, state, days = cycle.month, cycle.ends_on, cycle.state, cycle.cycle_days
    facts.unread_months += 1
    facts.unread_days += days
    if facts.taken is not None:
        nothing = Measured(on, ZERO, cycle.old_meter or state.meter, state.supply)
        facts.taken.append(Taken(month, nothing, days, days, unread=True))
    if facts.findings and (share := facts.findings.spread.get(month)):
        cycle.readings.append(share.reading)
        cycle.bill_notes += (share.note,)
    else:
        _lack(cycle, NO_READING(month=month, on=on))


def _needs_reading(state: State) -> bool:
    return state.has_supply and state.meter.kind != "unmetered"


def _lack(cycle: Cycle, reason: Reason) -> None:
    cycle.unread = cycle.unread or reason


def _unusable(cycle: Cycle, reason: Reason) -> None:
    """It is a note too, so that it is seen even behind an earlier cause of the hold."""
    _lack(cycle, reason)
    cycle.notes.append(reason)


def _read(cycle: Cycle, reading: Reading, facts: Facts) -> None:
    state, last_read_on = cycle.state, cycle.last_read_on
    meter, cycle.last_read_on = cycle.old_meter or state.meter, reading.read_on
    later = facts.after(reading) if reading.estimated else ()
    days, months = cycle.cycle_days, 1
    if reading.figures.dials:
        days, months = days + facts.unread_days, months + facts.unread_months
    facts.unread_months = facts.unread_days = 0
    # After an unread month, our previous dial is an older one than the reader's.
    notes = cycle.notes if months == 1 else []
    try:
        cycle.state, used, dials = quantities(state, meter, reading, later, notes)
        quantity = measured(reading, used, dials, meter, state.supply)
    except Refused as refusal:
        if state.has_supply:
            _unusable(cycle, refusal.reason)
        return
    if not state.has_supply:
        if quantity.kwh:
            cycle.notes.append(USE_WITHOUT_SUPPLY(kwh=quantity.kwh, on=reading.read_on))
        return
    if facts.taken is not None:
        since = max(day for day in (cycle.starts_on, last_read_on, cycle.supplied_from) if day)
        covers = (reading.read_on - since).days
        facts.taken.append(Taken(cycle.month, quantity, covers, cycle.cycle_days))
    checked = reading.confirmed
    if facts.findings and (of_day := facts.findings.by_day.get(reading.read_on)):
        quantity, note = of_day[0 if reading.kind == CUT else -1]
        cycle.bill_notes, checked = (*cycle.bill_notes, note), True  # a manager has approved it
    if quantity.export_kwh:
        export.count(cycle, quantity.export_kwh, reading.read_on)
    cycle.readings.append(quantity)
    cycle.estimated |= reading.estimated
    to_check = dials and not checked
    precaution = precaution_against(quantity, state, days, months) if to_check else None
    if precaution and not (facts.took and facts.took(cycle.month, quantity)):
        _unusable(cycle, precaution)
        return
    if not (checked or reading.estimated):
        whole = last_read_on is None and reading.kind != CUT
        level = facts.doubt_level
        if doubt := doubt_about(
            quantity, state, days, whole_month=whole, months=months, level=level
        ):
            cycle.notes.append(doubt)
    if state.deposit:
        watch_for_breach(cycle, state.deposit, quantity)


def _happen(cycle: Cycle, event: Event) -> None:
    if event.on == cycle.ends_on and KINDS[event.kind].timing == IN_ORDER:
        cycle.after_closing += (event,)
    elif _allowed(cycle, event):
        if KINDS[event.kind].timing == AFTER_CLASSIFICATION and cycle.state.tariff:
            cycle.after_classification += (event,)
        else:
            apply(cycle, event)


def _allowed(cycle: Cycle, event: Event) -> bool:
    close_if_year_is_over(cycle, event.on)
    status = cycle.state.status
    if status in KINDS[event.kind].allowed_in:
        return True
    cycle.outcomes.append(Outcome(event.id, cycle.month, WRONG_STATUS(status=status)))
    return False


def apply(cycle: Cycle, event: Event) -> None:
    """Apply an event that the account's status allows, or record why its conditions refuse it."""
    kind = KINDS[event.kind]
    needs_cut = bool(kind.cut and kind.cut.on(cycle.state, event) and _needs_reading(cycle.state))
    # On the day that supply starts there is nothing yet to read.
    needs_cut &= event.on not in (cycle.last_read_on, cycle.starts_on, cycle.supplied_from)
    had_supply, cycle.set_aside = cycle.state.has_supply, ()
    try:
        EFFECTS[event.kind](cycle, event)
    except Refused as refusal:
        cycle.outcomes.append(Outcome(event.id, cycle.month, refusal.reason))
        return
    adjustments = cycle.findings.adjustments.get(event.id, ()) if cycle.findings else ()
    applied = Outcome(event.id, cycle.month, None, cycle.set_aside, needs_cut, adjustments)
    cycle.outcomes.append(applied)
    if needs_cut:
        _lack(cycle, NO_CUT_READING(on=event.on, kind=f"event_{kind.code}"))
    if cycle.state.has_supply and not had_supply:
        cycle.had_supply, cycle.supplied_from = True, event.on


def apply_closing_day(cycle: Cycle) -> None:
    """T7: events of the closing date happen at the next month's day zero."""
    zero = _cycle(cycle.state, cycle.month + 1, cycle.ends_on, cycle.ends_on, cycle.rates)
    for event in cycle.after_closing:
        if _allowed(zero, event):
            apply(zero, event)
    for ending in zero.endings:
        ending(zero)
    state = forget_charges(zero.state) if zero.forgets_window else zero.state
    cycle.state = replace(state, next_is_first=zero.first_from is not None)
    cycle.outcomes += [replace(outcome, month=cycle.month) for outcome in zero.outcomes]
    cycle.moves += zero.moves
    cycle.notes += zero.notes
