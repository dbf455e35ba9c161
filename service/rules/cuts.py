"""After supply was cut for debt: its fee, the reconnection, and the contract's end (N7, N8)."""

from datetime import date
from decimal import Decimal

from ledger.rules.entries import Charge
from ledger.rules.settling import Settlement, paid_by, settle
from service.rules.days import A_DAY
from service.rules.warnings import Warned, is_settled, overdue_debt, still_unpaid, total

HOURS_TO_RECONNECT = 24  # [5.4]
DAYS_TO_TERMINATION = 90  # [13.2]


def _unpaid_after(day: date, warning: Warned, settled: Settlement) -> Decimal:
    return still_unpaid(warning, settle(paid_by(settled.entries, day), day))


def was_paid_before(warning: Warned, settled: Settlement, cut_on: date, least: Decimal) -> bool:
    """N6: a payment that reached us late would have stopped the crew."""
    return is_settled(warning, _unpaid_after(cut_on - A_DAY, warning, settled), least)


def fee_is_owed(warning: Warned, settled: Settlement, cut_on: date) -> bool:
    """Not if the whole amount warned of was paid that day."""
    return _unpaid_after(cut_on, warning, settled) > 0


def may_reconnect(settled: Settlement, fee: Charge | None, as_of: date) -> bool:
    """`settled` is the present owner's. A former owner's fee is not among their charges."""
    return not overdue_debt(settled, as_of) and not (fee and settled.unpaid(fee))


def should_terminate(
    settled: Settlement, fee: Charge | None, cut_on: date, today: date, least: Decimal
) -> bool:
    """For the owner who was cut off. The fee alone is no cause."""
    debt = [each for each in overdue_debt(settled, today) if each[0] != fee]
    return (today - cut_on).days > DAYS_TO_TERMINATION and total(debt) >= least
