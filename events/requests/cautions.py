"""What the sender of an account or an event is warned of. Every door asks here."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from msgspec.structs import replace

from accounts.models import Installation, Route
from accounts.rules import cautions
from accounts.rules.opening import dials_in, opening_state
from accounts.rules.state import State
from events.models import Event
from events.requests import compliance
from events.rules import facts
from events.rules.fold import work_out
from events.rules.foresight import troubles_added
from events.rules.kinds.columns import NEW_METER
from events.rules.on_a_day import stood_on
from events.rules.staff_work import INSPECT_WIRING
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.records import Values
from tariffs.rules.rates import Rates

METER_ELSEWHERE = Message(
    "meter_elsewhere", "T3", _("Meter {meter} is also on another account that is not closed.")
)
NO_NEW_NAME = Message(
    "transfer_without_name", "E8", _("The transfer gives no name, so bills keep the present one.")
)
NOTICE_AHEAD = Message("notice_ahead", "A", _("The date of notice, {on:date}, is in the future."))
SAME_DAY = Message(
    "same_kind_same_day", "E", _("The account already has this on {on:date}: {kind:label}.")
)
NEW_ROUTE = Message(
    "new_route",
    "",
    _("The office has no route {route}, so this would make a new one. Check the code."),
)
_OF_A_METER = {*NEW_METER.split(), "meter"}


class _Watched(dict[str, Any]):
    """An event's values, which remember those that its rule looked at."""

    def __init__(self, values: Values) -> None:
        super().__init__(values)
        self.unread = set(values)

    def __getitem__(self, name: str) -> Any:
        self.unread.discard(name)
        return super().__getitem__(name)

    def get(self, name: str, default: Any = None) -> Any:
        self.unread.discard(name)
        return super().get(name, default)

    def __iter__(self) -> Iterator[str]:  # so that `**values` goes through `__getitem__`
        return super().__iter__()


def about_accounts(rows: Sequence[Values], today: date) -> Iterator[tuple[str, Reason]]:
    """Each caution with its account's number. The accounts may be stored already."""
    meters = {values["account"]: values.get("meter_number", "") for values in rows}
    shared = _meters_elsewhere(meters)
    for values in rows:
        number = values["account"]
        for caution in cautions.about_opening(values, opening_state(values), today):
            yield number, caution
        if number in shared:
            yield number, METER_ELSEWHERE(meter=meters[number])


def _meters_elsewhere(meters: Mapping[str, str]) -> set[str]:
    """Of accounts with their meter numbers: those whose meter is on another live account."""
    wanted = set(meters.values()) - {""}
    live = Installation.objects.filter(meter__among=wanted, removed_on=None)
    holders: dict[str, set[str]] = defaultdict(set)
    for meter, account in live.values_list("meter", "account__number"):
        holders[meter].add(account)
    return {account for account, meter in meters.items() if holders[meter] - {account}}


def about_route(route: str | None, office: str) -> Iterator[Reason]:
    """Naming a route makes it, so a slip would take the account off its reader's round."""
    if route and not Route.objects.filter(office__code=office, code=route).exists():
        yield NEW_ROUTE(route=route)


def about_events(
    events: Sequence[Event],
    members: Sequence[facts.Member],
    through: Mapping[str, Month | None],
    rates: Rates,
    today: date,
    *,
    readings: bool = True,
) -> Iterator[tuple[Event, Reason | None, list[Reason]]]:
    """Each event of one group, taken as approved, with the rules' refusal and its cautions.

    With `readings`, an account's first event also gets the doubts that they raise in its readings.
    """
    watched = {event.fact.id: _Watched(event.values) for event in events}
    own: dict[str, list[Event]] = defaultdict(list)
    for event in events:
        own[event.account.number].append(event)
    without = {member.number: _with_events(member, [], watched) for member in members}
    members = [_with_events(member, own[member.number], watched) for member in members]
    results = work_out(members, rates, through)
    for member in (member for member in members if own[member.number]):
        result, last = results[member.number], max(event.on for event in own[member.number])
        outcomes = stood_on(member, result, rates, last)[1]
        refusals = {outcome.event_id: outcome.refusal for outcome in reversed(outcomes)}
        troubles = troubles_added(without[member.number], member, rates) if readings else []
        for event in own[member.number]:
            values, refusal = watched[event.fact.id], refusals.get(event.fact.id)
            applied = event.fact.id in refusals and not refusal
            found = [cautions.NOT_USED(column=name) for name in sorted(values.unread) if applied]
            same = [e for e in member.events if (e.kind, e.on) == (event.kind, event.on)]
            if min(same, key=lambda each: each.id).id != event.fact.id and not refusal:
                found.append(SAME_DAY(kind=f"event_{event.kind}", on=event.on))
            state, found, troubles = member.state, found + troubles, []
            if values.keys() & _OF_A_METER or event.kind in ("meter_swap", "interruption"):
                state = stood_on(member, result, rates, event.on)[0]
            yield event, refusal, [*_about_event(event, state, member.state, today), *found]


def _with_events(
    member: facts.Member, events: Sequence[Event], watched: Mapping[int, _Watched]
) -> facts.Member:
    kept = [fact for fact in member.events if fact.id not in watched]
    added = [replace(event.fact, values=watched[event.fact.id]) for event in events]
    return replace(member, events=[*kept, *added])


def _about_event(event: Event, after: State, earlier: State, today: date) -> Iterator[Reason]:
    values = event.values
    yield from cautions.about_date(event.on, today)
    yield from cautions.about_values(values, after.meter, today)
    if event.requested_on and event.requested_on > today:
        yield NOTICE_AHEAD(on=event.requested_on)
    yield from about_route(values.get("route"), values.get("office", earlier.holder.office))
    if event.kind == "transfer" and "name" not in values:
        yield NO_NEW_NAME()
    if event.kind == "interruption":
        yield from _against_the_profile(event, after)
    if event.kind == "make_permanent" and "inspected_on" not in values:
        yield INSPECT_WIRING(on=event.on)
    meter = values.get("meter_number", "")
    if meter != earlier.meter.number and _meters_elsewhere({event.account.number: meter}):
        yield METER_ELSEWHERE(meter=meter)
    new_meter = event.kind == "meter_swap" or meter not in ("", earlier.meter.number)
    if new_meter and not dials_in(values) and (meter or earlier.dials):
        yield cautions.NO_DIAL()


def _against_the_profile(event: Event, state: State) -> Iterator[Reason]:
    values = event.values
    if {"time", "minutes"} <= values.keys() and values["complied"] != "excused":
        seen = compliance.suggestion(
            event.account, state, event.on, values["time"], values["minutes"]
        )
        if seen and seen.figures["complied"] != values["complied"]:
            yield seen
