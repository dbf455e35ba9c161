"""`import_payments`: a table of payments and reversals, or a bank's file (L7)."""

import heapq
from collections.abc import Iterator
from contextlib import closing, contextmanager
from operator import itemgetter
from pathlib import Path
from typing import Any

from common import bulk
from events.close.account_locks import lock_ahead_of_batches
from faifa.imports.base import BATCH, Importer, Row
from faifa.imports.payment_spool import PaymentSpool
from formats.bank_files import BankFile, is_bank_file
from formats.cells import parse_cell
from formats.money import ZERO
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.tables import Rows
from ledger import debtors, mending, models, payments, posting
from ledger.mending import Reversal
from ledger.rules.entries import BANK_DEBIT, PAYMENT, Who
from ledger.rules.receipts import (
    NEEDED,
    NEEDS_VALUE,
    PAYMENT_COLUMN,
    PAYMENT_COLUMNS,
    Payment,
    channel_named,
    reference_named,
)
from service.collecting import brakes

MOST_WARNINGS = 20

KEPT_UNMATCHED = Message(
    "kept_unmatched",
    "L7",
    _("Kept as unmatched money, for a clerk to place: {count:number} of the file's records."),
)
EMPTY_RECORD = Message("bank_zero", "L7", _("Record {record} is for 0 baht, and is not stored."))


class PaymentsImporter(Importer):
    """It reads the whole file first, so that it can lock its accounts in the order of their ids."""

    kind, columns = "payments", PAYMENT_COLUMNS

    def __init__(self, *, channel: str | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.channel = parse_cell(PAYMENT_COLUMN["channel"], channel or "")
        self.others: set[Who] = set()
        self.reversals: list[tuple[int, Reversal]] = []
        self.channels: set[str] = set()

    @contextmanager
    def open(self, path: Path, name: str) -> Iterator[Rows]:
        read = BankFile if is_bank_file(path) else super().open
        with closing(PaymentSpool()) as self.spool, read(path, name) as rows:
            yield rows

    @bulk.without_collector()
    def store(self, rows: list[Row]) -> None:
        read = self._from_bank if isinstance(self.table, BankFile) else self._from_table
        found = [(row, each) for row, values in rows if (each := read(row, values))]
        payments.identify([payment for _row, payment in found])
        self.others |= payments.whose(each for _row, each in found if not each.account_id)
        self.spool.add(found)

    def _from_table(self, row: int, values: dict[str, Any]) -> Payment | None:
        channel = channel_named(values.get("channel") or self.channel)
        if "reverses" in values:
            check = Payment(
                "", "", self.today, values.get("amount", ZERO), values.get("account", "")
            )
            own = values.get("reference", ""), values.get("paid_on")
            self.reversals.append((row, Reversal(values["reverses"], channel, *own, check=check)))
            return None
        try:
            facts = values["paid_on"], values["amount"], values["account"]
            return Payment(values["reference"], channel, *facts, values.get("bill", ""))
        except KeyError:
            for name in set(NEEDED) - values.keys():
                self.refuse(row, name, NEEDS_VALUE())
            return None

    def _from_bank(self, row: int, values: dict[str, Any]) -> Payment | None:
        if not values["amount"]:
            self._warn(EMPTY_RECORD(record=row))
            return None
        return Payment(
            values["identity"],
            channel_named(self.channel or f"bank {values['bank']}"),
            *(values["paid_on"], values["amount"], values["account"]),
            due_on=values["due_on"],
            payer=values["payer"],
            kind=BANK_DEBIT if values["is_debit"] else PAYMENT,
            from_bank_file=True,
        )

    def _warn(self, *reasons: Any) -> None:
        self.result.warnings += reasons[: max(0, MOST_WARNINGS - len(self.result.warnings))]

    @bulk.without_collector()
    def finish(self) -> None:
        self._lock()
        till, unmatched = payments.Till(self.author, self.today, self.batch.pk), 0
        for found in bulk.batches(self.spool, BATCH):
            found.sort(key=itemgetter(0))  # so that a small file is booked in its own order
            taken = till.take([payment for _row, payment in found])
            for place, (column, reason) in taken.refusals.items():
                self.refuse(found[place][0], column, reason)
            self.result.added += taken.added
            self.result.unchanged += taken.known
            unmatched += taken.unmatched
            self.channels.update(taken.channels)
            self._warn(*taken.warnings)
        self._reverse()
        brakes.note_files(self.channels, self.today)
        if unmatched:
            self.result.warnings.append(KEPT_UNMATCHED(count=unmatched))
        if self.result.added > BATCH:
            bulk.update_statistics(models.Entry)

    def _lock(self) -> None:
        references = {reference_named(reversal.reverses) for _row, reversal in self.reversals}
        holders = mending.holders(posting.find_receipts(references).values())
        reversed_on = sorted({who.account_id for who in holders if who.account_id})

        def in_order() -> Iterator[int]:
            yield from heapq.merge(self.spool.account_ids(), reversed_on)

        lock_ahead_of_batches(in_order)
        for ids in bulk.batches(in_order(), BATCH):
            debtors.lock_accounts(ids, self.today)
        debtors.lock({who for who in self.others | holders if not who.account_id}, self.today)

    def _reverse(self) -> None:
        payments.identify([r.check for _row, r in self.reversals if r.check and r.check.account])
        by: dict[str, Any] = {"author": self.author, "today": self.today}
        for row, reversal in self.reversals:
            try:
                is_new = mending.reverse(reversal=reversal, import_id=self.batch.pk, **by)
            except Refused as refusal:
                self.refuse(row, "reverses", refusal.reason)
            else:
                self.result.added += is_new
                self.result.unchanged += not is_new
