"""Decides which readings each finding of a faulty meter covers, and what they then give (F1, F2).

A finding reaches back from its date, so the fold first measures the months as they were read.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import takewhile
from typing import NamedTuple

from accounts.rules.meters import KWH_REGISTERS, Measured, Registers
from accounts.rules.opening import dials_in
from accounts.rules.state import State
from billing.rules import findings as methods
from billing.rules.findings import AVERAGE, CORRECTED, PERCENT, SPREAD, STATED, TOLERANCE_PERCENT
from events.rules.earlier_months import Adjustment, adjustment, as_reading
from events.rules.facts import Event
from formats.money import ZERO, hundredths
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import BLOCK_TARIFFS
from tariffs.rules.rates import Rates

KIND = "meter_fault"
MONTHS_AVERAGED = 3

BACKWARDS = Message("finding_backwards", "F1", _("The last month is before the first."))
NEEDS_FIGURE = Message("finding_needs_figure", "F2", _("This method needs a value for {column}."))
WITHIN_TOLERANCE = Message(
    "finding_within_tolerance",
    "F2",
    _("An error of {percent:number}% is within 2.5%, so the meter counts as right."),
)
BILLED_ELSEWHERE = Message(
    "finding_billed_elsewhere",
    "F3",
    _(
        "The months before {month:month} were billed elsewhere. They can be corrected only on an "
        "energy tariff, by a finding that is approved once the office keeps the ledger."
    ),
)
COVERS_NOTHING = Message(
    "finding_covers_nothing",
    "F1",
    _(
        "The meter that was in place on {on:date} took no reading in those months by that day. "
        "A finding on a removed meter is dated on its removal."
    ),
)
ALREADY_COVERED = Message(
    "finding_already_covered",
    "F1",
    _("The reading of {on:date} is already corrected by the finding of {found:date}."),
)
NO_THREE_MONTHS = Message(
    "finding_no_average",
    "F2",
    _("{month:month} has no figure for {register:label}, so there are no three months to average."),
)
WRONG_METER = Message(
    "finding_wrong_meter", "F2", _("This method is not for this kind of meter ({meter:label}).")
)
NOTHING_TO_SPREAD = Message(
    "finding_nothing_to_spread",
    "F2",
    _("This meter has no reading for {month:month} to spread. Enter that reading first."),
)
NOT_UNREAD = Message(
    "finding_not_unread",
    "F2",
    _("Only months with supply and no reading can share a later one. {month:month} is not one."),
)


class Taken(NamedTuple):
    """One reading as it was read or, with `unread`, a month's missing one."""

    month: Month
    reading: Measured
    days: int  # that it covers
    cycle_days: int
    unread: bool = False
    elsewhere: bool = False  # an imported month, which only the ledger can correct (F3)

    @property
    def on(self) -> date:
        return self.reading.read_on


class Corrected(NamedTuple):
    reading: Measured
    note: Reason  # for the bill


@dataclass
class Findings:
    by_day: dict[date, list[Corrected]] = field(default_factory=dict)  # a cut, then a regular
    spread: dict[Month, Corrected] = field(default_factory=dict)  # for months with no reading
    refusals: dict[int, Reason] = field(default_factory=dict)  # by event
    adjustments: dict[int, tuple[Adjustment, ...]] = field(default_factory=dict)  # by event


def reaches_back_to(event: Event) -> Month:
    """The first month that the fold must go through to decide a finding."""
    first: Month = event.values["from_month"]
    return first - MONTHS_AVERAGED


def decide(
    events: Sequence[Event],
    applied: Sequence[Event],
    taken: Sequence[Taken],
    origin: State,
    rates: Rates,
) -> Findings:
    """`applied` are the other events that took effect, and `origin` the state before them all."""
    record, found = _Record([*_imported(origin), *taken], origin, rates), Findings()
    for event in events:
        try:
            since = _meter_in_place_since(applied, taken, event.on)
            found.adjustments[event.id] = record.correct(event, since)
        except Refused as refusal:
            found.refusals[event.id] = refusal.reason
    for index, note in sorted(record.notes.items()):
        each = record.taken[index]
        if each.unread:
            found.spread[each.month] = Corrected(each.reading, note)
        elif not each.elsewhere:
            found.by_day.setdefault(each.on, []).append(Corrected(each.reading, note))
    return found


def _imported(origin: State) -> list[Taken]:
    months = origin.record if origin.closed_on is None else ()
    return [
        Taken(each.month, as_reading(origin, each.month, each.kwh), 1, 1, elsewhere=True)
        for each in months
    ]


def _meter_in_place_since(applied: Sequence[Event], taken: Sequence[Taken], on: date) -> date:
    """A swap on the day of a finding counts as after it."""
    days = [_old_meter_left(event, taken) for event in applied if _puts_in_meter(event, taken)]
    return max((day for day in days if day < on), default=date.min)


def _puts_in_meter(event: Event, taken: Sequence[Taken]) -> bool:
    if event.kind == "meter_swap":
        return True
    if number := event.values.get("meter_number"):  # a reconnection may name the same meter
        before = [each.reading.meter.number for each in taken if each.on <= event.on]
        return before[-1:] != [number]
    return bool(dials_in(event.values))


def _old_meter_left(event: Event, taken: Sequence[Taken]) -> date:
    """A TOD meter stays beside its TOU successor until the month's reading (E2)."""
    if event.values.get("meter") != "tou":
        return event.on
    later = (each for each in taken if each.on > event.on)
    beside = takewhile(lambda each: each.reading.meter.kind == "tod", later)
    return max((each.on for each in beside), default=event.on)


