"""One account's billing month as the fold measures it, before anything is priced."""

from datetime import date

from msgspec.structs import replace

from accounts.rules.state import State
from events.rules.cycle import Cycle
from events.rules.facts import Member
from events.rules.fold import work_out
from events.rules.measuring import Facts, measure
from formats.months import Month
from tariffs.rules.rates import Rates


def state_before(member: Member, month: Month, rates: Rates) -> State:
    """The state that the month starts from, even if earlier months are still open."""
    if member.state.month == month - 1:
        return member.state
    # A late reading can stretch a billing month to the end of the next calendar month.
    months = work_out([member], rates, None, month.day(31))[member.number].open
    return next((each.state for each in reversed(months) if each.month < month), member.state)


def measure_month(
    member: Member, month: Month, rates: Rates, until: date | None = None
) -> Cycle | None:
    """None if the month is before the account's first here. Load `member` from `month` on."""
    if member.state.month and member.state.month >= month:
        return None
    state = state_before(member, month, rates)
    return measure(state, month, Facts(replace(member, state=state)), rates, until)


def month_holding(member: Member, on: date, rates: Rates) -> Month:
    """The billing month that the date falls in. Load `member` from the month before the date's."""
    month = Month.containing(on)
    for each in (month - 1, month):
        cycle = measure_month(member, each, rates)
        if cycle and on <= cycle.ends_on:
            return each
    return month + 1
