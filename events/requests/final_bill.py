"""What a customer who moves out has still to be billed (E7). Nothing here writes."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from accounts.rules.state import TERMINATED
from billing.rules.bill import Bill
from events.close.at_once import plan_now
from events.requests.what_if import WhatIf
from events.rules.fold import work_out
from events.rules.outlook import idle
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Reason
from tariffs.rules import rates

MISSING_RATES = (rates.NO_FT, rates.NO_VAT, rates.NO_EDITION, rates.NO_ROW, rates.NO_CHARGE)
MOST_MONTHS_ASSUMED = 60


@dataclass(frozen=True)
class FinalAmount:
    bills: list[Bill]  # the last month's, after those of earlier months that are still to issue
    obstacles: list[Reason]  # why it cannot be worked out yet
    held: Reason | None = None  # why it would not be issued, though its amount is known

    @property
    def total(self) -> Decimal:
        return sum((bill.total for bill in self.bills), ZERO)

    @property
    def lacks_rate(self) -> bool:
        return any(reason.message in MISSING_RATES for reason in self.obstacles)


def final_amount(what_if: WhatIf, today: date) -> FinalAmount:
    """For a termination that the rules accept."""
    # After the reading day, a date belongs to the next billing month.
    last = Month.containing(what_if.event.on) + 1
    result = work_out(what_if.after, what_if.rates, last)[what_if.number]
    issued_through, bills = what_if.through[what_if.number] or 0, []
    for month in result.closed:
        is_last = month.state.status == TERMINATED
        if month.bill and (is_last or month.month > issued_through):
            bills.append(month.bill)
        if is_last:
            group, event = replace(what_if.group, members=what_if.after), what_if.event
            hold = plan_now(group, event.account_id, max(today, event.on)).hold
            return FinalAmount(bills, [], hold.reason if hold else None)
    if result.hold is None:
        return FinalAmount([], [])
    obstacles = [result.hold.reason]
    if result.hold.reason.message not in MISSING_RATES:
        obstacles += _missing_rate(what_if, result.hold.month, last)
    return FinalAmount([], obstacles)


def _missing_rate(what_if: WhatIf, first: Month, last: Month) -> list[Reason]:
    """The clerk should know before the meter is read that a rate would hold the bill too."""
    last = min(last, first + MOST_MONTHS_ASSUMED)
    read = [idle(member, first, last) for member in what_if.after]
    hold = work_out(read, what_if.rates, last)[what_if.number].hold
    return [hold.reason] if hold and hold.reason.message in MISSING_RATES else []
