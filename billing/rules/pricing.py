"""Puts a month's bill together (B, ง.10.2.1)."""

from decimal import Decimal

from accounts.rules.choice import ROAD_LIGHTING
from accounts.rules.meters import Measured
from billing.rules import concessions
from billing.rules.bill import Bill, Detail, Line, LineKind, total_of
from billing.rules.demand import demand_lines, outage_line, power_factor_lines
from billing.rules.energy import block_lines, energy_lines
from billing.rules.minimum import minimum_lines, standby_floor_lines
from billing.rules.period import Period
from billing.rules.quantities import stretches, total_kwh, with_loss
from formats.money import ONE, ZERO, hundredths
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import DEMAND_TARIFFS, TEMPORARY_TARIFF, TOD_TARIFF, class_of
from tariffs.rules.rates import DatedRate, Edition, Row

RECENT_MONTHS = 6

SERVICE = LineKind("service", "B1", "service", "month", _("Service charge"))
FT = LineKind("ft", "B2", "ft", "kwh", _("Fuel adjustment (Ft)"))
VAT = LineKind("vat", "T9", "vat", "baht", _("VAT"))
UNMETERED = LineKind(
    "unmetered",
    "P1",
    "energy",
    "watt_day",
    _("Unmetered supply of {watts:number} W for {days} days, payable in advance"),
)
OUTAGE_CREDIT = LineKind(
    "outage_credit", "E13", "discount", "baht", _("Credit for outages in {month:month}")
)
LOSS_ADDED = Message(
    "loss_added",
    "Q1",
    _("{percent:number}% is added for transformer loss, since the meter is on the low side."),
)
LAST_MONTHS_FT = Message(
    "last_months_ft", "P1", _("This month's Ft is not yet known, so last month's is used.")
)


def price(period: Period, tariff: str, notes: list[Reason]) -> Bill:
    """The bill on `tariff`; it adds to `notes`. Raises `Refused` for a missing rate or register."""
    state, month, terms = period.state, period.month, period.terms
    edition = period.rates.edition(state.utility, month)
    ft_rate, vat_rate = _ft_rate(period, tariff, notes), period.rates.vat_for(month)
    priced = [with_loss(reading, tariff, terms) for reading in period.readings]
    kwh = total_kwh(priced)
    if priced != period.readings:
        notes.append(LOSS_ADDED(percent=terms.loss_share * 100, tariff=tariff))

    row, lines, by_energy = _metered_lines(period, tariff, priced, edition, notes)
    demand, energy = total_of(lines), total_of(by_energy)
    service = row.charges.get("service", ZERO)
    outage = minimum = power_factor = ZERO
    after_service: list[Line] = []
    by_power_factor: list[Line] = []
    if tariff in DEMAND_TARIFFS:
        if period.outage_minutes:
            lines.append(outage_line(period, demand))
            outage = lines[-1].amount
        after_service = minimum_lines(
            period, notes, demand=demand, outage=outage, energy=energy, service=service
        )
        if tariff == TOD_TARIFF:
            after_service += standby_floor_lines(period, edition, notes, charged=demand + energy)
        by_power_factor = power_factor_lines(period, tariff, edition)
        minimum, power_factor = total_of(after_service), total_of(by_power_factor)
    if service:
        by_energy.append(Line(SERVICE.code, service, ONE, service, row.name))

    # Concessions look at the permanent part of the month alone (E9).
    free = concessions.is_free(period, tariff, kwh)
    given, discounts = concessions.allowance(
        period, tariff, edition, kwh=kwh, energy=energy, service=service, free=free
    )
    ft = FT.priced(kwh - given, ft_rate.rate)
    base = demand - outage + energy + service + minimum
    owed = base + ft.amount
    if state.concessions.estate_from:
        discounts += concessions.estate_lines(period, tariff, owed)
    if period.rates.reliefs:
        discounts += concessions.relief_lines(period, tariff, kwh, owed - total_of(discounts))
    if discounts:
        owed -= total_of(discounts)

    if period.temporary or period.unmetered:
        temporary = _temporary_lines(period, edition)
        lines, energy = temporary + lines, energy + total_of(temporary)
        base, kwh = base + total_of(temporary), kwh + total_kwh(period.temporary)
        ft = FT.priced(kwh - given, ft_rate.rate)
    for credit in state.credits:
        if credit.from_month <= month:
            discounts.append(OUTAGE_CREDIT.explained(credit.baht, ONE, month=credit.outage_month))
    discount = total_of(discounts)
    subtotal = base + ft.amount - discount + power_factor
    vat = VAT.priced(subtotal, vat_rate.rate)
    by_free = _free_lines(period, tariff, subtotal, owed, vat_rate, free=free)
    given_free = total_of(by_free)

    detail = Detail(
        period.starts_on,
        period.ends_on,
        edition.first_month,
        (ft_rate.first_month, ft_rate.last_month),
        period.master_voltage or state.supply.voltage,
        state.meter.number,
        [*lines, *by_energy, *after_service, ft, *discounts, *by_power_factor, vat, *by_free],
        [*period.temporary, *period.readings],
        [(entry.month, entry.kwh) for entry in state.record[-RECENT_MONTHS:]],
        notes,
    )
    return Bill(
        month=month,
        tariff=row.name,
        kwh=hundredths(kwh),
        demand=demand,
        outage=outage,
        energy=energy,
        service=service,
        minimum=minimum,
        ft=ft.amount,
        discount=discount,
        power_factor=power_factor,
        vat=vat.amount,
        free=given_free,
        total=subtotal + vat.amount - given_free,
        holder=state.holder,
        detail=detail,
        provisional=edition.provisional or ft_rate.provisional or vat_rate.provisional,
        estimated=period.estimated,
    )


