"""A bill's base charge, split by what it pays for (P3)."""

from collections import defaultdict
from decimal import Decimal

from billing.rules.bill import BASE_COLUMNS, SUBTRACTED, Bill
from billing.rules.demand import EXCESS, FAILED_CALL, INTERRUPTIBLE, PEAK_DEMAND, SHORTFALL
from billing.rules.energy import ENERGY
from formats.money import ZERO
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.breakdown import Breakdown, Parts

_OF_CONTRACTS = {kind.code for kind in (SHORTFALL, EXCESS, INTERRUPTIBLE, FAILED_CALL)}

NONE_FOR_EDITION = Message(
    "no_breakdown_edition", "P3", _("The edition of {edition:month} has no published breakdown.")
)
NONE_FOR_ROW = Message("no_breakdown_row", "P3", _("The rates of {row} have no breakdown."))
NONE_FOR_CONTRACT = Message("no_breakdown_contract", "P3", _("Contracts have no breakdown."))


def parts_of(bill: Bill, breakdown: Breakdown, *, under_contract: bool = False) -> Parts:
    """The parts sum to the base charge. Raises `Refused` for a bill that has no breakdown.

    Interpretation: an outage and the minimum come from demand charges, and are split like them.
    """
    if bill.detail.edition != breakdown.edition:
        raise Refused(NONE_FOR_EDITION(edition=bill.detail.edition))
    if under_contract or any(line.code in _OF_CONTRACTS for line in bill.detail.lines):
        raise Refused(NONE_FOR_CONTRACT())
    found, demand, from_demand = [Parts(ZERO, ZERO, ZERO, ZERO)], None, ZERO
    above: dict[str, Decimal] = defaultdict(Decimal)  # the kWh of each row's earlier blocks
    for line in bill.detail.lines:
        column = line.kind.column
        if column in ("outage", "minimum"):
            from_demand += -line.amount if column in SUBTRACTED else line.amount
        elif column in BASE_COLUMNS:
            rate = breakdown.of(
                row=line.row, charge=line.code, above_kwh=above[line.row], baht=line.rate
            )
            if rate is None:
                raise Refused(NONE_FOR_ROW(row=line.row or bill.tariff))
            found.append(rate.times(line.quantity))
            if line.code == ENERGY.code:
                above[line.row] += line.quantity
            elif line.code == PEAK_DEMAND.code:
                demand = rate
    if demand and from_demand:
        found.append(demand.times(from_demand / demand.total))
    return Parts(*(sum(amounts, ZERO) for amounts in zip(*found, strict=True)))
