"""Whose supply is never cut for debt (N4)."""

from decimal import Decimal

import pytest

from ledger.rules.entries import Charge
from service.rules.protection import Circumstances, Request, protection
from tests.ledger.rules.debtor import charge, day, month

TODAY = "06-10"
DEBT = [(Charge(None, 7), Decimal(40)), (charge(3), Decimal(100))]  # a fee, and March's bill


def request(kind, how, on=TODAY, **values):
    return Request(kind, day(on), values, how != "waiting", how == "applied")


def protected(*requests, use="business", **known):
    reason = protection(Circumstances(use, requests=requests, **known), DEBT, day(TODAY))
    return reason and reason.code.removeprefix("protected_")


@pytest.mark.parametrize(
    ("known", "cause"),
    [
        ({}, None),
        ({"opened_with_life_support": True}, "life_support"),
        ({"use": "government"}, "use"),
        ({"use": "road_lighting"}, "use"),
        ({"supplies_others": True}, "master"),
        ({"disputed_on": day("06-01")}, "dispute"),
        ({"out_of_date_from": month(3)}, "correction"),
        ({"out_of_date_from": month(4)}, None),
    ],
)
def test_each_ground(known, cause):
    assert protected(**known) == cause


@pytest.mark.parametrize(
    ("opened_with", "kind", "how", "on", "flag", "counts"),
    [
        (False, "concession_change", "waiting", TODAY, True, True),
        (False, "concession_change", "approved", "06-11", True, True),
        (False, "concession_change", "applied", TODAY, True, True),
        (False, "concession_change", "waiting", TODAY, False, False),
        (False, "correct_opening", "waiting", TODAY, True, True),
        (False, "correct_opening", "applied", TODAY, True, False),
        (True, "concession_change", "waiting", TODAY, False, True),
        (True, "concession_change", "approved", "06-11", False, True),
        (True, "concession_change", "approved", TODAY, False, False),
        (True, "concession_change", "applied", TODAY, None, True),
    ],
)
def test_medical_equipment_counts_from_its_request_until_its_end_is_approved_and_due(
    opened_with, kind, how, on, flag, counts
):
    asked = request(kind, how, on, life_support=flag)
    assert (protected(asked, opened_with_life_support=opened_with) == "life_support") is counts


@pytest.mark.parametrize(
    ("how", "cause"), [("waiting", None), ("approved", "use"), ("applied", None)]
)
def test_a_public_use_counts_from_its_approval_until_the_account_shows_its_use(how, cause):
    assert protected(request("use_change", how, use="government")) == cause


@pytest.mark.parametrize(
    ("kind", "months", "covers_march"),
    [
        ("meter_fault", {"from_month": 3, "to_month": 3}, True),
        ("meter_fault", {"from_month": 1, "to_month": 2}, False),
        ("meter_fault", {"from_month": 4, "to_month": 5}, False),
        *(("correct_reading", {"month": n}, n in (2, 3)) for n in (1, 2, 3, 4)),
        ("correct_opening", {}, True),
        ("correct_history", {}, True),
        ("transfer", {}, False),
    ],
)
def test_a_bill_is_under_correction_while_a_request_to_correct_it_waits(kind, months, covers_march):
    values = {name: month(number) for name, number in months.items()}
    other = request("use_change", "waiting")
    assert (protected(other, request(kind, "waiting", **values)) == "correction") is covers_march
    assert protected(request(kind, "approved", **values)) is None
