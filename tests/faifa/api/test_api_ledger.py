"""Payments, reversals, balances and entries through the API."""

from decimal import Decimal

import pytest

from ledger.models import Entry
from tests.support.api import ApiClient
from tests.support.money import billed, owes

PAYMENT = {"account": "H1", "paid_on": "2026-12-20", "amount": "100", "reference": "R1"}


@pytest.fixture
def account(world):
    yield billed(world, 300)
    assert world.differences() == []


@pytest.fixture
def api(world, account):
    return ApiClient(world.user("clerk"))


def outcome(answer):
    body = answer.json()
    if answer.status_code == 200:
        return body["result"], body["payment"]["status"]
    return answer.status_code, body["errors"][0]["field"]


def test_a_payment_and_its_reversal_each_count_once(world, account, api):
    total = world.owing(account).balance
    assert outcome(api.post("payments", PAYMENT)) == ("new", "posted")
    assert outcome(api.post("payments", PAYMENT | {"channel": "Counter"})) == ("known", "posted")
    assert world.load("payments", [PAYMENT]).unchanged == 1
    assert outcome(api.post("payments", PAYMENT | {"amount": 101})) == (409, "reference")
    assert world.owing(account).balance == total - 100
    back = {"reverses": "R1", "reference": "X1", "reason": "Cheque returned"}
    assert outcome(api.post("reversals", back | {"amount": 5})) == (422, "")
    assert outcome(api.post("reversals", back | {"channel": "bank"})) == (404, "reverses")
    assert outcome(api.post("reversals", back | {"account": "H1"})) == ("new", "reversed")
    assert outcome(api.post("reversals", back)) == ("known", "reversed")
    assert outcome(api.post("reversals", back | {"reference": "X2"})) == (409, "reverses")
    assert outcome(api.post("payments", PAYMENT)) == ("known", "reversed")
    assert world.owing(account).balance == total


def test_money_for_an_unknown_account_is_kept_and_a_bad_payment_is_not(api):
    bad = {"amount": "0", "paid_on": "2027-01-01", "reference": " ", "account": None, "sum": 1}
    for name, value in bad.items():
        assert outcome(api.post("payments", PAYMENT | {name: value})) == (422, name)
    assert Entry.objects.count() == 1
    answer = api.post("payments", PAYMENT | {"account": "H9"})
    assert outcome(answer) == ("unmatched", "unmatched")
    assert [each["code"] for each in answer.json()["warnings"]] == ["unmatched_unknown"]
    assert outcome(api.post("payments", PAYMENT | {"account": "H9"})) == ("known", "unmatched")


def test_a_balance_keeps_a_former_owner_apart_and_the_entries_sum_to_it(world, account, api):
    bill = world.bills(account)["2024-01"]
    owes(world, account, 500)
    world.pay(account, 100)
    before = api.get("balances/H1").json()
    assert (before["balance"], before["overdue"]) == (str(bill.total + 400), "400.00")
    assert [(c["month"], c["bill"], c["unpaid"]) for c in before["open_charges"]] == [
        ("2023-12", None, "400.00"),
        ("2024-01", bill.number, str(bill.total)),
    ]
    first = api.get("entries", account="H1", limit=2).json()
    rest = api.get("entries", account="H1", cursor=first["next_cursor"]).json()
    entries = first["items"] + rest["items"]
    assert [entry["kind"] for entry in entries] == ["bill", "opening", "payment"]
    assert sum(Decimal(entry["balance_change"]) for entry in entries) == bill.total + 400
    world.cut(account, "2024-02-05", kwh=10)
    world.happened(account, "2024-02-05", "transfer", name="New owner")
    world.settle(account)
    after = api.get("balances/H1").json()
    assert (after["name"], after["balance"], after["open_charges"]) == ("New owner", "0.00", [])
    assert [(o["name"], o["overdue"]) for o in after["former_owners"]] == [
        ("Customer H1", "400.00")
    ]


def test_an_account_outside_the_ledger_has_no_balance(world):
    world.account()
    answer = ApiClient(world.user("clerk")).get("balances/H1")
    assert (answer.status_code, answer.json()["errors"][0]["code"]) == (422, "no_ledger")
