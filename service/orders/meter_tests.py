"""What follows a meter's test: a fee if it proved right, or else a finding and a swap (W3)."""

from datetime import date
from decimal import Decimal

from billing.rules.findings import PERCENT
from common.history import Author
from events.readings import entering
from events.requests import event_requests
from events.rules import findings
from events.rules.staff_work import COLLECT_TEST_FEE, METER_TEST_FEE
from events.worklist import fees
from events.worklist.opening import new_task, open_tasks
from formats.months import Month
from formats.reasons import Message
from formats.reasons import gettext_noop as _
from formats.records import Values
from ledger import debtors, posting
from service.models import WorkOrder
from service.models.orders import OPEN, SWAP

MONTHS_DOUBTED = 3  # by the finding, unless the result says from when

TESTED = Message(
    "meter_tested", "W3", _("Order {number}: the meter's error tested as {percent:number}%.")
)


def charge_for(order: WorkOrder, on: date, author: Author, today: date) -> None:
    account, baht = order.account, fees.amounts_on(on, [METER_TEST_FEE])[METER_TEST_FEE]
    if baht is None or not debtors.is_in_ledger(account):
        reason = COLLECT_TEST_FEE(on=on, fees=[METER_TEST_FEE], number=order.number)
        open_tasks([new_task(reason, account.office_id, account.pk)], author)
    elif baht:
        who = debtors.Owners([account.pk]).on(account.pk, on)
        fee = fees.charge(who, METER_TEST_FEE, baht, on=on, cause=order.number, today=today)
        posting.post([fee], today)


def mend_fault(
    order: WorkOrder, error: Decimal, first: Month | None, on: date, author: Author, today: date
) -> None:
    account = order.account

    def request(kind: str, day: date, values: Values, *, by_crew: bool) -> None:
        event_requests.raise_for_rules(
            account=account,
            kind=kind,
            cause=TESTED(number=order.number, percent=error),
            role="",
            token=f"order:{order.number}:{kind}",
            author=author,
            today=today,
            on=day,
            values=values,
            by_crew=by_crew,
        )

    last = entering.month_of_cut(account, on)
    if first is None:
        first = max(account.opening_values.get("first_month", Month(0)), last - MONTHS_DOUBTED)
    finding = {"from_month": first, "to_month": last, "method": PERCENT, "error_percent": error}
    request(findings.KIND, on, finding, by_crew=False)
    if not account.orders.filter(kind=SWAP, status=OPEN).exists():
        request("meter_swap", today, {}, by_crew=True)
