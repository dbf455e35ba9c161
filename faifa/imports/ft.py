"""`import_ft`."""

from dataclasses import replace
from functools import reduce
from typing import Any

from django.db.models import Count

from accounts.rules.roles import HEAD_OFFICE
from accounts.staff.authority import NEEDS_ROLE
from billing.models import Bill
from common import locks
from events.rates.changing import change_rates
from faifa.imports.base import TWICE_IN_FILE, Importer, Row
from formats.columns import Column
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from tariffs.rules.changes import changed, ft_conflicts
from tariffs.rules.checks import check
from tariffs.rules.compare import compare, ft_runs
from tariffs.rules.doubts import ft_doubts
from tariffs.rules.entries import FT_GROUPS, FtPeriod, months_from
from tariffs.rules.kinds import class_of
from tariffs.rules.rates import Rates, ft_group
from tariffs.store import current_rates

BILLS_TOUCHED = Message(
    "ft_bills_touched",
    "E12",
    _(
        "Issued bills whose Ft rate this file would change: {count:number}. "
        "Storing it cancels and replaces each one whose amounts then differ."
    ),
)

FT_COLUMNS = (
    Column("from_month", _("First month"), "month", required=True),
    Column("to_month", _("Last month"), "month", required=True),
    Column("applies_to", _("Applies to"), "choice", choices=FT_GROUPS),
    Column("baht_per_kwh", _("Baht per kWh"), "number", required=True, minimum=None, places=4),
)


class FtImporter(Importer):
    """The operator's alone: in the back office, a second person approves each change of rates."""

    kind, columns, by_office = "ft", FT_COLUMNS, False

    def __init__(self, *, replace: bool = False, confirmed: bool = False, **options: Any) -> None:
        super().__init__(**options)
        if self.author.user:
            raise Refused(NEEDS_ROLE(role=HEAD_OFFICE))
        self.may_replace, self.confirmed = replace, confirmed
        self.periods: list[tuple[int, FtPeriod]] = []
        self.given: dict[object, object] = {}

    def store(self, rows: list[Row]) -> None:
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
                rate = period.baht_per_kwh
                if any(self.given.setdefault(key, rate) != rate for key in period.by_month()):
                    self.refuse(row, "baht_per_kwh", TWICE_IN_FILE())
                else:
                    self.periods.append((row, period))

    def finish(self) -> None:
        """The file is judged whole, since which classes a row reaches depends on the others."""
        locks.lock(locks.RATES)
        # `all` comes first, so that a class's own row wins wherever it stands in the file.
        periods = sorted(
            (period for _row, period in self.periods),
            key=lambda period: FT_GROUPS.index(period.applies_to),
        )
        before = current_rates()
        after = reduce(changed, periods, before)
        for row, period in self.periods:
            self._judge(row, period, before, _share_of(period, before, after))
        self.result.warnings += [doubt.reason for doubt in ft_doubts(before, after)]
        if count := _bills_touched(before, after):
            self.result.warnings.append(BILLS_TOUCHED(count=count))
        for period in () if self.table.problems else periods:
            if compare(stored := current_rates(), changed(stored, period)):
                change_rates(
                    change=period, author=self.author, reason=period.source, today=self.today
                )

    def _judge(self, row: int, period: FtPeriod, before: Rates, after: Rates) -> None:
        # A class that only fell back on `other` has no rate for its own row to contradict.
        is_class = period.applies_to not in ("all", "other")
        own = {key: rate for key, rate in before.ft.items() if key[1] != "other"}
        differing = ft_conflicts(replace(before, ft=own) if is_class else before, after)
        grave = [doubt.reason for doubt in ft_doubts(before, after) if doubt.grave]
        if grave and not self.confirmed:
            self.refuse(row, "baht_per_kwh", grave[0])
        if differing and not self.may_replace:
            self.refuse(row, "baht_per_kwh", differing[0])
        elif differing:
            self.result.replaced += 1
        elif compare(before, after):
            self.result.added += 1
        else:
            self.result.unchanged += 1


def _share_of(period: FtPeriod, before: Rates, after: Rates) -> Rates:
    """The rates with only as much of the whole file's outcome as is this row's doing."""
    ft = dict(before.ft)
    for month in months_from(period.first_month, period.last_month):
        for each in period.classes(after, month):
            rate, key = after.ft_for(month, each), (month, ft_group(each))
            own = key in after.ft or rate != before.find_ft(month, each)
            if own and rate.rate == period.baht_per_kwh:
                ft[key] = rate
    return replace(before, ft=ft)


def _bills_touched(before: Rates, after: Rates) -> int:
    touched: set[tuple[Month, str]] = {
        (month, each)
        for run in ft_runs(before, after)
        if run.new and (run.old is None or run.old.rate != run.new.rate)
        for month in months_from(run.first, run.last)
        for each in run.classes
    }
    bills = Bill.objects.in_force().filter(month__in={month for month, _class in touched})
    counts = bills.exclude(kwh=0).values_list("month", "tariff").annotate(Count("pk")).order_by()
    return sum(count for month, tariff, count in counts if (month, class_of(tariff)) in touched)
