from datetime import date
from decimal import Decimal
from types import SimpleNamespace

from msgspec.structs import replace

from ledger.rules.entries import PAYMENT, REVERSAL, Entry
from service.collecting.cases import Case

PAID_ON, LATER = date(2024, 1, 20), date(2024, 2, 10)


def test_a_payment_counts_again_once_its_reversal_is_undone():
    paid = Entry(1, "", None, PAYMENT, Decimal(-50), PAID_ON, 1, on=PAID_ON, id=1)
    returned = paid.follow_up(REVERSAL, Decimal(50), LATER, names_id=1, id=2)
    entries = [paid, returned, replace(returned.opposite(LATER), id=3)]
    cases = [SimpleNamespace(settled=SimpleNamespace(entries=entries[:n])) for n in (1, 2, 3)]
    assert list(map(Case.last_payment.fget, cases)) == [(PAID_ON, 50), None, (PAID_ON, 50)]
