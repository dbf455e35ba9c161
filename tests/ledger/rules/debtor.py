"""One debtor's entries in memory, for tests of the pure rules of money.

Days are written `MM-DD` and months are numbers, all in 2026. Expected amounts are model-computed.
"""

from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from formats.months import Month
from ledger.rules import entries as kinds
from ledger.rules.entries import Charge, Entry, PlanTerms, Who
from ledger.rules.settling import settle

OWNER, BUYER = Who(1, "owner"), Who(1, "buyer")


def day(text):
    return text and date.fromisoformat(f"2026-{text}")


def month(number):
    return None if number is None else Month(202601) + (number - 1)


def charge(what):
    """Of a month's number, or of a fee's entry."""
    return Charge(None, what.id) if isinstance(what, Entry) else Charge(month(what))


def entry(kind, amount, of=None, *, due=None, on=None, booked="01-01", who=OWNER, **fields):
    fields |= {"month": month(of), "due_on": day(due), "on": day(on)}
    return Entry(*who, kind, Decimal(amount), day(booked), 1, **fields)


def short(charge):
    return charge.month.number if charge.month else f"#{charge.entry_id}"


class Debtor:
    def __init__(self):
        self.entries = []

    def keep(self, new):
        self.entries.append(replace(new, id=len(self.entries) + 1))
        return self.entries[-1]

    def add(self, *what, **fields):
        return self.keep(entry(*what, **fields))

    def bill(self, of, amount, due, **fields):
        return self.add(kinds.BILL, amount, of, due=due, **fields)

    def pay(self, amount, of=None, **fields):
        return self.add(kinds.PAYMENT, -Decimal(amount), of, **fields)

    def reverse(self, payment, booked="01-01"):
        return self.keep(payment.opposite(day(booked), kind=kinds.REVERSAL, undoes=False))

    def plan(self, unpaid, instalments):
        terms = PlanTerms(
            [(charge(what), Decimal(amount)) for what, amount in unpaid.items()],
            [(day(due), Decimal(amount)) for due, amount in instalments.items()],
        )
        return self.add(kinds.PLAN, 0, terms=terms)

    def settled(self, today="01-01"):
        return settle(self.entries, day(today))

    def owed(self, today="01-01"):
        """Each (due date, month or `#` and a fee's id, amount)."""
        owed = self.settled(today).owed
        return [(f"{each.due_on:%m-%d}", short(each.charge), each.amount) for each in owed]

    def shares(self):
        """By the id of the money's entry, and the charge."""
        return {(n.source_id, short(n.charge)): n.amount for n in self.settled().shares}


def two_bills():
    debtor = Debtor()
    debtor.bill(1, 100, "02-05")
    debtor.bill(2, 200, "03-05")
    return debtor
