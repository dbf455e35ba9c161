"""An account's state and a request's values, as people read them."""

from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.state import APPLIED, State
from accounts.staff.approvals import PENDING, RETURNED
from billing.rules import readings as reading_rules
from billing.rules.readings import READING_COLUMN
from common.texts import label
from events.models import Event
from events.requests import corrections
from events.rules.kinds.columns import COLUMN
from events.rules.kinds.corrections import OF_READING
from faifa.office import filters as show
from faifa.office.forms import typed
from formats.months import Month


class Change(NamedTuple):
    label: str
    before: str
    after: str


def values_of(state: State) -> dict[str, Any]:
    """By column: what an event leaves as it is when that column is empty."""
    holder, meter, supply, rights = state.holder, state.meter, state.supply, state.concessions
    values = {name: getattr(holder, name) for name in ("name", "address", "office", "route")}
    values |= {"use": state.use, "reading_day": state.reading_day}
    values |= {"meter": meter.kind, "meter_number": meter.number, "phases": str(meter.phases)}
    values |= {name: getattr(meter, name) for name in ("amps", "ct", "multiplier", "digits")}
    for part in (supply, rights):
        values |= {name: getattr(part, name) for name in part.__struct_fields__}
    values |= {"season": state.season, "minimum_exempt": state.minimum_exempt}
    values["master"] = state.link.master if state.link else None
    values["link"] = state.link.kind if state.link else None
    if contract := state.contract:
        values |= {"contract_kw": contract.kw, "maximum_take": contract.maximum_take}
        values["case"] = values["option"] = str(contract.option)
    return values


def figures_of(reading: reading_rules.Reading) -> str:
    return " · ".join(f"{name} {show.number(n)}" for name, n in labelled_figures(reading))


def title(name: str) -> str:
    return gettext(COLUMN[name].label)


def shown(name: str, value: Any) -> str:
    match value:
        case None | "":
            return show.NOTHING
        case bool():
            return label(typed(value))
        case Month():
            return show.month(value)
        case date():
            return show.day(value)
        case Decimal() | int():
            return show.number(value)
    if name == "cleared":
        return ", ".join(map(title, value.replace(",", " ").split()))
    return label(value) if COLUMN[name].kind == "choice" else typed(value)


def changes(before: State, after: State) -> list[Change]:
    """What differs, besides the status and the tariff."""
    old, new = values_of(before), values_of(after)
    return [
        Change(title(name), shown(name, old.get(name)), shown(name, new.get(name)))
        for name in old | new
        if old.get(name) != new.get(name) and name not in ("case", "option")
    ]


def asked_for(event: Event) -> list[Change]:
    """The request's values. A waiting correction has the stored ones that it would replace."""
    values = event.values
    waits = event.declared.is_correction and event.status in (PENDING, RETURNED)
    stored = corrections.of(event).stored() if waits else {}
    replaces_whole = event.declared is OF_READING
    rows = []
    for column in event.declared.columns:
        new, old = values.get(column.name), stored.get(column.name)
        if new is not None or (replaces_whole and old):
            before = shown(column.name, old) if old not in (None, new) else ""
            rows.append(Change(title(column.name), before, shown(column.name, new)))
    return rows


def applied_with(event: Event) -> list[Change]:
    """For the connection of an account that is applied for: the facts that it would start with."""
    if event.kind != "connect" or event.account.status != APPLIED:
        return []
    values = event.account.opening_values
    names = [name for name in ACCOUNT_COLUMN if name in values and name != "account"]
    return [Change(title(name), "", shown(name, values[name])) for name in names]


def labelled_figures(reading: reading_rules.Reading) -> list[tuple[Any, Decimal]]:
    given = reading.figures.columns()
    return [(_(c.label), given[name]) for name, c in READING_COLUMN.items() if name in given]
