"""The reading to bill when a meter cannot be read: the average of the last three months (R3)."""

from collections.abc import Sequence
from decimal import Decimal

from accounts.rules.meters import KWH_REGISTERS, REGISTERS_OF, Measured, Registers
from accounts.rules.state import State
from billing.rules.dials import MOST_ESTIMATES_IN_A_ROW, TOO_MANY_ESTIMATES
from billing.rules.quantities import highest
from billing.rules.readings import Figures, Reading
from events.rules.facts import Member
from events.rules.fold import work_out
from events.rules.measuring import NO_READING, READING_OUT_OF_ORDER
from formats.money import ZERO, hundredths
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Rates

MONTHS = 3

NOTHING_TO_ESTIMATE = Message(
    "nothing_to_estimate",
    "R3",
    _("{month:month} is not the month that waits for this account's reading."),
)
NO_AVERAGE = Message(
    "no_average",
    "R3",
    _("There are no three months of {register:label} to average, so the meter must be read."),
)


def estimate_from(members: Sequence[Member], number: str, rates: Rates, month: Month) -> Reading:
    """Raises `Refused` unless the month lacks its reading and the three before it are known."""
    member = next(member for member in members if member.number == number)
    # Alone, since an estimate stands for what the meter measured, before any netting.
    result = work_out([member], rates, month)[number]
    hold = result.hold
    if hold is None or hold.month != month or hold.reason.message is not NO_READING:
        raise Refused(NOTHING_TO_ESTIMATE(month=month))
    before = result.closed[-1].state if result.closed else member.state
    on = month.day(before.reading_day)
    if before.estimates and before.estimates.count >= MOST_ESTIMATES_IN_A_ROW:
        raise Refused(TOO_MANY_ESTIMATES(most=MOST_ESTIMATES_IN_A_ROW, on=on))
    read = {m.month: m.bill.detail.readings for m in result.closed if m.bill}
    started_on = before.closed_on or (month - 1).day(before.reading_day)
    if on <= started_on:
        raise Refused(READING_OUT_OF_ORDER(month=month, on=on, start=started_on))
    cuts = [r.read_on for r in member.readings if started_on < r.read_on <= on]
    # After a cut reading, only the rest of the month is unread.
    share = Decimal((on - max(cuts, default=started_on)).days) / (on - started_on).days
    used: Registers = {}
    for name in REGISTERS_OF[result.present.meter.kind]:
        if name != "kvar" and not name.startswith("holiday"):
            figures = [_figure(name, month - back, read, before) for back in range(1, MONTHS + 1)]
            average = sum(figures, ZERO) / MONTHS
            used[name] = hundredths(average * share if name in KWH_REGISTERS else average)
    return Reading(month, on, Figures(dict(sorted(used.items()))), estimated=True)


def _figure(name: str, month: Month, read: dict[Month, list[Measured]], state: State) -> Decimal:
    readings = read.get(month)
    if readings and any(getattr(reading, name) is not None for reading in readings):
        if name in KWH_REGISTERS:
            return sum((getattr(reading, name) or ZERO for reading in readings), ZERO)
        return highest(readings, name)
    entry = next((entry for entry in state.record if entry.month == month), None)
    if entry is None or name not in ("kwh", "kw"):  # a month billed elsewhere has only these
        raise Refused(NO_AVERAGE(register=name))
    return entry.kwh if name == "kwh" else entry.kw
