"""Supply begins, stops and ends: connection, disconnection, termination (E1, E6, E7, E9, P1)."""

from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.opening import UNMETERED_IS_TEMPORARY, dials_in, meter_with
from accounts.rules.roles import (
    HEAD_OFFICE,
    MANAGER,
    NOBODY,
)
from accounts.rules.state import (
    ACTIVE,
    APPLIED,
    DISCONNECTED,
    ON_DEPOSIT,
    TERMINATED,
    FreeSupply,
    State,
)
from billing.rules.period import Unmetered
from events.rules.cycle import Cycle, Limit, expected_kw
from events.rules.facts import Event
from events.rules.kinds import contracts
from events.rules.kinds.columns import NEW_METER, columns
from events.rules.kinds.kind import (
    ALWAYS,
    CUSTOMER,
    IN_CLOSING_MONTH,
    OPEN,
    SUPPLY,
    Before,
    Depends,
    declare,
)
from events.rules.staff_work import (
    COLLECT_ADVANCE,
    COLLECT_PERMANENT_FEES,
    COLLECT_RECONNECTION_FEES,
    FREE_RELIEF_MONTHS,
    INSPECT_WIRING,
    NEW_CUSTOMER_FEE,
    RELIEF_UNIT,
    REPORT_TERMINATION,
)
from formats.money import hundredths
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import TEMPORARY_TARIFF

RECONNECTION_DAYS = 90
GOVERNORS_LIMIT_BAHT = 25_000

INSPECTED_LATER = Message(
    "inspected_later", "E9", _("The wiring must pass inspection before supply becomes permanent.")
)
NOT_TEMPORARY = Message(
    "not_temporary", "E9", _("This is for temporary supply (tariff 8); the account is on {tariff}.")
)
STAYS_TEMPORARY = Message("stays_temporary", "E9", _("Give the permanent use of the supply."))
HAS_A_METER = Message(
    "has_a_meter", "P1", _("This account has a meter, so its use is billed from readings.")
)
FREE_TOO_LONG = Limit(
    "free_too_long", "P1", _("Such a unit has free supply for at most a year, not {months} months.")
)
OVER_GOVERNORS_LIMIT = Message(
    "over_governors_limit",
    "P1",
    _("The governor grants at most {limit:baht} baht at a time, not {baht:baht}."),
)


def put_in_meter(cycle: Cycle, event: Event) -> None:
    """A meter that comes with the event starts from its own dials, not the last one's."""
    meter, dials = meter_with(cycle.state.meter, event.values), dials_in(event.values)
    if dials or (cycle.state.meter.number and meter.number != cycle.state.meter.number):
        cycle.change(dials=dials, estimates=None)
    cycle.change(meter=meter)


def _is_temporary(state: State) -> bool:
    return state.tariff == TEMPORARY_TARIFF


def _is_cut_off_long(state: State, on: date) -> bool:
    return (on - (state.disconnected_on or on)).days > RECONNECTION_DAYS


def _reconnector(event: Event, before: Before) -> str:
    return MANAGER if _is_cut_off_long(before(), event.on) else NOBODY


def _grantor(event: Event, before: Before) -> str:
    return HEAD_OFFICE if event.values.get("ground") == "governor" else MANAGER


@declare(
    "connect",
    _("Connection"),
    _("Supply starts. The use and the expected demand pick the tariff."),
    rule="E1",
    group=SUPPLY,
    allowed_in=(APPLIED,),
    columns=columns(f"expected_kw {NEW_METER}"),
    leads_to=ACTIVE,
)
def connect(cycle: Cycle, event: Event) -> None:
    put_in_meter(cycle, event)
    cycle.change(status=ACTIVE)
    cycle.start_afresh(event.on, expected_kw(event))
    contracts.run_from_connection(cycle)


@declare(
    "disconnect",
    _("Disconnection"),
    _("Supply is cut off. The account stays, and can be reconnected."),
    rule="E6",
    group=SUPPLY,
    leads_to=DISCONNECTED,
    cut=ALWAYS,
)
def disconnect(cycle: Cycle, event: Event) -> None:
    cycle.change(status=DISCONNECTED, disconnected_on=event.on)
    cycle.stopped = True


@declare(
    "reconnect",
    _("Reconnection"),
    _("Supply is restored. After more than 90 days it counts as a new customer."),
    rule="E6",
    group=SUPPLY,
    allowed_in=(DISCONNECTED,),
    approver=Depends("nobody; manager after more than 90 days", _reconnector),
    columns=columns(f"expected_kw {NEW_METER}"),
    leads_to=ACTIVE,
)
def reconnect(cycle: Cycle, event: Event) -> None:
    afresh = _is_cut_off_long(cycle.state, event.on)
    put_in_meter(cycle, event)
    cycle.change(status=ACTIVE, disconnected_on=None)
    if afresh:
        cycle.notes.append(COLLECT_RECONNECTION_FEES(on=event.on, fees=[NEW_CUSTOMER_FEE]))
        cycle.start_afresh(event.on, expected_kw(event))


