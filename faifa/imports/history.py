"""`import_history`: months that were billed elsewhere."""

from decimal import Decimal
from typing import NamedTuple

from accounts.models import Account, PastMonth
from accounts.rules.columns import HISTORY_COLUMNS
from common import bulk, history
from events.close import marking
from events.close.account_locks import lock_all_with_groups
from events.models import Progress
from events.requests.corrections import NOT_AN_EARLIER_MONTH, PAST_COLUMNS, PAST_FIGURES
from faifa.imports.base import BATCH, DIFFERS_FROM_STORED, TWICE_IN_FILE, Importer, Row
from formats.money import ZERO
from formats.months import Month
from formats.records import as_text

Figures = tuple[Decimal | None, ...]  # of `PAST_COLUMNS`; only the total may be unknown


class Stored(NamedTuple):
    figures: Figures
    imported_in: int | None
    pk: int | None = None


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
        new, totals = [], {}
        for row, values, account in found:
            month = values["month"]
            given = (*(values.get(name, ZERO) for name in PAST_FIGURES), values.get("total"))
            if known := stored.get((account.id, month)):
                self._compare(row, given, known)
                if known.pk and known.figures[-1] is None and given[-1] is not None:
                    totals[known.pk] = (given[-1],)
                    stored[account.id, month] = known._replace(figures=given)
                else:
                    self.result.unchanged += given in (known.figures, (*known.figures[:-1], None))
            elif month >= first_month.get(account.id, 0):
                self.refuse(row, "month", NOT_AN_EARLIER_MONTH(month=month))
            else:
                stored[account.id, month] = Stored(given, self.batch.pk)
                satang = (None if figure is None else int(figure * 100) for figure in given)
                new.append((account.id, int(month), *satang, self.batch.pk))
        bulk.insert(PastMonth, ("account_id", "month", *PAST_COLUMNS, "imported_in_id"), new)
        self.result.added += len(new)
        self._add_totals(totals)

    def _stored(self, ids: set[int], months: set[int]) -> dict[tuple[int, Month], Stored]:
        """As first imported, so that the same file is still taken after a correction."""
        rows, found = PastMonth.objects.filter(account__among=ids, month__among=months), {}
        for pk, account, month, first, imported_in, *now in rows.values_list(
            "pk", "account", "month", "first_figures", "imported_in", *PAST_COLUMNS
        ):
            figures = tuple(
                Decimal(first[name]) if name in (first or ()) else figure
                for name, figure in zip(PAST_COLUMNS, now, strict=True)
            )
            found[account, month] = Stored(figures, imported_in, pk)
        return found

    def _compare(self, row: int, given: Figures, stored: Stored) -> None:
        """A total that only one of the two has is no difference, unless both are in this file."""
        twice = stored.imported_in == self.batch.pk
        for name, new, old in zip(PAST_COLUMNS, given, stored.figures, strict=True):
            if new != old and twice:
                self.refuse(row, name, TWICE_IN_FILE())
            elif new != old and None not in (new, old):
                self.refuse(row, name, DIFFERS_FROM_STORED(stored=as_text(old), given=as_text(new)))

    def _add_totals(self, totals: dict[int, tuple[Decimal | None]]) -> None:
        """To months that an earlier file brought without them. No bill depends on a total."""
        if totals:
            bulk.update(PastMonth, ("total",), totals)
            changed = PastMonth.objects.filter(pk__among=totals)
            history.record(changed, history.CHANGED, self.author, self.cause)
            self.result.replaced += len(totals)

    def finish(self) -> None:
        if self.table.problems:
            return
        added = PastMonth.objects.filter(imported_in=self.batch)
        history.record(added, history.CREATED, self.author, self.cause)
        lock_all_with_groups(Progress.objects.filter(pk__in=added.values("account")))
        ids = added.order_by("account").values_list("account", flat=True).distinct()
        for batch in bulk.batches(ids.iterator(BATCH), BATCH):
            self.woke_accounts |= marking.mark_from_opening(
                batch, self.cause, self.today, quiet=True
            )
