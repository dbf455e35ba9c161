"""Turns dials into quantities, and settles estimates against the next real dial (R1 to R3)."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import takewhile

from msgspec.structs import replace

from accounts.rules.meters import EXPORT, KWH_REGISTERS, Dial, Meter, Registers
from accounts.rules.state import Estimates, State
from billing.rules.readings import Reading
from formats.money import ZERO, hundredths
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

MOST_ESTIMATES_IN_A_ROW = 3
ROLLOVER_SHARE = Decimal("0.1")  # of the dial's whole range: always plausible
ROLLOVER_TIMES_USUAL = 3  # beyond that share, against the greatest month on record

NO_OPENING_DIAL = Message(
    "no_opening_dial",
    "R1",
    _(
        "The reading of {on:date} gives the dial of {register:label}, but the dial before it is "
        "not known. Give the previous dial, or the meter's opening dial."
    ),
)
DIAL_WENT_BACK = Message(
    "dial_went_back",
    "R1",
    _(
        "On {on:date} the dial of {register:label} is {present:number}, below the "
        "{previous:number} before it, and a rollover is not plausible. Correct the reading, or "
        "enter the meter swap or the meter's digits."
    ),
)
DIAL_TOO_LONG = Message(
    "dial_too_long",
    "R1",
    _(
        "On {on:date} the dial of {register:label} is {present:number}, more than the meter's "
        "{digits} digits can show. Correct the reading."
    ),
)
MULTIPLIER_DISAGREES = Message(
    "multiplier_disagrees",
    "R1",
    _(
        "The reading of {on:date} gives the multiplier {given:number}; the meter's is "
        "{ours:number}. Correct the one that is wrong."
    ),
)
PREVIOUS_DISAGREES = Message(
    "previous_disagrees",
    "R1",
    _(
        "The reading of {on:date} gives {given:number} as the previous dial of "
        "{register:label}; ours is {ours:number}, and was used. Check which is right."
    ),
)
QUANTITY_DISAGREES = Message(
    "quantity_disagrees",
    "R1",
    _(
        "The reading of {on:date} gives {given:number} for {register:label}; its dials give "
        "{ours:number}, which was used. Check the multiplier."
    ),
)
EXPORT_DIAL_UNUSABLE = Message(
    "export_dial_unusable",
    "G1",
    _(
        "The export dial of {on:date}, {present:number}, follows from no earlier one, so it only "
        "starts the count. If kWh were exported, correct the reading with its previous dial."
    ),
)
TOO_MANY_ESTIMATES = Message(
    "too_many_estimates",
    "R3",
    _("At most {most} estimates may follow each other. The meter must be read for {on:date}."),
)
ESTIMATE_LOWERED = Message(
    "estimate_lowered",
    "R3",
    _(
        "The estimate of {estimate:number} for {register:label} was too high for the dial of "
        "{on:date}, and became {used:number}."
    ),
)


def quantities(
    state: State, meter: Meter, reading: Reading, later: Sequence[Reading], notes: list[Reason]
) -> tuple[State, Registers, dict[str, Dial] | None]:
    """What was used since the reading before, and the state with its dials moved on.

    `later` are the account's readings after this one, in date order.
    """
    figures = reading.figures
    if not (figures.dials or state.dials or state.estimates or reading.estimated):
        return state, figures.used, None
    if reading.estimated and not figures.dials:
        return *_estimate(state, meter, reading, later, notes), None
    if figures.multiplier not in (None, meter.multiplier):
        given, ours = figures.multiplier, meter.multiplier
        raise Refused(MULTIPLIER_DISAGREES(on=reading.read_on, given=given, ours=ours))
    billed = state.estimates.used if state.estimates else {}
    used, known, shown = dict(figures.used), dict(state.dials or {}), {}
    for name in known.keys() - (figures.dials or {}).keys():
        # A quantity moves the dial too, so that the next dial is not counted twice.
        known[name] = _moved_on(known[name], used.get(name, ZERO) + billed.get(name, ZERO), meter)
    for name, present in (figures.dials or {}).items():
        try:
            previous = _previous_dial(state, reading, name, notes)
            quantity = _between(previous, present, state, meter, reading, name)
        except Refused:
            if name != EXPORT:
                raise
            notes.append(EXPORT_DIAL_UNUSABLE(on=reading.read_on, present=present))
            known[name] = present  # it must not hold the bill (G1)
            continue
        if name in used and used[name] != quantity:
            notes.append(
                QUANTITY_DISAGREES(
                    on=reading.read_on, register=name, given=used[name], ours=quantity
                )
            )
        used[name] = max(ZERO, quantity - billed.get(name, ZERO))
        known[name] = present
        if name != EXPORT:
            shown[name] = Dial(previous, present, used[name])
    return replace(state, dials=known or None, estimates=None), used, shown or None


def _moved_on(dial: Decimal, quantity: Decimal, meter: Meter) -> Decimal:
    dial += quantity / meter.multiplier
    return dial % Decimal(10) ** meter.digits if meter.digits else dial


def _previous_dial(state: State, reading: Reading, name: str, notes: list[Reason]) -> Decimal:
    ours, given = (state.dials or {}).get(name), (reading.figures.previous or {}).get(name)
    if ours is None:
        if given is None:
            raise Refused(NO_OPENING_DIAL(on=reading.read_on, register=name))
        return given
    if given is not None and given != ours:
        notes.append(PREVIOUS_DISAGREES(on=reading.read_on, register=name, given=given, ours=ours))
    return ours


def _between(
    previous: Decimal, present: Decimal, state: State, meter: Meter, reading: Reading, name: str
) -> Decimal:
    on, turned = reading.read_on, present - previous
    whole = Decimal(10) ** meter.digits if meter.digits else None
    if whole and present >= whole:
        raise Refused(DIAL_TOO_LONG(on=on, register=name, present=present, digits=meter.digits))
    if turned < 0:
        if not whole or not _plausible(turned + whole, whole, state, meter, name):
            raise Refused(DIAL_WENT_BACK(on=on, register=name, present=present, previous=previous))
        turned += whole
    return hundredths(turned * meter.multiplier)


def _plausible(turned: Decimal, whole: Decimal, state: State, meter: Meter, name: str) -> bool:
    if not 0 < turned < whole / 2:
        return False
    greatest = max((e.kwh if name in KWH_REGISTERS else e.kw for e in state.record), default=ZERO)
    usual = turned * meter.multiplier <= greatest * ROLLOVER_TIMES_USUAL
    return usual or turned <= whole * ROLLOVER_SHARE


def _estimate(
    state: State, meter: Meter, reading: Reading, later: Sequence[Reading], notes: list[Reason]
) -> tuple[State, Registers]:
    """An estimate leaves the dials alone. One that a later dial proves too high is lowered."""
    before = state.estimates or Estimates(reading.month, 0, {})
    if before.count >= MOST_ESTIMATES_IN_A_ROW:
        raise Refused(TOO_MANY_ESTIMATES(most=MOST_ESTIMATES_IN_A_ROW, on=reading.read_on))
    run = [reading, *takewhile(lambda r: r.estimated and not r.figures.dials, later)]
    real = later[len(run) - 1] if len(later) >= len(run) else None
    used, billed = dict(reading.figures.used), dict(before.used)
    for name in KWH_REGISTERS:
        if name not in used:
            continue
        total = _total_until(real, state, meter, name) if real else None
        if real and total is not None:
            left = total - billed.get(name, ZERO)
            if sum(r.figures.used.get(name, ZERO) for r in run) > left:
                estimate, used[name] = used[name], hundredths(left / (len(run) + 1))
                notes.append(
                    ESTIMATE_LOWERED(
                        estimate=estimate, register=name, on=real.read_on, used=used[name]
                    )
                )
        billed[name] = billed.get(name, ZERO) + used[name]
    return replace(state, estimates=Estimates(before.first_month, before.count + 1, billed)), used


def _total_until(real: Reading, state: State, meter: Meter, name: str) -> Decimal | None:
    present = (real.figures.dials or {}).get(name)
    if present is None:
        return None
    try:
        return _between(_previous_dial(state, real, name, []), present, state, meter, real, name)
    except Refused:
        return None  # that reading's own month is held for it
