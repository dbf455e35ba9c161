"""What one finding of a faulty meter does to each month of its account (F1)."""

from dataclasses import dataclass
from decimal import Decimal

from billing.rules.bill import Bill
from billing.rules.findings import CORRECTED
from events.requests.what_if import WhatIf
from events.rules.earlier_months import Adjustment
from events.rules.facts import Result
from events.rules.fold import work_out
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Reason


@dataclass(frozen=True)
class CorrectedMonth:
    """With no `notes`, its readings stay, and only its tariff or minimum follows earlier months."""

    month: Month
    as_read: Bill | None  # None: the month has no bill without the finding
    corrected: Bill | None
    notes: list[Reason]  # a `CORRECTED` for each reading that the finding covers

    @property
    def sides(self) -> tuple[Bill | None, Bill | None]:
        return self.as_read, self.corrected

    @property
    def difference(self) -> Decimal:
        before, after = (bill.total if bill else ZERO for bill in self.sides)
        return after - before

    @property
    def owner(self) -> str:
        bill = self.corrected or self.as_read
        return bill.holder.owner if bill else ""


def months_of(what_if: WhatIf) -> list[CorrectedMonth]:
    """Months that are read but not yet billed count too."""
    last = what_if.event.values["to_month"]
    through = {number: max(closed or last, last) for number, closed in what_if.through.items()}

    as_read, corrected = (
        work_out(members, what_if.rates, through)[what_if.number]
        for members in (what_if.before, what_if.after)
    )
    before, after, months = _bills(as_read), _bills(corrected), []
    for month in sorted(before.keys() | after.keys()):
        old, new = before.get(month), after.get(month)
        notes = [note for note in _notes(new) if note not in _notes(old)]
        own = [note for note in notes if note.figures["found"] == what_if.event.on.isoformat()]
        only_waited = as_read.hold and month >= as_read.hold.month  # behind an unread month
        if own or not (only_waited or (old and new and old.charges_as(new))):
            months.append(CorrectedMonth(month, old, new, own))
    return months


def imported_months_of(what_if: WhatIf) -> tuple[Adjustment, ...]:
    """Those that were billed elsewhere (F3). They are the first owner's."""
    outcome = what_if.up_to(what_if.after, what_if.event.on)[1]
    return outcome.adjustments if outcome else ()


def _bills(result: Result) -> dict[Month, Bill]:
    return {month.month: month.bill for month in result.closed if month.bill}


def _notes(bill: Bill | None) -> list[Reason]:
    return [note for note in bill.detail.notes if note.message is CORRECTED] if bill else []
