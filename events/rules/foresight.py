"""What the close will make of readings, also of those behind a month that is held."""

from collections.abc import Sequence

from msgspec.structs import replace

from billing.rules import dials, readings
from billing.rules.doubts import CONFIRMABLE, DOUBTFUL_ROLLOVER
from billing.rules.oddities import Setting
from billing.rules.readings import Reading
from events.rules.facts import Member, MonthResult
from events.rules.fold import work_out
from events.rules.measuring import READING_OUT_OF_ORDER
from events.rules.staff_work import USE_WITHOUT_SUPPLY
from formats.months import Month
from formats.reasons import Reason
from tariffs.rules.rates import Rates

MOST_MONTHS_PAST_A_HOLD = 24  # a mistyped year must not cost centuries of work

ABOUT_A_READING = CONFIRMABLE | {
    message.code
    for message in (
        *(dials.NO_OPENING_DIAL, dials.DIAL_WENT_BACK, dials.DIAL_TOO_LONG),
        *(dials.MULTIPLIER_DISAGREES, dials.PREVIOUS_DISAGREES, dials.QUANTITY_DISAGREES),
        *(readings.NO_REGISTER, readings.WRONG_METER, readings.REGISTERS_DISAGREE),
        *(dials.TOO_MANY_ESTIMATES, READING_OUT_OF_ORDER, USE_WITHOUT_SUPPLY),
    )
}
_DIAL_WENT_BACK = (dials.DIAL_WENT_BACK.code, DOUBTFUL_ROLLOVER.code)


def months_ahead(member: Member, through: Month, rates: Rates) -> list[MonthResult]:
    """The months up to `through`: closed until one is held, and only measured from there on."""
    result = work_out([member], rates, through)[member.number]
    hold, closed = result.hold, result.closed
    if hold is None:
        return closed
    held = result.open
    last_read_on = max(reading.read_on for reading in member.readings)
    until = min(last_read_on, min(through, hold.month + MOST_MONTHS_PAST_A_HOLD).day(31))
    if until > (result.present.closed_on or until):
        rest = replace(member, state=closed[-1].state if closed else member.state)
        held = work_out([rest], rates, None, until)[member.number].open
    # Pricing can hold a month too, for a register that only the tariff needs.
    return [*closed, replace(held[0], notes=[*held[0].notes, hold.reason]), *held[1:]]


def troubles_added(before: Member, after: Member, rates: Rates) -> list[Reason]:
    """What the close would doubt in the account's readings, or hold them for, only afterwards."""

    def troubles(member: Member) -> list[Reason]:
        last = max((reading.month for reading in member.readings), default=None)
        months = months_ahead(member, last + 1, rates) if last else []
        return [note for month in months for note in month.notes if note.code in ABOUT_A_READING]

    found = troubles(after)
    known = {(note.code, str(note.figures["on"])) for note in troubles(before)} if found else ()
    return [note for note in found if (note.code, note.figures["on"]) not in known]


def notes_on(reading: Reading, member: Member, months: Sequence[MonthResult]) -> list[Reason]:
    """With the next reading's dial if that goes back, since either of the two may be wrong."""
    on = reading.read_on
    next_on = min((r.read_on for r in member.readings if r.read_on > on), default=None)
    return [
        note
        for month in months
        for note in month.notes
        if (note.code in ABOUT_A_READING and note.figures["on"] == str(on))
        or (note.code in _DIAL_WENT_BACK and note.figures["on"] == str(next_on))
    ]


def settings_around(
    reading: Reading, member: Member, months: Sequence[MonthResult]
) -> list[Setting]:
    """At the start and at the end of the reading's month. They differ if a meter was swapped."""
    before = after = member.state
    for month in months:
        before, after = after, month.state
        if after.closed_on and reading.read_on <= after.closed_on:
            break
    return [Setting(s.reading_day, s.meter.kind, s.meter.multiplier) for s in (before, after)]
