"""Which money settles which charge (L4, L6, L8, L10)."""

from decimal import Decimal

from msgspec.structs import replace

from ledger.rules import entries as kinds
from ledger.rules.settling import paid_by, settle
from tests.ledger.rules.debtor import Debtor, charge, day, two_bills


def test_money_settles_the_oldest_due_date_then_the_oldest_month_and_fees_last():
    debtor = Debtor()
    debtor.add(kinds.FEE, 10, due="03-05")
    debtor.add(kinds.FEE, 20, due="03-05")
    debtor.bill(2, 200, "03-05")
    debtor.bill(1, 100, "03-05")
    debtor.bill(3, 300, "02-05")
    fees = [("03-05", "#1", 10), ("03-05", "#2", 20)]
    assert debtor.owed() == [("02-05", 3, 300), ("03-05", 1, 100), ("03-05", 2, 200), *fees]
    debtor.pay(450)
    assert debtor.owed() == [("03-05", 2, 150), *fees]
    debtor.pay(165)
    assert debtor.owed() == [("03-05", "#2", 15)]
    assert debtor.shares() == {
        (6, 3): 300,
        (6, 1): 100,
        (6, 2): 50,
        (7, 2): 150,
        (7, "#1"): 10,
        (7, "#2"): 5,
    }


def test_entries_may_be_given_in_any_order():
    debtor = two_bills()
    debtor.bill(1, -30, "04-05")
    assert settle(debtor.entries[::-1], day("01-01")) == debtor.settled()


def test_overdue_is_what_was_due_before_today():
    settled = two_bills().settled()
    assert [settled.overdue(day(on)) for on in ("02-05", "02-06", "03-06")] == [0, 100, 300]
    assert (settled.next_due_on, settled.unpaid(charge(2))) == (day("02-05"), 200)
    assert (settled.balance, settled.credit) == (300, 0)


def test_money_beyond_the_debt_is_a_credit():
    debtor = two_bills()
    debtor.pay("300.50")
    settled = debtor.settled()
    assert (settled.owed, settled.next_due_on, settled.credit) == ([], None, 0.5)


def test_a_payment_settles_what_it_names_and_its_rest_goes_to_the_oldest():
    debtor = two_bills()
    fee = debtor.add(kinds.FEE, 40, due="04-05")
    debtor.pay(230, 2)
    debtor.pay(15, charge_id=fee.id)
    assert debtor.owed() == [("02-05", 1, 70), ("04-05", "#3", 25)]


def test_a_payment_that_names_a_month_never_charged_goes_to_the_oldest():
    debtor = two_bills()
    debtor.pay(30, 7)
    assert debtor.owed()[0] == ("02-05", 1, 70)


def test_interest_names_no_charge_by_its_month():
    debtor = two_bills()
    debtor.add(kinds.INTEREST, -30, 2)
    assert debtor.owed() == [("02-05", 1, 70), ("03-05", 2, 200)]


def test_a_barcode_names_the_bills_of_its_due_date_oldest_month_first():
    debtor = two_bills()
    debtor.bill(4, 400, "05-05")
    debtor.bill(3, 300, "05-05")
    debtor.pay(350, due="05-05")
    assert debtor.owed() == [("02-05", 1, 100), ("03-05", 2, 200), ("05-05", 4, 350)]


def test_a_barcode_names_a_later_opening_balance_but_no_later_bill_and_no_adjustment():
    def owed_on_january(kind, *, first=False):
        debtor = Debtor()
        debtor.bill(1, 100, "02-05")
        if first:
            debtor.add(kind, 200, 2, due="03-05")
        debtor.pay(60, due="03-05")
        if not first:
            debtor.add(kind, 200, 2, due="03-05")
        return debtor.settled().unpaid(charge(1))

    assert owed_on_january(kinds.OPENING) == owed_on_january(kinds.BILL, first=True) == 100
    assert owed_on_january(kinds.BILL) == owed_on_january(kinds.ADJUSTMENT, first=True) == 40


def test_a_bills_number_goes_before_a_barcode():
    debtor = two_bills()
    debtor.bill(3, 300, "03-05")
    debtor.pay(200, due="03-05")
    debtor.pay(200, 2)
    assert debtor.owed() == [("02-05", 1, 100), ("03-05", 3, 100)]


