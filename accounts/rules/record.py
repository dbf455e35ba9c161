"""Looking back over the record of closed months (T8)."""

from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.state import Entry, State
from formats.money import ZERO
from formats.months import Month

YEAR = 12


def run_before(
    state: State, month: Month, length: int, *, with_estimates: bool = False
) -> tuple[Entry, ...]:
    """The `length` months just before `month`; nothing if one is missing or was estimated."""
    entries = state.record[-length:]
    if len(entries) < length or entries[0].month != month - length:
        return ()
    for entry in entries:
        if entry.estimated and not with_estimates:
            return ()
    return entries


def highest_kw_of_year(state: State, month: Month, this_month_kw: Decimal) -> Decimal:
    """The highest tested kW in the 12 months that end with `month`."""
    since = month - YEAR
    return max([this_month_kw, *(entry.kw for entry in state.record if entry.month > since)])


def with_entry(record: tuple[Entry, ...], entry: Entry, window_months: int) -> tuple[Entry, ...]:
    """The record with one more month, less the months that no rule looks at any more."""
    dropped = entry.month - max(YEAR, window_months - 1)
    first = 0
    while first < len(record) and record[first].month <= dropped:
        first += 1
    return (*record[first:], entry)


def forget_charges(state: State) -> State:
    """Empty the minimum's window (M3). The kWh and kW still count for classification."""
    if not any(entry.demand_charge for entry in state.record):
        return state
    return replace(state, record=tuple(replace(e, demand_charge=ZERO) for e in state.record))


def emptied(state: State) -> State:
    return replace(state, record=(), family="", tou=replace(state.tou, since=None))
