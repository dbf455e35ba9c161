"""The usual slips of a billing system, each as a change to the inputs of the fold.

The rules know nothing of them. To add one, write a method that yields its cause and the bill that
it would have given, and name it in `UsualErrors.tried`.
"""

import dataclasses
from collections.abc import Iterator
from decimal import Decimal
from functools import cache

from msgspec.structs import replace

from accounts.rules.meters import SMALL_METER_AMPS
from accounts.rules.state import Concessions
from analysis.rules.variants import Life, bills_in, with_state
from billing.rules.bill import Bill
from events.rules.facts import Member
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import CLASSES, DEMAND_TARIFFS, class_of
from tariffs.rules.rates import DatedRate, Edition, Rates
from tariffs.rules.utilities import UTILITIES

NEVER = Decimal("Infinity")
MOST_EVENTS = 24  # only the latest are tried, since each takes a fold of its own

OLD_TARIFF = Message(
    "old_tariff", "C", _("Billed on tariff {tariff}, which the account left in {month:month}.")
)
OTHER_TARIFF = Message(
    "other_tariff", "C", _("Billed on tariff {tariff}, which is not the account's.")
)
WRONG_FT = Message(
    "wrong_ft", "T2", _("Billed with the Ft of {month:month}, {rate:number} baht per kWh.")
)
WRONG_EDITION = Message("wrong_edition", "T2", _("Billed on the edition of {edition:month}."))
WRONG_SIDE = Message(
    "transformer_side", "Q1", _("Billed as if the meter were on the transformer's other side.")
)
NO_MINIMUM = Message("no_minimum", "M2", _("Billed without the minimum charge."))
MISSED_CONCESSION = Message(
    "missed_concession", "D", _("Billed without a concession that the account has.")
)
MISSED_EVENT = Message(
    "missed_event", "E", _("Billed without the event of {on:date} ({kind:label}).")
)

Trial = tuple[Reason, Bill | None]


