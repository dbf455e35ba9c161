"""`import_ft`."""

from typing import Any

from accounts.authority import NEEDS_ROLE
from accounts.rules.roles import HEAD_OFFICE
from events.imports.base import TWICE_IN_FILE, Importer, Row
from events.rates import change_rates
from formats.columns import Column
from formats.reasons import Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.changes import check, conflicts, differences
from tariffs.rules.entries import FtPeriod
from tariffs.store import current_rates, lock_rates

FT_COLUMNS = (
    Column("from_month", _("First month"), "month", required=True),
    Column("to_month", _("Last month"), "month", required=True),
    Column("applies_to", _("Applies to"), "choice", choices=("all", "residential", "other")),
    Column("baht_per_kwh", _("Baht per kWh"), "number", required=True, minimum=None, places=4),
)


class FtImporter(Importer):
    """The operator's alone: in the back office, a second person approves each change of rates."""

    kind, columns = "ft", FT_COLUMNS

    def __init__(self, *, replace: bool = False, **options: Any) -> None:
        super().__init__(**options)
        if self.author.user:
            raise Refused(NEEDS_ROLE(role=HEAD_OFFICE))
        self.replace = replace
        self.given: dict[object, object] = {}

    def store(self, rows: list[Row]) -> None:
        lock_rates(exclusive=True)
        for row, values in rows:
            period = FtPeriod(
                first_month=values["from_month"],
                last_month=values["to_month"],
                applies_to=values.get("applies_to", "all"),
                baht_per_kwh=values["baht_per_kwh"],
                source=self.batch.file_name,
            )
            try:
                check(period)
            except Refused as refusal:
                backwards = period.last_month < period.first_month
                self.refuse(row, "to_month" if backwards else "baht_per_kwh", refusal.reason)
            else:
                self._store_period(row, period)

    def _store_period(self, row: int, period: FtPeriod) -> None:
        rate, stored = period.baht_per_kwh, current_rates()
        differing = conflicts(stored, period)
        if any(self.given.setdefault(key, rate) != rate for key in period.by_month()):
            self.refuse(row, "baht_per_kwh", TWICE_IN_FILE())
        elif differing and not self.replace:
            self.refuse(row, "baht_per_kwh", differing[0])
        elif not differences(stored, period):
            self.result.unchanged += 1
        else:
            change_rates(change=period, author=self.author, reason=period.source, today=self.today)
            self.result.replaced += bool(differing)
            self.result.added += not differing
