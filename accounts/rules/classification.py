"""The monthly reclassification (C3 to C6, X4, X5). Each move comes with its figures."""

from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from accounts.rules.choice import (
    ALWAYS_SMALL,
    HOME_TARIFFS,
    RUN_MONTHS,
    TOU_OF,
    made_mandatory,
    moved,
)
from accounts.rules.record import YEAR, run_before
from accounts.rules.state import Entry, State
from formats.money import hundredths
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import TOU_TARIFFS, class_of
from tariffs.rules.rates import Terms
from tariffs.rules.utilities import UTILITIES

OVER_THREE_MONTHS = Message(
    "over_three_months", "C3", _("Over {limit:number} kWh in {months:months}: {kwh:numbers}.")
)
UNDER_THREE_MONTHS = Message(
    "under_three_months", "C3", _("At most {limit:number} kWh in {months:months}: {kwh:numbers}.")
)
NOT_A_SMALL_METER = Message(
    "not_a_small_meter",
    "C3",
    _("The meter is {amps} A, {phases}-phase; the small-home tariff needs 5 A, single-phase."),
)
TOU_CHOSEN = Message(
    "tou_chosen", "C4", _("The customer asked for TOU, and a TOU meter measured the whole month.")
)
REACHED_KW = Message(
    "reached_kw", "C5", _("Demand of {kw:number} kW in {month:month} reached {limit:number} kW.")
)
LARGE_AVERAGE = Message(
    "large_average",
    "C5",
    _(
        "An average of {average:number} kWh, over {limit:number}, in {months:months}: "
        "{kwh:numbers}."
    ),
)
STAYED_LOW = Message(
    "stayed_low",
    "C6",
    _(
        "Under {limit:number} kW in every month from {first:month} to {last:month}; "
        "the highest was {kw:number} kW."
    ),
)


class Move(Struct, frozen=True):
    """A change of tariff, in the utility's published names."""

    before: str
    after: str
    reason: Reason


def move_between(before: State, after: State, reason: Reason) -> list[Move]:
    if before.tariff == after.tariff:
        return []
    published = UTILITIES[after.utility].published
    return [Move(published(before.tariff), published(after.tariff), reason)]


Step = tuple[State, Reason] | None


def classify(
    state: State,
    month: Month,
    terms: Terms,
    *,
    tested_kw: Decimal | None,
    on_tou_meter: bool,
    on_deposit: bool,
) -> tuple[State, list[Move]]:
    """`tested_kw` is None when nothing was really measured: no supply, or an estimate."""
    moves: list[Move] = []
    by_size = not on_deposit and state.running_contract is None
    if by_size and state.tariff in HOME_TARIFFS:
        state = _taken(_three_month_rule(state, month, terms), state, moves)
    if on_tou_meter and state.tou.waiting:
        state = _taken(_chosen_tou(state), state, moves)
    if not by_size or class_of(state.tariff) == "1":
        return state, moves
    if UTILITIES[state.utility].shrinks_on_record_alone:
        state = _taken(_shrunk_on_record(state, month, terms), state, moves)
        return _taken(_grown(state, month, tested_kw, terms), state, moves), moves
    step = _grown(state, month, tested_kw, terms) or _shrunk(state, month, tested_kw, terms)
    return _taken(step, state, moves), moves


def _taken(step: Step, state: State, moves: list[Move]) -> State:
    if step is None:
        return state
    moves += move_between(state, *step)
    return step[0]


def _three_month_rule(state: State, month: Month, terms: Terms) -> Step:
    meter, small_home = state.meter, state.tariff == "1.1.1"
    if not meter.is_small:
        if not small_home:
            return None
        return moved(state, "1.1.2"), NOT_A_SMALL_METER(amps=meter.amps, phases=meter.phases)
    run, limit = run_before(state, month, RUN_MONTHS), terms.small_home_kwh
    if not run or any((entry.kwh > limit) != small_home for entry in run):
        return None
    message = OVER_THREE_MONTHS if small_home else UNDER_THREE_MONTHS
    reason = message(limit=limit, months=[e.month for e in run], kwh=[e.kwh for e in run])
    return moved(state, "1.1.2" if small_home else "1.1.1"), reason


