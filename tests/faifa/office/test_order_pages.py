"""The dispatcher's page, and an order's own."""

from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from openpyxl import load_workbook

from accounts.models import Account
from faifa.office.orders import board
from service.models import WorkOrder
from service.rules.days import A_DAY
from tests.support.arrears import LISTED_ON, at_hour, done, ordered_off, orders, stage, visit
from tests.support.pages import signed_in, words
from tests.support.visitor import Visitor

BOARD = "/admin/orders/"


@pytest.fixture
def clerk(world):
    return signed_in(world.user("clerk"))


@pytest.fixture
def street(world):
    """By account: an open order each. H2 comes before H1 on route R1."""
    routes = {"H1": "R1", "H2": "R1", "H3": "R2"}
    accounts = {number: world.account(number, route=route) for number, route in routes.items()}
    Account.objects.filter(number="H2").update(sequence=1)
    accounts["FAR"] = world.account("FAR", route="R1", office="A02101")
    return {number: visit(world, account) for number, account in accounts.items()}


def listed(client, address=BOARD, **query):
    return [line["order"].account.number for line in client.get(address, query).context["lines"]]


def crews():
    return dict(WorkOrder.objects.exclude(crew=None).values_list("account__number", "crew"))


def act(client, order, do, **data):
    return client.post(reverse("office:order", args=[order.pk]), {"do": do, **data}, follow=True)


def test_orders_stand_in_walking_order_and_can_be_filtered(world, clock, clerk, street):
    assert listed(clerk) == listed(clerk, f"{BOARD}sheet/") == ["H2", "H1", "H3"]
    assert listed(clerk, route="R2") == listed(clerk, find="H3") == ["H3"]
    assert listed(clerk, kind="test") == listed(clerk, view="late") == listed(clerk, crew="x") == []
    assert listed(clerk, find=street["FAR"].number) == []
    found = clerk.get(BOARD, {"find": street["H1"].number.lower()})
    assert found.url == reverse("office:order", args=[street["H1"].pk])
    done(world, street["H2"])
    at_hour(world, clock, world.today + A_DAY, 9)
    clerk = signed_in(world.user("clerk"))
    assert (listed(clerk, view="late"), listed(clerk, view="ended")) == (["H1", "H3"], ["H2"])
    assert "Work orders that are late: 2." in words(clerk.get("/admin/"))


def test_ticked_orders_or_a_whole_route_go_to_a_crew(world, clerk, street, monkeypatch):
    crew, stranger = world.user("crew"), world.user("crew", "A02101")
    page = Visitor(world.user("clerk"), world.work).follow("Work orders")
    assert "Choose a crew." in page.fill(row="Route R1", whole=True).press("Give out").text
    assert "Tick at least one" in page.fill(to=crew.username).press("Give out").text
    page.fill(row="Route R1", whole=True).fill(to=crew.username).press("Give out")
    assert crews() == {"H1": crew.pk, "H2": crew.pk} and f"{crew.username}: 2." in page.text
    page.fill(row="Customer H1", chosen=True).fill(to="No crew").press("Give out")
    assert listed(clerk, crew=crew.pk) == ["H2"] and listed(clerk, crew="none") == ["H1", "H3"]

    route = f"{world.offices['A01101'].pk}:R1"
    director = signed_in(world.user("department_director"))
    monkeypatch.setattr(board, "MOST_AT_ONCE", 1)
    for client, data, answer in (
        (director, {"chosen": street["H3"].pk, "to": stranger.pk}, "is not in a crew of"),
        (clerk, {"chosen": [street["FAR"].pk, "x"], "whole": ":", "to": crew.pk}, "Tick at least"),
        (clerk, {"whole": route, "to": crew.pk}, "Narrow the list"),
    ):
        assert answer in words(client.post(f"{BOARD}assign/", data, follow=True))
    assert crews() == {"H2": crew.pk}


