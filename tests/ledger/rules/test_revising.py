"""What goes with a change to a charge (L2, L4, L5, L12), through a rehearsal of its posting."""

import pytest
from msgspec.structs import replace

from ledger.rules import entries as kinds
from ledger.rules.rehearsing import Rehearsal
from ledger.rules.revising import Revision
from ledger.rules.settling import paid_by, settle
from tests.ledger.rules.debtor import BUYER, OWNER, Debtor, charge, day, entry, two_bills

OLD = -36  # December 2022, which is 37 months before January 2026


def rehearsal_of(debtor):
    return Rehearsal({OWNER: debtor.settled()}, day("01-01"))


def replaced(rehearsal, of, *changes, to=OWNER, **how):
    """The (kind, amount) of each entry that the month's replacements add."""
    known = len(rehearsal.added)
    bills = [entry(kinds.BILL, change, of, due="06-05", who=to) for change in changes]
    rehearsal.post_revisions([Revision(bill, OWNER, **how) for bill in bills])
    return [(each.kind, each.amount) for each in rehearsal.added[known:]]


@pytest.mark.parametrize(
    ("of", "change", "how", "owed"),
    [
        (OLD, "0.50", {}, 100),
        (OLD + 1, 40, {}, 140),
        (OLD, 40, {"limited": False}, 140),
        (OLD, -40, {}, 60),
    ],
)
def test_only_an_increase_more_than_36_months_old_is_waived(of, change, how, owed):
    debtor = Debtor()
    debtor.bill(of, 100, "02-05")
    replaced(rehearsal := rehearsal_of(debtor), of, change, **how)
    assert rehearsal.of(OWNER).balance == owed


def test_a_fee_and_an_unchanged_total_have_nothing_to_waive():
    rehearsal = rehearsal_of(Debtor())
    assert replaced(rehearsal, OLD, 0) == [("bill", 0)]
    rehearsal.post_revisions([Revision(entry(kinds.FEE, 40, due="02-05"))])
    assert rehearsal.of(OWNER).balance == 40


def test_a_decrease_undoes_what_was_waived_and_then_what_was_written_off():
    debtor = Debtor()
    debtor.bill(OLD, 100, "02-05")
    debtor.add(kinds.WRITTEN_OFF, -70, OLD)
    rehearsal = rehearsal_of(debtor)
    assert replaced(rehearsal, OLD, 15, 25, "-0.50", -50) == [
        *(("bill", 15), ("waived", -15), ("bill", 25), ("waived", -25)),
        *(("waived", 0.5), ("bill", -0.5)),
        *(("waived", 39.5), ("written_off", 10.5), ("bill", -50)),
    ]
    assert [each.undoes for each in rehearsal.added[-3:]] == [True, True, False]
    after = rehearsal.of(OWNER)
    assert [(each.due_on, each.amount) for each in after.owed] == [(day("02-05"), 30)]
    assert after.written_off == 59.5


def test_a_bill_in_another_name_takes_its_money_along_and_leaves_the_rest():
    debtor = two_bills()
    paid = debtor.pay(130, on="01-20")
    debtor.reverse(debtor.pay(5, on="01-25"))
    replaced(rehearsal := rehearsal_of(debtor), 2, 10, to=BUYER)
    former, buyer = rehearsal.of(OWNER), rehearsal.of(BUYER)
    assert (former.balance, former.shares) == (0, [(paid.id, charge(1), 100)])
    assert (buyer.balance, buyer.shares) == (180, [(paid.id, charge(2), 30)])
    assert {each.due_on for each in buyer.owed} == {day("06-05")}
    assert [e.on for e in buyer.entries if e.kind == kinds.MONEY_MOVED] == [day("01-20")]
    assert [each.id for each in rehearsal.added] == [6, 7, 8, 9, 10]


