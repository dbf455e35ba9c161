"""Standby and interruptible contracts: starting, changing and ending them (K1 to K4, K6)."""

from collections.abc import Callable
from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.choice import made_mandatory
from accounts.rules.record import YEAR, highest_kw_of_year
from accounts.rules.roles import (
    HEAD_OFFICE,
)
from accounts.rules.state import (
    ACTIVE,
    APPLIED,
    INTERRUPTIBLE,
    STANDBY,
    Contract,
    State,
)
from events.rules.cycle import Cycle, Limit
from events.rules.facts import Event
from events.rules.kinds.columns import columns
from events.rules.kinds.kind import (
    AFTER_CLASSIFICATION,
    declare,
)
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import TOD_TARIFF, class_of

NOTICE_DAYS = 30
INTERRUPTIBLE_TESTED_KW = 5000
LEAST_INTERRUPTIBLE_KW = 1000
CLASSES = {STANDBY: ("3", "4", "5"), INTERRUPTIBLE: ("4",)}

HAS_A_CONTRACT = Message("has_a_contract", "K", _("The account already has a contract."))
NO_SUCH_CONTRACT = Message(
    "no_such_contract", "K", _("The account has no {kind:labels} contract running.")
)
WRONG_CLASS = Message(
    "contract_wrong_class",
    "K",
    _("This contract is for class {classes:numbers}; the account is on tariff {tariff}."),
)
LOW_VOLTAGE = Message(
    "contract_low_voltage",
    "K4",
    _("An interruptible contract needs medium or high voltage; the account is on low voltage."),
)
BELOW_HIGHEST_KW = Limit(
    "standby_below_highest",
    "K1",
    _("Contract demand of {kw:number} kW is below the last 12 months' {highest:number} kW."),
)
STANDBY_BARRED = Limit(
    "standby_barred",
    "K3",
    _(
        "The last standby contract ended for its load factor; none may run "
        "until after {month:month}."
    ),
)
TOO_SMALL = Limit(
    "interruptible_too_small",
    "K4",
    _("It needs a demand of {needed:number} kW; the last 12 months' highest is {kw:number} kW."),
)
TOO_LITTLE_INTERRUPTIBLE = Limit(
    "too_little_interruptible",
    "K4",
    _("Interruptible demand must be at least {needed:number} kW, not {kw:number} kW."),
)
SHORT_NOTICE = Limit(
    "contract_short_notice", "K2", _("A change needs {needed} days' notice; this one has {days}.")
)
CHANGE_TOO_SOON = Limit(
    "contract_change_too_soon",
    "K2",
    _("The contract can change after 12 months; its terms date from {month:month}."),
)
END_TOO_SOON = Limit(
    "contract_end_too_soon",
    "K6",
    _("The customer may end the contract after a year; it runs from {month:month}."),
)
CONTRACT_NEEDS_TOU = Message(
    "contract_needs_tou", "K", _("A standby or interruptible contract is billed on TOU.")
)
LAPSED = Message(
    "contract_lapsed",
    "K",
    _("The contract signed before connection lapsed: the account started on tariff {tariff}."),
)


def _may_sign(kind: str) -> Callable[[State], bool]:
    return lambda state: (
        state.contract is None
        and (state.status == APPLIED or class_of(state.tariff) in CLASSES[kind])
    )


def runs(kind: str) -> Callable[[State], bool]:
    return lambda state: bool((contract := state.running_contract) and contract.kind == kind)


@declare(
    "standby_start",
    _("Start of standby"),
    _("For a customer who generates power. It runs from the next month."),
    rule="K1",
    allowed_in=(APPLIED, ACTIVE),
    approver=HEAD_OFFICE,
    columns=columns("contract_kw! case!"),
    timing=AFTER_CLASSIFICATION,
    offered=_may_sign(STANDBY),
)
def standby_start(cycle: Cycle, event: Event) -> None:
    contract = Contract(STANDBY, event.values["contract_kw"], int(event.values.get("case", 1)))
    _check_start(cycle, contract)
    barred = cycle.state.standby_barred_through
    if barred and cycle.month < barred:
        cycle.over_limit(event, STANDBY_BARRED(month=barred))
    _check_standby_kw(cycle, event, contract.kw)
    _sign(cycle, contract)


@declare(
    "interruptible_start",
    _("Start of interruptible supply"),
    _("The customer sheds load when called. It runs from the next month."),
    rule="K4",
    allowed_in=(APPLIED, ACTIVE),
    approver=HEAD_OFFICE,
    columns=columns("contract_kw! maximum_take option!"),
    timing=AFTER_CLASSIFICATION,
    offered=_may_sign(INTERRUPTIBLE),
)
def interruptible_start(cycle: Cycle, event: Event) -> None:
    values, state = event.values, cycle.state
    contract = Contract(
        INTERRUPTIBLE,
        values["contract_kw"],
        int(values["option"]),
        maximum_take=values.get("maximum_take"),
    )
    _check_start(cycle, contract)
    if state.supply.voltage == "low":
        raise Refused(LOW_VOLTAGE())
    kw = highest_kw_of_year(state, cycle.month, cycle.tested_kw)
    if state.status != APPLIED and kw < INTERRUPTIBLE_TESTED_KW:
        cycle.over_limit(event, TOO_SMALL(needed=INTERRUPTIBLE_TESTED_KW, kw=kw))
    _check_interruptible_kw(cycle, event, contract.kw)
    _sign(cycle, contract)


def _check_start(cycle: Cycle, contract: Contract) -> None:
    state, classes = cycle.state, CLASSES[contract.kind]
    if state.contract and not cycle.contract_ends:
        raise Refused(HAS_A_CONTRACT())
    if state.status != APPLIED and class_of(state.tariff) not in classes:
        raise Refused(WRONG_CLASS(classes=classes, tariff=cycle.utility.published(state.tariff)))


