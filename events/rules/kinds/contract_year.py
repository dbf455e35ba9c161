"""A running contract by month: calls, breaches, excesses, load factor (K2, K3, K5, K6)."""

from dataclasses import dataclass
from decimal import Decimal

from msgspec.structs import replace

from accounts.rules.choice import billed_tariff
from accounts.rules.record import YEAR
from accounts.rules.roles import (
    NOBODY,
)
from accounts.rules.state import (
    INTERRUPTIBLE,
    STANDBY,
    Contract,
    ContractYear,
)
from billing.rules.demand import billing_register
from billing.rules.quantities import highest, with_loss
from events.rules import staff_work
from events.rules.cycle import Cycle
from events.rules.facts import Event
from events.rules.kinds.columns import columns
from events.rules.kinds.contracts import running, runs
from events.rules.kinds.kind import (
    AFTER_CLASSIFICATION,
    declare,
)
from formats.money import ONE, ZERO, hundredths
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.calendar import is_working_day, within_tou_peak

EXCESS_MONTHS = 6  # K2
MOST_LOAD_FACTOR = Decimal("0.15")  # K3
BREACH_MULTIPLES = (Decimal("1.5"), Decimal(2), Decimal(3), Decimal(3))  # K5
LOW_MONTHS_RUNNING, LOW_MONTHS_A_YEAR = 2, 3  # K5
CALLS_A_MONTH, NOTICE_MINUTES = 10, 60  # K6


@dataclass(frozen=True)
class CallLimits:
    minutes: int
    a_day: int
    a_year: int


CALL_LIMITS = {1: CallLimits(180, 2, 40), 2: CallLimits(180, 1, 20), 3: CallLimits(360, 1, 20)}

CALL_OFF_PEAK = Message(
    "call_off_peak",
    "K6",
    _("A call must lie wholly between 09:00 and 22:00 on a government working day."),
)
CALL_SHORT_NOTICE = Message(
    "call_short_notice", "K6", _("A call needs an hour's notice; this one had {minutes} minutes.")
)
CALL_TOO_LONG = Message(
    "call_too_long", "K6", _("Option {option} allows calls of {most} minutes, not {minutes}.")
)
CALLS_OF_A_DAY = Message("calls_of_a_day", "K6", _("Option {option} allows {most} call(s) a day."))
CALLS_OF_A_MONTH = Message(
    "calls_of_a_month", "K6", _("Option {option} allows {most} calls a month.")
)
CALLS_OF_A_YEAR = Message("calls_of_a_year", "K6", _("Option {option} allows {most} calls a year."))
CONTRACT_RAISED = Message(
    "contract_raised",
    "K2",
    _("Demand exceeded {before:number} kW in six months, so the contract rose to {kw:number} kW."),
)
ENDED_FOR_LOAD_FACTOR = Message(
    "ended_for_load_factor",
    "K3",
    _("The standby contract ended: the year's load factor was {percent:number}%, above 15%."),
)
ENDED_FOR_BREACHES = Message(
    "ended_for_breaches", "K5", _("The interruptible contract ended with its fourth breach.")
)


@declare(
    "interruption",
    _("Call to interrupt"),
    _("Record a call to shed load, and what the customer did."),
    rule="K5",
    approver=NOBODY,
    columns=columns("complied! time minutes notice_minutes"),
    timing=AFTER_CLASSIFICATION,
    offered=runs(INTERRUPTIBLE),
)
def interruption(cycle: Cycle, event: Event) -> None:
    contract, complied = running(cycle, INTERRUPTIBLE), event.values["complied"]
    if complied == "excused":
        return
    _check_call(cycle, event, contract)
    cycle.calls += (event.on,)
    year = replace(contract.year, calls=contract.year.calls + 1)
    if complied == "no" and not contract.called:
        cycle.failed_call = ONE
    elif complied == "no":
        cycle.failed_call = BREACH_MULTIPLES[min(year.breaches, len(BREACH_MULTIPLES) - 1)]
        year = replace(year, breaches=year.breaches + 1)
    elif complied == "maximum_take":
        contract = replace(contract, maximum_takes=contract.maximum_takes + 1)
        if contract.maximum_takes > 1:
            cycle.notes.append(staff_work.REVIEW_SECOND_TAKE(on=event.on))
    cycle.change(contract=replace(contract, called=True, year=year))


