"""What an account is heading for, read from its state. It decides nothing and stores nothing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

from accounts.rules.choice import HOME_TARIFFS, RUN_MONTHS
from accounts.rules.classification import classify
from accounts.rules.record import YEAR, run_before
from accounts.rules.state import ACTIVE, STANDBY, TERMINATED, Contract, Entry, State
from billing.rules.minimum import floor_for, highest_in_window
from events.rules import staff_work
from events.rules.kinds import contract_year
from events.rules.kinds.tou import MONTHS_BEFORE_EXIT
from formats.money import hundredths
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import DEMAND_TARIFFS, class_of
from tariffs.rules.rates import Terms
from tariffs.rules.utilities import UTILITIES

WILL_MOVE = Message(
    "coming_move", "", _("The tariff is due to change from {before} to {after} in {month:month}.")
)
MONTHS_OVER = Message(
    "coming_over",
    "C3",
    _("{done} of {needed} months running over {limit:number} kWh. Then it moves to {tariff}."),
)
MONTHS_UNDER = Message(
    "coming_under",
    "C3",
    _("{done} of {needed} months running at most {limit:number} kWh. Then it moves to {tariff}."),
)
MONTHS_LOW = Message(
    "coming_low",
    "C6",
    _("{done} of {needed} months running under {limit:number} kW. Then it leaves class {number}."),
)
NEAR_LARGE = Message(
    "coming_large",
    "C5",
    _("Over {kwh:number} kWh in {month:month} would move it to class 4 the month after."),
)
DEPOSIT_ENDS = Message(
    "coming_deposit_ends",
    "E5",
    _("The deposit's year ends on {on:date}. A later return counts as a new customer."),
)
DEPOSIT_CLOSES = Message(
    "coming_deposit_closes",
    "E5",
    _("The deposit's year ends on {on:date}. If the meter is still out, the account closes."),
)
FLOOR = Message(
    "coming_floor",
    "M1",
    _(
        "The minimum's floor for {month:month} is {floor:baht} baht. It was set in {set_in:month}, "
        "which counts through {last:month}."
    ),
)
WAIVED = Message("coming_waived", "E11", _("The minimum charge is waived through {month:month}."))
STOPPED = Message("coming_stopped", "E10", _("The maintenance stop runs through {month:month}."))
FREE = Message("coming_free", "P1", _("The supply is free through {month:month}."))
MAY_LEAVE_TOU = Message("coming_tou_exit", "C8", _("It may ask to leave TOU from {month:month}."))
UNSETTLED = Message(
    "coming_settling",
    "R3",
    _("Billed on estimates since {month:month}. The next real reading settles them."),
)
CREDIT = Message(
    "coming_credit", "E13", _("A credit of {baht:baht} baht for an outage waits for the next bill.")
)
CONTRACT_MONTHS = Message(
    "standing_months", "K", _("{done} of {needed} months closed. The year ends with {month:month}.")
)
LOAD_FACTOR = Message(
    "standing_load_factor",
    "K3",
    _("Load factor so far: {percent:number}%. A year above {most:number}% ends the contract."),
)
EXCESSES = Message(
    "standing_excesses",
    "K2",
    _("{done} of {needed} months over the contract demand. Then it rises to the highest of them."),
)
CALLS = Message("standing_calls", "K6", _("{done} of the {needed} calls allowed in a year."))
BREACHES = Message(
    "standing_breaches", "K5", _("{done} of {needed} breaches. The last one ends the contract.")
)
LOW_MONTHS = Message(
    "standing_low_months",
    "K5",
    _("{done} of {needed} months with firm demand under the maximum take. Then it is reviewed."),
)


@dataclass(frozen=True)
class Sign:
    """A notice about the account. One that counts months toward a change also shows how many."""

    reason: Reason
    done: int = 0
    needed: int = 0


def _counted(message: Message, done: int, needed: int, **figures: object) -> Sign:
    return Sign(message(done=done, needed=needed, **figures), done, needed)


def upcoming(state: State, month: Month, terms: Terms, today: date) -> list[Sign]:
    """`month` is the first that is not closed."""
    if state.status == TERMINATED:
        return []
    signs = list(_toward_a_tariff(state, month, terms)) if state.status == ACTIVE else []
    return signs + [Sign(reason) for reason in _dates(state, month, terms, today)]


def _streak(state: State, month: Month, most: int, test: Callable[[Entry], bool]) -> int:
    """How many months just before `month` pass the test, counted as the classification does."""
    runs = (run_before(state, month, length) for length in range(most, 0, -1))
    return next((len(run) for run in runs if run and all(map(test, run))), 0)


def _toward_a_tariff(state: State, month: Month, terms: Terms) -> Iterator[Sign]:
    # With nothing measured, only the moves that the record has already decided are made.
    moves = classify(state, month, terms, tested_kw=None, on_tou_meter=False, on_deposit=False)[1]
    for move in moves:
        yield Sign(WILL_MOVE(before=move.before, after=move.after, month=month))
        yield Sign(move.reason)
    if moves or state.running_contract:
        return
    utility, number = UTILITIES[state.utility], class_of(state.tariff)
    if state.tariff in HOME_TARIFFS and state.meter.is_small:
        limit, small = terms.small_home_kwh, state.tariff == "1.1.1"
        if done := _streak(state, month, RUN_MONTHS, lambda entry: (entry.kwh > limit) == small):
            message, tariff = (MONTHS_OVER, "1.1.2") if small else (MONTHS_UNDER, "1.1.1")
            yield _counted(message, done, RUN_MONTHS, limit=limit, tariff=utility.published(tariff))
    low = _streak(state, month, YEAR, lambda entry: entry.kw < terms.demand_kw)
    if low and number in ("3", "4", "5"):
        needed = YEAR if utility.shrinks_on_record_alone else YEAR + 1
        yield _counted(MONTHS_LOW, low, needed, limit=terms.demand_kw, number=number)
    if number == "3" and (run := run_before(state, month, RUN_MONTHS - 1)):
        short = terms.large_kwh * RUN_MONTHS - sum(entry.kwh for entry in run)
        if short <= terms.large_kwh:  # the last months were at that pace
            yield Sign(NEAR_LARGE(kwh=max(short, 0), month=month))


def has_floor(state: State) -> bool:
    """Whether a floor is worth showing: not for those who never pay a minimum (M4, K1)."""
    contract = state.running_contract
    return not (state.minimum_exempt or (contract and contract.kind == STANDBY))


def _dates(state: State, month: Month, terms: Terms, today: date) -> Iterator[Reason]:
    if (year_ends := staff_work.anniversary(state)) and today <= year_ends:
        yield (DEPOSIT_ENDS if state.has_supply else DEPOSIT_CLOSES)(on=year_ends)
    entry = highest_in_window(state, month, terms)
    if entry and state.status == ACTIVE and state.tariff in DEMAND_TARIFFS and has_floor(state):
        last = entry.month + (terms.window_months - 1)
        yield FLOOR(
            month=month, floor=floor_for(state, month, terms), set_in=entry.month, last=last
        )
    tou_exit = None
    if state.tou.since and state.tariff in UTILITIES[state.utility].may_leave_tou:
        tou_exit = state.tou.since + (MONTHS_BEFORE_EXIT - 1)
    for message, through in (
        (WAIVED, state.waived_through),
        (STOPPED, state.maintenance.through if state.maintenance else None),
        (FREE, state.free_supply.through if state.free_supply else None),
        (MAY_LEAVE_TOU, tou_exit),
    ):
        if through and through >= month:
            yield message(month=through)
    if state.estimates:
        yield UNSETTLED(month=state.estimates.first_month)
    yield from (CREDIT(baht=credit.baht) for credit in state.credits)


def contract_standing(contract: Contract, month: Month) -> list[Sign]:
    """Where the contract's year stands before `month`, the first that is not closed."""
    if contract.first_month is None:
        return []
    month, year = max(month, contract.first_month), contract.year
    done = (month - contract.first_month) % YEAR
    signs = [_counted(CONTRACT_MONTHS, done, YEAR, month=month + (YEAR - 1 - done))]
    if contract.kind == STANDBY:
        percent = hundredths(contract_year.load_factor(year) * 100)
        return [
            *signs,
            Sign(LOAD_FACTOR(percent=percent, most=contract_year.MOST_LOAD_FACTOR * 100)),
            _counted(EXCESSES, len(contract.excesses), contract_year.EXCESS_MONTHS),
        ]
    signs.append(_counted(CALLS, year.calls, contract_year.CALL_LIMITS[contract.option].a_year))
    signs.append(_counted(BREACHES, year.breaches, len(contract_year.BREACH_MULTIPLES)))
    if contract.maximum_take is not None:
        signs.append(_counted(LOW_MONTHS, year.low_months, contract_year.LOW_MONTHS_A_YEAR))
    return signs