def _check_standby_kw(cycle: Cycle, event: Event, kw: Decimal) -> None:
    highest = highest_kw_of_year(cycle.state, cycle.month, cycle.tested_kw)
    if kw < highest:
        cycle.over_limit(event, BELOW_HIGHEST_KW(kw=kw, highest=highest))


def _check_interruptible_kw(cycle: Cycle, event: Event, kw: Decimal) -> None:
    if kw < LEAST_INTERRUPTIBLE_KW:
        cycle.over_limit(event, TOO_LITTLE_INTERRUPTIBLE(needed=LEAST_INTERRUPTIBLE_KW, kw=kw))


def _sign(cycle: Cycle, contract: Contract) -> None:
    if cycle.contract_ends:  # the old one still prices this month
        cycle.contract_ends = False
        cycle.at_end(lambda ending: ending.change(contract=contract))
    else:
        cycle.change(contract=contract)
    if cycle.state.status != APPLIED:
        cycle.at_end(lambda ending: _run_from(ending, ending.month + 1))


def run_from_connection(cycle: Cycle) -> None:
    contract, tariff = cycle.state.contract, cycle.state.tariff
    if contract and class_of(tariff) not in CLASSES[contract.kind]:
        cycle.change(contract=None)
        cycle.notes.append(LAPSED(tariff=cycle.utility.published(tariff)))
    _run_from(cycle, cycle.month)


def _run_from(cycle: Cycle, month: Month) -> None:
    state, contract = cycle.state, cycle.state.contract
    if contract is None:
        return
    if state.tariff == "3.1":
        state = made_mandatory(state, "3.2")
    elif state.tariff == TOD_TARIFF:
        state = replace(made_mandatory(state, "4.2"), stand_in=TOD_TARIFF)
    cycle.move(replace(state, contract=replace(contract, first_month=month)), CONTRACT_NEEDS_TOU())


def running(cycle: Cycle, *kinds: str) -> Contract:
    contract = cycle.state.running_contract
    if contract is None or contract.kind not in kinds:
        raise Refused(NO_SUCH_CONTRACT(kind=kinds))
    return contract


@declare(
    "standby_change",
    _("Change of standby"),
    _("The new terms run from the next month. It needs 30 days' notice."),
    rule="K2",
    approver=HEAD_OFFICE,
    columns=columns("contract_kw case"),
    needs_a_value=True,
    timing=AFTER_CLASSIFICATION,
    offered=runs(STANDBY),
)
def standby_change(cycle: Cycle, event: Event) -> None:
    contract = running(cycle, STANDBY)
    _check_change(cycle, event, since=contract.first_month)  # changes need no spacing (K2)
    kw, case = event.values.get("contract_kw"), event.values.get("case", contract.option)
    if kw is not None:
        _check_standby_kw(cycle, event, kw)
        _change_terms(cycle, kw=kw, excesses=())
    _change_terms(cycle, option=int(case))


@declare(
    "interruptible_change",
    _("Change of interruptible supply"),
    _("The new terms run from the next month. It needs 30 days' notice."),
    rule="K6",
    approver=HEAD_OFFICE,
    columns=columns("contract_kw maximum_take option by_utility"),
    needs_a_value=True,
    timing=AFTER_CLASSIFICATION,
    offered=runs(INTERRUPTIBLE),
)
def interruptible_change(cycle: Cycle, event: Event) -> None:
    contract, values = running(cycle, INTERRUPTIBLE), event.values
    since = contract.changed_from
    if not values.get("by_utility"):  # after a review, it needs neither notice nor spacing (K6)
        _check_change(cycle, event, since=since or contract.first_month)
        since = cycle.month + 1
    kw = values.get("contract_kw", contract.kw)
    _check_interruptible_kw(cycle, event, kw)
    take, option = values.get("maximum_take", contract.maximum_take), values.get("option")
    option = int(option or contract.option)
    _change_terms(cycle, kw=kw, maximum_take=take, option=option, changed_from=since)


def _check_change(cycle: Cycle, event: Event, *, since: Month | None) -> None:
    if event.requested_on and (days := (event.on - event.requested_on).days) < NOTICE_DAYS:
        cycle.over_limit(event, SHORT_NOTICE(needed=NOTICE_DAYS, days=max(0, days)))
    if since and cycle.month + 1 - since < YEAR:
        cycle.over_limit(event, CHANGE_TOO_SOON(month=since))


def _change_terms(cycle: Cycle, **terms: object) -> None:
    def change(ending: Cycle) -> None:
        if contract := ending.state.running_contract:
            ending.change(contract=replace(contract, **{"changed_from": ending.month + 1, **terms}))

    cycle.at_end(change)


@declare(
    "contract_end",
    _("End of a contract"),
    _("The standby or interruptible contract ends with this billing month."),
    rule="K",
    approver=HEAD_OFFICE,
    columns=columns("by_utility"),
    timing=AFTER_CLASSIFICATION,
    offered=lambda state: state.contract is not None,
)
def contract_end(cycle: Cycle, event: Event) -> None:
    contract = cycle.state.contract
    if contract is None:
        raise Refused(NO_SUCH_CONTRACT(kind=(STANDBY, INTERRUPTIBLE)))
    first = contract.first_month
    by_customer = contract.kind == INTERRUPTIBLE and not event.values.get("by_utility")
    if by_customer and first and cycle.month + 1 - first < YEAR:
        cycle.over_limit(event, END_TOO_SOON(month=first))
    cycle.contract_ends = True
    cycle.at_end(lambda ending: ending.change(contract=None))
