"""What is left to pay of bills, for their documents. One outside the ledger has no answer."""

from collections.abc import Sequence
from datetime import date

from billing.models import Bill
from billing.models.lighting import LightingBill
from billing.rules.lighting import months_of
from billing.rules.payable import Payable
from ledger import debtors, lighting
from ledger.rules.entries import Who
from ledger.rules.payable import payable
from ledger.rules.settling import settle


def payables_of(bills: Sequence[Bill], today: date) -> dict[int, Payable]:
    """By the id of each that is in force. Select the bills' `account` with them."""
    in_force = [bill for bill in bills if not bill.cancelled_at]
    posted = debtors.in_ledger({bill.account_id: bill.account.office_id for bill in in_force})
    whose = {b: Who(b.account_id, b.owner) for b in in_force if b.account_id in posted}
    found = debtors.settlements(whose.values(), today) if whose else {}
    nothing = settle([], today)
    return {
        bill.pk: payable(bill.total, bill.month, bill.due_on, found.get(who, nothing), today)
        for bill, who in whose.items()
    }


def payable_of(bill: Bill, today: date) -> Payable | None:
    return payables_of([bill], today).get(bill.pk)


def payable_of_lighting(bill: LightingBill, today: date) -> Payable | None:
    if bill.cancelled_at or not lighting.is_in_ledger(bill.authority):
        return None
    settled = debtors.settlement_of(Who(None, "", bill.authority_id), today)
    return payable(bill.total, months_of(bill.year)[-1], bill.due_on, settled, today)
