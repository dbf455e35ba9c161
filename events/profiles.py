"""Turns a load profile into a month's readings, and keeps it (T3, T4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise

from django.db import transaction
from django.utils import timezone
from msgspec.structs import replace

from accounts import history
from accounts.authority import reach_of
from accounts.history import Author
from accounts.models import Account
from accounts.rules.meters import KWH_REGISTERS, REGISTERS_OF
from billing.models.profiles import LoadProfile
from billing.rules.profile import GAP, Profile, findings, midnight, registers
from billing.rules.readings import CUT, REGULAR, Reading, figures_in
from events import readings
from events.billing_month import measure_month
from events.jobs import loading
from events.jobs.locks import lock_account
from events.rules.cycle import Cycle
from events.rules.facts import Member
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.rates import Rates
from tariffs.store import current_rates

A_DAY = timedelta(days=1)

OTHER_ACCOUNT = Message(
    "profile_other_account", "", _("The file is the load profile of {theirs}, not of {account}.")
)
NOT_METERED = Message(
    "profile_not_metered", "T6", _("The account has no metered supply here in {month:month}.")
)
CUT_OUTSIDE = Message(
    "profile_cut_outside",
    "T6",
    _("A cut on {on:date} is not inside the billing month, {start:date} to {end:date}."),
)
CUT_COUNTS_TWICE = Message(
    "profile_cut_counts_twice",
    "T6",
    _(
        "The stored reading of {on:date} already holds the use before the cut. "
        "Request its correction first."
    ),
)
HAS_GAPS = Message(
    "profile_has_gaps",
    "T6",
    _("The load profile has gaps, which would be billed as no use. Fill them, or accept them."),
)
READING_KEPT = Message(
    "profile_reading_kept",
    "T6",
    _("The stored reading of {on:date} is kept. The load profile gives {kwh:number} kWh for it."),
)
FROM_PROFILE = Message("from_profile", "T6", _("Taken from the load profile {file}."))


@dataclass(frozen=True)
class Conversion:
    """What a profile gives for one month. `new` are the readings that are not stored yet."""

    profile: Profile
    readings: list[Reading]
    new: list[Reading]
    findings: list[Reason]

    @property
    def needs_acceptance(self) -> bool:
        return bool(self.new) and any(found.message is GAP for found in self.findings)


def stored_profiles(account: Account) -> list[Profile]:
    """Oldest first, each for one billing month."""
    rows = LoadProfile.objects.filter(account=account).order_by("month")
    return list(rows.values_list("profile", flat=True))


def convert(
    *,
    account: Account,
    month: Month,
    profile: Profile,
    cuts: Sequence[date] = (),
    kvar: Decimal | None = None,
) -> Conversion:
    """Nothing is stored. The month is cut at `cuts`, and wherever an approved event needs it.

    A profile has no reactive demand, so `kvar`, the month's highest, comes from the user.
    """
    if profile.account and profile.account.lstrip("0") != account.number.lstrip("0"):
        raise Refused(OTHER_ACCOUNT(theirs=profile.account, account=account.number))
    group, rates = loading.load_account(account.pk, month), current_rates()
    member = group.member(account.pk)
    cycle = measure_month(member, month, rates)
    parts = list(_parts(member, cycle, cuts, rates)) if cycle else []
    if not cycle or not parts:
        raise Refused(NOT_METERED(month=month))
    closed = next(place.closed_through for place in group.places if place.id == account.pk)
    stored = {readings.slot(old): old for old in member.readings}
    made: list[Reading] = []
    new: list[Reading] = []
    found: list[Reason] = []
    for on, start, end, meter in parts:
        used = registers(profile, meter=meter, start=start, end=end, holidays=rates.holidays)
        if kvar is not None and "kvar" in REGISTERS_OF[meter]:
            used["kvar"] = kvar
        reading = Reading(month, on, figures_in(used), REGULAR if on == cycle.ends_on else CUT)
        found += findings(profile, holidays=rates.holidays, start=start, end=end)
        old = stored.get(readings.slot(reading))
        if old is None or (old.estimated and month > (closed or 0)):
            new.append(reading)
        elif old.figures != reading.figures:
            if made and made[-1] in new and not old.figures.dials:
                raise Refused(CUT_COUNTS_TWICE(on=on))
            kwh = sum(used[name] for name in KWH_REGISTERS if name in used)
            found.append(READING_KEPT(on=on, kwh=kwh))
        made.append(reading)
    return Conversion(_between(profile, parts[0][1], parts[-1][2]), made, new, found)


def store(
    *,
    account: Account,
    month: Month,
    profile: Profile,
    file_name: str,
    author: Author,
    today: date,
    cuts: Sequence[date] = (),
    kvar: Decimal | None = None,
    accept_gaps: bool = False,
) -> Conversion:
    """Keep the profile, and enter the readings that the month lacks. A stored reading stays."""
    if author.user:
        reach_of(author.user, today).require(account.office_id)
    with transaction.atomic():
        lock_account(account.pk)
        conversion = convert(account=account, month=month, profile=profile, cuts=cuts, kvar=kvar)
        if conversion.needs_acceptance and not accept_gaps:
            raise Refused(HAS_GAPS())
        cause = FROM_PROFILE(file=file_name)
        for reading in conversion.new:
            if reading.read_on > today:
                raise Refused(readings.READ_IN_FUTURE(on=reading.read_on))
            readings.replace_stored(account, reading, cause, author, today)
        row = LoadProfile.objects.filter(account=account, month=month).first()
        if row is None or row.profile != conversion.profile:
            row = row or LoadProfile(account=account, month=month)
            row.profile, row.file_name = conversion.profile, file_name[:255]
            row.stored_at = timezone.now()
            history.save(row, author, cause)
    return conversion


def _parts(
    member: Member, cycle: Cycle, cuts: Sequence[date], rates: Rates
) -> Iterator[tuple[date, datetime, datetime, str]]:
    """Each reading's date, the time that it covers, and the kind of meter that measured it."""
    first, last = cycle.starts_on, cycle.ends_on
    for on in cuts:
        if not first < on < last:
            raise Refused(CUT_OUTSIDE(on=on, start=first, end=last))
    lacking = {outcome.event_id for outcome in cycle.outcomes if outcome.lacks_cut}
    days = {*cuts, *(event.on for event in member.events if event.id in lacking)}
    days |= {reading.read_on for reading in member.readings if reading.kind == CUT}
    for after, on in pairwise([first, *sorted(d for d in days if first < d < last), last]):
        # On the eve of the reading, so that an event of its own day has not yet happened.
        eve = measure_month(member, cycle.month, rates, on - A_DAY)
        if eve and eve.state.has_supply and eve.state.meter.kind != "unmetered":
            start = _closing_moment(after) if after == first else midnight(after)
            if eve.supplied_from and eve.supplied_from > after:
                start = midnight(eve.supplied_from)
            end = _closing_moment(on) if on == last else midnight(on)
            yield on, start, end, (eve.old_meter or eve.state.meter).kind


def _closing_moment(on: date) -> datetime:
    """A month closes as its reading day starts; on a calendar month's last day, as it ends."""
    return midnight(on + A_DAY if (on + A_DAY).day == 1 else on)


def _between(profile: Profile, start: datetime, end: datetime) -> Profile:
    first, last = max(profile.index(start), 0), profile.index(end)
    return replace(
        profile,
        starts_at=profile.moment(first),
        values=profile.values[first:last],
        rates=profile.rates[first:last],
        doubled=tuple(index - first for index in profile.doubled if first <= index < last),
    )
