"""Readings that are well formed but hard to believe (R2)."""

from datetime import date
from decimal import Decimal

from accounts.rules.meters import KWH_REGISTERS, Measured
from accounts.rules.state import ACTIVE, State
from accounts.rules.strictness import NORMAL, TOLERANCE
from formats.money import ZERO, hundredths
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _

USUAL_MONTHS = 3
KW_PER_AMP_AND_PHASE = Decimal("0.23")  # at 230 V
OVERLOAD = 4  # a meter carries up to four times its rated current, as in 5(20) A
TIMES_TO_HOLD = 10  # of what the meter can carry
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
MORE_THAN_MULTIPLIED = Message(
    "more_than_multiplied",
    "R2",
    _(
        "{kwh:number} kWh on {on:date} is more than a {amps} A meter with the multiplier "
        "{multiplier:number} can carry in {days} days."
    ),
)
DIAL_BEYOND_METER = Message(
    "dial_beyond_meter",
    "R2",
    _(
        "The dials of {on:date} give {kwh:number} kWh, but a {amps} A meter with the multiplier "
        "{multiplier:number} can carry only about {most:number}. Check the dials, their decimal "
        "point and the multiplier, then correct or confirm the reading."
    ),
)
DOUBTFUL_ROLLOVER = Message(
    "doubtful_rollover",
    "R1",
    _(
        "On {on:date} the dial went from {previous:number} to {present:number}. As a rollover, "
        "that is {kwh:number} kWh, which is hard to believe. Was the meter swapped? Enter the "
        "swap, or correct or confirm the reading."
    ),
)
DOUBTS = frozenset(
    message.code
    for message in (
        *(FAR_ABOVE_USUAL, SUDDEN_ZERO),
        *(MORE_THAN_KW, MORE_THAN_METER, MORE_THAN_MULTIPLIED),
    )
)
# These hold the month even in an office that bills doubtful readings.
PRECAUTIONS = frozenset((DIAL_BEYOND_METER.code, DOUBTFUL_ROLLOVER.code))
CONFIRMABLE = DOUBTS | PRECAUTIONS


def doubt_about(
    reading: Measured,
    state: State,
    days: int,
    *,
    whole_month: bool,
    months: int = 1,
    level: str = NORMAL,
) -> Reason | None:
    """`days` is the most time that the reading can cover, and `months` the billing months."""
    kwh, on, meter = reading.kwh, reading.read_on, reading.meter
    if reading.kw is not None and kwh > reading.kw * _hours(days):
        return MORE_THAN_KW(kwh=kwh, on=on, kw=reading.kw, days=days)
    most = _most_kwh(reading, days)
    too_much = most is not None and kwh > most
    if too_much and meter.multiplier == 1:
        return MORE_THAN_METER(kwh=kwh, on=on, amps=meter.amps, days=days)
    if len(state.record) >= USUAL_MONTHS:
        usual = _usual(state)
        if usual and _is_far_above(kwh, usual * months, level):
            return FAR_ABOVE_USUAL(kwh=kwh, on=on, usual=hundredths(usual))
        # Only the first month without use is news, so a stopped meter is doubted once.
        stopped = not kwh and state.record[-1].kwh and whole_month and state.status == ACTIVE
        if stopped and usual >= TOLERANCE[level].notable_kwh:
            return SUDDEN_ZERO(on=on, usual=hundredths(usual))
    if too_much:
        times = meter.multiplier
        return MORE_THAN_MULTIPLIED(kwh=kwh, on=on, amps=meter.amps, multiplier=times, days=days)
    return None


def expected_kwh(state: State, on: date, days: int, level: str) -> tuple[Decimal, Decimal | None]:
    """The least and most kWh of a whole month that `doubt_about` lets pass, for use offline."""
    nothing = Measured(on, ZERO, state.meter, state.supply)
    must_move = doubt_about(nothing, state, days, whole_month=True, level=level)
    limits = [_most_kwh(nothing, days)]
    if len(state.record) >= USUAL_MONTHS and (usual := _usual(state)):
        times, notable_kwh = TOLERANCE[level]
        limits.append(max(usual * times, usual + notable_kwh))
    return Decimal("0.01") if must_move else ZERO, min(filter(None, limits), default=None)


def precaution_against(reading: Measured, state: State, days: int, months: int) -> Reason | None:
    """Why these dials must not be billed until somebody has looked at them, in any office."""
    kwh, on, meter = reading.kwh, reading.read_on, reading.meter
    dials = reading.dials or {}
    for dial in dials.values():
        # A dial that went back is suspect already, so even one earlier month is enough to compare.
        if dial.present < dial.previous and (
            doubt_about(reading, state, days, whole_month=False, months=months)
            or (state.record and _is_far_above(kwh, _usual(state) * months))
        ):
            return DOUBTFUL_ROLLOVER(on=on, previous=dial.previous, present=dial.present, kwh=kwh)
    most = _most_kwh(reading, days)
    if most and kwh >= most * TIMES_TO_HOLD and not dials.keys().isdisjoint(KWH_REGISTERS):
        return DIAL_BEYOND_METER(
            on=on, kwh=kwh, amps=meter.amps, multiplier=meter.multiplier, most=round(most)
        )
    return None


def _hours(days: int) -> int:
    return (days + 1) * HOURS_A_DAY  # a day more, since the hour of reading is not known


def _most_kwh(reading: Measured, days: int) -> Decimal | None:
    """What the meter can carry. None behind instrument transformers whose ratio is not known."""
    meter = reading.meter
    if meter.multiplier <= 1 and (meter.ct or reading.supply.voltage != "low"):
        return None
    direct = KW_PER_AMP_AND_PHASE * (meter.amps * meter.phases * OVERLOAD * _hours(days))
    return direct * meter.multiplier if meter.multiplier > 1 else direct


def _usual(state: State) -> Decimal:
    entries, total = state.record[-USUAL_MONTHS:], ZERO
    for entry in entries:
        total += entry.kwh
    return total / len(entries)


def _is_far_above(kwh: Decimal, usual: Decimal, level: str = NORMAL) -> bool:
    times, notable_kwh = TOLERANCE[level]
    return kwh > usual * times and kwh - usual > notable_kwh
