"""Cautions about a warned account."""

from service.collecting.cases import cases_of, open_warnings
from service.collecting.doubts import MAYBE_PAID, NOT_PRINTED, doubts_about
from tests.support.arrears import WARNED_ON, day, in_arrears


def test_unmatched_money_of_the_same_amount_is_a_caution(world):
    slipped, other = in_arrears(world, "H1", "512.34"), in_arrears(world, "H2", 600)
    day(world, WARNED_ON)
    slip = {"account": "H7", "amount": "512.34", "paid_on": WARNED_ON, "reference": "R"}
    world.load("payments", [slip])
    assert doubts_about(cases_of(list(open_warnings()), world.today)) == {
        slipped.pk: [NOT_PRINTED(), MAYBE_PAID(baht="512.34")],
        other.pk: [NOT_PRINTED()],
    }
