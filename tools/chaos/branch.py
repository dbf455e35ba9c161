"""The money's side of a day: banks' files, the counter, refunds, the list and the crews.

What happens depends on who owes what, so it is decided on the day. Whatever Faifa has acknowledged
is noted here, apart from its database, for the checks.
"""

import random
from collections import Counter
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from itertools import count
from typing import TYPE_CHECKING, Any

from formats.months import Month
from tools.chaos.script import Script
from tools.lives import Row

if TYPE_CHECKING:
    from tools.chaos.clerk import Clerk

SHARE_REPEATED, SHARE_RETURNED, SHARE_OVERPAID, SHARE_OF_VISITS_FAILED = 0.25, 0.15, 0.3, 0.15
NO_CREDIT = "request_too_much"  # a bill has come since the clerk looked


class Branch:
    def __init__(self, clerk: "Clerk", script: Script) -> None:
        self.clerk, self.customers = clerk, script.customers
        self.chance, self._numbers = random.Random(script.seed), count(1)
        self.receipts: list[Row] = []
        self.from_banks: list[Row] = []
        self.returned: dict[str, Row] = {}  # the payment, by the reference of its reversal
        self.refunds: list[Row] = []
        self.results: list[Row] = []
        self.facts: dict[str, list[Row]] = {"readings": [], "events": []}  # of the crews' work
        self.wronged: set[str] = set()
        self.counts: Counter[str] = Counter()
        self.balances: dict[str, Decimal] = {}
        self.ordered_off: list[str] = []
        self._sheet: list[Row] = []
        self._last_visit: dict[str, date] = {}

    def play(self, step: str) -> None:
        work: Callable[[], None] = getattr(self, step)
        work()
        self.look()

    def look(self) -> None:
        seen = self.clerk.ask("look")
        self.balances = {number: Decimal(baht) for number, baht in seen["balances"]}
        self.ordered_off = [number for how, number, _paid in seen["pursued"] if how != "warned"]
        for how, number, has_paid in seen["pursued"]:
            self.counts[f"looks at somebody {how}"] += 1
            if has_paid:
                self.wronged.add(f"{number} has paid and is {how}")

    def _in_the_dark(self) -> list[str]:
        return [number for number, each in self.customers.items() if not each.has_supply]

    def _payment(self, number: str, baht: Decimal, channel: str) -> Row:
        if self.chance.random() < SHARE_OVERPAID:
            baht += self.chance.randint(100, 900)
        row = {"account": number, "paid_on": str(self.clerk.today), "amount": str(baht)}
        return row | {"channel": channel, "reference": f"P{next(self._numbers)}"}

    def _again(self, sent: list[Any]) -> list[Any]:
        """Now and then, some that Faifa has acknowledged already."""
        if not sent or self.chance.random() >= SHARE_REPEATED:
            return []
        self.counts["sent again on purpose"] += 1
        return self.chance.sample(sent, min(3, len(sent)))

    def bank_file(self) -> None:
        new, pressed = [], {*self.ordered_off, *self._in_the_dark()}
        for number, owed in self.balances.items():
            if customer := self.customers.get(number):
                owed = customer.pays(self.chance, owed, 2 if number in pressed else 0)
            if owed > 0 and (customer or self.chance.random() < 0.1):
                new.append(self._payment(number, owed, "bank"))
        rows, returned = new + self._again(self.from_banks), {}
        standing = [row for row in self.from_banks[-10:] if row not in self.returned.values()]
        if standing and self.chance.random() < SHARE_RETURNED:
            reference, cheque = f"R{next(self._numbers)}", self.chance.choice(standing)
            rows.append({"reverses": cheque["reference"], "reference": reference})
            rows[-1]["channel"], returned = "bank", {reference: cheque}
        if rows:
            self.clerk.load("payments", rows)
        self.from_banks += new
        self.returned |= returned

    def counter(self) -> None:
        """Those who are ordered off or in the dark come most often."""
        owing = [number for number, owed in self.balances.items() if owed > 0]
        pressed = [n for n in (*self.ordered_off, *self._in_the_dark()) if n in owing]
        if again := self._again(self.receipts):
            self.clerk.ask("pay", row=again[0])
        elif owing:
            number = self.chance.choice(
                pressed if pressed and self.chance.random() < 0.4 else owing
            )
            row = self._payment(number, self.balances[number], "counter")
            self.clerk.ask("pay", row=row)
            self.receipts.append(row)

    def refund(self) -> None:
        if not (in_credit := [n for n in self.customers if self.balances.get(n, 0) < 0]):
            return
        number, token = self.chance.choice(in_credit), f"refund {next(self._numbers)}"
        # Half of it, so that the rules would not stop a second payout of the same request.
        row = {"account": number, "amount": f"{max(-self.balances[number] / 2, Decimal(1)):.2f}"}
        refusal = self.clerk.refusal("ask_refund", NO_CREDIT, row=row, token=token)
        if refusal or self.clerk.refusal("approve_refund", NO_CREDIT, token=token):
            self.clerk.refusal("drop_refund", token=token)
        else:
            self.refunds.append(row)

    def approve_list(self) -> None:
        """The crews then take their sheet, which later payments do not change."""
        self.clerk.ask("approve_list")
        visited = {result["order"] for result in self.results}
        self._sheet = [row for row in self.clerk.ask("sheet") if row["order"] not in visited]
        self.chance.shuffle(self._sheet)

    def crew_by_phone(self) -> None:
        """It asks at the meter whether it may start."""
        for row in self._next_visits(1):
            if "refused" in self.clerk.answer({"do": "start_work", "order": row["order"]}):
                self.counts["crews stopped at the meter"] += 1
            else:
                result = self._visit(row)
                for each in (result, *self._again(self.results)[:1]):
                    self.clerk.ask("report", row=each)
                self.results.append(result)

    def crew_on_paper(self) -> None:
        if results := [self._visit(row) for row in self._next_visits(2)]:
            self.clerk.load("orders", results + self._again(self.results))
            self.results += results

    def _next_visits(self, most: int) -> list[Row]:
        """One a day to an account, so that the order of its events is not in doubt."""
        found: list[Row] = []
        while self._sheet and len(found) < most:
            row = self._sheet.pop()
            is_needed = self.customers[row["account"]].has_supply == (row["kind"] == "disconnect")
            if is_needed and self._last_visit.get(row["account"]) != self.clerk.today:
                self._last_visit[row["account"]] = self.clerk.today
                found.append(row)
        return found

    def _visit(self, row: Row) -> Row:
        customer, today = self.customers[row["account"]], self.clerk.today
        result: Row = {"order": row["order"], "result": "done", "done_on": str(today)}
        if self.chance.random() < SHARE_OF_VISITS_FAILED:
            return result | {"result": "failed", "reason": "Locked gate"}
        customer.has_supply = row["kind"] == "reconnect"
        event = {"account": customer.number, "date": str(today), "type": row["kind"]}
        self.facts["events"].append(event)
        self.clerk.note(event, "approved")
        if not customer.has_supply and today.day != customer.reading_day:
            month = Month.containing(today) + (today.day > customer.reading_day)
            when = {"account": customer.number, "month": str(month), "read_on": str(today)}
            result["kwh"] = str(today.day)
            self.facts["readings"].append(when | {"kind": "cut", "kwh": result["kwh"]})
        return result

    def money(self) -> list[tuple[str, str, str, Decimal]]:
        """What the journal must show: each kind, account, reference and debit to receivables."""
        paid = [*self.receipts, *self.from_banks]
        return [
            *(("payment", r["account"], r["reference"], -Decimal(r["amount"])) for r in paid),
            *(
                ("reversal", r["account"], n, Decimal(r["amount"]))
                for n, r in self.returned.items()
            ),
            *(("refund", r["account"], "", Decimal(r["amount"])) for r in self.refunds),
        ]
