"""Groups and moved accounts, where one thing belongs to two offices; and imported events."""

from django.urls import reverse

from tests.support.api import ApiClient
from tests.support.pages import signed_in
from tests.support.world import FACTORY

MASTER = "020000000077"


def page(user, name, *arguments, **query):
    return signed_in(user).get(reverse(f"office:{name}", args=arguments), query)


def test_a_preview_only_counts_the_groups_accounts_in_other_offices(world):
    master = world.account(MASTER, name="Faraway Owner", office="A02101")
    meter = world.account("S1", master=MASTER, link="sub")
    world.read(master, "2024-01", 900, 900)
    world.read(meter, "2024-01", 200, 200)
    world.close("2024-02")
    theirs = world.bills(master)["2024-02"].number
    event = world.request(meter, "2024-01-10", "master_leave")
    manager, director = world.user("office_manager"), world.user("division_director")
    for name in ("request", "request_effect"):
        assert theirs in page(director, name, event.pk).text
        shown = page(manager, name, event.pk).text
        assert theirs not in shown and "in other offices (1)" in shown
        assert "No issued bill would change" not in shown and "data-routine" not in shown
    assert "Faraway Owner" in page(director, "account", meter.pk).text
    assert "Faraway Owner" not in page(manager, "account", meter.pk).text
    body = {"account": "S1", "date": "2024-01-10", "type": "master_leave"}
    answer = ApiClient(manager).post("previews", body).json()
    assert answer["elsewhere"] == 1 and MASTER not in str(answer["bills"])


def test_the_office_that_issued_a_bill_still_finds_it_after_the_account_moves(world):
    account = world.account()
    world.read(account, "2024-01", 200)
    world.close("2024-01")
    bill = world.bills(account)["2024-01"]
    world.happened(account, "2024-02-01", "office_change", office="A02101")
    world.settle(account)
    for office in ("A01101", "A02101"):
        found = page(world.user("clerk", office), "search", q=bill.number)
        assert found.url == reverse("office:bill", args=[bill.pk])
    assert page(world.user("clerk", "A01102"), "search", q=bill.number).status_code == 200


def test_an_imported_event_lists_the_bills_that_it_replaced(world):
    account = world.account("F1", FACTORY)
    world.read(account, "2024-01", {"kwh": 60_000, "kw": 300}, {"kwh": 10, "kw": 1})
    world.close("2024-02")
    old = world.bills(account)["2024-02"]
    waiver = world.happened(account, "2024-02-01", "minimum_waiver")
    world.settle(account)
    (step,) = page(world.user("clerk"), "request", waiver.pk).context["steps"]
    assert step.bills == [(old, world.bills(account)["2024-02"])]
