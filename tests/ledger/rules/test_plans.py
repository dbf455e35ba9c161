"""Instalment plans (L11)."""

from decimal import Decimal

import pytest

from formats.reasons import Refused
from ledger.rules import entries as kinds
from ledger.rules.plans import instalments
from ledger.rules.standing import instalments_of
from tests.ledger.rules.debtor import Debtor, day, two_bills

THREE_PARTS = {"04-10": 120, "05-10": 120, "06-10": 60}


def planned():
    debtor = two_bills()
    return debtor, debtor.plan({1: 100, 2: 200}, THREE_PARTS)


def test_the_parts_are_equal_and_monthly_and_the_last_takes_the_rounding():
    assert instalments(Decimal(200), 3, day("01-31")) == [
        (day("01-31"), Decimal("66.67")),
        (day("02-28"), Decimal("66.67")),
        (day("03-31"), Decimal("66.66")),
    ]


def test_no_part_may_be_nothing():
    assert len(instalments(Decimal("0.03"), 3, day("01-31"))) == 3
    with pytest.raises(Refused):
        instalments(Decimal("0.02"), 3, day("01-31"))


def test_the_oldest_charges_take_the_first_dates():
    debtor, plan = planned()
    assert debtor.owed() == [
        ("04-10", 1, 100),
        ("04-10", 2, 20),
        ("05-10", 2, 120),
        ("06-10", 2, 60),
    ]
    assert debtor.settled().running_plan == plan


def test_a_plan_takes_only_the_unpaid_end_of_a_charge():
    debtor = Debtor()
    debtor.bill(1, 100, "02-05")
    debtor.bill(1, 40, "03-05")
    paid = debtor.pay(70)
    debtor.plan({1: 70}, {"04-10": 35, "05-10": 35})
    assert {due for due, _month, _amount in debtor.owed()} == {"04-10", "05-10"}
    debtor.reverse(paid)
    assert debtor.owed()[0] == ("02-05", 1, 70)


def test_money_paid_on_any_of_its_charges_counts_for_the_next_part():
    debtor, _plan = planned()
    debtor.pay(150, 2, on="04-01")
    assert debtor.owed("04-11") == [("05-10", 1, 90), ("06-10", 1, 10), ("06-10", 2, 50)]
    assert [(n.unpaid, n.status) for n in instalments_of(debtor.settled("04-11"))] == [
        (0, "charge_paid"),
        (90, "charge_part_paid"),
        (60, "charge_open"),
    ]


def test_a_bill_outside_the_plan_is_paid_in_the_order_of_the_new_dates():
    debtor, _plan = planned()
    debtor.bill(3, 300, "05-10")
    debtor.bill(4, 50, "04-05")
    debtor.pay(180)
    assert debtor.owed() == [("05-10", 2, 110), ("05-10", 3, 300), ("06-10", 2, 60)]
    assert [n.unpaid for n in instalments_of(debtor.settled())] == [0, 110, 60]


def test_a_decrease_comes_off_the_last_part():
    debtor, _plan = planned()
    debtor.bill(2, -70, "04-05")
    assert debtor.owed() == [("04-10", 1, 100), ("04-10", 2, 20), ("05-10", 2, 110)]


def test_it_ends_the_day_after_a_part_is_missed_and_the_old_dates_return():
    debtor, plan = planned()
    debtor.pay(119, on="04-10")
    assert debtor.settled("04-10").ended_plans == {}
    ended = debtor.settled("04-11")
    assert (ended.ended_plans, ended.running_plan) == ({plan.id: day("04-10")}, None)
    assert (debtor.owed("04-11"), instalments_of(ended)) == ([("03-05", 2, 181)], [])


@pytest.mark.parametrize(("paid_on", "ends"), [("04-10", False), ("04-11", True)])
def test_a_part_is_judged_by_the_day_of_payment(paid_on, ends):
    debtor, _plan = planned()
    debtor.pay(120, on=paid_on, booked="04-20")
    assert bool(debtor.settled("04-21").ended_plans) is ends


def test_an_overdue_bill_outside_the_plan_does_not_end_it():
    debtor, _plan = planned()
    debtor.bill(3, 300, "04-05")
    debtor.pay(120, 1, on="04-01")
    debtor.pay(20, 2, on="04-01")
    assert debtor.settled("04-21").ended_plans == {}


def test_an_older_debt_that_takes_a_parts_money_ends_it():
    debtor, plan = planned()
    debtor.pay(120, on="04-10")
    debtor.add(kinds.OPENING, 50, -3, due="01-05", booked="04-15")
    assert debtor.settled("04-21").ended_plans == {plan.id: day("04-10")}


def test_a_withdrawn_plan_ends_that_day_and_another_may_follow():
    debtor, plan = planned()
    debtor.keep(plan.opposite(day("03-20")))
    assert debtor.owed("03-21") == [("02-05", 1, 100), ("03-05", 2, 200)]
    second = debtor.plan({2: 200}, {"07-10": 200})
    settled = debtor.settled("06-01")
    assert (settled.ended_plans, settled.running_plan) == ({plan.id: day("03-20")}, second)


def test_the_parts_of_one_month_keep_their_order_in_a_plan():
    debtor = Debtor()
    debtor.bill(1, 100, "02-05")
    increase = debtor.add(kinds.ADJUSTMENT, 40, 1, due="03-05")
    debtor.plan({1: 140}, {"04-10": 100, "05-10": 40})
    debtor.keep(increase.opposite(day("03-20")))
    assert debtor.owed() == [("04-10", 1, 100)]


def test_the_rest_of_a_part_comes_before_the_next():
    debtor = two_bills()
    debtor.plan({1: 100, 2: 200}, {"04-10": 150, "05-10": 150})
    debtor.bill(2, -150, "04-05")
    assert debtor.owed() == [("04-10", 1, 100), ("04-10", 2, 50)]


def test_an_undone_credit_counts_until_the_day_that_it_was_undone():
    debtor, plan = planned()
    debtor.bill(3, 300, "07-05")
    debtor.keep(debtor.add(kinds.CREDIT, -120).opposite(day("04-15")))
    debtor.pay(120, on="04-15")
    assert debtor.settled("04-21").running_plan == plan


def test_a_charge_takes_the_rest_of_the_part_that_the_one_before_began():
    debtor = two_bills()
    debtor.bill(3, 300, "03-06")
    debtor.plan({1: 100, 2: 200, 3: 300}, {"04-10": 300, "05-10": 300})
    debtor.bill(2, -200, "04-05")
    assert debtor.owed() == [("04-10", 1, 100), ("05-10", 3, 300)]


def test_a_plan_that_was_paid_early_lends_no_dates_to_the_next():
    debtor, _plan = planned()
    debtor.pay(100, 1)
    debtor.pay(200, 2)
    debtor.bill(3, 50, "03-20")
    debtor.plan({3: 50}, {"04-01": 50})
    assert debtor.owed() == [("04-01", 3, 50)]
