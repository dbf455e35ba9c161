"""The files sent for one billing month: whose they are, and what they give together."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from accounts.models import Account, AccountMeter
from billing.rules.profiles.files import read_profile
from billing.rules.profiles.heading import bare, is_account, numbers_in
from billing.rules.profiles.joining import disagreement, joined
from billing.rules.profiles.profile import Profile
from common.texts import say
from events.readings.profile_parts import Part
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.sheets import raw_rows
from tariffs.rules.calendar import wall_clock

MOST_FILES = 40  # a file for each day of a long month

OTHER_ACCOUNT = Message(
    "profile_other_account", "", _("The file is the load profile of {theirs}, not of {account}.")
)
SEVERAL_ACCOUNTS = Message(
    "profile_several_accounts",
    "",
    _("{file} names more than one number: {theirs}. Check that all its use is this account's."),
)
OTHERS_METER = Message(
    "profile_others_meter",
    "",
    _("{file} is the load profile of meter {meter}, which is on another account."),
)
OTHER_METER = Message(
    "profile_other_meter",
    "",
    _(
        "{file} names meter {theirs}, but the reading of {on:date} is of meter {meter}. "
        "Check that it is the right file, and that any meter swap is entered."
    ),
)
ACCOUNT_UNCLEAR = Message(
    "profile_account_unclear",
    "",
    _("Excel shortened the account number in {file} to {theirs}. Check whose file it is."),
)
FILE_OUTSIDE = Message(
    "profile_file_outside", "T6", _("{file} has nothing in this billing month, and is not used.")
)
TOO_MANY_FILES = Message("profile_too_many_files", "", _("Send at most {most} files at a time."))
IN_FILE = Message("profile_in_file", "", _("In {file}: {text}"))
FILES_DISAGREE = Message(
    "profile_files_disagree",
    "",
    _(
        "{file} and {other_file} differ in {count:number} intervals. The first starts on "
        "{day:date} at {time}: {value:number} against {other_value:number} {unit}. "
        "Leave out the wrong file."
    ),
)
ONE_IS_USED = Message(
    "profile_one_is_used",
    "",
    _(
        "{file} and {other_file} differ in {count:number} intervals. The first starts on "
        "{day:date} at {time}: {value:number} against {other_value:number} {unit}. "
        "Where they differ, {file} is used."
    ),
)
DIFFERS_FROM_STORED = Message(
    "profile_differs_from_stored",
    "",
    _(
        "{file} differs from the stored load profile ({other_file}) in {count:number} intervals. "
        "The first starts on {day:date} at {time}: {value:number} against {other_value:number} "
        "{unit}. The new values take the place of the stored ones."
    ),
)


class Source(NamedTuple):
    name: str
    profile: Profile
    is_stored: bool = False

    @property
    def meters(self) -> set[str]:
        return set() if self.is_stored else numbers_in(self.profile.meter_number)

    def is_foreign_to(self, part: Part) -> bool:
        """It names a meter, and not the one that was in service then."""
        own = bare(part.meter.number)
        return bool(own and self.meters) and own not in self.meters


def read_files(files: Sequence[tuple[str, Path]], **how: Any) -> list[Source]:
    """Each file is its name and its path. `how` is for `read_profile`."""
    if len(files) > MOST_FILES:
        raise Refused(TOO_MANY_FILES(most=MOST_FILES))
    sources = []
    for name, path in files:
        try:
            sources.append(Source(name, read_profile(raw_rows(path, name=name), **how)))
        except Refused as refusal:
            if len(files) == 1:
                raise
            raise Refused(IN_FILE(file=name, text=say(refusal.reason))) from None
    return sources


def check_files(files: Sequence[Source], account: Account, parts: list[Part]) -> Iterator[Reason]:
    """Refuses a file that is somebody else's, and warns of what is only suspect or unused."""
    for file in files:
        theirs = file.profile.account
        accounts = numbers_in(theirs)
        if accounts and not any(is_account(name, account.number) for name in theirs.split(", ")):
            raise Refused(OTHER_ACCOUNT(theirs=theirs, account=account.number))
        if len(accounts) > 1:
            yield SEVERAL_ACCOUNTS(file=file.name, theirs=theirs)
        if theirs and not accounts:
            yield ACCOUNT_UNCLEAR(file=file.name, theirs=theirs)
        if not accounts and not file.meters & {bare(part.meter.number) for part in parts}:
            _refuse_anothers_meter(file, account)
        if not any(_within(file, part) for part in parts):
            yield FILE_OUTSIDE(file=file.name)
        for note in file.profile.notes:
            yield IN_FILE(file=file.name, text=say(note)) if len(files) > 1 else note


def profile_for(part: Part, sources: Sequence[Source]) -> tuple[Profile | None, list[Reason]]:
    """The meter in service counts first, then what was stored, and then any other meter."""
    inside = [piece for source in sources if (piece := _within(source, part))]
    inside.sort(key=lambda s: (s.is_foreign_to(part), s.is_stored, s.profile.minutes))
    if not inside:
        return None, []
    found = [reason for pair in combinations(inside, 2) if (reason := _compared(*pair))]
    # On the day of a swap, the other meter rightly has some hours.
    if all(source.is_foreign_to(part) or source.is_stored for source in inside):
        found += [
            OTHER_METER(file=name, theirs=profile.meter_number, on=part.on, meter=part.meter.number)
            for name, profile, is_stored in inside
            if not is_stored
        ]
    return joined([source.profile for source in inside]), found


def _refuse_anothers_meter(file: Source, account: Account) -> None:
    numbers = [number for number in file.profile.meter_number.split(", ") if number]
    meters = AccountMeter.objects.filter(number__in=numbers)
    if meters.exists() and not meters.filter(account=account).exists():
        raise Refused(OTHERS_METER(file=file.name, meter=file.profile.meter_number))


def _within(source: Source, part: Part) -> Source | None:
    profile = source.profile.between(part.start, part.end)
    has_any = any(value is not None for value in (*profile.values, *profile.kvar))
    return source._replace(profile=profile) if has_any else None


def _compared(used: Source, other: Source) -> Reason | None:
    found = disagreement(used.profile, other.profile)
    if found is None:
        return None
    at = wall_clock(found.at)
    figures = {"file": used.name, "other_file": other.name, "count": found.intervals}
    figures |= {"day": at.date(), "time": f"{at:%H:%M}", "unit": found.unit}
    figures |= {"value": round(found.one, 4), "other_value": round(found.other, 4)}
    if other.is_stored:
        return DIFFERS_FROM_STORED(**figures)
    if used.is_stored or (used.meters and other.meters and used.meters != other.meters):
        return ONE_IS_USED(**figures)
    raise Refused(FILES_DISAGREE(**figures))
