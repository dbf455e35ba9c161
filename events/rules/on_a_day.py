"""Where an account stood on a chosen day."""

from datetime import date

from msgspec.structs import replace

from accounts.rules.state import State
from events.rules.facts import Member, Outcome, Result
from events.rules.fold import work_out
from tariffs.rules.rates import Rates


def stood_on(
    member: Member, result: Result, rates: Rates, day: date
) -> tuple[State, list[Outcome]]:
    """The state at the end of a day: the months closed by then, plus the events since."""
    ended = [month for month in result.closed if (month.state.closed_on or day) <= day]
    since = replace(member, state=ended[-1].state if ended else member.state)
    rest = work_out([since], rates, None, day)[member.number]
    # An event's final outcome, if its month is closed, comes before its provisional one.
    return rest.present, [o for month in (*result.closed, *rest.open) for o in month.outcomes]
