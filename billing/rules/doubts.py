"""Readings that are well formed but hard to believe (R2)."""

from decimal import Decimal

from accounts.rules.meters import Measured
from accounts.rules.state import ACTIVE, State
from formats.money import ZERO, hundredths
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

USUAL_MONTHS = 3
TIMES_USUAL = 4
NOTABLE_KWH = 100  # smaller jumps and drops are everyday life
KW_PER_AMP_AND_PHASE = Decimal("0.23")  # at 230 V
OVERLOAD = 4  # a meter carries up to four times its rated current, as in 5(20) A
HOURS_A_DAY = 24

FAR_ABOVE_USUAL = Message(
    "far_above_usual",
    "R2",
    _("{kwh:number} kWh on {on:date} is many times the usual {usual:number} kWh a month."),
)
SUDDEN_ZERO = Message(
    "sudden_zero", "R2", _("No use at all on {on:date}, after about {usual:number} kWh a month.")
)
MORE_THAN_KW = Message(
    "more_than_kw",
    "R2",
    _("{kwh:number} kWh on {on:date} is more than {kw:number} kW can use in {days} days."),
)
MORE_THAN_METER = Message(
    "more_than_meter",
    "R2",
    _("{kwh:number} kWh on {on:date} is more than a {amps} A meter can carry in {days} days."),
)
DOUBTS = frozenset(m.code for m in (FAR_ABOVE_USUAL, SUDDEN_ZERO, MORE_THAN_KW, MORE_THAN_METER))


def doubt_about(reading: Measured, state: State, days: int, *, whole_month: bool) -> Reason | None:
    """`days` is the most time that the reading can cover."""
    kwh, on, meter = reading.kwh, reading.read_on, reading.meter
    hours = (days + 1) * HOURS_A_DAY  # a day more, since the hour of reading is not known
    if reading.kw is not None and kwh > reading.kw * hours:
        return MORE_THAN_KW(kwh=kwh, on=on, kw=reading.kw, days=days)
    if kwh > KW_PER_AMP_AND_PHASE * (meter.amps * meter.phases * OVERLOAD * hours):
        direct = not meter.ct and meter.multiplier == 1 and reading.supply.voltage == "low"
        if direct:
            return MORE_THAN_METER(kwh=kwh, on=on, amps=meter.amps, days=days)
    if len(state.record) < USUAL_MONTHS:
        return None
    total = ZERO
    for entry in state.record[-USUAL_MONTHS:]:
        total += entry.kwh
    usual = total / USUAL_MONTHS
    if usual and kwh > usual * TIMES_USUAL and kwh - usual > NOTABLE_KWH:
        return FAR_ABOVE_USUAL(kwh=kwh, on=on, usual=hundredths(usual))
    if not kwh and whole_month and state.status == ACTIVE and usual >= NOTABLE_KWH:
        return SUDDEN_ZERO(on=on, usual=hundredths(usual))
    return None