def test_a_reversed_payment_settles_nothing_and_the_old_dates_stand():
    debtor = two_bills()
    returned = debtor.pay(200, 2)
    debtor.pay(30)
    debtor.reverse(returned, "06-01")
    assert debtor.owed() == [("02-05", 1, 70), ("03-05", 2, 200)]
    assert debtor.shares() == {(4, 1): 30}


def test_moved_money_names_only_as_much_as_was_moved_for_each_month():
    debtor = two_bills()
    debtor.bill(2, 50, "04-05")
    debtor.add(kinds.MONEY_MOVED, -210, 2, names_id=90)
    debtor.add(kinds.MONEY_MOVED, -60, 1, names_id=90)
    assert debtor.owed() == [("02-05", 1, 40), ("04-05", 2, 40)]
    assert debtor.shares() == {(90, 2): 210, (90, 1): 60}


def test_an_increase_has_its_own_date_and_a_decrease_comes_off_what_is_due_last():
    debtor = Debtor()
    debtor.bill(1, 100, "02-05")
    debtor.bill(1, 40, "06-05")
    debtor.bill(1, "0.50", "04-05")
    assert debtor.owed() == [("02-05", 1, 100), ("04-05", 1, 0.5), ("06-05", 1, 40)]
    debtor.bill(1, -30, "07-05")
    assert debtor.owed() == [("02-05", 1, 100), ("04-05", 1, 0.5), ("06-05", 1, 10)]
    debtor.bill(1, -30, "07-05")
    assert debtor.owed() == [("02-05", 1, 80.5)]


def test_a_bill_below_zero_is_a_credit_for_other_months():
    debtor = two_bills()
    debtor.bill(2, -230, "04-05")
    assert (debtor.owed(), debtor.shares()) == ([("02-05", 1, 70)], {(3, 1): 30})


def test_a_waiver_or_an_undoing_takes_off_its_own_increase_whenever_that_is_due():
    debtor = Debtor()
    debtor.bill(1, 100, "06-05")
    debtor.bill(1, 40, "04-05")
    debtor.add(kinds.WAIVED, -40, 1)
    added = debtor.add(kinds.ADJUSTMENT, 25, 1, due="03-05")
    debtor.keep(added.opposite(day("01-01")))
    assert debtor.owed() == [("06-05", 1, 100)]
    assert debtor.settled().forgiven == {(kinds.WAIVED, charge(1)): 40}


def test_a_cancelled_fee_frees_what_was_paid_on_it():
    debtor = two_bills()
    fee = debtor.add(kinds.FEE, 40, due="01-20")
    debtor.pay(40, charge_id=fee.id)
    debtor.keep(fee.opposite(day("01-25")))
    assert debtor.owed() == [("02-05", 1, 60), ("03-05", 2, 200)]


def test_a_refund_uses_free_money_and_then_what_settled_the_charges_due_last():
    debtor = two_bills()
    debtor.pay(200, 2)
    debtor.pay(100, 1)
    returned = debtor.pay(50)
    debtor.pay(20)
    debtor.add(kinds.REFUND, 70)
    assert (debtor.owed(), debtor.shares()) == ([], {(3, 2): 200, (4, 1): 100})
    debtor.reverse(returned)
    assert debtor.owed() == [("03-05", 2, 50)]
    assert debtor.shares() == {(3, 2): 150, (4, 1): 100}


def test_a_refund_gives_back_the_latest_money():
    debtor = two_bills()
    debtor.pay(300)
    debtor.pay(70)
    debtor.add(kinds.REFUND, 70)
    assert debtor.shares() == {(3, 1): 100, (3, 2): 200}


def test_a_refund_whose_payment_is_returned_is_owed_back_from_that_day():
    debtor = Debtor()
    debtor.bill(1, 100, "06-05")
    debtor.pay(30, 1)
    returned = debtor.pay(150)
    refund = debtor.add(kinds.REFUND, 80, booked="02-01")
    debtor.reverse(returned, "03-01")
    debtor.add(kinds.FEE, 5, due="07-01", booked="04-01")
    debtor.pay("0.50", booked="05-01")
    owed_back = ("03-01", f"#{refund.id}", 80 - 30.5)
    assert debtor.owed() == [owed_back, ("06-05", 1, 100), ("07-01", "#6", 5)]


