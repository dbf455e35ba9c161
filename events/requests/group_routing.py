"""Who must approve each of a group's requests (A), from one fold of the group."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec.structs import replace

from events.models import Event
from events.requests.routing import role_for
from events.rules.facts import Member
from events.rules.fold import work_out
from events.rules.on_a_day import stood_on
from formats.months import Month
from tariffs.rules.rates import Rates


def needed_roles(
    events: Sequence[Event],
    members: Sequence[Member],
    through: Mapping[str, Month | None],
    rates: Rates,
) -> Iterator[str]:
    """`routing.needed_role` of each waiting event. None changes a month closed before its day."""
    results = work_out(members, rates, through)
    by_number = {member.number: member for member in members}
    for event in events:
        member, result = by_number[event.account.number], results[event.account.number]
        earlier = [each for each in result.closed if (each.state.closed_on or event.on) < event.on]
        with_it = replace(member, events=[*member.events, event.fact])
        before = stood_on(member, result, rates, event.on)[0]
        after = stood_on(with_it, replace(result, closed=earlier), rates, event.on)[0]
        yield role_for(event, before.tariff, after.tariff)