@declare(
    "terminate",
    _("Termination"),
    _("The account closes for good, with a last bill if it had supply."),
    rule="E7",
    group=SUPPLY,
    allowed_in=OPEN,
    leads_to=TERMINATED,
    cut=Depends("if it has supply", lambda state, event: state.has_supply),
    timing=IN_CLOSING_MONTH,
)
def terminate(cycle: Cycle, event: Event) -> None:
    state = cycle.state
    if state.has_supply:
        cycle.terminated_on = event.on
    cycle.ends_on_deposit, cycle.stopped = state.status == ON_DEPOSIT, True
    cycle.change(status=TERMINATED, deposit=None, export=None)
    cycle.notes.append(REPORT_TERMINATION(on=event.on))


def _need_temporary(cycle: Cycle) -> None:
    if cycle.state.tariff != TEMPORARY_TARIFF:
        raise Refused(NOT_TEMPORARY(tariff=cycle.utility.published(cycle.state.tariff)))


@declare(
    "make_permanent",
    _("Temporary to permanent"),
    _("Use up to the cut reading is billed as temporary, and the rest as new."),
    rule="E9",
    group=CUSTOMER,
    columns=columns("use! expected_kw inspected_on"),
    cut=ALWAYS,
    offered=lambda state: _is_temporary(state) and state.meter.kind != "unmetered",
)
def make_permanent(cycle: Cycle, event: Event) -> None:
    _need_temporary(cycle)
    use = event.values.get("use", cycle.state.use)
    if use == "temporary":
        raise Refused(STAYS_TEMPORARY())
    if cycle.state.meter.kind == "unmetered":
        raise Refused(UNMETERED_IS_TEMPORARY())
    inspected_on = event.values.get("inspected_on")
    if inspected_on is None:
        cycle.notes.append(INSPECT_WIRING(on=event.on))
    elif inspected_on > event.on:
        raise Refused(INSPECTED_LATER())
    cycle.notes.append(COLLECT_PERMANENT_FEES(on=event.on, fees=[NEW_CUSTOMER_FEE]))
    cycle.temporary, cycle.readings = (*cycle.temporary, *cycle.readings), []
    cycle.made_permanent = True
    cycle.change(use=use, free_supply=None)
    cycle.start_afresh(event.on, expected_kw(event))


@declare(
    "unmetered_supply",
    _("Unmetered temporary supply"),
    _("Temporary supply with no meter, paid in advance by load and days."),
    rule="P1",
    columns=columns("watts! days!"),
    timing=IN_CLOSING_MONTH,
    offered=lambda state: _is_temporary(state) and state.meter.kind == "unmetered",
)
def unmetered_supply(cycle: Cycle, event: Event) -> None:
    _need_temporary(cycle)
    if cycle.state.meter.kind != "unmetered":
        raise Refused(HAS_A_METER())
    load = Unmetered(event.values["watts"], event.values["days"])
    cycle.unmetered += (load,)
    grant = cycle.state.free_supply
    if grant is None or grant.through < cycle.month:
        baht = hundredths(load.watts * load.days * cycle.terms.unmetered_baht_per_watt_day)
        cycle.notes.append(COLLECT_ADVANCE(baht=baht, on=event.on))


@declare(
    "free_supply",
    _("Free temporary supply"),
    _("Temporary supply at no charge, on one of the listed grounds."),
    rule="P1",
    approver=Depends("manager; head office for the governor's grant", _grantor),
    columns=columns("ground! months limit_baht"),
    timing=IN_CLOSING_MONTH,
    needs_reason=True,
    offered=_is_temporary,
)
def free_supply(cycle: Cycle, event: Event) -> None:
    _need_temporary(cycle)
    ground, months = event.values["ground"], event.values.get("months", 1)
    grant = FreeSupply(ground, cycle.month + (months - 1), event.values.get("limit_baht"))
    if ground == RELIEF_UNIT:
        # Grants that follow each other count as one.
        last, since = cycle.state.free_supply, cycle.month
        if last and last.ground == ground and last.through >= cycle.month - 1:
            since = last.since or last.through
        grant = replace(grant, since=since)
        if (months := grant.through - since + 1) > FREE_RELIEF_MONTHS:
            cycle.over_limit(event, FREE_TOO_LONG(months=months))
    if ground == "governor":
        baht = Decimal(event.values.get("limit_baht", GOVERNORS_LIMIT_BAHT))
        if baht > GOVERNORS_LIMIT_BAHT:
            raise Refused(OVER_GOVERNORS_LIMIT(limit=GOVERNORS_LIMIT_BAHT, baht=baht))
        grant = replace(grant, baht_left=baht)
    cycle.change(free_supply=grant)
