"""`import_balances`: what was unpaid or overpaid before the ledger, security, and its interest."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from accounts.models import Account
from accounts.rules.columns import ACCOUNT
from accounts.searching import Known
from common import bulk
from events.close.account_locks import lock_all_with_groups
from events.models import Progress
from faifa.imports.base import TWICE_IN_FILE, Importer, Row
from faifa.imports.batch_spool import BatchSpool
from formats.columns import Column
from formats.labels import labelled
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.tables import Rows
from ledger import debtors, models, posting
from ledger.naming import owners_of_months
from ledger.rules import entries as kinds
from ledger.rules.entries import Entry, Who
from ledger.rules.receipts import AMOUNT

BALANCE_KINDS = labelled(
    bill=_("unpaid bill"),
    credit=_("credit"),
    security=_("security in cash"),
    security_interest=_("interest on security"),
    guarantee=_("guarantee"),
)
ENTRY_KIND = dict(
    zip(
        BALANCE_KINDS,
        (kinds.OPENING, kinds.CREDIT, kinds.SECURITY_HELD, kinds.INTEREST, kinds.GUARANTEE),
        strict=True,
    )
)
NEEDED = {kinds.OPENING: ("month", "due_on"), kinds.INTEREST: ("month",)}
BALANCE_COLUMNS = (
    ACCOUNT,
    Column("kind", _("Kind"), "choice", choices=BALANCE_KINDS),
    Column(
        AMOUNT.name, AMOUNT.label, "number", True, maximum=AMOUNT.maximum, aliases=AMOUNT.aliases
    ),
    Column("month", _("Billing month"), "month"),
    Column("due_on", _("Due date"), "date", aliases=("วันที่ครบกำหนด",)),
)

NEEDS_VALUE = Message("balance_needs_value", "L1", _("A row of this kind needs a value here."))
OTHER_AMOUNT = Message(
    "balance_differs",
    "L1",
    _("It was imported as {baht:baht} baht. To change that, undo import {number} first."),
)
ALREADY_POSTED = Message(
    "balance_month_posted", "L1", _("The ledger already has the bill for {month:month}.")
)
MONTH_AHEAD = Message("balance_month_ahead", "L1", _("{month:month} has not come."))
# Each is said once, with the number of rows.
ZERO_ROWS = Message("balance_zero", "L1", _("Rows of 0 baht, which are not stored: {count}."))
DUE_NOT_USED = Message(
    "balance_due_unused",
    "L1",
    _("Rows whose due date is not used, since they are no bill or are already stored: {count}."),
)
STILL_TO_BILL = Message(
    "balance_still_to_bill",
    "L1",
    _("Rows for a month that Faifa has still to bill, which will then be owed twice: {count}."),
)

Key = tuple[int | None, str, Month | None]
Found = list[tuple[int, dict[str, Any], Known]]


class BalancesImporter(Importer):
    """It reads the whole file first, so that it can lock its accounts in the order of their ids."""

    kind, columns = "balances", BALANCE_COLUMNS

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.cautions: Counter[Message] = Counter()
        self.account_ids: set[int] = set()

    @contextmanager
    def open(self, path: Path, name: str) -> Iterator[Rows]:
        with TemporaryFile() as file, super().open(path, name) as rows:
            self.spool = BatchSpool[Found](file)
            yield rows

    def store(self, rows: list[Row]) -> None:
        found = list(self.with_accounts(rows))
        self.account_ids.update(account.id for _row, _values, account in found)
        self.spool.add(found)

    def _post(self, found: Found) -> None:
        office_of = {account.id: account.office_id for _row, _values, account in found}
        debtors.lock_accounts(office_of, self.today)
        posted, stored = debtors.in_ledger(office_of), _stored(office_of)
        self.owners = debtors.Owners(office_of)
        self.owner_of = owners_of_months(self.owners.transfers)[0]
        transferred = Account.objects.filter(pk__among=self.owners.transfers)
        self.reading_days = dict(transferred.values_list("pk", "reading_day"))
        next_month = dict(
            Progress.objects.filter(pk__among=office_of).values_list("pk", "next_month")
        )
        entries = []
        for row, values, account in found:
            entry = self._entry(values, account)
            key = account.id, entry.kind, entry.month
            if account.id not in posted:
                self.refuse(row, "account", debtors.NO_LEDGER(account=account.number))
            elif fault := self._fault(values, entry, stored):
                self.refuse(row, *fault)
            elif key in stored:
                self.result.unchanged += 1
                self.cautions[DUE_NOT_USED] += values.get("due_on") != stored[key].due_on
            elif not entry.amount:
                self.cautions[ZERO_ROWS] += 1
            else:
                self.cautions[DUE_NOT_USED] += values.get("due_on") != entry.due_on
                if entry.kind == kinds.OPENING and (first := next_month[account.id]):
                    self.cautions[STILL_TO_BILL] += entry.month >= first
                entries.append(stored.setdefault(key, entry))
        posting.post(entries, self.today)
        self.result.added += len(entries)

    def _entry(self, values: dict[str, Any], account: Known) -> Entry:
        kind, month = ENTRY_KIND[values.get("kind", "bill")], values.get("month")
        who, amount, due_on = self.owners.on(account.id, self.today), -values["amount"], None
        if kind == kinds.OPENING and month:
            by_date = self.owners.on(account.id, month.day(self.reading_days.get(account.id, 1)))
            who = Who(account.id, self.owner_of.get((account.id, month), by_date.owner))
            amount, due_on = values["amount"], values.get("due_on")
        return Entry(
            *(*who, kind, amount, self.today, account.office_id),
            month=month,
            due_on=due_on,
            imported_in_id=self.batch.pk,
        )

    def _fault(
        self, values: dict[str, Any], entry: Entry, stored: dict[Key, Entry]
    ) -> tuple[str, Reason] | None:
        for name in NEEDED.get(entry.kind, ()):
            if name not in values:
                return name, NEEDS_VALUE()
        if earlier := stored.get((entry.account_id, entry.kind, entry.month)):
            if earlier.amount == entry.amount:
                return None
            if earlier.imported_in_id == self.batch.pk:
                return "amount", TWICE_IN_FILE()
            return "amount", OTHER_AMOUNT(baht=abs(earlier.amount), number=earlier.imported_in_id)
        if entry.month and entry.month > Month.containing(self.today):
            return "month", MONTH_AHEAD(month=entry.month)
        if entry.kind == kinds.OPENING and (entry.account_id, kinds.BILL, entry.month) in stored:
            return "month", ALREADY_POSTED(month=entry.month)
        return None

    def finish(self) -> None:
        lock_all_with_groups(Progress.objects.filter(pk__among=bulk.Many(self.account_ids)))
        for found in self.spool:
            self._post(found)
        self.result.warnings += [say(count=count) for say, count in self.cautions.items() if count]


def _stored(account_ids: Any) -> dict[Key, Entry]:
    """The accounts' posted bills, and the imported balances that have not been undone."""
    wanted = (kinds.BILL, *ENTRY_KIND.values())
    every = debtors.read(models.Entry.objects.filter(account__among=account_ids, kind__in=wanted))
    undone = {entry.names_id for entry in every}
    return {
        (entry.account_id, entry.kind, entry.month): entry
        for entry in every
        if entry.kind == kinds.BILL or (entry.imported_in_id and entry.id not in undone)
    }