class _Record:
    """The account's readings, with the findings so far applied."""

    def __init__(self, taken: list[Taken], origin: State, rates: Rates) -> None:
        self.taken, self.origin, self.rates = taken, origin, rates
        self.notes: dict[int, Reason] = {}  # by place in `taken`

    def correct(self, event: Event, in_place_since: date) -> tuple[Adjustment, ...]:
        values = event.values
        first, last, method = values["from_month"], values["to_month"], values["method"]
        if last < first:
            raise Refused(BACKWARDS())
        origin = self.origin
        if origin.month and origin.closed_on is None and first <= origin.month:
            by_energy = origin.tariff in BLOCK_TARIFFS
            if not (by_energy and event.credit_month):
                raise Refused(BILLED_ELSEWHERE(month=origin.month + 1))
        covered = {
            index: each
            for index, each in enumerate(self.taken)
            if first <= each.month <= last and in_place_since < each.on <= event.on
            if not each.unread or method == SPREAD or index in self.notes
        }
        if not covered:
            raise Refused(COVERS_NOTHING(on=event.on))
        for index in sorted(covered.keys() & self.notes.keys()):
            found = self.notes[index].figures["found"]
            raise Refused(ALREADY_COVERED(on=covered[index].on, found=found))
        by = {PERCENT: self._percent, AVERAGE: self._average, STATED: self._stated}
        each_one = list(covered.values())
        if method == SPREAD:
            results = self._spread(event, each_one)
        else:
            results = [by[method](event, each) for each in each_one]
        adjustments = tuple(
            adjustment(origin, each.month, each.reading.kwh, hundredths(figures["kwh"]), self.rates)
            for each, (figures, _working) in zip(each_one, results, strict=True)
            if each.elsewhere
        )
        for (index, each), (figures, working) in zip(covered.items(), results, strict=True):
            corrected = methods.with_figures(each.reading, figures)
            self.taken[index] = each._replace(reading=corrected)
            self.notes[index] = CORRECTED(
                on=each.on,
                found=event.on,
                method=method,
                registers=list(figures),
                as_read=[getattr(each.reading, name) for name in figures],
                corrected=[getattr(corrected, name) for name in figures],
                **working,
            )
        return adjustments

    def _percent(self, event: Event, each: Taken) -> tuple[Registers, dict[str, object]]:
        error = _figure(event, "error_percent")
        if abs(error) <= TOLERANCE_PERCENT:
            raise Refused(WITHIN_TOLERANCE(percent=error))
        return methods.by_percent(each.reading, error), {"error_percent": error}

    def _average(self, event: Event, each: Taken) -> tuple[Registers, dict[str, object]]:
        figures, working = {}, _days(each)
        months = [reaches_back_to(event) + step for step in range(MONTHS_AVERAGED)]
        for name in methods.registers_in(each.reading):
            three = working[f"months_{name}"] = [self._of_month(month, name) for month in months]
            days, of = (each.days, each.cycle_days) if name in KWH_REGISTERS else (1, 1)
            figures[name] = sum(three, ZERO) * days / (MONTHS_AVERAGED * of)
        return figures, working

    def _of_month(self, month: Month, register: str) -> Decimal:
        own = [(index, each) for index, each in enumerate(self.taken) if each.month == month]
        own = [(index, each) for index, each in own if not each.elsewhere]
        figure = None
        if all(not each.unread or index in self.notes for index, each in own):
            figure = methods.of_month([each.reading for _index, each in own], register)
        if self.origin.closed_on is None and register in ("kwh", "kw"):  # billed elsewhere
            imported = (getattr(e, register) for e in self.origin.record if e.month == month)
            figure = next(imported, figure)
        if figure is None:
            raise Refused(NO_THREE_MONTHS(month=month, register=register))
        return figure

    def _stated(self, event: Event, each: Taken) -> tuple[Registers, dict[str, object]]:
        kwh = _figure(event, "kwh")
        if each.reading.meter.kind == "tou":
            raise Refused(WRONG_METER(meter="tou"))
        return {"kwh": kwh * each.days / each.cycle_days}, _days(each) | {"kwh": kwh}

    def _spread(
        self, event: Event, covered: list[Taken]
    ) -> list[tuple[Registers, dict[str, object]]]:
        first, last = event.values["from_month"], event.values["to_month"]
        for each in covered:
            if each.reading.meter.kind != "energy":
                raise Refused(WRONG_METER(meter=each.reading.meter.kind))
        if covered[-1].month != last or covered[-1].unread:
            raise Refused(NOTHING_TO_SPREAD(month=last))
        for month in (first + step for step in range(last - first)):
            own = [each for each in self.taken if each.month == month]
            if len(own) != 1 or not own[0].unread or own[0] not in covered:
                raise Refused(NOT_UNREAD(month=month))
        kwh, months = sum((each.reading.kwh for each in covered), ZERO), last - first + 1
        share = hundredths(kwh / months)
        shares = [share if each.unread else ZERO for each in covered[:-1]]
        shares.append(kwh - share * (months - 1))
        return [({"kwh": each}, {"kwh": kwh, "months": months}) for each in shares]


def _figure(event: Event, column: str) -> Decimal:
    if column not in event.values:
        raise Refused(NEEDS_FIGURE(column=column))
    return Decimal(event.values[column])


def _days(each: Taken) -> dict[str, object]:
    return {"days": each.days, "cycle_days": each.cycle_days}
