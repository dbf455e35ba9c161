"""How the made-up customers pay their bills, and the files in which their money comes."""

import random
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from itertools import count

from django.db.models import QuerySet

from billing.models import Bill
from billing.models.bills import bill_number
from faifa.demo.diary import Diary
from faifa.demo.district import District, Row
from faifa.demo.loading import load
from formats.channels import COUNTER
from formats.months import Month
from ledger.models import Debtor

BANK = "ธนาคารสมมติ"
IN_TIME, LATE = range(1, 16), range(16, 26)  # days after the bill
LATE_SHARE, COUNTER_SHARE = 0.08, 0.2
# Every import takes time, so only the last few days have a file each.
FILE_DAYS, DAILY_FOR = (6, 19), timedelta(days=3)


class Payers:
    """Everybody pays each bill in full, mostly in time, unless `shares` says otherwise."""

    def __init__(self, district: District, diary: Diary) -> None:
        self.district, self.diary = district, diary
        self.shares: dict[tuple[str, Month], Decimal] = {}  # of the bill, by account and month
        self.random, self.references = random.Random(2571), count(1)
        self.files: dict[date, list[Row]] = defaultdict(list)

    def pays(self, story: str, share: str, *months_ago: int) -> None:
        for back in months_ago:
            self.shares[self.district.numbers[story], self.district.last - back] = Decimal(share)

    def receive(self, bills: QuerySet[Bill]) -> None:
        """On their day of issue. A credit is taken off what is paid."""
        in_debt = Debtor.objects.filter(balance__gt=0).values_list("account", "owner", "balance")
        balances = {(account, owner): balance for account, owner, balance in in_debt}
        columns = ("pk", "account", "owner", "account__number", "month", "total", "issued_on")
        for bill in bills.order_by("pk").values_list(*columns, named=True):
            asked = min(bill.total, balances.get((bill.account, bill.owner), 0))
            amount = round(asked * self.shares.get((bill.account__number, bill.month), 1), 2)
            if amount > 0:
                day = self._day_to_pay(bill.issued_on)
                self.pay(bill.account__number, amount, day, bill=bill_number(bill.pk))

    def _day_to_pay(self, issued_on: date) -> date:
        days = LATE if self.random.random() < LATE_SHARE else IN_TIME
        return issued_on + timedelta(days=self.random.choice(days))

    def pay(self, account: str, amount: Decimal, on: date, **more: str) -> None:
        channel = COUNTER if self.random.random() < COUNTER_SHARE else BANK
        row = {"account": account, "amount": amount, "paid_on": on, "channel": channel}
        if on <= self.diary.today:
            day = self._day_of_file(on)
            if day not in self.files:
                self.diary.note(day, self._send_file)
            self.files[day].append(row | {"reference": f"DEMO{next(self.references):06d}"} | more)

    def _day_of_file(self, paid_on: date) -> date:
        daily_from, month = self.diary.today - DAILY_FOR, Month.containing(paid_on)
        days = [each.day(day) for each in (month, month + 1) for day in FILE_DAYS]
        return min(day for day in (*days, max(daily_from, paid_on)) if day >= paid_on)

    def _send_file(self, *, today: date) -> None:
        load("payments", self.files.pop(today), today=today)
