"""Turns load profiles into a month's readings, and keeps them (T3, T4)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils import timezone
from msgspec.structs import replace

from accounts.models import Account
from accounts.rules.meters import KWH_REGISTERS, REGISTERS_OF, Registers
from accounts.staff.authority import reach_of
from billing import models
from billing.models.profiles import LoadProfile
from billing.rules.profiles.joining import joined
from billing.rules.profiles.profile import (
    DEMAND_MINUTES,
    GAP,
    NOT_COVERED,
    TOO_COARSE,
    Profile,
    about_span,
    findings,
    highest_kvar,
    registers,
)
from billing.rules.readings import Reading, figures_in
from common import history
from common.history import Author
from events.close import loading
from events.close.account_locks import lock_account
from events.readings import entering
from events.readings.profile_parts import Part, parts_of
from events.readings.profile_sources import Source, check_files, profile_for
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import DEMAND_TARIFFS
from tariffs.store import current_rates

NOT_METERED = Message(
    "profile_not_metered", "T6", _("The account has no metered supply here in {month:month}.")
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
READING_REPLACED = Message(
    "profile_reading_replaced",
    "T6",
    _(
        "The reading of {on:date}, {before:number} kWh, came from an incomplete load profile. "
        "It is replaced by one of {kwh:number} kWh."
    ),
)
ALREADY_BILLED = Message(
    "profile_already_billed",
    "T6",
    _(
        "The reading of {on:date} came from an incomplete load profile, but it has been billed. "
        "To change the bill, request a correction of the reading."
    ),
)
READING_WAITS = Message(
    "profile_reading_waits",
    "T6",
    _("The load profile has nothing for the reading of {on:date}. Send its file too, or enter it."),
)
ONLY_KVAR = Message(
    "profile_only_kvar", "", _("The file holds only kvar. Send it with the file of kW or kWh.")
)
KVAR_UNUSED = Message(
    "profile_kvar_unused",
    "B3",
    _(
        "The kvar is not used in the reading of {on:date}. That takes a meter that measures kvar, "
        "and in a file, intervals of at most 15 minutes."
    ),
)
KVAR_TYPED = Message(
    "profile_kvar_typed",
    "B3",
    _("The kvar that was typed, {kvar:number}, is used instead of the file's {theirs:number}."),
)


@dataclass
class Conversion:
    """What the files give for one month. `new` are the readings that are not stored yet."""

    profile: Profile
    file_name: str
    meter: str
    findings: list[Reason]
    readings: list[Reading] = field(default_factory=list)
    new: list[Reading] = field(default_factory=list)
    replacing: list[Reading] = field(default_factory=list)  # those of `new` that displace another
    needs_acceptance: bool = False  # a new reading has gaps


def stored_profiles(account: Account) -> list[Profile]:
    """Oldest first, each for one billing month."""
    rows = LoadProfile.objects.filter(account=account).order_by("month")
    return list(rows.values_list("profile", flat=True))


def review(row: LoadProfile) -> tuple[str, list[Reason]]:
    """The kind of meter that measured a stored profile, and the profile's findings."""
    rates = current_rates()
    member = loading.load_account(row.account_id, row.month).member(row.account_id)
    meter, found = "", []
    for part in parts_of(member, row.month, rates):
        meter = part.meter.kind
        found += findings(
            row.profile, holidays=rates.holidays, meter=meter, start=part.start, end=part.end
        )
    return meter, found


def convert(
    *,
    account: Account,
    month: Month,
    files: Sequence[Source],
    cuts: Sequence[date] = (),
    kvar: Decimal | None = None,
) -> Conversion:
    """Nothing is stored. The month's stored profile fills the gaps that the files leave.

    `kvar` is the month's highest, as the user gives it; without it, the files' is taken.
    """
    progress, member = loading.members_of([account.pk], month)[account.pk]
    rates = current_rates()
    parts = list(parts_of(member, month, rates, cuts))
    found = list(check_files(files, account, parts))
    if not parts:
        raise Refused(NOT_METERED(month=month))
    row = LoadProfile.objects.filter(account=account, month=month).first()
    earlier = [Source(row.file_name, row.profile, is_stored=True)] if row else []
    _require_use(files, parts, has_earlier=bool(row))
    given = [profile_for(part, [*files, *earlier]) for part in parts]
    found += [reason for _profile, reasons in given for reason in reasons]
    whole = replace(joined([profile for profile, _reasons in given if profile]), notes=())
    conversion = Conversion(whole, _names(files, row), parts[-1].meter.kind, found)

    is_billed = month <= (progress.closed_through or 0)
    stored = {entering.slot(old): old for old in member.readings}
    follows_new = False
    for part, (profile, _reasons) in zip(parts, given, strict=True):
        reading = Reading(month, part.on, figures_in({}), part.kind)
        old = stored.get(entering.slot(reading))
        if profile is None or not profile.minutes_measured:
            _go_without(part, old, found, after_own_cut=follows_new and bool(cuts))
            follows_new = False
            continue
        # From the whole month where it is as fine, so that the parts add up to it.
        source = whole if whole.minutes == profile.minutes else profile
        span: dict[str, Any] = {"meter": part.meter.kind, "start": part.start, "end": part.end}
        used = registers(source, holidays=rates.holidays, **span)
        used |= _kvar(part, profile, kvar, found)
        remarks = findings(profile, holidays=rates.holidays, **span)
        found += remarks
        lacks_kw = profile.minutes > DEMAND_MINUTES and part.tariff in DEMAND_TARIFFS
        if lacks_kw and (coarse := TOO_COARSE(minutes=profile.minutes)) not in found:
            found.append(coarse)
        is_ours = old is not None and _came_from_profile(account, old)
        if old and is_ours and "kvar" in old.figures.used:
            used.setdefault("kvar", old.figures.used["kvar"])  # typed with an earlier file
        reading = replace(reading, figures=figures_in(used))
        is_new = old is None or (old.estimated and not is_billed)
        if old and not is_new and old.figures != reading.figures:
            is_fuller = is_ours and row and _is_fuller(profile, used, row.profile, old, part)
            if is_new := bool(is_fuller and not is_billed):
                before = _kwh(old.figures.used)
                found.append(READING_REPLACED(on=part.on, before=before, kwh=_kwh(used)))
            elif follows_new and not old.figures.dials:
                raise Refused(CUT_COUNTS_TWICE(on=part.on))
            else:
                found.append(READING_KEPT(on=part.on, kwh=_kwh(used)))
                found += [ALREADY_BILLED(on=part.on)] if is_fuller else []
        conversion.readings.append(reading)
        if is_new:
            conversion.new.append(reading)
            conversion.replacing += [reading] if old else []
            conversion.needs_acceptance |= any(remark.message is GAP for remark in remarks)
        follows_new = is_new and old is None
    return conversion


