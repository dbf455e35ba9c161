"""What a low power factor costs in a year (B3)."""

from msgspec.structs import replace

from analysis.advice.choices import (
    FEWEST_MONTHS,
    NO_BILLS,
    YEAR,
    Advice,
    Choice,
    compared,
    last_year_of,
)
from analysis.rules.variants import Life, bills_in
from billing.rules.bill import Bill
from billing.rules.demand import POWER_FACTOR
from billing.rules.readings import Figures, Reading
from formats.money import ZERO, hundredths
from formats.reasons import Message
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import DEMAND_TARIFFS

NOT_CHARGED = Message(
    "advice_pf_not_charged", "B3", _("Only demand tariffs have a power-factor charge.")
)
TOO_FEW_MONTHS = Message(
    "advice_pf_few_months",
    "",
    _("There is too little data: it takes {needed} months with a kvar reading. There are {count}."),
)
COSTS_NOTHING = Message(
    "advice_pf_nothing", "", _("The power factor cost nothing in the last {count} months read.")
)
COSTS = Message(
    "advice_pf_costs", "", _("The power factor costs {baht:baht} baht a year, with VAT.")
)
CORRECTED = Message("advice_pf_choice", "", _("Capacitors of at least {kvar:number} kvar"))
SCALED = Message(
    "advice_pf_scaled",
    "",
    _("The year is scaled up from the {count} months with kvar, which cost {baht:baht} baht."),
)
SAME_LOAD = Message(
    "advice_pf_same_load",
    "B3",
    _("The same kWh and kW as from {first:month} to {last:month}, with no excess kvar."),
)
OWN_WORK = Message(
    "advice_pf_own_work",
    "",
    _("It needs no request and binds to nothing. The customer buys and maintains the capacitors."),
)


def advise_on_power_factor(life: Life) -> Advice:
    if not (bills := last_year_of(life)):
        return Advice(NO_BILLS())
    if life.months[-1].state.tariff not in DEMAND_TARIFFS:
        return Advice(NOT_CHARGED())
    months = [month for month, bill in bills.items() if _has_kvar(bill)]
    if len(months) < FEWEST_MONTHS:
        return Advice(TOO_FEW_MONTHS(needed=FEWEST_MONTHS, count=len(months)))
    lines = [line for month in months for line in bills[month].detail.lines]
    excess = max((n.quantity for n in lines if n.code == POWER_FACTOR.code), default=ZERO)
    if not excess:
        return Advice(COSTS_NOTHING(count=len(months)))
    first, last = months[0], months[-1]
    member = life.before(first)
    corrected = replace(member, readings=[_without_kvar(each) for each in member.readings])
    result = life.rework(corrected, first, last)
    if result.hold:
        return Advice(result.hold.reason)
    choice = Choice(CORRECTED(kvar=excess), compared(months, bills, bills_in(result)), [OWN_WORK()])
    assumptions = [SAME_LOAD(first=first, last=last)]
    if len(months) < YEAR:
        assumptions.append(SCALED(count=len(months), baht=choice.saving))
    return Advice(COSTS(baht=hundredths(choice.saving * YEAR / len(months))), [choice], assumptions)


def _has_kvar(bill: Bill) -> bool:
    return any(read.kvar is not None and not read.estimated for read in bill.detail.readings)


def _without_kvar(reading: Reading) -> Reading:
    figures = reading.figures
    used, dials, previous = (
        {name: value for name, value in (part or {}).items() if name != "kvar"}
        for part in (figures.used, figures.dials, figures.previous)
    )
    return replace(reading, figures=Figures(used, dials or None, previous or None))
