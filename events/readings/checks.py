"""A reading's refusals and warnings, the same for the grid, its own page, a file and the API."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from accounts.models import Account
from accounts.rules.state import State
from billing import models
from billing.rules.oddities import (
    NEVER_BILLED,
    READ_IN_FUTURE,
    Setting,
    is_before_first_month,
    oddities_of,
)
from billing.rules.readings import REGULAR, Figures, Reading, fault_in, slot
from events.close import loading
from events.rules.facts import Member
from events.rules.foresight import months_ahead, notes_on, settings_around
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.store import current_rates

# A few meters repeat themselves by chance. Most of a few, or a fifth of many, do not.
MANY_REPEATS, ONE_IN = 10, 5

REPEATS_LAST_MONTH = Message(
    "repeats_last_month",
    "R2",
    _(
        "Readings with the very same kWh figures as the month before: {count:number} of "
        "{compared:number}. Check that last month's were not sent again."
    ),
)


class Given(Struct, frozen=True):
    """A reading as it came in."""

    account_id: int
    number: str
    reading: Reading
    multiplier: Decimal | None = None  # the reading itself keeps one only beside dials


def refusal_of(reading: Reading, today: date, *, typed: bool) -> tuple[str, Reason] | None:
    """Why it cannot be stored, with the column to blame.

    Whoever has `typed` a date in the future can mend it at once. A file or a call is only warned.
    """
    if fault := fault_in(reading):
        return fault
    if typed and reading.read_on > today:
        return "read_on", READ_IN_FUTURE(on=reading.read_on)
    return None


@dataclass
class Checker:
    """Finds the warnings for the readings of one page, file or call, stored yet or not."""

    today: date
    stored_until: int | None = None  # a later row is of the same file, and no repeat of an old one
    compared: int = 0
    repeats: int = 0

    def warnings(self, given: Sequence[Given]) -> list[list[Reason]]:
        """For each reading, all that is odd about it. This works its account's months out."""
        by_account: dict[int, list[Reading]] = defaultdict(list)
        for each in given:
            by_account[each.account_id].append(each.reading)
        members, rates = _members_with(by_account), current_rates()
        ahead = {
            account: months_ahead(members[account], max(r.month for r in new) + 1, rates)
            for account, new in by_account.items()
        }
        found = []
        for each, last in zip(given, self._month_before(given), strict=True):
            member, months = members[each.account_id], ahead[each.account_id]
            settings = settings_around(each.reading, member, months)
            reasons = self._plain(each, member.state, settings, last)
            for note in notes_on(each.reading, member, months):
                if note not in reasons:
                    reasons.append(note)
            found.append(reasons)
        return found

    def quick_warnings(self, given: Sequence[Given]) -> Iterator[tuple[Given, Reason]]:
        """Those of `warnings` that need no month worked out. It goes by the present meters."""
        rows = Account.objects.filter(pk__among={each.account_id for each in given}).values_list(
            "pk", "progress__next_month", "reading_day", "meter__kind", "meter__multiplier"
        )
        next_month, settings = {}, {}
        for account, month, day, kind, multiplier in rows:
            next_month[account], settings[account] = month, [Setting(day, kind, multiplier)]
        early = {g.account_id for g in given if g.reading.month < (next_month[g.account_id] or 0)}
        openings = loading.opening_states(list(early)) if early else {}
        for each, last in zip(given, self._month_before(given), strict=True):
            account = each.account_id
            for reason in self._plain(each, openings.get(account), settings[account], last):
                yield each, reason

    def about_all(self) -> list[Reason]:
        """What shows only in the checked readings taken together."""
        share = ONE_IN if self.repeats >= MANY_REPEATS else 2
        if self.repeats * share > self.compared:
            return [REPEATS_LAST_MONTH(count=self.repeats, compared=self.compared)]
        return []

    def _plain(
        self, given: Given, state: State | None, settings: list[Setting], last: Figures | None
    ) -> list[Reason]:
        reading, on = given.reading, given.reading.read_on
        if state and state.month and is_before_first_month(reading, state):
            return [NEVER_BILLED(on=on, month=state.month + 1)]
        found = oddities_of(reading, given.multiplier, settings[-1], last)
        if found and settings[0] != settings[-1]:  # it may be of either meter
            also = {r.code for r in oddities_of(reading, given.multiplier, settings[0], last)}
            found = [reason for reason in found if reason.code in also]
        return [READ_IN_FUTURE(on=on), *found] if on > self.today else found

    def _month_before(self, given: Sequence[Given]) -> Iterator[Figures | None]:
        """Each one's regular reading of the month before. It counts the repeats on the way."""
        rows = models.Reading.objects.filter(
            account__among={each.account_id for each in given},
            month__among=[int(month - 1) for month in {each.reading.month for each in given}],
            kind=REGULAR,
        ).values_list("account", "month", "pk", "figures")
        stored = {(account, month + 1): (pk, figures) for account, month, pk, figures in rows}
        for each in given:
            reading = each.reading
            pk, last = stored.get((each.account_id, reading.month), (0, None))
            is_old = self.stored_until is None or pk <= self.stored_until
            if last and is_old and reading.kind == REGULAR and not reading.estimated:
                kwh = _kwh_figures(reading.figures)
                self.compared += any(kwh)
                self.repeats += any(kwh) and kwh == _kwh_figures(last)
            yield last


def _kwh_figures(figures: Figures) -> tuple[Decimal | None, ...]:
    registers = figures.dials or figures.used
    return registers.get("kwh"), registers.get("peak_kwh"), registers.get("off_peak_kwh")


def _members_with(by_account: dict[int, list[Reading]]) -> dict[int, Member]:
    """Each account from before its first new reading, with the new ones in their slots."""
    since: dict[Month, list[int]] = defaultdict(list)
    for account, new in by_account.items():
        # A cut reading is of the month of its date, which may be before the one that it names.
        since[min(r.month if r.kind == REGULAR else r.month - 1 for r in new)].append(account)
    members = {}
    for month, ids in since.items():
        for account, (_progress, member) in loading.members_of(ids, month).items():
            readings = {slot(r): r for r in (*member.readings, *by_account[account])}
            members[account] = replace(member, readings=list(readings.values()))
    return members
