"""An account's opening state, from the facts that it was imported or entered with."""

from collections.abc import Iterable
from typing import Any

from msgspec.structs import replace

from accounts.rules.choice import billed_tariff, family_of
from accounts.rules.meters import REGISTERS, Meter, Registers, Supply
from accounts.rules.state import ACTIVE, APPLIED, Concessions, Entry, Holder, Link, State, Tou
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.records import Values
from tariffs.rules.kinds import TOU_TARIFFS, class_of
from tariffs.rules.utilities import UTILITIES

NEEDS_BOTH = Message("needs_both", "", _("Give both {first} and {second}, or neither."))
NO_SUCH_TARIFF = Message("no_such_tariff", "T1", _("{utility:label} has no tariff {tariff}."))
VETERAN_OR_ARMY = Message(
    "veteran_or_army", "D3", _("An account has the veteran's or the army concession, never both.")
)
UNMETERED_IS_TEMPORARY = Message(
    "unmetered_is_temporary", "P1", _("Only temporary supply can go without a meter.")
)
OWN_MASTER = Message("own_master", "S1", _("An account cannot be its own master."))

_METER_FIELDS = {
    "meter": "kind",
    "amps": "amps",
    "phases": "phases",
    "meter_number": "number",
    "ct": "ct",
    "multiplier": "multiplier",
    "digits": "digits",
}


def given_in(values: Values, names: Iterable[str]) -> dict[str, Any]:
    return {name: values[name] for name in names if name in values}


def meter_with(meter: Meter, values: Values) -> Meter:
    """The meter with the given values changed, and its other values kept."""
    changes = {field: values[name] for name, field in _METER_FIELDS.items() if name in values}
    if "phases" in changes:
        changes["phases"] = int(changes["phases"])
    return replace(meter, **changes)


def supply_with(supply: Supply, values: Values) -> Supply:
    return replace(supply, **given_in(values, Supply.__struct_fields__))


def concessions_with(concessions: Concessions, values: Values) -> Concessions:
    changed = replace(concessions, **given_in(values, Concessions.__struct_fields__))
    return replace(changed, army_kwh=changed.army_kwh or None)


def dials_in(values: Values) -> Registers | None:
    return {name: values[f"{name}_dial"] for name in REGISTERS if f"{name}_dial" in values} or None


def faults_in(values: Values) -> list[tuple[str, Reason]]:
    """What is wrong with an account's facts taken together, each with the column to blame."""
    faults = []
    for first, second in (("tariff", "first_month"), ("master", "link")):
        if (first in values) != (second in values):
            missing = second if first in values else first
            faults.append((missing, NEEDS_BOTH(first=first, second=second)))
    code = values.get("utility", "pea")
    tariffs = UTILITIES[code].tariffs()
    if "tariff" in values and values["tariff"] not in tariffs:
        faults.append(("tariff", NO_SUCH_TARIFF(utility=code, tariff=values["tariff"])))
    if values["use"] == "temporary" and "8" not in tariffs:
        faults.append(("use", NO_SUCH_TARIFF(utility=code, tariff="8")))
    if values.get("veteran") and values.get("army_kwh"):
        faults.append(("army_kwh", VETERAN_OR_ARMY()))
    if values.get("meter") == "unmetered" and values["use"] != "temporary":
        faults.append(("meter", UNMETERED_IS_TEMPORARY()))
    if "master" in values and values["master"] == values.get("account"):
        faults.append(("master", OWN_MASTER()))
    return faults


def opening_state(values: Values, history: Iterable[Entry] = ()) -> State:
    """`values` are account columns without faults; `history` is the months billed elsewhere."""
    state = State(
        status=APPLIED,
        holder=Holder(**given_in(values, ("name", "office", "address", "route"))),
        use=values["use"],
        reading_day=values["reading_day"],
        utility=values.get("utility", "pea"),
        meter=meter_with(Meter(), values),
        supply=supply_with(Supply(), values),
        concessions=concessions_with(Concessions(), values),
        season=values.get("season"),
        minimum_exempt=values.get("minimum_exempt", False),
        dials=dials_in(values),
        link=Link(values["master"], values["link"]) if "master" in values else None,
        shares_in_proportion=values.get("share") == "proportional",
    )
    return _in_service(state, values, history) if "tariff" in values else state


def _in_service(state: State, values: Values, history: Iterable[Entry]) -> State:
    tariff, first_month = (
        UTILITIES[state.utility].tariffs()[values["tariff"]],
        values["first_month"],
    )
    if tariff == "5.2":
        tariff = "5.1"  # C7: it is a 5.1 that waits for its meter
    tou = Tou()
    if tariff in TOU_TARIFFS:
        usual = "mandatory" if class_of(tariff) in ("3", "4", "5") else "chosen"
        chosen = values.get("tou_basis", usual) == "chosen"
        tou = Tou(chosen=chosen, since=values.get("tou_since", first_month), fee_paid=chosen)
    earlier = (entry for entry in history if entry.month < first_month)
    state = replace(
        state,
        status=ACTIVE,
        tariff=tariff,
        month=first_month - 1,
        tou=tou,
        record=tuple(sorted(earlier, key=lambda entry: entry.month)),
    )
    billed = billed_tariff(state, on_tou_meter=state.meter.kind == "tou")
    return replace(state, family=family_of(state, billed))