def store(
    *,
    account: Account,
    month: Month,
    files: Sequence[Source],
    author: Author,
    today: date,
    cuts: Sequence[date] = (),
    kvar: Decimal | None = None,
    accept_gaps: bool = False,
) -> Conversion:
    """Keep the profile, and enter the readings that the month lacks or has only in part."""
    if author.user:
        reach_of(author.user, today).require(account.office_id)
    with transaction.atomic():
        lock_account(account.pk)
        conversion = convert(account=account, month=month, files=files, cuts=cuts, kvar=kvar)
        if conversion.needs_acceptance and not accept_gaps:
            raise Refused(HAS_GAPS())
        cause = FROM_PROFILE(file=conversion.file_name)
        for reading in conversion.new:
            if reading.read_on > today:
                raise Refused(entering.READ_IN_FUTURE(on=reading.read_on))
            entering.replace_stored(account, reading, cause, author, today)
        row = LoadProfile.objects.filter(account=account, month=month).first()
        if row is None or row.profile != conversion.profile:
            row = row or LoadProfile(account=account, month=month)
            row.profile, row.file_name = conversion.profile, conversion.file_name
            row.stored_at = timezone.now()
            history.save(row, author, cause)
    return conversion


def _require_use(files: Sequence[Source], parts: list[Part], *, has_earlier: bool) -> None:
    inside = [file.profile.between(part.start, part.end) for file in files for part in parts]
    if any(profile.minutes_measured for profile in inside):
        return
    if not any(value is not None for profile in inside for value in profile.kvar):
        raise Refused(about_span(NOT_COVERED, parts[0].start, parts[-1].end))
    if not has_earlier:
        raise Refused(ONLY_KVAR())


def _go_without(
    part: Part, old: Reading | None, found: list[Reason], *, after_own_cut: bool
) -> None:
    """A part with no data may wait for its own file, if the month cannot be billed wrongly."""
    if old and after_own_cut and not old.figures.dials:
        raise Refused(CUT_COUNTS_TWICE(on=part.on))
    if old is None and not part.is_needed:
        raise Refused(about_span(NOT_COVERED, part.start, part.end))
    if old is None:
        found.append(READING_WAITS(on=part.on))


def _kvar(part: Part, profile: Profile, typed: Decimal | None, found: list[Reason]) -> Registers:
    theirs = highest_kvar(profile)
    kvar = theirs if typed is None else typed
    if kvar is None or "kvar" not in REGISTERS_OF[part.meter.kind]:
        found += [KVAR_UNUSED(on=part.on)] if profile.kvar or typed is not None else []
        return {}
    if theirs is not None and theirs != kvar:
        found.append(KVAR_TYPED(kvar=kvar, theirs=theirs))
    return {"kvar": kvar}


def _came_from_profile(account: Account, reading: Reading) -> bool:
    """Whether a profile gave it its present figures. A confirmation since then changes none."""
    versions = models.Reading.history.filter(
        account=account, month=reading.month, kind=reading.kind, read_on=reading.read_on
    )
    for version in versions.order_by("-history_id"):
        codes = {reason.code for reason in history.why(version).reasons}
        if codes != {entering.READING_CONFIRMED.code}:
            return FROM_PROFILE.code in codes
    return False


def _is_fuller(
    profile: Profile, used: Registers, stored: Profile, old: Reading, part: Part
) -> bool:
    """It fills gaps, or only adds registers, such as kvar."""
    if profile.minutes_measured > stored.between(part.start, part.end).minutes_measured:
        return True
    return old.figures.used.items() < used.items()


def _kwh(used: Registers) -> Decimal:
    return sum((used[name] for name in KWH_REGISTERS if name in used), Decimal(0))


def _names(files: Sequence[Source], row: LoadProfile | None) -> str:
    """Every file that has been sent for the month, the latest last."""
    names = [*(row.file_name.split(", ") if row else ()), *(file.name for file in files)]
    return ", ".join(dict.fromkeys(names))[-255:]
