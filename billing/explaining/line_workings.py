"""The sums behind a line whose quantity or amount is not simply read off the rest of the bill."""

from collections.abc import Callable, Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.explaining.arithmetic import added, equation, exact, numbers_in, subtracted
from billing.rules import concessions, demand
from billing.rules.bill import Bill, Line
from billing.rules.minimum import MINIMUM, STANDBY_FLOOR
from billing.rules.pricing import FT, UNMETERED
from formats.money import hundredths
from formats.thai import show_number


def workings_of(bill: Bill) -> list[tuple[str, ...]]:
    """For each of the bill's lines, in their order."""
    prorations = [
        numbers_in(note, "kw", "days", "full_days", "prorated")
        for note in bill.detail.notes
        if note.code == demand.PRORATED.code
    ]
    found = []
    for line in bill.detail.lines:
        if line.kind.column == "demand":
            found.append((*_demand(line), *_proration(line, prorations)))
        else:
            found.append(tuple(_BY_CODE[line.code](line, bill)) if line.code in _BY_CODE else ())
    return found


def _demand(line: Line) -> Iterator[str]:
    for contract_kw in numbers_in(line.reason, "contract_kw"):
        yield _("The contract is for %(kw)s kW") % {"kw": exact(contract_kw)}
    if difference := numbers_in(line.reason, "kw", "less_kw"):
        yield subtracted(*difference)


def _proration(line: Line, waiting: list[list[Decimal]]) -> Iterator[str]:
    """Takes the line's own proration out of `waiting`."""
    for index, (kw, days, full, prorated) in enumerate(waiting):
        if prorated == line.quantity:
            del waiting[index]
            text = _("For %(days)s days out of %(full)s") % {"days": days, "full": full}
            yield f"{text}: {equation(f'{exact(kw)} × {days} ÷ {full}', prorated)}"
            return


def _outage(line: Line, bill: Bill) -> Iterator[str]:
    charges = [each.amount for each in bill.detail.lines if each.kind.column == "demand"]
    if len(charges) > 1:
        yield f"{_('The demand charges')}: {added(charges)}"


def _minimum(line: Line, bill: Bill) -> Iterator[str]:
    floor, charged = numbers_in(line.reason, "floor", "charged")
    yield equation(f"{exact(line.quantity)} × {show_number(line.rate * 100)}%", floor)
    yield subtracted(floor, charged)


def _standby_floor(line: Line, bill: Bill) -> Iterator[str]:
    floor, charged = numbers_in(line.reason, "floor", "charged")
    yield _("The contract is for %(kw)s kW") % {"kw": exact(line.quantity)}
    yield equation(f"{exact(line.quantity)} × {exact(line.rate)}", floor)
    yield subtracted(floor, charged)


def _power_factor(line: Line, bill: Bill) -> Iterator[str]:
    kvar, percent, kw = numbers_in(line.reason, "kvar", "percent", "kw")
    excess = kvar - percent * kw / 100
    yield equation(f"{exact(kvar)} − ({exact(kw)} × {show_number(percent)}%)", excess)
    if excess != line.quantity:
        yield _("Rounded to %(kvar)s whole kvar") % {"kvar": show_number(line.quantity)}


def _ft(line: Line, bill: Bill) -> Iterator[str]:
    if hundredths(line.quantity) != bill.kwh:
        given = bill.kwh - line.quantity
        yield f"{_('No Ft on the kWh that are given')}: {subtracted(bill.kwh, given)}"


def _unmetered(line: Line, bill: Bill) -> Iterator[str]:
    watts, days = numbers_in(line.reason, "watts", "days")
    yield equation(f"{show_number(watts)} × {days}", line.quantity)


def _allowance(line: Line, bill: Bill) -> Iterator[str]:
    figures = line.reason.figures
    if "block_kwh" in figures:
        worth = []
        for kwh, rate in zip(figures["block_kwh"], figures["block_rates"], strict=True):
            worth.append(hundredths(Decimal(kwh) * Decimal(rate)))
            yield equation(f"{exact(Decimal(kwh))} × {rate}", worth[-1])
        if len(worth) > 1:
            yield added(worth)
        if sum(worth) != line.amount:
            yield _("Limited to the energy charge")
    elif line.amount == bill.energy + bill.service:
        yield f"{_('The energy and service charges')}: {added((bill.energy, bill.service))}"


def _estate(line: Line, bill: Bill) -> Iterator[str]:
    if line.quantity == bill.base_charge + bill.ft:
        yield f"{_('The base charge and Ft')}: {added((bill.base_charge, bill.ft))}"


def _relief(line: Line, bill: Bill) -> Iterator[str]:
    if figures := numbers_in(line.reason, "kwh", "per_kwh", "per_bill"):
        kwh, per_kwh, per_bill = figures
        worth = hundredths(kwh * per_kwh) + per_bill
        if per_kwh:
            fixed = f" + {exact(per_bill)}" if per_bill else ""
            yield equation(f"{exact(kwh)} × {exact(per_kwh)}{fixed}", worth)
        if worth != line.amount:
            yield _("Limited to what is left to pay")


def _free(line: Line, bill: Bill) -> Iterator[str]:
    if line.amount == bill.subtotal + bill.vat:
        yield f"{_('The subtotal and VAT')}: {added((bill.subtotal, bill.vat))}"
    elif line.code == concessions.FREE_SUPPLY.code:
        yield _("Limited to what is left of the grant")
    for owed in numbers_in(line.reason, "owed"):
        text = _("The charges that are free, and their VAT")
        yield f"{text}: {added((owed, line.amount - owed))}"


_BY_CODE: dict[str, Callable[[Line, Bill], Iterator[str]]] = {
    demand.OUTAGE.code: _outage,
    MINIMUM.code: _minimum,
    STANDBY_FLOOR.code: _standby_floor,
    demand.POWER_FACTOR.code: _power_factor,
    FT.code: _ft,
    UNMETERED.code: _unmetered,
    concessions.VETERAN.code: _allowance,
    concessions.ARMY.code: _allowance,
    concessions.ESTATE.code: _estate,
    concessions.RELIEF.code: _relief,
    concessions.FREE.code: _free,
    concessions.FREE_SUPPLY.code: _free,
    concessions.FREE_ROAD_LIGHTING.code: _free,
}
