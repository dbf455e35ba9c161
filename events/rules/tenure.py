"""Who held an account and which meters were on it, read off the events that the fold applied."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from msgspec import Struct

from accounts.rules.meters import Meter
from accounts.rules.opening import meter_with
from accounts.rules.state import State
from events.rules.facts import Event
from events.rules.staff_work import months_later
from formats.thai import run_together, search_key

FIT_A_METER = ("connect", "meter_swap", "resume", "reconnect")
CHANGE_THE_OWNER = ("transfer", "details_correction", "concession_change")
KINDS_OF_TENURE = (*FIT_A_METER, *CHANGE_THE_OWNER, "deposit", "terminate")


class Owner(Struct):
    """The columns of a `Tenancy`."""

    owner: str
    name: str
    juristic: bool
    starts_on: date | None = None
    ends_on: date | None = None
    withdrawn: bool = False
    search: str = ""


class Stay(Struct):
    """The columns of an `Installation`."""

    meter_id: str
    kind: str
    amps: int
    phases: int
    multiplier: Decimal
    digits: int | None
    fitted_on: date | None = None
    event_id: int | None = None
    removed_on: date | None = None


def stay_of(meter: Meter, fitted_on: date | None = None, event_id: int | None = None) -> Stay:
    details = meter.kind, meter.amps, meter.phases, meter.multiplier, meter.digits
    return Stay(meter.number, *details, fitted_on, event_id)


def tenure_of(
    opening: State, applied: Iterable[Event], *, is_closed: bool
) -> tuple[list[Owner], list[Stay]]:
    events = sorted(applied, key=lambda event: (event.on, event.id))
    owners = _owners(opening, events, _closed_on(events) if is_closed else None)
    return owners, [stay for stay in _stays(opening.meter, events) if stay.meter_id]


def _closed_on(events: Sequence[Event]) -> date | None:
    """Without a termination, it closed after a year on deposit with its meter removed (E5)."""
    for event in reversed(events):
        if event.kind == "terminate":
            return event.on
        if event.kind == "deposit":
            return months_later(event.on, 12)
    return None


def _owners(opening: State, events: Sequence[Event], closed_on: date | None) -> list[Owner]:
    now = Owner("", opening.holder.name, opening.concessions.juristic)
    owners = {now.owner: now}  # two transfers to one name on one day make one owner
    for event in events:
        if event.kind == "connect":
            now.starts_on = event.on
        elif event.kind in CHANGE_THE_OWNER:
            name = event.values.get("name", now.name)
            juristic = event.values.get("juristic", now.juristic)
            if event.kind == "transfer":
                now.ends_on, now.search = event.on, search_key(now.name) + run_together(now.name)
                now = Owner(f"{event.on} {name}", name, juristic, event.on)
                owners[now.owner] = now
            now.name, now.juristic = name, juristic
    now.ends_on = closed_on
    return list(owners.values())


def _stays(meter: Meter, events: Sequence[Event]) -> list[Stay]:
    stays = [stay_of(meter)]
    for event in events:
        last = stays[-1]
        if event.kind in FIT_A_METER:
            meter = meter_with(meter, event.values)
            if event.kind == "connect":  # nothing was fitted before it
                stays = [stay_of(meter, event.on, event.id)]
            elif last.removed_on or meter.number != last.meter_id:
                last.removed_on = last.removed_on or event.on
                stays.append(stay_of(meter, event.on, event.id))
            else:
                stays[-1] = stay_of(meter, last.fitted_on, last.event_id)
        elif event.kind == "terminate" or event.values.get("meter_removed"):
            last.removed_on = last.removed_on or event.on
    return stays
