"""The customers whose money is out of the ordinary. Each one's name tells their story."""

from datetime import date
from decimal import Decimal
from typing import Any

from accounts.models import Account
from billing.models import Bill
from common.history import Author
from faifa.demo.diary import Diary
from faifa.demo.district import READING_DAY, District, Row
from faifa.demo.loading import load, staff
from faifa.demo.paying import BANK, Payers
from formats.channels import COUNTER
from formats.months import Month
from ledger import debtors, mending, payments, requests
from ledger.models import MoneyRequest
from ledger.requests import MONEY
from ledger.rules.plans import instalments
from ledger.rules.receipts import Payment

SECURITY = {"ice": 900_000, "hotel": 400_000, "mill": 800_000, "shop": 40_000}
SECURITY_OF_LEAVERS = {"closed": 600, "terminated": 6000}
INTEREST = Decimal("0.005")  # a year
INSTALMENTS = 6


def opening(district: District) -> list[Row]:
    """What the district brought into its ledger."""
    numbers, month = district.numbers, district.first
    lodged = SECURITY | SECURITY_OF_LEAVERS
    return [
        *({"account": numbers[s], "kind": "security", "amount": n} for s, n in lodged.items()),
        {"account": numbers["steel"], "kind": "guarantee", "amount": 16_000_000},
        {"account": numbers["veteran"], "kind": "credit", "amount": 120},
        {"account": numbers["moved"], "amount": 850, "month": month, "due_on": (month + 1).day(5)},
    ]


def note_all(district: District, payers: Payers, diary: Diary) -> None:
    numbers, last = district.numbers, district.last
    payers.pays("in_part", "0.6", 3, 2, 1, 0)
    payers.pays("behind", "0", 2, 1, 0)
    payers.pays("unread_cut", "0", 4, 3, 2, 1)
    payers.pays("moved", "0", 7, 6)  # the last two bills before the transfer

    payers.pays("closed", "0", 10, 9, 8)  # its security covers only a part
    diary.note((last - 2).day(10), grant, numbers["closed"], requests.WRITE_OFF, "ติดตามตัวไม่ได้")

    payers.pays("plan", "0", 5, 4, 3)
    diary.note((last - 2).day(READING_DAY), _agree_a_plan, numbers["plan"], payers)

    payers.pays("sawmill", "0", 3)
    diary.note((last - 2).day(2), _take_a_bad_cheque, numbers["sawmill"], last - 3, payers)

    payers.pays("refunded", "2", 4)
    diary.note((last - 3).day(READING_DAY), grant, numbers["refunded"], requests.REFUND, "ชำระซ้ำ")

    payers.pays("overpaid", "4", 1)
    diary.note(diary.today, _ask, numbers["overpaid"], requests.REFUND, "โอนเงินเกินยอด")

    payers.pays("mistyped", "0", 1)
    diary.note(last.day(4), _take_unmatched_money, numbers["mistyped"], last - 1)

    interest = [
        {"account": numbers[story], "kind": "security_interest", "month": last - 1}
        | {"amount": round(baht * INTEREST, 2)}
        for story, baht in SECURITY.items()
    ]
    diary.note(last.day(READING_DAY), load, "balances", interest)


def _ask(number: str, kind: str, reason: str, *, today: date, **terms: Any) -> MoneyRequest:
    who = debtors.present_owner(Account.objects.get(number=number).pk, today)
    settled = debtors.settlement_of(who, today)
    amount = settled.cash_security if kind == requests.REPAY_SECURITY else settled.credit
    draft = requests.draft(who=who, kind=kind, reason=reason, amount=amount, today=today, **terms)
    return requests.submit(request=draft, user=staff("clerk"), today=today)


def grant(number: str, kind: str, reason: str, *, today: date, **terms: Any) -> Decimal:
    request = _ask(number, kind, reason, today=today, **terms)
    approver = staff("department" if kind == requests.WRITE_OFF else "manager")
    MONEY.approve(request, revision=request.revision, user=approver, today=today)
    return Decimal(request.amount)


def _agree_a_plan(number: str, payers: Payers, *, today: date) -> None:
    first = (Month.containing(today) + 1).day(10)
    terms: dict[str, Any] = {"parts": INSTALMENTS, "first_due_on": first}
    total = grant(number, requests.PLAN, "ขาดรายได้ชั่วคราว", today=today, **terms)
    for due_on, amount in instalments(total, INSTALMENTS, first):
        payers.pay(number, amount, due_on.replace(day=5))


def _bill(number: str, month: Month) -> Bill:
    return Bill.objects.in_force().get(account__number=number, month=month)


def _take_a_bad_cheque(number: str, month: Month, payers: Payers, *, today: date) -> None:
    """It comes back after five days, and the customer then pays by bank."""
    bill, clerk = _bill(number, month), staff("clerk")
    cheque = Payment("DEMO-CHEQUE", COUNTER, today, bill.total, number, bill.number)
    payments.take_payment(payment=cheque, user=clerk, today=today)
    returned = mending.Reversal(cheque.reference, COUNTER, reason="เช็คคืน เงินในบัญชีไม่พอ")
    payers.diary.note(
        today.replace(day=7), mending.reverse, reversal=returned, author=Author.of(clerk)
    )
    payers.pay(number, bill.total, today.replace(day=14), bill=bill.number, channel=BANK)


def _take_unmatched_money(number: str, month: Month, *, today: date) -> None:
    """One customer got a digit of their number wrong. Nobody knows whose the other money is."""
    slip = f"9990{number[4:]}"
    for account, amount in ((slip, _bill(number, month).total), ("999700000042", Decimal(500))):
        payment = Payment(f"DEMO-{account}", BANK, today, amount, account)
        payments.take_payment(payment=payment, user=staff("clerk"), today=today)
