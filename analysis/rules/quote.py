"""One ordinary month's bill with no account, on the very tariff that was asked for."""

from accounts.rules.columns import ACCOUNT_COLUMN, MONTH
from accounts.rules.meters import (
    EXPORT,
    KWH_REGISTERS,
    REGISTERS,
    REGISTERS_OF,
    Meter,
    Registers,
    Supply,
)
from accounts.rules.opening import NO_SUCH_TARIFF, supply_with
from accounts.rules.state import ACTIVE, Holder, State
from billing.rules.bill import Bill
from billing.rules.period import Period
from billing.rules.pricing import price
from billing.rules.readings import NO_REGISTER, QUANTITIES, Figures, Reading, measured
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.records import Values
from tariffs.rules.kinds import DEMAND_TARIFFS, TOU_TARIFFS
from tariffs.rules.rates import Rates
from tariffs.rules.utilities import UTILITIES

LAST_DAY = 31
_SUPPLY = ("tariff", "utility", "voltage", "low_side", "transformer", "ct")
QUOTE_COLUMNS = (
    MONTH,
    *(ACCOUNT_COLUMN[name] for name in _SUPPLY),
    *(c for c in QUANTITIES if c.name != EXPORT),
)

LACKS_REGISTER = Message(
    "quote_lacks_register",
    "T1",
    _("Tariff {tariff} needs this figure: {register:label} ({register})."),
)


def quote(values: Values, rates: Rates) -> Bill:
    """`values` are of `QUOTE_COLUMNS`. Raises `Refused`, naming the register or rate that it lacks.

    The fold's pricing is called without its classification, which would change the tariff.
    """
    code, name, month = values.get("utility", "pea"), values["tariff"], values["month"]
    tariff = UTILITIES[code].tariffs().get(name)
    if tariff is None:
        raise Refused(NO_SUCH_TARIFF(utility=code, tariff=name))
    used = {register: values[register] for register in REGISTERS if register in values}
    meter = Meter(_meter_kind(tariff, used), ct=values.get("ct", False))
    # A low side is that of the customer's own transformer, unless another is named.
    supply = supply_with(Supply(transformer="own"), values)
    state = State(ACTIVE, Holder("", ""), "", LAST_DAY, tariff, code, meter, supply)
    starts_on, ends_on = (month - 1).day(LAST_DAY), month.day(LAST_DAY)
    terms = rates.terms(code, month)
    period = Period(month, starts_on, ends_on, state, rates, terms, UTILITIES[code])
    try:
        reading = Reading(month, ends_on, Figures(used))
        period.readings.append(measured(reading, used, None, meter, supply))
        return price(period, tariff, [])
    except Refused as refusal:
        if refusal.reason.code != NO_REGISTER.code:
            raise
        register = refusal.reason.figures["register"]
        raise Refused(LACKS_REGISTER(tariff=name, register=register)) from None


def registers_for(tariff: str) -> tuple[str, ...]:
    """The registers of the kind of meter that this tariff usually has."""
    if tariff not in DEMAND_TARIFFS:
        kind = "tou" if tariff in TOU_TARIFFS else "energy"
        return tuple(name for name in REGISTERS_OF[kind] if name in KWH_REGISTERS)
    return next(names for kind, names in REGISTERS_OF.items() if Meter(kind).can_measure(tariff))


def _meter_kind(tariff: str, used: Registers) -> str:
    """A meter with every register that the user filled in. The tariff uses those it needs."""
    by_period = used.keys() & {"peak_kwh", "off_peak_kwh", "holiday_kwh"}
    return "tou" if by_period or tariff in TOU_TARIFFS else "demand"
