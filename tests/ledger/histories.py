"""Random histories of one account on the pure rules, beside a plain model of what is owed."""

import random
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

from msgspec.structs import replace

from formats.months import Month
from ledger.rules import entries as kinds
from ledger.rules import plans, revising
from ledger.rules.entries import Entry, PlanTerms, Who
from ledger.rules.receipts import receipts_in
from ledger.rules.settling import settle

MONTHS = [Month(202311) + step for step in range(5)]  # they pass three years during a history
OWNERS = [Who(1, owner) for owner in ("", "second", "third")]


class Model:
    """Running sums, which share no code with the rules."""

    def __init__(self):
        self.owes = defaultdict(Decimal)  # by debtor, with money recovered counted as their credit
        self.waived, self.written_off = defaultdict(Decimal), defaultdict(Decimal)  # by month
        # The rest is kept only for `unpaid`, which knows nothing of transfers or refunds.
        self.parts = defaultdict(list)  # by month: [due date, amount]
        self.money = defaultdict(Decimal)  # by the month that it names, or None

    def revise(self, who, month, change, due_on, *, is_waived):
        if change > 0 and is_waived:
            self.waived[month] += change
            return
        for forgiven in (self.waived, self.written_off):
            undone = max(0, min(-change, forgiven[month]))
            forgiven[month] -= undone
            change += undone
        self.add(who, month, change, due_on)

    def add(self, who, month, change, due_on=None):
        self.owes[who] += change
        if change > 0:
            self.parts[month].append([due_on, change])
            return
        for part in reversed(self.parts[month]):
            taken = min(-change, part[1])
            part[1] -= taken
            change += taken
        self.money[None] -= change

    def unpaid(self):
        """By due date and month."""
        left, money = defaultdict(Decimal), self.money.copy()
        for month, parts in self.parts.items():
            for due_on, amount in parts:
                paid = min(amount, money[month])
                money[month] -= paid
                left[due_on, month] += amount - paid
        free = sum(money.values())
        for key in sorted(left):
            paid = min(free, left[key])
            left[key], free = left[key] - paid, free - paid
        return {key: amount for key, amount in left.items() if amount}


class History:
    """Each step makes the entries that the product's act would, and tells the model."""

    def __init__(self, seed):
        self.chance, self.today = random.Random(seed), date(2026, 11, 1)
        self.entries, self.settled, self.model = [], {}, Model()
        self.bills = {}  # by month: its debtor and its total
        self.figures = {}  # by a bill's entry: the new bill's, and the cancelled one's

    def run(self, steps, count=24):
        for _step in range(count):
            self.today += timedelta(days=self.chance.choice((0, 0, 1, 9, 20)))
            self._settle()
            getattr(self, self.chance.choice(steps))()
            yield self

    def _baht(self, least=1):
        return Decimal(
            self.chance.choice((100, 200, self.chance.randint(least, 50_000) / Decimal(100)))
        )

    def _anyone(self):
        return self.chance.choice(list(self.settled) or OWNERS[:1])

    def _settle(self):
        whose = dict.fromkeys(entry.who for entry in self.entries)
        self.settled = {
            w: settle([e for e in self.entries if e.who == w], self.today) for w in whose
        }

    def _post(self, entries):
        for entry in entries:
            self.entries.append(replace(entry, id=len(self.entries) + 1))
        self._settle()
        if more := [
            e for own in self.settled.values() if (e := revising.recovery(own, self.today))
        ]:
            self._post(more)

    def _new(self, who, kind, amount, **fields):
        return Entry(*who, kind, amount, self.today, 1, **fields)

    def bill(self, who=None):
        """A month's first bill or its replacement, which may be for nothing or for less."""
        month, due_on = self.chance.choice(MONTHS), self.today + timedelta(days=15)
        former, old = self.bills.get(month, (None, Decimal(0)))
        who = who or former or OWNERS[0]
        total = self.chance.choice((old, Decimal(0), self._baht(), self._baht(), self._baht(-9000)))
        model = self.model
        if former and former != who:
            unpaid = self.settled[former].unpaid(kinds.Charge(month))
            model.owes[former] -= unpaid
            model.owes[who] += unpaid + model.written_off.pop(month, 0)
        age = (self.today.year - month // 100) * 12 + self.today.month - month % 100
        model.revise(who, month, total - old, due_on, is_waived=bool(former) and age > 36)
        entry = self._new(who, kinds.BILL, total - old, month=month, due_on=due_on)
        self._post(
            revising.entries_for([revising.Revision(entry, former, bool(former))], self.settled)
        )
        self.bills[month] = who, total
        last = max(each.id for each in self.entries if each.kind == kinds.BILL)
        self.figures[last] = [{"energy": n - 7, "vat": 9, "discount": 2} for n in (total, old)]

    def transfer(self):
        self.bill(self.chance.choice(OWNERS))

    def pay(self):
        month, amount = self.chance.choice([None, *self.bills]), self._baht()
        who = self.bills[month][0] if month else self._anyone()
        self.model.owes[who] -= amount
        self.model.money[month] += amount
        about = {"month": month, "on": self.today, "channel": "counter", "imported_in_id": 1}
        self._post([self._new(who, kinds.PAYMENT, -amount, **about)])

    @property
    def receipts(self):
        every = receipts_in(self.entries).values()
        return [receipt for receipt in every if receipt.first.kind == kinds.PAYMENT]

    def reverse(self):
        """Or undo the payment's import."""
        if standing := [receipt for receipt in self.receipts if receipt.shares]:
            receipt = self.chance.choice(standing)
            how = self.chance.choice(({}, {"kind": kinds.REVERSAL, "undoes": False}))
            self.model.money[receipt.first.month] += receipt.first.amount
            for who, share in receipt.shares.items():
                self.model.owes[who] -= share.amount
            self._post([share.opposite(self.today, **how) for share in receipt.shares.values()])

    def refund(self):
        if (who := self._anyone()) in self.settled and self.settled[who].credit:
            amount = min(self.settled[who].credit, self._baht())
            self.model.owes[who] += amount
            self._post([self._new(who, kinds.REFUND, amount)])

    def _unpaid(self, who):
        own = self.settled.get(who)
        owed = own.owed if own else ()
        return {each.charge: own.unpaid(each.charge) for each in owed if each.charge.month}

    def write_off(self):
        if unpaid := self._unpaid(who := self._anyone()):
            (month, _fee), amount = self.chance.choice(list(unpaid.items()))
            self.model.add(who, month, -amount)
            self.model.written_off[month] += amount
            self._post([self._new(who, kinds.WRITTEN_OFF, -amount, month=month)])

    def plan(self):
        unpaid = self._unpaid(who := self._anyone())
        if sum(unpaid.values()) > 1 and not self.settled[who].running_plan:
            parts = plans.instalments(sum(unpaid.values()), 3, self.today + timedelta(days=25))
            terms = PlanTerms(list(unpaid.items()), parts)
            self._post([self._new(who, kinds.PLAN, Decimal(0), terms=terms)])
