"""`import_accounts`."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from accounts.models import Account, Office
from accounts.rules.columns import ACCOUNT_COLUMN, ACCOUNT_COLUMNS
from accounts.rules.opening import faults_in, opening_state
from accounts.searching import ACCOUNT_DIGITS
from accounts.staff.authority import NO_SUCH_OFFICE, OUT_OF_REACH, head_office
from common import history
from events.close.present_values import present_of
from events.requests import cautions, masters
from events.requests.new_accounts import add_accounts, put_under_master
from faifa.imports.account_updates import (
    FIRST_ROW_COUNTS,
    LENIENT_COLUMNS,
    LIFE_SUPPORT,
    UPDATING_COLUMNS,
    AccountUpdates,
    Update,
)
from faifa.imports.base import DIFFERS_FROM_STORED, TWICE_IN_FILE, Importer, Row, spell_as_stored
from faifa.imports.row_warnings import RowWarnings
from faifa.imports.takeover import Takeover
from formats.columns import Column
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.records import Record, Values, from_record, to_record
from formats.thai import ascii_digits

NEW_OFFICE = Message(
    "new_office", "A", _("The office {office} was not known, and now stands under head office.")
)
LOST_ZERO = Message(
    "account_lost_zero",
    "",
    _(
        "{account} looks like 0{account} without its first zero, which Excel drops. "
        "Set the column to text, and give all 12 digits."
    ),
)
PEA_PREFIX = "0200"
OPENING_COLUMNS = tuple(column for column in ACCOUNT_COLUMNS if column.name != LIFE_SUPPORT)
CODES = ("office", "route", "meter_number")


def tidy_codes(values: dict[str, Any]) -> None:
    """Codes may be typed in Thai digits, and an office's in any case."""
    for name in CODES:
        if name in values:
            values[name] = ascii_digits(values[name])
    if "office" in values:
        values["office"] = values["office"].upper()


class First(NamedTuple):
    """An account as it was first imported."""

    id: int
    opening: Record
    imported_in: int | None


def _without_flag(record: Record) -> Record:
    return {name: text for name, text in record.items() if name != LIFE_SUPPORT}


def _same(values: Values, stored: Record) -> bool:
    """An empty cell and its default are the same fact."""
    if to_record(values) == stored:
        return True
    return opening_state(values) == opening_state(from_record(stored, ACCOUNT_COLUMN))


