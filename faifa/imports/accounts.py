"""`import_accounts`."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from accounts.models import Account, Office
from accounts.rules.columns import ACCOUNT_COLUMN, ACCOUNT_COLUMNS, PUBLISHED_TARIFFS
from accounts.rules.opening import faults_in, opening_state
from accounts.searching import ACCOUNT_DIGITS, find_accounts
from accounts.staff.authority import NO_SUCH_OFFICE, OUT_OF_REACH, head_office
from common import history
from events.requests import cautions, masters
from events.requests.new_accounts import add_accounts, put_under_master
from faifa.imports.base import DIFFERS_FROM_STORED, TWICE_IN_FILE, Importer, Row
from faifa.imports.row_warnings import RowWarnings
from faifa.imports.tariff_cells import read_tariff
from formats.columns import Column
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.records import Record, Values, from_record, to_record
from formats.thai import ascii_digits
from tariffs.store import current_rates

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
CODES = ("office", "route", "meter_number")


def tidy_codes(values: dict[str, Any]) -> None:
    """Codes may be typed in Thai digits, and an office's in any case."""
    for name in CODES:
        if name in values:
            values[name] = ascii_digits(values[name])
    if "office" in values:
        values["office"] = values["office"].upper()


class AccountsImporter(Importer):
    kind, columns = "accounts", ACCOUNT_COLUMNS

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.office_ids = dict(Office.objects.values_list("code", "pk"))
        self.linked: list[tuple[int, str, str]] = []
        self.rates, self.cautions = current_rates(), RowWarnings()

    def columns_to_read(self) -> tuple[Column, ...]:
        return tuple(replace(c, kind="text") if c.name == "tariff" else c for c in self.columns)

    def store(self, rows: list[Row]) -> None:
        known = find_accounts(
            {v[name] for _r, v in rows for name in ("account", "master") if name in v}
        )
        stored = Account.objects.filter(pk__among=[account.id for account in known.values()])
        first = {
            number: (first_opening or opening, imported_in)
            for number, opening, first_opening, imported_in in stored.values_list(
                "number", "opening", "first_opening", "imported_in"
            )
        }
        new = []
        for row, values in rows:
            tidy_codes(values)
            for name in ("account", "master"):
                if values.get(name) in known:
                    values[name] = known[values[name]].number
            number = values["account"]
            if faults := self._read_tariff(values) or faults_in(values):
                for column, reason in faults:
                    self.refuse(row, column, reason)
            elif number in known and not self.in_reach(known[number].office_id):
                self.refuse(row, "account", OUT_OF_REACH())
            elif number in first:
                self._compare(row, values, *first[number])
            elif len(number) == ACCOUNT_DIGITS - 1 and f"0{number}".startswith(PEA_PREFIX):
                self.refuse(row, "account", LOST_ZERO(account=number))
            elif self._has_office(row, values["office"]):
                first[number] = (to_record(values), self.batch.pk)
                new.append(values)
                if "master" in values:
                    self.linked.append((row, number, values["master"]))
        if new:
            add_accounts(new, self.office_ids, self.author, self.cause, self.batch.pk)
            self.result.added += len(new)
            for number, caution in cautions.about_accounts(new, self.today):
                self.cautions.add(number, caution)

    def _read_tariff(self, values: dict[str, Any]) -> list[tuple[str, Reason]]:
        try:
            if "tariff" in values and values["tariff"] not in PUBLISHED_TARIFFS:
                read_tariff(values, self.rates)
        except Refused as refusal:
            return [("tariff", refusal.reason)]
        return []

    def _compare(self, row: int, values: Values, stored: Record, imported_in: int | None) -> None:
        given, before = to_record(values), from_record(stored, ACCOUNT_COLUMN)
        # An empty cell and its default are the same fact.
        if given == stored or opening_state(values) == (state := opening_state(before)):
            self.result.unchanged += 1
            return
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