def test_a_waiver_goes_with_the_bill_but_the_new_owner_owes_what_was_written_off():
    debtor = Debtor()
    debtor.bill(OLD, 100, "02-05")
    debtor.add(kinds.WRITTEN_OFF, -70, OLD)
    replaced(rehearsal := rehearsal_of(debtor), OLD, 40)
    replaced(rehearsal, OLD, -15, to=BUYER)
    former, buyer = rehearsal.of(OWNER), rehearsal.of(BUYER)
    assert (former.balance, any(former.forgiven.values())) == (0, False)
    assert [each.kind for each in former.entries if each.undoes] == ["waived", "written_off"]
    assert (buyer.balance, buyer.forgiven) == (100, {(kinds.WAIVED, charge(OLD)): 25})


def test_a_bill_from_before_the_ledger_moves_nothing():
    assert replaced(Rehearsal({}, day("01-01")), 2, 10, to=BUYER) == [("bill", 10)]
    assert replaced(rehearsal_of(two_bills()), 3, 10, to=BUYER) == [("bill", 10)]


def test_later_money_is_a_recovery_up_to_the_write_off_and_a_new_charge_takes_it_back():
    debtor = two_bills()
    debtor.add(kinds.WRITTEN_OFF, -100, 1)
    rehearsal = rehearsal_of(debtor)

    def after(kind, amount, of=None):
        rehearsal.post([entry(kind, amount, of, due="06-05" if of else None)])
        return rehearsal.of(OWNER).recovered, rehearsal.of(OWNER).balance

    assert after(kinds.PAYMENT, -150) == (0, 50)
    assert after(kinds.PAYMENT, "-50.50") == (0.5, 0)
    assert not rehearsal.added[-1].undoes
    assert after(kinds.PAYMENT, -120) == (100, -20.5)
    assert after(kinds.BILL, 50, 3) == (70.5, 0)
    assert rehearsal.added[-1].undoes


def test_a_rehearsal_numbers_its_entries_on_from_the_last():
    rehearsal = Rehearsal({}, day("01-01"))
    for amount in (10, 20, 30):
        rehearsal.post([entry(kinds.FEE, amount, due="02-05")])
    assert [each.id for each in rehearsal.added] == [1, 2, 3]


def test_moved_money_keeps_its_day_of_payment_after_a_reversal_was_undone():
    debtor = two_bills()
    paid = debtor.pay(200, 2, on="01-20")
    returned = paid.opposite(day("02-10"), kind=kinds.REVERSAL, undoes=False, on=day("02-10"))
    debtor.keep(debtor.keep(returned).opposite(day("02-11")))
    replaced(rehearsal := rehearsal_of(debtor), 2, 0, to=BUYER)
    assert [e.on for e in rehearsal.added if e.kind == kinds.MONEY_MOVED] == [day("01-20")] * 2
    that_evening = paid_by(rehearsal.of(BUYER).entries, day("01-20"))
    assert settle(that_evening, day("01-20")).balance == 0


def test_satang_that_moved_away_and_back_stay_on_their_bill():
    debtor = two_bills()
    debtor.pay("100.50")
    replaced(rehearsal := rehearsal_of(debtor), 2, 0, to=BUYER)
    rehearsal.post_revisions([Revision(entry(kinds.BILL, 0, 2, due="06-05"), BUYER)])
    rehearsal.post([entry(kinds.OPENING, 500, 0, due="01-05")])
    assert rehearsal.of(OWNER).unpaid(charge(2)) == 199.5


def test_a_recovery_is_booked_at_the_office_of_the_money_that_made_it():
    debtor = two_bills()
    debtor.add(kinds.WRITTEN_OFF, -100, 1)
    rehearsal = rehearsal_of(debtor)
    rehearsal.post([replace(entry(kinds.PAYMENT, -230), office_id=2)])
    recovered = rehearsal.added[-1]
    assert (recovered.kind, recovered.amount, recovered.office_id) == (kinds.RECOVERY, 30, 2)
