"""The corners of the rules, one story each. Amounts are model-computed."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from accounts.models import Account
from common.history import Author
from faifa.imports.payments import PaymentsImporter
from faifa.imports.undo import undo
from formats.reasons import Refused
from ledger import debtors, mending, models, payments
from ledger.rules.entries import SECURITY_PAID, Who
from ledger.rules.receipts import Payment
from tests.support import lighting
from tests.support.money import (
    ask,
    bank_lines,
    bank_record,
    billed,
    books,
    correct,
    from_bank,
    grant,
    owes,
)
from tests.support.world import OPERATOR


@pytest.fixture(autouse=True)
def _everything_agrees_at_the_end(world):
    yield
    assert world.differences() == []
    assert sum(books().values()) == 0 and "transfers" not in books()


def take_back(world, result):
    undo(stored=result.stored, author=OPERATOR, today=world.today)


def transfer(world, account, on):
    world.happened(account, on, "transfer", name="New owner")
    world.settle(account)


def test_an_opening_balance_stays_with_who_held_the_account_at_that_months_reading(world):
    world.switch("has_ledger")
    account = world.account()
    transfer(world, account, "2023-12-28")
    owes(world, account, 500, "2023-12")
    assert (world.owing(account, "").balance, world.owing(account).balance) == (500, 0)


def test_a_plan_ends_when_an_older_debt_takes_the_money_that_paid_its_part(world):
    account = billed(world, 300)
    total = world.totals(account)["2024-01"]
    grant(world, ask(world, account, "plan", parts=4, first_due_on=world.today))
    world.pay(account, 400)
    world.today += timedelta(days=20)
    assert world.owing(account).running_plan
    owes(world, account, 400)
    assert not world.owing(account).running_plan
    assert world.owing(account).overdue(world.today) == total


def test_a_credit_left_by_an_undone_balance_moves_with_the_bill_that_it_paid(world):
    account = world.account()
    world.read(account, "2024-01", 300, 200)
    world.close("2024-01")
    world.switch("has_ledger")
    first = world.totals(account)["2024-01"]
    opening = owes(world, account, first, "2024-01")
    less = first - correct(world, account, "2024-01", 290).total
    take_back(world, opening)
    world.close("2024-02")
    transfer(world, account, "2024-02-01")
    assert world.owing(account).balance == world.totals(account)["2024-02"] - less


def test_too_much_paid_on_a_barcode_of_two_owners_is_the_later_ones_credit(world):
    account = billed(world, 300, 200)
    january, february = world.bills(account).values()
    transfer(world, account, "2024-02-01")
    world.pay(account, january.total, bill=january.number)
    from_bank(world, bank_record("H1", february.total + 10, due_on=february.due_on))
    assert (world.owing(account, "").balance, world.owing(account).balance) == (0, -10)


def test_reversed_security_keeps_its_reference(world):
    account, by = billed(world, 300), {"user": world.user("clerk"), "today": world.today}
    paid = Payment("S1", "counter", world.today, Decimal(900), "H1", kind=SECURITY_PAID)
    payments.take_payment(payment=paid, **by)
    reversal = world.load("payments", [{"reverses": "S1"}])
    assert world.load("payments", [{"reverses": "S1"}]).unchanged == 1
    assert payments.take_payment(payment=paid, **by)[1].known == 1
    assert world.owing(account).cash_security == 0
    take_back(world, reversal)
    assert payments.take_payment(payment=paid, **by)[1].known == 1
    assert world.owing(account).cash_security == 900
    again = mending.Reversal("S1", "counter")
    assert mending.reverse(reversal=again, author=Author.of(by["user"]), today=world.today)


def test_undoing_a_banks_file_takes_back_its_placed_money_and_its_charges(world):
    account = billed(world, 300)
    before, records = books(), (bank_record("H7", 50), bank_record("H1", 5, side="D"))
    result = from_bank(world, *records)
    money, debit = models.Unmatched.objects.order_by("pk")
    by = {"user": world.user("clerk", "HQ"), "today": world.today}
    mending.place(entry_id=money.pk, account=account.number, **by)
    mending.clear_debit(entry_id=debit.pk, returned=None, reason="Their fee", **by)
    take_back(world, result)
    assert books() == before and not models.Unmatched.objects.exists()
    assert from_bank(world, *records).added == 2


def test_a_banks_file_counts_once_in_any_form_and_a_damaged_one_stores_nothing(world):
    account, record, path = billed(world, 300), bank_record("H1", 10), world.folder / "bank"
    lines = [*bank_lines(record, record), *bank_lines(record)]

    def send(content):
        path.write_bytes(content)
        return PaymentsImporter(author=OPERATOR, today=world.today).run(path)

    with pytest.raises(Refused) as refused:
        send("".join(lines[:-1]).encode())
    assert refused.value.reason.figures["record"] == "6" and models.Entry.objects.count() == 1
    assert send("".join(lines).encode("tis-620")).added == 3
    assert send("\n".join(line.rstrip() for line in lines).encode()).unchanged == 3
    assert world.owing(account).balance == world.totals(account)["2024-01"] - 30


def test_money_for_an_office_without_a_ledger_stays_unmatched_when_sent_again(world):
    account = world.account()
    reference = world.pay(account, 100)
    world.switch("has_ledger")
    world.pay(account, 100, reference=reference)
    assert books() == {"received_counter": 100, "unmatched": -100}


def test_a_finding_that_waits_when_the_ledger_starts_is_adjusted_for_three_years(world):
    account = world.account(first_month="2024-01")
    months = ("2023-10", "2023-11", "2023-12")
    world.load("history", [{"account": "H1", "month": month, "kwh": 200} for month in months])
    values = {"from_month": months[0], "to_month": months[-1], "method": "stated", "kwh": 300}
    world.happened(account, "2024-01-05", "meter_fault", **values)
    world.switch("has_ledger")
    world.settle(account)
    (owed,) = world.owing(account).owed
    assert (str(owed.charge.month), owed.due_on) == ("2023-12", date(2027, 1, 8))
    assert books()["waived"] == 2 * owed.amount  # the three months have the same rates


def test_a_lighting_bill_is_posted_paid_by_code_replaced_and_cancelled(world):
    authority = lighting.village(world)
    world.switch("has_ledger")
    first = lighting.approve(world, authority)

    def owed():
        own = debtors.settlement_of(Who(None, "", authority.pk), world.today)
        return own.balance, [(each.due_on, each.amount) for each in own.owed]

    row = {"account": "LA1", "amount": 100, "paid_on": world.today, "reference": "A1"}
    assert not world.load("payments", [row | {"bill": first.number}]).warnings
    assert owed() == (first.total - 100, [(first.due_on, first.total - 100)])
    world.today += timedelta(days=1)
    lighting.load(world, [lighting.use("2024-09", 200)], replace=True)
    second = lighting.approve(world, authority)
    more = second.total - first.total
    assert owed()[1] == [(first.due_on, first.total - 100), (second.due_on, more)]
    assert world.differences() == [] and books()["receivables"] == second.total - 100
    world.read(Account.objects.get(number="V-HOME"), "2024-09", 90_000, replace=True)
    world.close("2024-09")
    assert lighting.approve(world, authority) is None and owed() == (-100, [])