class UsualErrors:
    """The bills that one account would have had, had somebody slipped."""

    def __init__(self, life: Life) -> None:
        self.life, self.rates = life, life.rates
        self._on_other_side = cache(self._bills_on_other_side)
        self._without_event = cache(self._bills_without_event)

    def tried(self, month: Month, due: Bill | None, named_row: str = "") -> Iterator[Trial]:
        """The likeliest first. `named_row` is the tariff that the other system says it billed."""
        if due:
            member = self.life.before(month)
            yield from self._no_minimum(member, due)
            yield from self._missed_concession(member, due)
            yield from self._neighbouring_rates(member, due)
            yield from self._other_side(month)
            yield from self._old_tariff(member, month)
        yield from self._missed_event(month)
        if due and named_row and named_row != due.tariff:
            yield from self._named_tariff(member, month, named_row)

    def _bill(self, member: Member, month: Month, rates: Rates | None = None) -> Bill | None:
        return bills_in(self.life.rework(member, month, month, rates)).get(month)

    def _neighbouring_rates(self, member: Member, due: Bill) -> Iterator[Trial]:
        month, rates, (first, last) = due.month, self.rates, due.detail.ft_period
        own = class_of(due.tariff)
        by_ft, seen = {}, {rates.find_ft(month, own)}
        for other in (month - 1, month + 1, first - 1, last + 1):
            if (ft := rates.find_ft(other, own)) and ft not in seen:
                seen.add(ft)
                by_ft[other] = _with_ft(rates, month, ft)
                yield WRONG_FT(month=other, rate=ft.rate), self._bill(member, month, by_ft[other])
        # A system that knows fewer classes of Ft bills at another class's rate (B2).
        for ft in (rates.find_ft(month, each) for each in CLASSES):
            if ft and ft not in seen:
                seen.add(ft)
                bill = self._bill(member, month, _with_ft(rates, month, ft))
                yield WRONG_FT(month=month, rate=ft.rate), bill
        for edition in _editions_beside(rates, member.state.utility, due.detail.edition):
            always = (dataclasses.replace(edition, first_month=month, last_month=None),)
            # A system that was not brought up to date has the old Ft as well.
            for with_ft in (rates, *(by_ft[m] for m in (month - 1, month + 1) if m in by_ft)):
                bill = self._bill(member, month, dataclasses.replace(with_ft, editions=always))
                yield WRONG_EDITION(edition=edition.first_month), bill

    def _no_minimum(self, member: Member, due: Bill) -> Iterator[Trial]:
        if due.minimum:
            yield NO_MINIMUM(), self._bill(with_state(member, minimum_exempt=True), due.month)

    def _missed_concession(self, member: Member, due: Bill) -> Iterator[Trial]:
        if not (due.discount or due.free):
            return
        plain = replace(
            with_state(member, concessions=Concessions()),
            events=[event for event in member.events if event.kind != "concession_change"],
        )
        not_free = _with_terms(self.rates, free_kwh=-NEVER)
        for changed, rates in (
            (plain, self.rates),
            (member, not_free),
            (member, dataclasses.replace(self.rates, reliefs=())),
            (plain, dataclasses.replace(not_free, reliefs=())),
        ):
            yield MISSED_CONCESSION(), self._bill(changed, due.month, rates)

    def _other_side(self, month: Month) -> Iterator[Trial]:
        # In this month alone, or all along: earlier demand charges then set another floor (M1).
        for first, last in (
            (month, month),
            (self.life.months[0].month, self.life.months[-1].month),
        ):
            yield WRONG_SIDE(), self._on_other_side(first, last).get(month)

    def _bills_on_other_side(self, first: Month, last: Month) -> dict[Month, Bill]:
        member = self.life.before(first)
        supply = member.state.supply
        events = [
            replace(event, values=event.values | {"low_side": not event.values["low_side"]})
            if "low_side" in event.values
            else event
            for event in member.events
        ]
        changed = with_state(member, supply=replace(supply, low_side=not supply.low_side))
        return bills_in(self.life.rework(replace(changed, events=events), first, last))

    def _old_tariff(self, member: Member, month: Month) -> Iterator[Trial]:
        tariffs = UTILITIES[member.state.utility].tariffs()
        moved = [each for each in self.life.months if each.moves and each.month <= month]
        for each in reversed(moved[-2:]):
            if (tariff := tariffs.get(each.moves[0].before)) is None:
                continue
            cause = OLD_TARIFF(tariff=each.moves[0].before, month=each.month)
            # Try this month alone, and every month since, which changes the minimum too (M3).
            for first in dict.fromkeys((month, each.month)):
                kept, rates = _kept_on(tariff, self.life.before(first), self.rates)
                yield cause, bills_in(self.life.rework(kept, first, month, rates)).get(month)

    def _named_tariff(self, member: Member, month: Month, row: str) -> Iterator[Trial]:
        for name, tariff in UTILITIES[member.state.utility].tariffs().items():
            if is_row_of(row, name):
                kept, rates = _kept_on(tariff, member, self.rates)
                yield OTHER_TARIFF(tariff=name), self._bill(kept, month, rates)

    def _missed_event(self, month: Month) -> Iterator[Trial]:
        events = {event.id: event for event in self.life.before(month).events}
        applied = [
            outcome
            for each in self.life.months
            for outcome in each.outcomes
            if each.month <= month and outcome.refusal is None
        ]
        for outcome in reversed(applied[-MOST_EVENTS:]):
            event = events[outcome.event_id]
            bills = self._without_event(
                event.id, outcome.month, max(month, self.life.months[-1].month)
            )
            yield MISSED_EVENT(on=event.on, kind=f"event_{event.kind}"), bills.get(month)

    def _bills_without_event(self, event_id: int, first: Month, last: Month) -> dict[Month, Bill]:
        member = self.life.before(first)
        changed = replace(member, events=[e for e in member.events if e.id != event_id])
        return bills_in(self.life.rework(changed, first, last))


def is_row_of(row: str, tariff: str) -> bool:
    """Whether `row` is that tariff or one of its rows, as 3.2.2 is of 3.2."""
    return f"{row}.".startswith(f"{tariff}.")


def _editions_beside(rates: Rates, utility: str, first_month: Month) -> list[Edition]:
    own = sorted((e for e in rates.editions if e.utility == utility), key=lambda e: e.first_month)
    earlier = [edition for edition in own if edition.first_month < first_month]
    later = [edition for edition in own if edition.first_month > first_month]
    return earlier[-1:] + later[:1]


def _with_ft(rates: Rates, month: Month, ft: DatedRate) -> Rates:
    return dataclasses.replace(rates, ft={(month, "other"): ft})


def _with_terms(rates: Rates, **terms: Decimal) -> Rates:
    editions = (dataclasses.replace(e, terms=replace(e.terms, **terms)) for e in rates.editions)
    return dataclasses.replace(rates, editions=tuple(editions))


def _kept_on(tariff: str, member: Member, rates: Rates) -> tuple[Member, Rates]:
    """The account on that tariff, and rates whose thresholds never move it (C3 to C6)."""
    state, small_home = member.state, tariff == "1.1.1"
    meter = replace(state.meter, amps=SMALL_METER_AMPS, phases=1) if small_home else state.meter
    kept = with_state(member, tariff=tariff, meter=meter, tou=replace(state.tou, waiting=False))
    return kept, _with_terms(
        rates,
        small_home_kwh=NEVER if small_home else -NEVER,
        demand_kw=ZERO if tariff in DEMAND_TARIFFS else NEVER,
        large_kw=NEVER,
        large_kwh=NEVER,
    )
