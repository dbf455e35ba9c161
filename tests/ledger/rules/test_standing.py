"""What a bill still asks for, and where each charge stands (L1, L4, L6)."""

from decimal import Decimal

import pytest

from ledger.rules import entries as kinds
from ledger.rules.payable import payable
from ledger.rules.standing import standings
from tests.ledger.rules.debtor import Debtor, charge, day, month, two_bills


def asked(debtor, of, total, today="01-01"):
    return payable(Decimal(total), month(of), day("12-31"), debtor.settled(today), day(today))


def taken_off(*bill):
    causes = asked(*bill).taken_off
    return [(cause.code.removeprefix("payable_"), amount) for cause, amount in causes]


def test_a_bill_asks_for_its_own_month_and_only_mentions_the_others():
    debtor = two_bills()
    debtor.bill(3, 300, "04-05")
    debtor.bill(3, 30, "05-05")
    debtor.add(kinds.ADJUSTMENT, 3, 3, due="06-05")
    debtor.pay(7, 3, due="07-05")
    bill = asked(debtor, 3, 330, "03-05")
    assert bill.parts == [
        (day(n), a, False) for n, a in (("04-05", 293), ("05-05", 30), ("06-05", 3))
    ]
    assert (bill.arrears, bill.not_yet_due, bill.code_date) == (100, 200, day("05-05"))
    assert taken_off(debtor, 3, 330) == [("also_owed", -3), ("paid", 7)]


def test_an_instalment_is_marked_and_an_opening_balance_gives_the_codes_date():
    debtor = Debtor()
    debtor.add(kinds.OPENING, 100, 1, due="02-05")
    debtor.plan({1: 100}, {"04-10": 100})
    bill = asked(debtor, 1, "100.50")
    assert (bill.parts, bill.code_date) == ([(day("04-10"), 100, True)], day("02-05"))
    assert taken_off(debtor, 1, "100.50") == [("elsewhere", 0.5)]


def test_a_bill_that_the_ledger_never_held_asks_for_nothing():
    bill = asked(two_bills(), 7, 80)
    assert (bill.left, bill.code_date) == (0, day("12-31"))
    assert taken_off(two_bills(), 7, -80) == [("to_credit", -80)]
    assert taken_off(two_bills(), 1, 0) == [("also_owed", -100)]


def test_each_cause_that_lowers_a_bill_is_named_with_its_sum():
    debtor = Debtor()
    debtor.pay(1)
    debtor.bill(1, -2, "02-05")
    debtor.add(kinds.ADJUSTMENT, -3, 2)
    debtor.bill(3, 900, "04-05")
    for kind, amount, of in (
        *((kinds.PAYMENT, 4, None), (kinds.MONEY_MOVED, 5, 3), (kinds.INTEREST, 6, 1)),
        *((kinds.INTEREST, 1, 2), (kinds.SECURITY_APPLIED, 8, None), (kinds.CREDIT, 10, None)),
        *((kinds.WAIVED, 20, 3), (kinds.WRITTEN_OFF, 30, 3)),
    ):
        debtor.add(kind, -amount, of, names_id=90 if kind == kinds.MONEY_MOVED else None)
    debtor.bill(4, 50, "05-05")
    debtor.pay(50, 4)
    assert sorted(taken_off(debtor, 3, 900), key=lambda cause: cause[1]) == [
        *(("paid_earlier", 1), ("corrected", 2), ("corrected", 3), ("interest", 7)),
        *(("security", 8), ("paid", 9), ("other_credit", 10), ("waived", 20), ("written_off", 30)),
    ]
    assert asked(debtor, 3, 900).left == 810


@pytest.mark.parametrize(
    ("amounts", "status", "unpaid"),
    [
        ({}, "open", 100),
        ({kinds.PAYMENT: 30}, "part_paid", 70),
        ({kinds.PAYMENT: 30, kinds.WAIVED: 70}, "paid", 0),
        ({kinds.PAYMENT: 30, kinds.WRITTEN_OFF: 70}, "written_off", 0),
        ({kinds.WAIVED: 100}, "waived", 0),
    ],
)
def test_a_charges_standing_accounts_for_all_that_was_asked(amounts, status, unpaid):
    debtor = Debtor()
    debtor.bill(1, 100, "02-05")
    for kind, amount in amounts.items():
        debtor.add(kind, -amount, 1, due="01-05" if kind == kinds.WAIVED else None)
    [found] = standings(debtor.settled(), {month(1): Decimal(100)}).values()
    assert (found.status, found.unpaid, found.asked) == (f"charge_{status}", unpaid, 100)
    assert found.due_on == day("02-05")


@pytest.mark.parametrize(
    ("kind", "posted", "total", "elsewhere"),
    [
        (kinds.OPENING, 30, 100, 70),
        (kinds.CHARGE_MOVED, 130, 100, 0),
        (kinds.BILL, -20, 80, 80),
        (kinds.ADJUSTMENT, 30, 100, 100),
    ],
)
def test_what_the_ledger_never_held_counts_as_paid_elsewhere(kind, posted, total, elsewhere):
    debtor = Debtor()
    debtor.add(kind, posted, 1, due="02-05")
    debtor.bill(2, 0, "03-05")
    found = standings(debtor.settled(), {month(1): Decimal(total)})
    assert found[charge(1)].paid == elsewhere
    assert (found[charge(2)].status, found[charge(2)].due_on) == ("charge_nothing_due", None)


def test_a_charge_is_due_on_the_first_date_that_is_still_to_meet():
    debtor = Debtor()
    for due in ("02-05", "03-05", "04-05"):
        debtor.bill(1, 100, due)
    debtor.pay(100)
    assert list(standings(debtor.settled(), {})) == [charge(1)]
    assert standings(debtor.settled(), {})[charge(1)].due_on == day("03-05")


def test_a_payment_that_came_before_its_bill_is_a_credit_even_if_it_names_the_month():
    debtor = Debtor()
    debtor.pay(30, 1)
    debtor.bill(1, 100, "02-05")
    assert taken_off(debtor, 1, 100) == [("paid_earlier", 30)]
