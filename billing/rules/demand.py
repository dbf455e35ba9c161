"""Demand charges, with and without a contract, and what hangs on them (Q3, K1, K4, B3, B4)."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from accounts.rules.meters import Measured
from accounts.rules.state import STANDBY, Contract
from billing.rules.bill import Line, LineKind
from billing.rules.period import Period
from billing.rules.quantities import Stretch, full_days, highest
from billing.rules.readings import NO_REGISTER
from formats.money import ONE, ZERO, hundredths
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import TOD_TARIFF, TOU_TARIFFS
from tariffs.rules.rates import Edition, Row

MINUTES_A_DAY = 1440
EXCESS_TIMES = 2  # K1

DEMAND = LineKind("demand", "T1", "demand", "kw", _("Demand charge"))
PEAK_DEMAND = LineKind("peak_demand", "T1", "demand", "kw", _("Peak demand charge"))
PARTIAL_DEMAND = LineKind(
    "partial_demand", "T1", "demand", "kw", _("Partial-peak demand above the peak demand")
)
SHORTFALL = LineKind(
    "standby_shortfall", "K1", "demand", "kw", _("Contract demand not used, at the standby rate")
)
EXCESS = LineKind(
    "standby_excess", "K1", "demand", "kw", _("Demand above the contract, at twice the rate")
)
INTERRUPTIBLE = LineKind("interruptible_demand", "K4", "demand", "kw", _("Interruptible demand"))
FAILED_CALL = LineKind(
    "failed_call", "K5", "demand", "kw", _("Interruptible demand, after a call that was not met")
)
OUTAGE = LineKind(
    "outage",
    "B4",
    "outage",
    "baht",
    _("Outages of {minutes:number} minutes, out of {cycle_minutes:number} in the month"),
)
POWER_FACTOR = LineKind(
    "power_factor",
    "B3",
    "power_factor",
    "kvar",
    _("Power factor: {kvar:number} kvar, less {percent:number}% of {kw:number} kW"),
)
PRORATED = Message(
    "prorated",
    "Q3",
    _("{kw:number} kW for {days} days out of {full_days} is {prorated:number} kW."),
)
WHOLE_KW = Message(
    "whole_kw", "X2", _("Demand is billed in whole kW: {measured:number} kW counts as {kw:number}.")
)


class Part(NamedTuple):
    """The kW from `less_kw` up to `kw`, which one line prices."""

    kind: LineKind
    rate: Decimal
    kw: Decimal
    less_kw: Decimal = ZERO


def billing_register(tariff: str) -> str:
    return "peak_kw" if tariff in TOU_TARIFFS or tariff == TOD_TARIFF else "kw"


def demand_lines(
    period: Period, tariff: str, stretch: Stretch, row: Row, edition: Edition, notes: list[Reason]
) -> list[Line]:
    register = billing_register(tariff)
    kw = _kw(period, stretch.readings, register, notes)
    partial = _kw(period, stretch.readings, "partial_kw", notes) if tariff == TOD_TARIFF else None
    parts, terms = _parts(row, register, kw, partial), {}
    contract = period.state.running_contract
    if contract and (contract.kind == STANDBY or not period.in_maintenance):
        rates = edition.row(f"{contract.kind}-{contract.option}", stretch.voltage)
        under = _standby_parts if contract.kind == STANDBY else _interruptible_parts
        parts = under(period, contract, rates, row, register, kw, partial)
        terms["contract_kw"] = contract.kw
    lines, days, full = [], stretch.days, full_days(period)
    for kind, rate, top, less in parts:
        prorated = quantity = max(ZERO, top - less)
        if days != full and quantity:
            prorated = hundredths(quantity * days / full)
            notes.append(PRORATED(kw=quantity, days=days, full_days=full, prorated=prorated))
        if prorated or kind in (DEMAND, PEAK_DEMAND):
            figures = terms | {"kw": top, "less_kw": less} if less and quantity else terms
            lines.append(kind.explained(prorated, rate, amount=None, row=row.name, **figures))
    return lines


def _kw(
    period: Period, readings: Sequence[Measured], register: str, notes: list[Reason]
) -> Decimal:
    # An energy meter swapped out during the month counts as 0 kW (T3), if another meter gave kW.
    others = any(reading.meter.kind != "energy" for reading in period.readings)
    for reading in readings:
        if getattr(reading, register) is None and not (others and reading.meter.kind == "energy"):
            raise Refused(NO_REGISTER(on=reading.read_on, register=register))
    kw = highest(readings, register)
    billed = kw.quantize(ONE, period.utility.halves) if period.utility.whole_kw else kw
    if billed != kw:
        notes.append(WHOLE_KW(measured=kw, kw=billed))
    return billed


def _parts(
    row: Row, register: str, kw: Decimal, partial: Decimal | None, above: Decimal = ZERO
) -> list[Part]:
    if register == "kw":
        return [Part(DEMAND, row.rate("demand"), kw, above)]
    parts = [Part(PEAK_DEMAND, row.rate("peak_demand"), kw, above)]
    if partial is not None:
        parts.append(Part(PARTIAL_DEMAND, row.rate("partial_demand"), partial, max(kw, above)))
    return parts


def _standby_parts(
    period: Period,
    contract: Contract,
    rates: Row,
    row: Row,
    register: str,
    kw: Decimal,
    partial: Decimal | None,
) -> list[Part]:
    limit = contract.kw
    within = _parts(row, register, min(kw, limit), None if partial is None else min(partial, limit))
    excess = _parts(row, register, kw, partial, above=limit)
    return [
        *within,
        Part(SHORTFALL, rates.rate("contract_demand"), limit, max(kw, partial or ZERO)),
        *(part._replace(kind=EXCESS, rate=part.rate * EXCESS_TIMES) for part in excess),
    ]


def _interruptible_parts(
    period: Period,
    contract: Contract,
    rates: Row,
    row: Row,
    register: str,
    kw: Decimal,
    partial: Decimal | None,
) -> list[Part]:
    firm = _parts(row, register, kw, partial, above=contract.kw)
    if period.failed_call:
        return [Part(FAILED_CALL, firm[0].rate * period.failed_call, contract.kw), *firm]
    return [Part(INTERRUPTIBLE, rates.rate("contract_demand"), contract.kw), *firm]


def outage_line(period: Period, demand: Decimal) -> Line:
    """B4 (ง.7). One rounding, on the money; the bill prints the fraction, not this rate."""
    whole = period.cycle_days * MINUTES_A_DAY
    minutes = min(period.outage_minutes, whole)
    share = round(Decimal(minutes) / whole, 6)
    amount = hundredths(demand * minutes / whole)
    return OUTAGE.explained(demand, share, amount=amount, minutes=minutes, cycle_minutes=whole)


def power_factor_lines(period: Period, tariff: str, edition: Edition) -> list[Line]:
    """B3 (ง.9): on the month's highest kvar and kW, without loss or proration."""
    if period.first_from or tariff in period.utility.no_power_factor:
        return []
    kvar, kw = highest(period.readings, "kvar"), highest(period.readings, "kw")
    share = period.terms.free_kvar_share
    excess = (kvar - share * kw).quantize(ONE, period.utility.halves)
    if excess <= 0:
        return []
    rate = edition.row("all", "any").rate("power_factor")
    return [POWER_FACTOR.explained(excess, rate, kvar=kvar, percent=share * 100, kw=kw)]