def _check_call(cycle: Cycle, event: Event, contract: Contract) -> None:
    """The limits protect the customer, so no exception sets them aside."""
    option, limits = contract.option, CALL_LIMITS[contract.option]
    start, minutes = event.values.get("time"), event.values.get("minutes", 1)
    holidays = cycle.rates.government_holidays or cycle.rates.holidays  # 0.1.0 had one calendar
    if not is_working_day(event.on, holidays):
        raise Refused(CALL_OFF_PEAK())
    if start is not None and not within_tou_peak(event.on, start, minutes, holidays):
        raise Refused(CALL_OFF_PEAK())
    if (notice := event.values.get("notice_minutes", NOTICE_MINUTES)) < NOTICE_MINUTES:
        raise Refused(CALL_SHORT_NOTICE(minutes=notice))
    if minutes > limits.minutes:
        raise Refused(CALL_TOO_LONG(option=option, most=limits.minutes, minutes=minutes))
    for made, most, message in (
        (cycle.calls.count(event.on), limits.a_day, CALLS_OF_A_DAY),
        (len(cycle.calls), CALLS_A_MONTH, CALLS_OF_A_MONTH),
        (contract.year.calls, limits.a_year, CALLS_OF_A_YEAR),
    ):
        if made >= most:
            raise Refused(message(option=option, most=most))


def load_factor(year: ContractYear) -> Decimal:
    return year.kwh / (year.kw * 24 * year.days) if year.kw and year.days else ZERO


def end_month(cycle: Cycle, contract: Contract, tariff: str, billed_kwh: Decimal) -> None:
    """Count a month into the contract's year, and draw what follows for the next month."""
    priced = [with_loss(reading, tariff, cycle.terms) for reading in cycle.readings]
    register = billing_register(billed_tariff(cycle.state, on_tou_meter=cycle.on_tou_meter))
    peak_kw = highest([reading for reading in priced if not reading.estimated], register)
    year = contract.year
    year = replace(
        year,
        kwh=year.kwh + billed_kwh,
        kw=max(year.kw, cycle.tested_kw),
        days=year.days + cycle.cycle_days,
    )
    contract = replace(contract, year=year)
    if contract.kind == STANDBY:
        contract = _count_excess(cycle, contract, peak_kw)
    elif priced:
        contract = _count_low_month(cycle, contract, peak_kw)
    year_ends = (cycle.month + 1 - (contract.first_month or cycle.month)) % YEAR == 0
    if year.breaches >= len(BREACH_MULTIPLES):
        cycle.notes.append(ENDED_FOR_BREACHES())
        cycle.change(contract=None)
    elif year_ends and contract.kind == STANDBY and load_factor(year) > MOST_LOAD_FACTOR:
        cycle.notes.append(ENDED_FOR_LOAD_FACTOR(percent=hundredths(load_factor(year) * 100)))
        cycle.change(contract=None, standby_barred_through=cycle.month + YEAR)
    else:
        cycle.change(contract=replace(contract, year=ContractYear()) if year_ends else contract)


def _count_excess(cycle: Cycle, contract: Contract, peak_kw: Decimal) -> Contract:
    if peak_kw <= contract.kw:
        return contract
    excesses = (*contract.excesses, peak_kw)
    if len(excesses) < EXCESS_MONTHS:
        return replace(contract, excesses=excesses)
    cycle.notes.append(CONTRACT_RAISED(before=contract.kw, kw=max(excesses)))
    return replace(contract, kw=max(excesses), excesses=())


def _count_low_month(cycle: Cycle, contract: Contract, peak_kw: Decimal) -> Contract:
    if contract.maximum_take is None or peak_kw - contract.kw >= contract.maximum_take:
        return replace(contract, low_run=0)
    run, months = contract.low_run + 1, contract.year.low_months + 1
    if run == LOW_MONTHS_RUNNING or (months == LOW_MONTHS_A_YEAR and run < LOW_MONTHS_A_YEAR):
        cycle.notes.append(
            staff_work.REVIEW_LOW_DEMAND(month=cycle.month, kw=contract.maximum_take)
        )
    return replace(contract, low_run=run, year=replace(contract.year, low_months=months))
