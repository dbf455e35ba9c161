"""Money received (L7), and the books that an entry touches (L3)."""

from decimal import Decimal

import pytest

from ledger.rules import entries as kinds
from ledger.rules.books import legs
from ledger.rules.receipts import Payment, channel_named, fault_in, receipts_in, reference_named
from tests.ledger.rules.debtor import BUYER, OWNER, Debtor, day, entry


def test_a_payment_is_known_however_its_channel_and_reference_are_spelt():
    assert [channel_named(text) for text in (" Big  Bank", "", None)] == [
        *("big bank", "counter", "counter")
    ]
    assert [reference_named(text) for text in ("00120", "000", "00A1")] == ["120", "0", "00A1"]


@pytest.mark.parametrize(
    ("reference", "amount", "paid_on", "blamed"),
    [
        ("R1", "0.01", "03-05", None),
        ("", "10", "03-05", "reference"),
        ("R1", "0", "03-05", "amount"),
        ("R1", "10", "03-06", "paid_on"),
    ],
)
def test_a_payment_of_nothing_or_dated_ahead_is_refused(reference, amount, paid_on, blamed):
    fault = fault_in(Payment(reference, "bank", day(paid_on), Decimal(amount), "1"), day("03-05"))
    assert (fault and fault[0]) == blamed


def receipt_of(debtor):
    [receipt] = receipts_in(debtor.entries).values()
    return receipt


def test_a_reversal_stands_until_it_is_undone():
    debtor = Debtor()
    paid = debtor.pay("0.50", imported_in_id=7)
    assert receipt_of(debtor).reversal is None
    reversal = debtor.reverse(paid)
    assert (receipt_of(debtor).reversal, receipt_of(debtor).shares) == (reversal, {})
    debtor.keep(reversal.opposite(day("03-05")))
    receipt = receipt_of(debtor)
    assert (receipt.reversal, receipt.is_undone, receipt.shares[OWNER].amount) == (
        None,
        False,
        -0.5,
    )


@pytest.mark.parametrize(("imported_in", "frees_reference"), [(7, True), (None, False)])
def test_only_undoing_an_import_frees_a_reference(imported_in, frees_reference):
    debtor = Debtor()
    paid = debtor.pay(100, imported_in_id=imported_in)
    debtor.keep(paid.opposite(day("03-05")))
    assert (receipt_of(debtor).is_undone, receipt_of(debtor).reversal) == (frees_reference, None)


def test_reversed_security_keeps_its_kind_and_its_reference():
    debtor = Debtor()
    paid = debtor.add(kinds.SECURITY_PAID, -500, imported_in_id=7)
    reversal = debtor.keep(paid.opposite(day("03-05"), undoes=False))
    assert (receipt_of(debtor).reversal, receipt_of(debtor).is_undone) == (reversal, False)


def test_a_moved_payment_is_shared_between_its_owners():
    debtor = Debtor()
    paid = debtor.pay(100, on="02-01", channel="bank")
    debtor.add(kinds.MONEY_MOVED, 30, names_id=paid.id)
    debtor.add(kinds.MONEY_MOVED, -30, names_id=paid.id, who=BUYER)
    shares = receipt_of(debtor).shares
    assert {who: share.amount for who, share in shares.items()} == {OWNER: -70, BUYER: -30}
    assert {(n.channel, n.on, n.names_id) for n in shares.values()} == {("bank", paid.on, paid.id)}


def test_a_replaced_bill_posts_the_difference_of_each_figure():
    bill = {"energy": 300, "discount": 20, "vat": 21, "free": 1}
    assert legs(entry(kinds.BILL, 188), bill, {"energy": 100, "discount": 5, "vat": 17}) == {
        "receivables": 188,
        "sales_energy": -200,
        "concessions_discount": 15,
        "vat": -4,
        "concessions_free": 1,
    }


def test_a_fee_and_its_cancelling_keep_vat_apart():
    fee = entry(kinds.FEE, 107, vat=Decimal(7), id=5)
    assert legs(fee, {}, {}) == {"receivables": 107, "fees": -100, "vat": -7}
    undoing = fee.opposite(day("03-05"))
    assert legs(undoing, {}, {}) == {"receivables": -107, "fees": 100, "vat": 7}
    assert (undoing.id, undoing.charge, undoing.booked_on) == (0, fee.charge, day("03-05"))


@pytest.mark.parametrize(("who", "book"), [(OWNER, "receivables"), (kinds.NO_DEBTOR, "unmatched")])
def test_money_is_debited_to_its_channel(who, book):
    payment = entry(kinds.PAYMENT, -50, who=who, channel="bank")
    assert legs(payment, {}, {}) == {book: -50, "received_bank": 50}
