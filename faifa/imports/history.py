"""`import_history`: months that were billed elsewhere."""

from decimal import Decimal

from accounts.models import Account, PastMonth
from accounts.rules.columns import HISTORY_COLUMNS
from common import bulk, history
from events.close import marking
from events.requests.corrections import NOT_AN_EARLIER_MONTH, PAST_FIGURES
from faifa.imports.base import BATCH, DIFFERS_FROM_STORED, TWICE_IN_FILE, Importer, Row
from formats.money import ZERO
from formats.months import Month
from formats.records import as_text

Figures = tuple[Decimal, ...]


class HistoryImporter(Importer):
    kind, columns = "history", HISTORY_COLUMNS

    def store(self, rows: list[Row]) -> None:
        found = list(self.with_accounts(rows))
        ids = {account.id for _row, _values, account in found}
        openings = Account.objects.filter(pk__among=ids).values_list("pk", "opening")
        first_month = {
            account: Month.parse(opening["first_month"])
            for account, opening in openings
            if "first_month" in opening
        }
        stored = self._stored(ids, {int(values["month"]) for _row, values, _account in found})
        new = []
        for row, values, account in found:
            month, given = values["month"], tuple(values.get(name, ZERO) for name in PAST_FIGURES)
            if (account.id, month) in stored:
                self._compare(row, given, *stored[account.id, month])
            elif month >= first_month.get(account.id, 0):
                self.refuse(row, "month", NOT_AN_EARLIER_MONTH(month=month))
            else:
                stored[account.id, month] = (given, self.batch.pk)
                new.append((account.id, int(month), *(int(n * 100) for n in given), self.batch.pk))
        bulk.insert(PastMonth, ("account_id", "month", *PAST_FIGURES, "imported_in_id"), new)
        self.result.added += len(new)

    def _stored(
        self, ids: set[int], months: set[int]
    ) -> dict[tuple[int, Month], tuple[Figures, int]]:
        rows = PastMonth.objects.filter(account__among=ids, month__among=months)
        return {
            (account, month): (
                tuple(Decimal(first[name]) for name in PAST_FIGURES) if first else tuple(figures),
                imported_in,
            )
            for account, month, first, imported_in, *figures in rows.values_list(
                "account", "month", "first_figures", "imported_in", *PAST_FIGURES
            )
        }

    def _compare(self, row: int, given: Figures, stored: Figures, imported_in: int) -> None:
        self.result.unchanged += given == stored
        for name, new, old in zip(PAST_FIGURES, given, stored, strict=True):
            if new != old:
                differs = DIFFERS_FROM_STORED(stored=as_text(old), given=as_text(new))
                self.refuse(row, name, TWICE_IN_FILE() if imported_in == self.batch.pk else differs)

    def finish(self) -> None:
        if self.table.problems:
            return
        added = PastMonth.objects.filter(imported_in=self.batch)
        history.record(added, history.CREATED, self.author, self.cause)
        ids = added.order_by("account").values_list("account", flat=True).distinct()
        for batch in bulk.batches(ids.iterator(BATCH), BATCH):
            self.woke_accounts |= marking.mark_from_opening(
                batch, self.cause, self.today, quiet=True
            )
