"""What holds after any history: many on the pure rules, and a few through the database."""

import random
from collections import defaultdict
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal

import pytest
from msgspec.structs import replace

from events.requests.event_requests import EVENTS
from faifa.imports.undo import undo
from formats.months import Month
from formats.reasons import Refused
from ledger import debtors, journal, models
from ledger.requests import MONEY
from ledger.rules.books import legs
from ledger.rules.entries import PAYMENT, PLAN, Who
from ledger.rules.settling import settle
from tests.ledger.histories import History
from tests.support.money import ask, billed, books, grant
from tests.support.world import OPERATOR

PLAIN = ("bill", "bill", "bill", "pay", "pay", "reverse", "write_off")
EVERY = (*PLAIN, "transfer", "transfer", "refund", "plan")


@pytest.fixture(scope="module")
def histories():
    return [list(History(seed).run(EVERY))[-1] for seed in range(200)]


def test_a_plain_model_agrees_on_what_is_unpaid_and_when():
    for seed in range(150):
        for history in History(seed).run(PLAIN):
            unpaid = defaultdict(Decimal)
            for each in (each for own in history.settled.values() for each in own.owed):
                unpaid[each.due_on, each.charge.month] += each.amount
            assert unpaid == history.model.unpaid(), seed


def test_a_plain_model_agrees_on_each_debtors_balance(histories):
    for seed, history in enumerate(histories):
        for who, own in history.settled.items():
            owes, months = history.model.owes[who], history.model.written_off
            written_off = sum(n for month, n in months.items() if history.bills[month][0] == who)
            assert own.balance == (owes if owes > 0 else min(0, owes + written_off)), seed
            assert sum(each.amount for each in own.owed) == max(own.balance, 0), seed


def test_legs_sum_to_zero_and_every_move_arrives(histories):
    for history in histories:
        every = [legs(e, *history.figures.get(e.id, ({}, {}))) for e in history.entries]
        assert not any(sum(own.values()) for own in every)
        assert sum(own.get("transfers", 0) for own in every) == 0
        receivables = sum(own.get("receivables", 0) for own in every)
        assert receivables == sum(own.balance for own in history.settled.values())


def test_a_payment_counts_once_wherever_it_has_moved(histories):
    receipts = [receipt for history in histories for receipt in history.receipts]
    assert sum(len(receipt.shares) > 1 for receipt in receipts) > 10
    for receipt in receipts:
        shares = [share.amount for share in receipt.shares.values()]
        stands = not (receipt.reversal or receipt.is_undone)
        assert sum(shares) == receipt.first.amount * stands and all(n < 0 for n in shares)


def test_the_same_entries_settle_alike_in_any_order(histories):
    """Read in any order, and with the payments made at any other points of the history."""
    for history in histories:
        for own in history.settled.values():
            entries = history.chance.sample(own.entries, len(own.entries))
            assert settle(entries, history.today) == own
            paid = {entry.id for entry in entries if entry.kind == PAYMENT and not entry.names_id}
            paid -= {entry.names_id for entry in entries}
            moved = [replace(e, id=-n) if e.id in paid else e for n, e in enumerate(entries, 1)]
            assert settle(moved, history.today).owed == own.owed


def test_no_plan_runs_on_with_a_part_overdue(histories):
    every = [(own, history.today) for history in histories for own in history.settled.values()]
    planned = [each.due_on >= today for own, today in every for each in own.owed if each.plan_id]
    assert len(planned) > 50 and all(planned)


def test_a_payment_brings_no_due_date_forward(histories):
    """So `ledger.posting` need not settle a debtor afresh for it."""
    for history in histories:
        for own in history.settled.values():
            if own.owed and not any(entry.kind == PLAN for entry in own.entries):
                for month in (None, *history.bills):
                    payment = own.entries[0].follow_up(
                        PAYMENT, Decimal(-60), history.today, month=month, id=999
                    )
                    after = settle([*own.entries, payment], history.today)
                    assert all(each.due_on >= own.next_due_on for each in after.owed)


class Office:
    """One account's random life, through the product's own acts."""

    def __init__(self, world, seed):
        self.world, self.chance = world, random.Random(seed)
        self.account, self.months = billed(world, 300, 200, first="2023-12"), 2
        self.transfers, self.requests = [], []
        self.paid = {}  # the rows of the payments that stand, by their import

    def _month(self):
        return Month(202312) + self.chance.randrange(self.months)

    def _take(self, items):
        return items.pop(self.chance.randrange(len(items)))

    def bill(self):
        month, self.months = str(Month(202312) + self.months), self.months + 1
        self.world.read(self.account, month, self.chance.randrange(400))
        self.world.close(month)

    def correct(self):
        self.world.read(self.account, str(self._month()), self.chance.randrange(400), replace=True)

    def transfer(self):
        on, name = str(self._month().day(5)), f"Owner {self.chance.random()}"
        self.transfers.append(self.world.happened(self.account, on, "transfer", name=name))

    def withdraw(self):
        by = {"user": self.world.user("head_office"), "today": self.world.today, "comment": "Slip"}
        for workflow, rows in ((EVENTS, self.transfers), (MONEY, self.requests)):
            if rows:
                workflow.withdraw(self._take(rows), **by)

    def pay(self):
        row = {"account": "H1", "amount": self.chance.randrange(1, 2500)}
        row |= {"paid_on": self.world.today, "reference": f"R{self.chance.random()}"}
        row["bill"] = self.chance.choice(["", *(b.number for b in self.account.bills.all())])
        self.paid[self.world.load("payments", [row]).stored] = row
        assert self.world.load("payments", [row]).added == 0

    def reverse(self):
        if self.paid:
            row = self.paid.pop(stored := self._take(list(self.paid)))
            if self.chance.random() < 0.5:
                self.world.load("payments", [{"reverses": row["reference"]}])
            else:
                undo(stored=stored, author=OPERATOR, today=self.world.today)

    def request(self):
        for who, own in self.settled().items():
            kind = "refund" if own.credit else self.chance.choice(("plan", "write_off"))
            terms = {"amount": own.credit, "parts": 2, "first_due_on": self.world.today}
            with suppress(Refused):  # nothing is unpaid, or they are still a customer
                asked = ask(self.world, self.account, kind, who.owner, **terms)
                self.requests.append(grant(self.world, asked))

    def settled(self):
        return debtors.settlements([Who(self.account.pk)], self.world.today)


@pytest.mark.parametrize("seed", range(4))
def test_the_books_agree_with_the_bills_and_payments_after_any_history(world, seed):
    office = Office(world, seed)
    steps = [office.bill, office.correct, office.transfer, office.withdraw, office.reverse]
    steps = [*steps, office.pay, office.pay, office.request] * 3
    for step in office.chance.sample(steps, len(steps)):
        world.today += timedelta(days=office.chance.choice((0, 1, 9)))
        step()
        world.settle(office.account)
        net, received = books(), sum(row["amount"] for row in office.paid.values())
        refunded = sum(each.amount for each in office.requests if each.kind == "refund")
        forgone = sum(net.get(book, 0) for book in ("waived", "written_off", "recovered"))
        owing = sum(world.totals(office.account).values()) - received + refunded - forgone
        exported = [row[2:4] for row in journal.balances(models.Debtor.objects.all(), world.today)]
        assert sum(balance for balance, _overdue in exported) == owing == net.get("receivables", 0)
        afresh = [(own.balance, own.overdue(world.today)) for own in office.settled().values()]
        assert sorted(exported) == sorted(afresh)
        assert sum(net.values()) == 0 and net.get("received_counter", 0) == received
    assert world.differences() == []