def test_a_paper_crew_asks_cuts_and_has_24_hours_to_reconnect(world, clock):
    account, order = ordered_off(world, kwh_dial=100)
    at_hour(world, clock, LISTED_ON, 9)
    clerk = signed_in(world.user("clerk"))
    assert "Ring the office before you cut." in words(clerk.get(f"{BOARD}sheet/"))
    assert "The crew may start now." in words(act(clerk, order, "start"))
    paper = {"result": "done", "done_on": "19/01/2570", "kwh_dial": "180"}
    assert "must be dated" in words(act(clerk, order, "result", **paper | {"done_on": "20/1/2570"}))
    page = act(clerk, order, "result", **paper)
    assert "kWh dial180" in words(page, "result") and "told to go ahead" in words(page, "history")
    assert "recorded before" in words(act(clerk, order, "result", **paper))
    assert "another result" in words(act(clerk, order, "result", **paper | {"kwh_dial": "181"}))
    assert stage(account) == "disconnected"

    world.pay(account, 500)
    for on, hour, text in ((0, 14, "19 hours left"), (1, 11, "2 hours late")):
        at_hour(world, clock, LISTED_ON + on * A_DAY, hour)
        clerk = signed_in(world.user("clerk"))
        for address in ("/admin/", f"{BOARD}?route=other"):
            assert text in words(clerk.get(address), "reconnections")
    assert listed(clerk, view="late") == ["H1"]


def test_a_cut_that_may_not_start_says_why_and_is_left_off_the_sheet(world, clock):
    account, order = ordered_off(world)
    at_hour(world, clock, LISTED_ON + 4 * A_DAY, 9)  # a Saturday
    clerk = signed_in(world.user("clerk"))
    assert "Do not start: Supply is never cut" in words(clerk.get(BOARD))
    assert listed(clerk, f"{BOARD}sheet/") == []
    assert "must not start. Supply is never cut" in words(act(clerk, order, "start"))
    assert "This needs the branch manager" in words(act(clerk, order, "call_off", reason="Asked"))
    act(signed_in(world.user("branch_manager")), order, "call_off", reason="Asked")
    assert orders(account) == [("disconnect", "cancelled")] and stage(account) == "listed"
    assert "no longer open" in words(act(clerk, order, "assign", crew="none"))


def test_a_test_is_ordered_from_the_account_fails_and_is_ordered_again(world, clerk):
    account = world.account(first_month="2026-12")
    page = Visitor(world.user("clerk"), world.work)
    page.fill(q="H1").press("Search").follow("Order a visit")
    page.fill(kind="test", reason="<b>High</b> bill").press("Order the work")
    assert "<b>High</b> bill" in page.text
    assert "Give the reason." in page.fill(result="failed").press("Record the result").text
    page.fill(reason="Gate locked").press("Record the result")
    assert listed(clerk, view="again") == ["H1"]
    page.press("Order it again")
    first, second = account.orders.order_by("pk")
    assert second.number in page.text and listed(clerk, view="again") == []
    assert "Only the last failed" in words(act(clerk, first, "again", due_on=world.today))
    assert "This field is required." in page.press("Record the result").text
    page.fill(error_percent="-10").press("Record the result")
    assert orders(account) == [("test", "failed"), ("test", "done"), ("swap", "open")]
    shown = words(clerk.get(reverse("office:account", args=[account.pk])), "orders")
    assert all(order.number in shown for order in account.orders.all())


def test_the_download_filled_in_is_a_file_of_results(world, clerk, street):
    book = load_workbook(BytesIO(clerk.get(BOARD, {"export": "xlsx"}).getvalue()))
    sheet, file = book.active, BytesIO()
    at = {cell.value: cell.column for cell in sheet[1]}
    for row, result in enumerate(("done", "failed", "done"), 2):
        for name, value in {"result": result, "done_on": world.today, "reason": "Dog"}.items():
            sheet.cell(row, at[name], value)
    book.save(file)

    def upload(client):
        filled = SimpleUploadedFile("orders.xlsx", file.getvalue())
        return client.post(address, {"file": filled})

    address = reverse("office:upload", args=["orders"])
    assert "outside your own" in words(upload(signed_in(world.user("clerk", "A02101"))))
    clerk.post(address, {"ticket": upload(clerk).context["ticket"], "store": "yes"})
    statuses = dict(WorkOrder.objects.values_list("account__number", "status"))
    assert statuses == {"H2": "done", "H1": "failed", "H3": "done", "FAR": "open"}
