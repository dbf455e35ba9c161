"""A request that sends a crew, on the pages."""

import pytest
from django.urls import reverse

from events.models import Event
from service.rules.days import A_DAY
from tests.support.arrears import LISTED_ON, at_hour, day, done, ordered_off, orders
from tests.support.pages import signed_in, words
from tests.support.visitor import Visitor


@pytest.fixture
def account(world):
    return world.account(first_month="2027-01", meter_number="OLD", kwh_dial=100)


@pytest.fixture
def page(world, account):
    return Visitor(world.user("clerk"), world.work).fill(q="H1").press("Search")


def test_a_swap_is_ordered_and_happens_with_the_crews_dials(world, account, page):
    page.follow("Meter swap").fill(by_crew=True, amps=30, cut_kwh_dial=150)
    assert "brings the reading" in page.press("See the preview").text
    page.fill(cut_kwh_dial="").press("See the preview").press("Order the work")
    assert "with a crew" in page.text and "Crew wanted on" in page.text
    assert "no opening dial" not in page.text
    page.follow(f"Swap the meter {account.orders.get().number}")
    page.fill(kwh_dial=150, meter_number="NEW", new_kwh_dial=3).press("Record the result")
    account.refresh_from_db()
    assert (account.meter.number, account.meter.amps) == ("NEW", 30)
    assert "applied" in page.follow("Meter swap").text and "Crew wanted on" not in page.text


def test_it_shows_as_under_way_until_it_is_withdrawn(world, account, page):
    page.follow("Termination").fill(by_crew=True).press("See the preview")
    page.press("Send for approval")
    event, clerk = Event.objects.get(), signed_in(world.user("clerk"))
    world.approve(event)
    for address in (
        f"{reverse('office:my_requests')}?status=with_crew",
        f"{reverse('admin:events_event_changelist')}?status=with_crew",
        reverse("office:account", args=[account.pk]),
        reverse("office:new_request", args=[account.pk, "terminate"]),
        reverse("office:bill_now", args=[account.pk]),
    ):
        assert f'href="{reverse("office:request", args=[event.pk])}"' in clerk.get(address).text
    assert clerk.get(reverse("office:request_slip", args=[event.pk])).status_code == 200
    world.load(
        "orders", [{"order": account.orders.get().number, "result": "failed", "reason": "Dog"}]
    )
    page.follow("My requests").follow("Termination")
    assert "The crew could not do the work." in page.text
    page.follow("Remove the meter").press("Order it again").follow("Termination")
    page.press("Withdraw the request")
    assert orders(account) == [("remove", "failed"), ("remove", "cancelled")]


def test_a_page_opened_before_the_work_does_not_withdraw_it(world, account, page):
    page.follow("Meter swap").fill(by_crew=True).press("See the preview").press("Order the work")
    done(world, account.orders.get(), kwh_dial=150, meter_number="NEW", new_kwh_dial=0)
    page.fill(comment="Not wanted").press("Withdraw the request")
    assert "has changed since you saw it" in page.text and Event.objects.get().status == "approved"


def test_an_amendment_can_send_a_crew_or_do_without(world, account, page):
    page.follow("Disconnection").press("See the preview").press("Send for approval")
    for change, by_crew in (({"by_crew": True}, True), ({}, True), ({"by_crew": False}, None)):
        page.follow("Amend").fill(**change).press("See the preview").press("Send for approval")
        assert Event.objects.get().by_crew is by_crew


def test_a_new_customer_is_connected_by_a_crew(world):
    page = Visitor(world.user("clerk"), world.work).follow("New customer")
    page.fill(account="N1", name="New", office="A01101", reading_day=20, use="residential")
    page.fill(by_crew=True).press("See the preview").press("Send for approval")
    event = Event.objects.get()
    world.approve(event)
    assert event.account.status == "applied"
    page.follow("Home page").follow("Work orders").follow("Connect")
    page.fill(meter_number="M1", new_kwh_dial=7).press("Record the result")
    event.refresh_from_db()
    assert (event.account.status, event.values["kwh_dial"]) == ("active", 7)


def test_payment_withdraws_a_termination_for_debt_that_is_with_a_crew(world, clock):
    account, order = ordered_off(world)
    done(world, order, kwh=80)
    at_hour(world, clock, LISTED_ON + 91 * A_DAY, 9)
    day(world, world.today)
    page = Visitor(world.user("clerk"), world.work).fill(q="H1").press("Search")
    page.follow("Termination,").follow("Amend").fill(by_crew=True).press("See the preview")
    page.press("Send for approval")
    request = account.events.get(kind="terminate")
    world.approve(request)
    assert orders(account)[-1] == ("remove", "open")
    world.pay(account, 607)
    assert orders(account)[1:] == [("remove", "cancelled"), ("reconnect", "open")]
    shown = signed_in(world.user("clerk")).get(reverse("office:request", args=[request.pk]))
    assert "withdrawn" in words(shown)
