"""A year's statement, and the billed totals of imported history."""

import pytest

from accounts.models import PastMonth
from billing.documents.statements import owners_of
from tests.support.printing import opener, text_of

APRIL = {"account": "H1", "month": "2024-04", "kwh": 100}


@pytest.fixture
def account(world):
    return world.account(first_month="2024-06")


def problems(world, *rows):
    return [(p.column, p.reason.code) for p in world.try_load("history", rows).problems]


def test_the_year_of_the_takeover_is_whole_and_a_corrected_month_counts_once(world, account):
    months = {"2023-12": "999.99", "2024-04": "1,400.10", "2024-05": ""}
    world.load("history", [APRIL | {"month": month, "total": n} for month, n in months.items()])
    world.read(account, "2024-06", 200)
    world.close("2024-06")
    world.read(account, "2024-06", 300, replace=True)
    world.settle(account)
    bill, get = world.bills(account)["2024-06"], opener(world)
    text = text_of(get("statement", account.pk, pdf="en"))
    assert "April 2024 Billed in the earlier system – 100.00 1,400.10" in text
    assert f"Total 500.00 {(bill.total * 100 + 140010) / 100:,.2f}" in text
    assert "The amount for May 2024 is not known" in text
    assert bill.number in text and bill.replaces.number not in text and "999.99" not in text
    assert "999.99" in get("statement", account.pk, year=2023).text
    assert "เมษายน 2567" in text_of(get("statement", account.pk, pdf="th"))
    for wrong in ({"year": "1999"}, {"year": "x"}, {"owner": "x"}):
        assert get("statement", account.pk, **wrong).status_code == 404


def test_each_owner_sees_only_their_own_bills(world, account):
    world.load("history", [APRIL | {"total": "444.44"}])
    world.happened(account, "2024-07-05", "transfer", name="New Owner", documented="yes")
    world.read(account, "2024-06", 200, 210, 220)
    world.close("2024-08")
    bills, get = world.bills(account), opener(world)
    first, last = bills["2024-06"].number, bills["2024-08"].number
    new = text_of(get("statement", account.pk, pdf="en"))
    assert "New Owner" in new and last in new and first not in new and "444.44" not in new
    old = text_of(get("statement", account.pk, pdf="en", owner=owners_of(account)[1].pk))
    assert "Customer H1" in old and first in old and "444.44" in old and last not in old


def test_an_account_with_no_bill_has_a_page_and_no_pdf(world, account):
    assert "has had no bill yet" in opener(world)("statement", account.pk, pdf="th").text


def test_a_later_file_may_add_a_total_but_not_change_it(world, account):
    assert problems(world, APRIL, APRIL | {"total": 5}) == [("total", "twice_in_file")]
    world.load("history", [APRIL])
    assert problems(world, APRIL | {"total": 5}, APRIL | {"total": 6})
    assert world.load("history", [APRIL | {"total": 400}]).replaced == 1
    assert world.load("history", [APRIL, APRIL | {"total": 400}]).unchanged == 2
    assert problems(world, APRIL | {"total": 401}) == [("total", "differs_from_stored")]
    assert [row.total for row in PastMonth.history.order_by("history_id")] == [None, 400]


def test_a_total_is_corrected_by_a_request_and_the_first_file_is_still_taken(world, account):
    world.load("history", [APRIL | {"total": 400}])
    page = opener(world)("new_request", account.pk, "correct_history", month="2024-04")
    assert 'name="total" value="400"' in page.text
    values = {"month": PastMonth.objects.get().month, "total": 410}
    world.approve(world.request(account, "2024-06-01", "correct_history", values, reason="Typo"))
    assert PastMonth.objects.values_list("kwh", "total").get() == (100, 410)
    assert world.load("history", [APRIL | {"total": 400}]).unchanged == 1