class AccountsImporter(Importer):
    kind, columns = "accounts", (*OPENING_COLUMNS, *UPDATING_COLUMNS)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.office_ids = dict(Office.objects.values_list("code", "pk"))
        self.linked: list[tuple[int, str, str]] = []
        self.updated: set[int] = set()  # the stored accounts that a row has spoken for
        self.takeover, self.cautions = Takeover(), RowWarnings()
        self.updates = AccountUpdates(self, self.cautions)

    def columns_to_read(self) -> tuple[Column, ...]:
        return (*map(self.takeover.loosened, OPENING_COLUMNS), *LENIENT_COLUMNS)

    def store(self, rows: list[Row]) -> None:
        known = spell_as_stored(rows, "account", "master")
        stored = Account.objects.filter(pk__among=[account.id for account in known.values()])
        first = {
            number: First(key, _without_flag(first_opening or opening), imported_in)
            for key, number, opening, first_opening, imported_in in stored.values_list(
                "pk", "number", "opening", "first_opening", "imported_in"
            )
        }
        for _row, values in rows:
            tidy_codes(values)
        self.takeover.learn_days(values for _row, values in rows)
        offices = {account.number: account.office_id for account in known.values()}
        new, again = [], []
        for row, values in rows:
            number, update = values["account"], self.updates.take(row, values)
            opening = first[number].opening if number in first else None
            if faults := self.takeover.fill_in(values, opening) or faults_in(values):
                for column, reason in faults:
                    self.refuse(row, column, reason)
            elif number in offices and not self.in_reach(offices[number]):
                self.refuse(row, "account", OUT_OF_REACH())
            elif number in first:
                again.append((values, update))
            elif len(number) == ACCOUNT_DIGITS - 1 and f"0{number}".startswith(PEA_PREFIX):
                self.refuse(row, "account", LOST_ZERO(account=number))
            elif self._has_office(row, values["office"]):
                first[number] = First(0, to_record(values), self.batch.pk)
                new.append((values, update))
                if "master" in values:
                    self.linked.append((row, number, values["master"]))
        if new:
            self._add(new)
        self._update(again, first)

    def _add(self, rows: list[tuple[dict[str, Any], Update]]) -> None:
        for values, update in rows:
            if update.cells.get(LIFE_SUPPORT):
                values[LIFE_SUPPORT] = True
        new = [values for values, _update in rows]
        ids = add_accounts(new, self.office_ids, self.author, self.cause, self.batch.pk)
        self.result.added += len(new)
        for number, caution in cautions.about_accounts(new, self.today):
            self.cautions.add(number, caution)
        updates = [replace(u, account_id=ids[u.number], is_new=True) for _v, u in rows if u.cells]
        self.updates.store(updates, {})

    def _update(self, rows: list[tuple[dict[str, Any], Update]], first: dict[str, First]) -> None:
        """A row must give a stored account as it was first imported, or as it stands today."""
        differing = {u.row for values, u in rows if not _same(values, first[u.number].opening)}
        present = present_of(
            {first[u.number].id for _v, u in rows if u.row in differing or LIFE_SUPPORT in u.cells},
            self.today,
        )
        updates, accepted = [], 0
        for values, update in rows:
            key, opening, imported_in = first[update.number]
            is_repeat = imported_in == self.batch.pk or key in self.updated
            if update.row in differing:
                now = present.get(key)
                if now is None or not _same(values, _without_flag(to_record(now.values))):
                    self._refuse_differences(update.row, values, opening, imported_in)
                    continue
                update.owner = now.state.holder.owner
            accepted += 1
            if update.cells and is_repeat:
                self.updates.leave_out(update, ", ".join(update.cells), FIRST_ROW_COUNTS())
            elif update.cells:
                self.updated.add(key)
                updates.append(replace(update, account_id=key))
        changed = len(self.updates.store(updates, present))
        self.result.replaced += changed
        self.result.unchanged += accepted - changed

    def _refuse_differences(
        self, row: int, values: Values, stored: Record, imported_in: int | None
    ) -> None:
        given, before = to_record(values), from_record(stored, ACCOUNT_COLUMN)
        state = opening_state(before)
        for name in sorted(given.keys() | stored.keys()):
            if given.get(name) == stored.get(name):
                continue
            alone = {k: v for k, v in (before | {name: values.get(name)}).items() if v is not None}
            if faults_in(alone) or opening_state(alone) != state:
                differs = DIFFERS_FROM_STORED(
                    stored=stored.get(name, ""), given=given.get(name, "")
                )
                self.refuse(row, name, TWICE_IN_FILE() if imported_in == self.batch.pk else differs)

    def _has_office(self, row: int, code: str) -> bool:
        if code not in self.office_ids:
            if not self.in_reach(head_office().pk):
                self.refuse(row, "office", NO_SUCH_OFFICE(office=code))
                return False
            office = head_office().new_child(code=code, name=code)
            history.save(office, self.author, self.cause)
            self.office_ids[code] = office.pk
            self.result.warnings.append(NEW_OFFICE(office=code))
            if self.reach:
                self.reach.roles[office.pk] = self.reach.role_at(head_office().pk)
        if not self.in_reach(self.office_ids[code]):
            self.refuse(row, "office", OUT_OF_REACH())
            return False
        return True

    def finish(self) -> None:
        """A master may come later in the file than its meters."""
        self.result.warnings += self.cautions.all()
        meters: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for row, number, master_number in self.linked:
            meters[master_number].append((row, number))
        masters.lock_with_masters([], meters)
        for number, rows in meters.items():
            try:
                master = masters.master_named(number)
                if not self.in_reach(master.office_id):
                    raise Refused(OUT_OF_REACH())
                masters.check_link({meter for _row, meter in rows}, number)
            except Refused as refusal:
                for row, _meter in rows:
                    self.refuse(row, "master", refusal.reason)
                continue
            under = Account.objects.filter(number__among=[meter for _row, meter in rows])
            put_under_master(master, list(under), self.today)
            self.woke_accounts = True
