"""Requests that replace a stored fact: a reading, the opening facts, or an earlier month (E12)."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from msgspec.structs import replace

from accounts.models import Account, PastMonth
from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.opening import faults_in, opening_state
from accounts.rules.state import Entry
from accounts.staff.approvals import PENDING, RETURNED
from accounts.staff.authority import office_by_code
from billing.rules.readings import CUT, Reading, fault_in, reading_in, slot, values_of
from common import history
from common.history import Author
from events.close import loading, marking
from events.models import Event
from events.readings import entering
from events.readings.checks import Checker, Given
from events.requests import cautions, cuts, masters
from events.rules.facts import Member
from events.rules.kinds.corrections import OF_HISTORY, OF_OPENING, OF_READING
from events.rules.kinds.kind import Kind
from formats.money import ZERO
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.records import Values, to_record

PAST_FIGURES = ("kwh", "kw", "demand_charge")  # the fold uses these
PAST_COLUMNS = (*PAST_FIGURES, "total")

CANNOT_CLEAR = Message("cannot_clear", "E12", _("{name} is not a fact that can be left empty."))
NOT_AN_EARLIER_MONTH = Message(
    "not_an_earlier_month",
    "T8",
    _("{month:month} is not before the account's first month here, or the account has none."),
)
NO_SUCH_READING = Message("no_such_reading", "T6", _("There is no such reading to remove."))


class Replacing:
    """What one kind of correction does. It cannot be withdrawn, only corrected again."""

    def __init__(self, event: Event) -> None:
        self.account, self.values = event.account, event.values

    def check(self) -> None:
        """Raise `Refused` if it would leave the facts wrong."""

    def warnings(self, today: date) -> Iterable[Reason]:
        return ()

    def stored(self) -> Values:
        """The values that it would replace."""
        raise NotImplementedError

    def amended(self, member: Member) -> Member:
        """The member, loaded from its opening state, as it would be afterwards."""
        raise NotImplementedError

    def carry_out(self, cause: Reason, author: Author, today: date) -> None:
        """On approval, under the account's lock."""
        raise NotImplementedError


class _Reading(Replacing):
    def __init__(self, event: Event) -> None:
        super().__init__(event)
        self.reading, self.removed = reading_in(self.values), self.values.get("removed", False)

    def check(self) -> None:
        if self.removed and not self.stored():
            raise Refused(NO_SUCH_READING())
        if not self.removed and (fault := fault_in(self.reading)):
            raise Refused(fault[1])

    def warnings(self, today: date) -> Iterable[Reason]:
        given = Given(
            self.account.pk, self.account.number, self.reading, self.values.get("multiplier")
        )
        return () if self.removed else Checker(today).warnings([given])[0]

    def stored(self) -> Values:
        row = entering.stored_like(self.account, self.reading)
        return values_of(row.fact) if row else {}

    def amended(self, member: Member) -> Member:
        kept = [old for old in member.readings if slot(old) != slot(self.reading)]
        return replace(member, readings=kept if self.removed else [*kept, self.reading])

    def carry_out(self, cause: Reason, author: Author, today: date) -> None:
        account, reading = self.account, self.reading
        entering.replace_stored(account, reading, cause, author, today, remove=self.removed)
        if reading.kind == CUT:
            cuts.correct(account, reading.read_on, None if self.removed else reading, cause, author)


class _Opening(Replacing):
    @property
    def after(self) -> dict[str, Any]:
        values = dict(self.values)
        cleared = values.pop("cleared", "").replace(",", " ").split()
        for name in cleared:
            if name not in ACCOUNT_COLUMN or ACCOUNT_COLUMN[name].required:
                raise Refused(CANNOT_CLEAR(name=name))
        opening = self.account.opening_values | values
        return {name: value for name, value in opening.items() if name not in cleared}

    def check(self) -> None:
        for _column, reason in faults_in(self.after):
            raise Refused(reason)
        office_by_code(self.after["office"])

    def warnings(self, today: date) -> Iterable[Reason]:
        same_meter = self.after.get("meter_number") == self.stored().get("meter_number")
        return [
            reason
            for _number, reason in cautions.about_accounts([self.after], today)
            if not (same_meter and reason.code == cautions.METER_ELSEWHERE.code)
        ]

    def stored(self) -> Values:
        return dict(self.account.opening_values)

    def amended(self, member: Member) -> Member:
        entries = loading.past_entries([self.account.pk])[self.account.pk]
        return replace(member, state=opening_state(self.after, entries))

    def carry_out(self, cause: Reason, author: Author, today: date) -> None:
        replace_opening(self.account, self.after, cause, author, today)


class _EarlierMonth(Replacing):
    @property
    def row(self) -> PastMonth:
        month = {"account": self.account, "month": self.values["month"]}
        zeros = dict.fromkeys(PAST_FIGURES, ZERO)
        return PastMonth.objects.filter(**month).first() or PastMonth(**month, **zeros)

    @property
    def entry(self) -> Entry:
        given = {name: self.values[name] for name in PAST_FIGURES if name in self.values}
        return replace(self.row.entry, **given)

    def check(self) -> None:
        if not self.values["month"] < self.account.opening_values.get("first_month", 0):
            raise Refused(NOT_AN_EARLIER_MONTH(month=self.values["month"]))

    def stored(self) -> Values:
        row = self.row
        known = [name for name in PAST_COLUMNS if getattr(row, name) is not None]
        return {name: getattr(row, name) for name in known} if row.pk else {}

    def amended(self, member: Member) -> Member:
        entry, entries = self.entry, loading.past_entries([self.account.pk])[self.account.pk]
        entries = [*(old for old in entries if old.month != entry.month), entry]
        return replace(member, state=opening_state(self.account.opening_values, entries))

    def carry_out(self, cause: Reason, author: Author, today: date) -> None:
        row, entry = self.row, self.entry
        if row.pk and row.first_figures is None:
            row.first_figures = to_record(self.stored())
        row.kwh, row.kw, row.demand_charge = entry.kwh, entry.kw, entry.demand_charge
        row.total = self.values.get("total", row.total)
        history.save(row, author, cause)
        marking.mark_from_opening([self.account.pk], cause, today)


_REPLACING: dict[Kind, type[Replacing]] = {
    OF_READING: _Reading,
    OF_OPENING: _Opening,
    OF_HISTORY: _EarlierMonth,
}


def of(event: Event) -> Replacing:
    return _REPLACING[event.declared](event)


class Waiting:
    """The corrections of these accounts' readings that are not yet decided, in one query."""

    def __init__(self, account_ids: Iterable[int]) -> None:
        events = Event.objects.filter(
            account__among=list(account_ids), kind=OF_READING.code, status__in=(PENDING, RETURNED)
        )
        self._events = {(e.account_id, slot(reading_in(e.values))): e for e in events}

    def of(self, account_id: int, reading: Reading) -> Event | None:
        return self._events.get((account_id, slot(reading)))


def replace_opening(
    account: Account, opening: Values, cause: Reason, author: Author, today: date
) -> None:
    account.first_opening = account.first_opening or account.opening
    account.opening = to_record(opening)
    history.save(account, author, cause)
    if "master" in opening:
        masters.join_groups([account.pk, masters.master_named(opening["master"]).pk])
    marking.mark_from_opening([account.pk], cause, today)