def _chosen_tou(state: State) -> Step:
    if state.tariff not in UTILITIES[state.utility].may_choose_tou:
        return None
    state = moved(state, TOU_OF[state.tariff])
    return replace(state, tou=replace(state.tou, chosen=True, waiting=False)), TOU_CHOSEN()


def _large(state: State, month: Month, kw: Decimal | None, terms: Terms) -> Reason | None:
    if kw is not None and kw >= terms.large_kw:
        return REACHED_KW(kw=kw, month=month, limit=terms.large_kw)
    run = run_before(state, month, RUN_MONTHS)
    total = sum(entry.kwh for entry in run)
    if total <= terms.large_kwh * RUN_MONTHS:
        return None
    return LARGE_AVERAGE(
        average=hundredths(Decimal(total) / RUN_MONTHS),
        limit=terms.large_kwh,
        months=[entry.month for entry in run],
        kwh=[entry.kwh for entry in run],
    )


def _grown(state: State, month: Month, kw: Decimal | None, terms: Terms) -> Step:
    if state.use in ALWAYS_SMALL:
        return None
    tariff_class = class_of(state.tariff)
    government = state.use == "government" and UTILITIES[state.utility].government_class_6
    if tariff_class == "3" or (tariff_class == "6" and government):
        tariff, reason = "4.2", _large(state, month, kw, terms)
    elif tariff_class == "2" and kw is not None and kw >= terms.demand_kw:
        reason = REACHED_KW(kw=kw, month=month, limit=terms.demand_kw)
        if state.use == "lodging":
            tariff = "5.1"
        elif state.remembered == "4.1" and state.meter.kind == "tod":
            tariff = "4.1"
        elif large := _large(state, month, kw, terms):
            tariff, reason = "4.2", large
        else:
            tariff = "3.1" if state.remembered == "3.1" else "3.2"
    else:
        return None
    if reason is None:
        return None
    state = made_mandatory(state, tariff) if tariff in TOU_TARIFFS else moved(state, tariff)
    return replace(state, remembered=""), reason


def _low_year(state: State, month: Month, terms: Terms) -> tuple[Entry, ...]:
    run = run_before(state, month, YEAR)
    return run if all(entry.kw < terms.demand_kw for entry in run) else ()


def _stepped_down(state: State, tariff: str) -> State:
    state = moved(state, tariff)
    return replace(state, tou=replace(state.tou, fee_waived=state.tou.fee_paid))


def _shrunk(state: State, month: Month, kw: Decimal | None, terms: Terms) -> Step:
    before = state.tariff
    if class_of(before) not in ("3", "4", "5") or kw is None or kw >= terms.demand_kw:
        return None
    run = _low_year(state, month, terms)
    if not run:
        return None
    highest = max(kw, *(entry.kw for entry in run))
    reason = STAYED_LOW(limit=terms.demand_kw, first=run[0].month, last=month, kw=highest)
    state = _stepped_down(state, "2.2" if state.tou.chosen and before in ("3.2", "4.2") else "2.1")
    return replace(state, remembered=before if before in ("3.1", "4.1") else ""), reason


def _shrunk_on_record(state: State, month: Month, terms: Terms) -> Step:
    """X4: the twelve months before are enough, and nothing is remembered."""
    if class_of(state.tariff) not in ("3", "4", "5") and state.tariff != "6.2":
        return None
    run = _low_year(state, month, terms)
    if not run:
        return None
    highest = max(entry.kw for entry in run)
    reason = STAYED_LOW(limit=terms.demand_kw, first=run[0].month, last=run[-1].month, kw=highest)
    class_6 = state.use == "government" or state.tariff == "6.2"
    return _stepped_down(state, "6.1" if class_6 else "2.1"), reason