def _ft_rate(period: Period, tariff: str, notes: list[Reason]) -> DatedRate:
    try:
        return period.rates.ft_for(period.month, class_of(tariff))
    except Refused as missing:
        if tariff != TEMPORARY_TARIFF:
            raise
        try:
            earlier = period.rates.ft_for(period.month - 1, class_of(tariff))
        except Refused:
            raise missing from None
        notes.append(LAST_MONTHS_FT())
        return DatedRate(earlier.rate, earlier.first_month, earlier.last_month, provisional=True)


def _metered_lines(
    period: Period, tariff: str, priced: list[Measured], edition: Edition, notes: list[Reason]
) -> tuple[Row, list[Line], list[Line]]:
    """The row at the month's end, the demand lines by stretch, and the energy lines by row (Q4)."""
    name, by_demand = period.utility.published(tariff), []
    by_row: dict[str, tuple[Row, list[Measured]]] = {}
    for stretch in stretches(period, tariff, priced):
        row = edition.row(name, stretch.voltage)
        by_row.setdefault(row.name, (row, []))[1].extend(stretch.readings)
        if tariff in DEMAND_TARIFFS:
            by_demand += demand_lines(period, tariff, stretch, row, edition, notes)
    by_energy = []
    for each_row, readings in by_row.values():
        by_energy += energy_lines(each_row, tariff, readings)
    return row, by_demand, by_energy


def _temporary_lines(period: Period, edition: Edition) -> list[Line]:
    lines = block_lines(edition.row(TEMPORARY_TARIFF, "any"), total_kwh(period.temporary))
    rate = period.terms.unmetered_baht_per_watt_day
    for load in period.unmetered:
        lines.append(
            UNMETERED.explained(load.watts * load.days, rate, watts=load.watts, days=load.days)
        )
    return lines


def _free_lines(
    period: Period, tariff: str, subtotal: Decimal, owed: Decimal, vat: DatedRate, *, free: bool
) -> list[Line]:
    """What is given after VAT. `owed` is the part of the subtotal that D1 may free."""
    if free:
        amount = owed + hundredths(owed * vat.rate)
        limit = period.terms.free_kwh
        if owed == subtotal:
            return [concessions.FREE.explained(amount, ONE, limit=limit)]
        return [concessions.FREE.explained(amount, ONE, limit=limit, owed=owed)]
    if period.state.use == ROAD_LIGHTING:  # ซ.2
        whole = subtotal + hundredths(subtotal * vat.rate)
        return [concessions.FREE_ROAD_LIGHTING.explained(whole, ONE)]
    if tariff == TEMPORARY_TARIFF:
        return concessions.free_supply_lines(period, subtotal + hundredths(subtotal * vat.rate))
    return []
