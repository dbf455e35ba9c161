"""Concessions (D). They follow the account's state at the month's end."""

from decimal import Decimal

from accounts.rules.record import run_before
from billing.rules.bill import Line, LineKind, total_of
from billing.rules.energy import block_lines
from billing.rules.period import Period
from formats.money import ONE, ZERO, hundredths
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import class_of
from tariffs.rules.rates import Edition

FREE_RUN_MONTHS = 2

FREE = LineKind(
    "free_electricity", "D1", "free", "baht", _("Free electricity: at most {limit:number} kWh")
)
VETERAN = LineKind("veteran", "D2", "discount", "baht", _("Veteran's discount on {kwh:number} kWh"))
ARMY = LineKind("army", "D3", "discount", "baht", _("Army housing allowance of {kwh:number} kWh"))
ESTATE = LineKind(
    "estate", "D4", "discount", "baht", _("Industrial estate discount, month {count} of {months}")
)
RELIEF = LineKind("relief", "D5", "discount", "baht", _("Relief measure: {name}"))
FREE_ROAD_LIGHTING = LineKind(
    "free_road_lighting", "C1", "free", "baht", _("Government road lighting is free of charge")
)
FREE_SUPPLY = LineKind(
    "free_supply", "P1", "free", "baht", _("Free temporary supply: {ground:label}")
)


def is_free(period: Period, tariff: str, kwh: Decimal) -> bool:
    """D1 (ข.1.1.3, ข.1.1.4)."""
    terms, concessions = period.terms, period.state.concessions
    if tariff != "1.1.1" or kwh > terms.free_kwh or not period.utility.concessions:
        return False
    if terms.free_conditions_from and period.month < terms.free_conditions_from:
        return True
    if concessions.juristic or (terms.free_needs_card and not concessions.welfare_card):
        return False
    run = run_before(period.state, period.month, FREE_RUN_MONTHS, with_estimates=True)
    return bool(run) and all(entry.kwh <= terms.free_kwh for entry in run)


def allowance(
    period: Period,
    tariff: str,
    edition: Edition,
    *,
    kwh: Decimal,
    energy: Decimal,
    service: Decimal,
    free: bool,
) -> tuple[Decimal, list[Line]]:
    """D2 and D3 (ข.1.3, ข.1.4): the kWh that are given, and their discount."""
    concessions = period.state.concessions
    if concessions.army_kwh:
        kind, allowed = ARMY, concessions.army_kwh
        priced_on = "1.1.1" if tariff == "1.1.1" else "1.1.2"
    elif concessions.veteran and not free:
        kind, allowed, priced_on = VETERAN, period.terms.veteran_kwh, "1.1.1"
    else:
        return ZERO, []
    if class_of(tariff) != "1" or not period.utility.concessions:
        return ZERO, []
    if kwh <= allowed:
        return kwh, [kind.explained(energy + service, ONE, kwh=allowed)]
    blocks = block_lines(edition.row(priced_on, "any"), allowed)
    line = kind.explained(
        min(total_of(blocks), energy),
        ONE,
        kwh=allowed,
        block_kwh=[block.quantity for block in blocks],
        block_rates=[block.rate for block in blocks],
    )
    return allowed, [line]


def estate_lines(period: Period, tariff: str, base: Decimal) -> list[Line]:
    """D4 (ง.15). `base` is every charge but the power factor."""
    first, terms = period.state.concessions.estate_from, period.terms
    if first is None or class_of(tariff) not in ("3", "4") or not period.utility.concessions:
        return []
    count = period.month - first + 1
    if not 1 <= count <= terms.estate_months:
        return []
    return [ESTATE.explained(base, terms.estate_share, count=count, months=terms.estate_months)]


def relief_lines(period: Period, tariff: str, kwh: Decimal, owed: Decimal) -> list[Line]:
    """D5: each measure in turn, never more than is still owed."""
    lines = []
    for relief in period.rates.reliefs if period.utility.concessions else ():
        in_band = relief.from_kwh <= kwh and (relief.to_kwh is None or kwh <= relief.to_kwh)
        in_force = relief.first_month <= period.month <= relief.last_month
        if in_band and in_force and tariff in relief.tariffs:
            amount = min(hundredths(kwh * relief.baht_per_kwh) + relief.baht_per_bill, owed)
            if amount > 0:
                owed -= amount
                line = RELIEF.explained(
                    amount,
                    ONE,
                    name=relief.name,
                    kwh=kwh,
                    per_kwh=relief.baht_per_kwh,
                    per_bill=relief.baht_per_bill,
                )
                lines.append(line)
    return lines


def free_supply_lines(period: Period, owed: Decimal) -> list[Line]:
    """P1 (temp จ): temporary supply that was granted free, up to what is left of its limit."""
    grant = period.state.free_supply
    if grant is None or period.month > grant.through:
        return []
    amount = owed if grant.baht_left is None else min(owed, grant.baht_left)
    return [FREE_SUPPLY.explained(amount, ONE, ground=grant.ground)] if amount > 0 else []
