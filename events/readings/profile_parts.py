"""The stretches of a billing month that a load profile must give a reading for (T6)."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from accounts.rules.meters import Meter
from billing.rules.profiles.profile import midnight
from billing.rules.readings import CUT, REGULAR
from events.rules.facts import Member
from events.rules.one_month import measure_month
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Rates

A_DAY = timedelta(days=1)

CUT_OUTSIDE = Message(
    "profile_cut_outside",
    "T6",
    _("A cut on {on:date} is not inside the billing month, {start:date} to {end:date}."),
)


class Part(NamedTuple):
    """One reading's date and kind, the time that it covers, and the meter that measured it."""

    on: date
    kind: str
    start: datetime
    end: datetime
    meter: Meter
    tariff: str
    is_needed: bool  # the month is held without this reading


def parts_of(
    member: Member, month: Month, rates: Rates, cuts: Sequence[date] = ()
) -> Iterator[Part]:
    """The month is cut at `cuts`, at its cut readings, and wherever an approved event needs it."""
    cycle = measure_month(member, month, rates)
    if cycle is None:
        return
    first, last = cycle.starts_on, cycle.ends_on
    for on in cuts:
        if not first < on < last:
            raise Refused(CUT_OUTSIDE(on=on, start=first, end=last))
    lacking = {outcome.event_id for outcome in cycle.outcomes if outcome.lacks_cut}
    needed = {last, *(event.on for event in member.events if event.id in lacking)}
    days = {*cuts, *needed} | {
        reading.read_on for reading in member.readings if reading.kind == CUT
    }
    for after, on in pairwise([first, *sorted(d for d in days if first < d < last), last]):
        # On the eve of the reading, so that an event of its own day has not yet happened.
        eve = measure_month(member, cycle.month, rates, on - A_DAY)
        if eve and eve.state.has_supply and eve.state.meter.kind != "unmetered":
            start = _closing_moment(after) if after == first else midnight(after)
            if eve.supplied_from and eve.supplied_from > after:
                start = midnight(eve.supplied_from)
            end = _closing_moment(on) if on == last else midnight(on)
            kind, meter = REGULAR if on == last else CUT, eve.old_meter or eve.state.meter
            yield Part(on, kind, start, end, meter, eve.state.tariff, on in needed)


def _closing_moment(on: date) -> datetime:
    """A month closes at 00:00 on its reading day, or at 24:00 if that ends a calendar month."""
    return midnight(on + A_DAY if (on + A_DAY).day == 1 else on)