def test_security_stands_apart_from_the_balance_until_it_is_applied():
    debtor = two_bills()
    debtor.add(kinds.SECURITY_PAID, -500)
    debtor.add(kinds.GUARANTEE, -900)
    debtor.add(kinds.SECURITY_APPLIED, -120)
    settled = debtor.settled()
    assert (settled.balance, settled.cash_security, settled.guarantee) == (180, 380, 900)
    assert debtor.owed() == [("03-05", 2, 180)]


def test_money_counts_from_its_payment_and_a_charge_from_its_booking():
    debtor = Debtor()
    in_time = debtor.pay(10, on="03-05", booked="03-20")
    debtor.reverse(debtor.pay(20, on="03-06"), "03-25")
    returned = debtor.pay(30, on="03-01")
    reversal = debtor.reverse(returned, "03-25")
    debtor.add(kinds.FEE, 40, on="03-01", booked="03-06")
    credit = debtor.keep(replace(in_time, kind=kinds.CREDIT, on=None, booked_on=day("03-05")))
    assert paid_by(debtor.entries, day("03-05")) == [in_time, returned, reversal, credit]


def test_a_barcodes_months_are_paid_oldest_first_also_across_a_new_year():
    debtor = Debtor()
    for of in range(-3, 5):
        debtor.bill(of, 100, "05-05")
    debtor.pay(450, due="05-05")
    assert debtor.owed() == [("05-05", 1, 50), *(("05-05", of, 100) for of in (2, 3, 4))]


def test_every_kind_of_fee_is_a_charge_of_its_own_and_the_older_is_paid_first():
    debtor = Debtor()
    kept = debtor.add(kinds.ADVANCE, 10, due="03-05")
    debtor.add(kinds.FEE_FIRST, 20, due="02-05")
    debtor.add(kinds.FEE, 5, due="02-05", names_id=kept.id)
    assert debtor.owed() == [("02-05", "#1", 5), ("02-05", "#2", 20), ("03-05", "#1", 10)]


def test_even_a_satang_settles_what_it_names():
    debtor = two_bills()
    debtor.pay("0.01", 2)
    assert debtor.shares() == {(3, 2): Decimal("0.01")}


def test_money_that_is_taken_back_beyond_what_came_is_owed():
    debtor = two_bills()
    debtor.pay(60, 1)
    returned = debtor.add(kinds.REVERSAL, "0.50", names_id=90, booked="01-15")
    assert debtor.owed() == [("02-05", 1, 40.5), ("03-05", 2, 200)]
    debtor.entries = [returned]
    assert debtor.owed() == [("01-15", "#4", 0.5)]


def test_a_refund_that_outlives_its_money_is_owed_from_the_last_return():
    debtor = Debtor()
    first, second = debtor.pay(30), debtor.pay(20)
    debtor.add(kinds.REFUND, 50, booked="02-01")
    debtor.reverse(first, "03-01")
    debtor.reverse(second, "04-01")
    assert debtor.owed() == [("04-01", "#3", 50)]


def test_a_refund_takes_from_the_last_due_whichever_was_paid_first():
    debtor = two_bills()
    debtor.pay(100, 1)
    debtor.pay(200, 2)
    debtor.add(kinds.REFUND, 200)
    assert (debtor.owed(), debtor.shares()) == ([("03-05", 2, 200)], {(3, 1): 100})


def test_what_was_waived_is_not_written_off():
    debtor = two_bills()
    debtor.add(kinds.WAIVED, -10, 1)
    debtor.add(kinds.WRITTEN_OFF, -30, 2)
    assert debtor.settled().written_off == 30


def test_money_that_moved_away_settles_nothing():
    debtor = two_bills()
    debtor.add(kinds.MONEY_MOVED, 30, 2, names_id=debtor.pay(30).id)
    assert debtor.owed() == [("02-05", 1, 100), ("03-05", 2, 200)]


def test_a_refund_is_owed_back_from_the_reversal_also_after_the_payments_import_is_undone():
    debtor = Debtor()
    paid = debtor.pay(100)
    refund = debtor.add(kinds.REFUND, 100, booked="01-15")
    debtor.reverse(paid, booked="02-10")
    debtor.add(kinds.PAYMENT, 0, booked="03-01", names_id=paid.id, undoes=True)
    assert debtor.owed() == [("02-10", f"#{refund.id}", 100)]
