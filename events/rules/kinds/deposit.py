"""Meter deposit, ตัดฝากมิเตอร์: going on it, returning, breaching it, and its year (E5, ง.4)."""

from datetime import date
from decimal import Decimal

from accounts.rules.meters import Measured
from accounts.rules.roles import (
    DIVISION_DIRECTOR,
    MANAGER,
    NOBODY,
)
from accounts.rules.state import (
    ACTIVE,
    ON_DEPOSIT,
    TERMINATED,
    Deposit,
)
from billing.rules.quantities import tested_kw
from events.rules import staff_work
from events.rules.cycle import Cycle, Limit, expected_kw
from events.rules.facts import Event
from events.rules.kinds.columns import NEW_METER, columns
from events.rules.kinds.equipment import NO_METER_ON_SITE
from events.rules.kinds.kind import (
    ALWAYS,
    IN_CLOSING_MONTH,
    SUPPLY,
    Before,
    Depends,
    declare,
)
from events.rules.kinds.supply import put_in_meter
from formats.money import ZERO
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Terms

NOTICE_DAYS = 7
SPACING_DAYS = 30
INSPECTION_AFTER_MONTHS = 6
NEW_CUSTOMER_AFTER_MONTHS = 12
TARIFF_ON_DEPOSIT = "2.1"

SHORT_NOTICE = Limit(
    "deposit_short_notice", "E5", _("A deposit needs {needed} days' notice; this one has {days}.")
)
TOO_SOON = Limit(
    "deposit_too_soon",
    "E5",
    _("A deposit needs {needed} days since the return of {on:date}; this one has {days}."),
)
BREACHED_BY_KW = Message(
    "breached_by_kw", "E5", _("The reading of {on:date} breached the deposit with {kw:number} kW.")
)
CLOSED_AFTER_YEAR = Message(
    "closed_after_year",
    "E5",
    _(
        "The account closed: its meter was still removed when the deposit's "
        "year ended on {on:date}."
    ),
)
BILLED_ON_DEPOSIT = Message(
    "billed_on_deposit", "E5", _("The month ended on deposit, so it is billed on tariff 2.1.")
)


def _approver(event: Event, before: Before) -> str:
    large = event.values.get("allowed_kw", 0) >= Terms().demand_kw
    return DIVISION_DIRECTOR if large else MANAGER


@declare(
    "deposit",
    _("Meter deposit"),
    _(
        "The customer suspends the business and lodges the meter, so that no minimum charge "
        "applies. It needs 7 days' notice."
    ),
    rule="E5",
    group=SUPPLY,
    approver=Depends("manager; division director from 30 kW allowed", _approver),
    columns=columns("meter_removed meter_reduced allowed_kw"),
    leads_to=ON_DEPOSIT,
    cut=ALWAYS,
)
def deposit(cycle: Cycle, event: Event) -> None:
    if event.requested_on and (days := (event.on - event.requested_on).days) < NOTICE_DAYS:
        cycle.over_limit(event, SHORT_NOTICE(needed=NOTICE_DAYS, days=max(0, days)))
    returned_on = cycle.state.returned_on
    if returned_on and (days := (event.on - returned_on).days) < SPACING_DAYS:
        cycle.over_limit(event, TOO_SOON(needed=SPACING_DAYS, on=returned_on, days=days))
    values = event.values
    lodged = Deposit(
        since=event.on,
        meter_removed=values.get("meter_removed", False),
        meter_reduced=values.get("meter_reduced", False),
        allowed_kw=values.get("allowed_kw") or None,
    )
    cycle.change(status=ON_DEPOSIT, deposit=lodged)
    cycle.notes.append(staff_work.REPORT_DEPOSIT(on=event.on))
    if lodged.meter_reduced:
        cycle.notes.append(
            staff_work.COLLECT_DEPOSIT_FEES(on=event.on, fees=[staff_work.LABOUR_FEE])
        )


@declare(
    "resume",
    _("Return from deposit"),
    _("The business starts again. After more than a year it counts as a new customer."),
    rule="E5",
    group=SUPPLY,
    allowed_in=(ON_DEPOSIT,),
    columns=columns(f"expected_kw {NEW_METER}"),
    leads_to=ACTIVE,
)
def resume(cycle: Cycle, event: Event) -> None:
    year_ends = staff_work.anniversary(cycle.state)
    put_in_meter(cycle, event)
    _return(cycle, event.on, staff_work.COLLECT_DEPOSIT_FEES, returned_on=event.on)
    if year_ends and event.on > year_ends:
        cycle.start_afresh(event.on, expected_kw(event))


@declare(
    "deposit_breach",
    _("Breach of a deposit"),
    _("Supply was used for the business while on deposit. The month is billed as usual."),
    rule="E5",
    group=SUPPLY,
    allowed_in=(ON_DEPOSIT,),
    approver=NOBODY,
    leads_to=ACTIVE,
    timing=IN_CLOSING_MONTH,
    offered=lambda state: state.has_supply,
)
def deposit_breach(cycle: Cycle, event: Event) -> None:
    if not cycle.state.has_supply:
        raise Refused(NO_METER_ON_SITE())
    _breach(cycle, event.on, tested_kw(cycle.readings, cycle.terms))


def watch_for_breach(cycle: Cycle, lodged: Deposit, reading: Measured) -> None:
    """For each reading taken on deposit. An estimate proves nothing (R3)."""
    kw = ZERO if reading.estimated else tested_kw([reading], cycle.terms)
    allowed = lodged.allowed_kw
    if kw >= cycle.terms.demand_kw if allowed is None else kw > allowed:
        cycle.notes.append(BREACHED_BY_KW(on=reading.read_on, kw=kw))
        _breach(cycle, reading.read_on, kw)


def _breach(cycle: Cycle, on: date, kw: Decimal) -> None:
    year_ends = staff_work.anniversary(cycle.state)
    cycle.notes.append(staff_work.SEND_BREACH(on=on))
    _return(cycle, on, staff_work.COLLECT_BREACH_FEES, returned_on=cycle.starts_on)
    if year_ends and cycle.starts_on > year_ends:
        cycle.start_afresh(cycle.starts_on, kw)


def _return(cycle: Cycle, on: date, collect: Message, *, returned_on: date) -> None:
    lodged = cycle.state.deposit
    assert lodged is not None
    due = {  # ง.4.7
        staff_work.LABOUR_FEE: lodged.meter_removed or lodged.meter_reduced,
        staff_work.INSPECTION_FEE: on
        > staff_work.months_later(lodged.since, INSPECTION_AFTER_MONTHS),
    }
    if on > staff_work.months_later(lodged.since, NEW_CUSTOMER_AFTER_MONTHS):
        due = {staff_work.NEW_CUSTOMER_FEE: True}  # in place of the others
    if fees := [fee for fee, is_due in due.items() if is_due]:
        cycle.notes.append(collect(on=on, fees=fees))
    cycle.change(status=ACTIVE, deposit=None, returned_on=returned_on)


def close_if_year_is_over(cycle: Cycle, on: date) -> None:
    year_ends = staff_work.anniversary(cycle.state)
    if year_ends and on > year_ends and not cycle.state.has_supply:
        cycle.change(status=TERMINATED, deposit=None)
        cycle.notes += [
            CLOSED_AFTER_YEAR(on=year_ends),
            staff_work.REPORT_TERMINATION(on=year_ends),
        ]
