"""Every kind of event, declared once. Forms, imports, the API and the docs follow from this."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from accounts.rules.columns import ACCOUNT, ACCOUNT_COLUMNS
from accounts.rules.roles import (
    DEPARTMENT_DIRECTOR,
    DIVISION_DIRECTOR,
    HEAD_OFFICE,
    MANAGER,
    NOBODY,
)
from accounts.rules.state import ACTIVE, APPLIED, DISCONNECTED, ON_DEPOSIT, STATUSES, TERMINATED
from billing.rules.readings import READING_COLUMNS
from events.rules.cycle import Cycle
from events.rules.facts import Event
from events.rules.kinds import (
    contract_year,
    contracts,
    customer,
    deposit,
    equipment,
    relief,
    supply,
    tou,
)
from events.rules.kinds.columns import NEW_METER, columns
from formats.columns import Column
from formats.labels import LABELS
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.records import Values

OPEN = (APPLIED, ACTIVE, ON_DEPOSIT, DISCONNECTED)
CONNECTED = (ACTIVE, ON_DEPOSIT, DISCONNECTED)
KEPT_IF_EMPTY = ("kva", "voltage", "use")

VALUE_NEEDED = Message(
    "event_value_needed", "E", _("This kind of event ({kind}) needs a value here.")
)
VALUE_NOT_USED = Message(
    "event_value_not_used",
    "E",
    _("This kind of event ({kind}) takes no such value. Leave it empty."),
)
NOTHING_GIVEN = Message("event_nothing_given", "E", _("Give at least one value to change."))


def _always(cycle: Cycle, event: Event) -> bool:
    return True


def _with_supply(cycle: Cycle, event: Event) -> bool:
    return cycle.state.has_supply


def _free_supply_approver(values: Values) -> str:
    return HEAD_OFFICE if values.get("ground") == "governor" else MANAGER


@dataclass(frozen=True)
class Kind:
    code: str
    label: str
    rule: str
    # Checks its conditions, raising `Refused` before it changes anything. None for a correction,
    # which is no step of the fold: its approval replaces a stored fact.
    effect: Callable[[Cycle, Event], None] | None
    allowed_in: tuple[str, ...]
    approver: str | Callable[[Values], str]
    columns: tuple[Column, ...] = ()
    leads_to: str = ""  # the status after it, if that changes
    cut: Callable[[Cycle, Event], bool] | None = None  # whether it needs a cut reading
    stays_in_closing_month: bool = False  # T7
    after_classification: bool = False  # its conditions look at this month's kW or class
    needs_a_value: bool = False
    needs_reason: bool = False

    @property
    def is_correction(self) -> bool:
        """For templates, which would call `effect`."""
        return self.effect is None

    def approver_for(self, values: Values) -> str:
        return self.approver if isinstance(self.approver, str) else self.approver(values)

    def faults_in(self, values: Values, *, in_file: bool = False) -> list[tuple[str, Reason]]:
        """Values that are missing or out of place, each with its column.

        In a file an empty cell keeps the account's value, and the rules then judge the event.
        """
        own = {column.name for column in self.columns}
        faults = [(name, VALUE_NOT_USED(kind=self.code)) for name in values if name not in own]
        for column in self.columns:
            kept = in_file and column.name in KEPT_IF_EMPTY
            if column.required and column.name not in values and not kept:
                faults.append((column.name, VALUE_NEEDED(kind=self.code)))
        if self.needs_a_value and not values and not in_file:
            faults.append((self.columns[0].name, NOTHING_GIVEN()))
        return faults


def _names(declared: tuple[Column, ...]) -> str:
    return " ".join(column.name for column in declared if column is not ACCOUNT)


_CONTRACT: dict[str, Any] = {"stays_in_closing_month": True, "after_classification": True}

# fmt: off
_KINDS = (
    Kind("connect", _("Connection"), "E1", supply.connect, (APPLIED,), MANAGER,
         columns(f"expected_kw {NEW_METER}"), leads_to=ACTIVE),
    Kind("meter_swap", _("Meter swap"), "E2", equipment.meter_swap, (ACTIVE, ON_DEPOSIT), NOBODY,
         columns(f"meter amps phases ct reading_day {NEW_METER}"), cut=equipment.swap_needs_cut),
    Kind("transformer_change", _("Transformer change"), "E3", equipment.transformer_change,
         (ACTIVE,), MANAGER, columns("kva!"), cut=_always),
    Kind("voltage_change", _("Voltage change"), "E4", equipment.voltage_change, (ACTIVE,), MANAGER,
         columns("voltage! transformer kva low_side"), cut=_always),
    Kind("deposit", _("Meter deposit"), "E5", deposit.deposit, (ACTIVE,), deposit.approver,
         columns("meter_removed meter_reduced allowed_kw"), leads_to=ON_DEPOSIT, cut=_always),
    Kind("resume", _("Return from deposit"), "E5", deposit.resume, (ON_DEPOSIT,), MANAGER,
         columns(f"expected_kw {NEW_METER}"), leads_to=ACTIVE),
    Kind("deposit_breach", _("Breach of a deposit"), "E5", deposit.deposit_breach, (ON_DEPOSIT,),
         NOBODY, leads_to=ACTIVE, stays_in_closing_month=True),
    Kind("disconnect", _("Disconnection"), "E6", supply.disconnect, (ACTIVE,), MANAGER,
         leads_to=DISCONNECTED, cut=_always),
    Kind("reconnect", _("Reconnection"), "E6", supply.reconnect, (DISCONNECTED,), NOBODY,
         columns(f"expected_kw {NEW_METER}"), leads_to=ACTIVE),
    Kind("terminate", _("Termination"), "E7", supply.terminate, OPEN, MANAGER,
         leads_to=TERMINATED, cut=_with_supply, stays_in_closing_month=True),
    Kind("transfer", _("Ownership transfer"), "E8", customer.transfer, CONNECTED, MANAGER,
         columns("name documented juristic use expected_kw")),
    Kind("use_change", _("Change of use"), "E9", customer.use_change, (ACTIVE,), MANAGER,
         columns("use expected_kw"), needs_a_value=True),
    Kind("make_permanent", _("Temporary to permanent"), "E9", supply.make_permanent, (ACTIVE,),
         MANAGER, columns("use! expected_kw"), cut=_always),
    Kind("tou_request", _("TOU request"), "C4", tou.tou_request, (ACTIVE,), MANAGER),
    Kind("tou_exit", _("Leaving TOU"), "C8", tou.tou_exit, (ACTIVE,), MANAGER,
         stays_in_closing_month=True),
    Kind("outage", _("Outage"), "B4", relief.outage, (ACTIVE, ON_DEPOSIT), NOBODY,
         columns("minutes!"), stays_in_closing_month=True),
    Kind("maintenance", _("Maintenance stop"), "E10", relief.maintenance, (ACTIVE,),
         DIVISION_DIRECTOR, columns("months"),
         stays_in_closing_month=True, after_classification=True),
    Kind("minimum_waiver", _("Waiver of the minimum charge"), "E11", relief.minimum_waiver,
         CONNECTED, DEPARTMENT_DIRECTOR, columns("months"),
         stays_in_closing_month=True, needs_reason=True),
    Kind("concession_change", _("Change of concessions"), "D", customer.concession_change, OPEN,
         MANAGER, columns("juristic welfare_card veteran army_kwh estate_from"),
         needs_a_value=True),
    Kind("reading_day_change", _("Change of reading day"), "T5", customer.reading_day_change, OPEN,
         MANAGER, columns("reading_day!")),
    Kind("route_change", _("Change of route"), "A", customer.change_holder, OPEN, NOBODY,
         columns("route!")),
    Kind("office_change", _("Change of office"), "A", customer.change_holder, OPEN, MANAGER,
         columns("office! route")),
    Kind("details_correction", _("Correction of name or address"), "E12", customer.change_holder,
         OPEN, MANAGER, columns("name address"), needs_a_value=True),
    Kind("master_join", _("Joining a master meter"), "S1", customer.master_join, OPEN, MANAGER,
         columns("master! link!")),
    Kind("master_leave", _("Leaving a master meter"), "S1", customer.master_leave, OPEN, MANAGER),
    Kind("standby_start", _("Start of standby"), "K1", contracts.standby_start, (APPLIED, ACTIVE),
         HEAD_OFFICE, columns("contract_kw! case!"), **_CONTRACT),
    Kind("standby_change", _("Change of standby"), "K2", contracts.standby_change, (ACTIVE,),
         HEAD_OFFICE, columns("contract_kw case"), needs_a_value=True, **_CONTRACT),
    Kind("interruptible_start", _("Start of interruptible supply"), "K4",
         contracts.interruptible_start, (APPLIED, ACTIVE), HEAD_OFFICE,
         columns("contract_kw! maximum_take option!"), **_CONTRACT),
    Kind("interruptible_change", _("Change of interruptible supply"), "K6",
         contracts.interruptible_change, (ACTIVE,), HEAD_OFFICE,
         columns("contract_kw maximum_take option"), needs_a_value=True, **_CONTRACT),
    Kind("interruption", _("Call to interrupt"), "K5", contract_year.interruption, (ACTIVE,),
         NOBODY, columns("complied! time minutes notice_minutes"), **_CONTRACT),
    Kind("contract_end", _("End of a contract"), "K", contracts.contract_end, (ACTIVE,),
         HEAD_OFFICE, columns("by_utility"), **_CONTRACT),
    Kind("unmetered_supply", _("Unmetered temporary supply"), "P1", supply.unmetered_supply,
         (ACTIVE,), MANAGER, columns("watts! days!"), stays_in_closing_month=True),
    Kind("free_supply", _("Free temporary supply"), "P1", supply.free_supply, (ACTIVE,),
         _free_supply_approver, columns("ground! months limit_baht"),
         stays_in_closing_month=True, needs_reason=True),
    Kind("correct_reading", _("Correction of a reading"), "E12", None, STATUSES, MANAGER,
         columns(_names(READING_COLUMNS).replace("month read_on", "month! read_on!") + " removed"),
         needs_reason=True),
    Kind("correct_opening", _("Correction of the opening facts"), "E12", None, STATUSES, MANAGER,
         columns(_names(ACCOUNT_COLUMNS) + " cleared"), needs_a_value=True, needs_reason=True),
    Kind("correct_history", _("Correction of an earlier month"), "E12", None, STATUSES, MANAGER,
         columns("month! kwh kw demand_charge"), needs_reason=True),
)
# fmt: on
KINDS = {kind.code: kind for kind in _KINDS}
LABELS.update({f"event_{kind.code}": kind.label for kind in _KINDS})
