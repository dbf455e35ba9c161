"""A branch works January by the pages alone, day by day. Only the takeover comes from files."""

from datetime import date, datetime, time
from decimal import Decimal

import pytest
from django.utils import timezone

from billing.models import Bill
from events.models import Task
from events.schedule.due_work import run_due
from formats.thai import show_baht
from tests.support.pdfs import pages_of
from tests.support.visitor import Visitor, text_of
from tests.support.world import HOME

BRANCH = "A01102"
READING_DAYS = {"B001": 5, "B002": 5, "B003": 15, "B004": 15, "B005": 28, "B006": 28}
NEWCOMER = "B007"


@pytest.fixture
def morning(world, clock):
    """Takes the branch over. `morning(day)` then signs its clerk and its manager in."""
    usual = HOME | {"office": BRANCH, "first_month": "2027-01", "digits": 5, "kwh_dial": 1000}
    accounts = [
        {"account": number, "name": f"Home {number}", "route": f"R{day:02}", "reading_day": day}
        for number, day in READING_DAYS.items()
    ]
    world.load("accounts", [account | usual for account in accounts])
    past = [(number, f"2026-{month}") for number in READING_DAYS for month in (10, 11, 12)]
    world.load("history", [{"account": number, "month": m, "kwh": 200} for number, m in past])
    world.load("ft", [{"from_month": "2027-01", "to_month": "2027-04", "baht_per_kwh": "0.1"}])

    def morning(day, month=1):
        world.today = date(2027, month, day)
        clock.move_to(timezone.make_aware(datetime.combine(world.today, time(9))))
        run_due(today=world.today)
        staff = (world.user(role, BRANCH) for role in ("clerk", "branch_manager"))
        return [Visitor(user, lambda: run_due(today=world.today)) for user in staff]

    return morning


def today(visitor):
    return visitor.follow("Today's routes")


def account(visitor, number):
    return visitor.fill(q=number).press("Search")


def key_in(clerk, route, **dials):
    today(clerk).follow("Key in readings", row=route)
    for number, dial in dials.items():
        clerk.fill(row=number, kwh_dial=dial)
    return clerk


def try_and_release(clerk, manager):
    today(clerk).press("Start a trial close")
    today(manager).press("Release what was tried")


def print_bills(clerk):
    """The accounts whose bills come out, in their order."""
    today(clerk).press("Print the bills").press("Print the ticked routes")
    pages = pages_of(clerk.download("Download"))
    return [number for page in pages for number in (*READING_DAYS, NEWCOMER) if number in page]


def finish_the_day(clerk):
    printed = print_bills(clerk)
    today(clerk).press("Make a new batch")
    return printed


def send(clerk, **typed):
    clerk.fill(**typed).press("See the preview").press("Send for approval")


def approve(manager, request):
    manager.follow("Inbox").follow(request).press("Approve")
    assert "The request is approved." in manager.text


def finish_task(clerk, task):
    clerk.follow("Tasks").follow(task).press("Finish the task")


def a_figure_is_mistyped(clerk, manager):
    key_in(clerk, "R05", B001=1210, B002=11900).press("Store the readings")
    assert "Rows not stored yet: 1." in clerk.text
    clerk.fill(row="B002", kwh_dial=1290).press("Store the readings")
    try_and_release(clerk, manager)
    assert finish_the_day(clerk) == ["B001", "B002"]
    assert "Nothing left to do" in text_of(clerk.row("R05"))


def customers_come_to_the_counter(clerk, manager):
    send(clerk.follow("New customer"), name="Malee", use="residential", route="R28", kwh_dial=0)
    assert f"The new account's number is {NEWCOMER}." in clerk.text
    approve(manager, "Connection")
    account(clerk, "B003").follow("Correct the name or address")
    clerk.fill(name="Somsak").press("Send for approval")
    manager.follow("Inbox").fill(row="B003", chosen=True).press("Approve the ticked requests")
    account(clerk, "B002").follow("Notes and complaints")
    clerk.fill(text="The dial was misread", is_complaint=True).press("Add the note")


def a_gate_is_locked(clerk, manager):
    key_in(clerk, "R15", B003=1220).fill(row="B004", remark="locked gate")
    clerk.press("Store the readings")
    try_and_release(clerk, manager)
    assert finish_the_day(clerk) == ["B003"]


def the_locked_meter_is_estimated(clerk, manager):
    today(clerk).follow("On hold")
    assert "locked gate" in text_of(clerk.row("B004"))
    clerk.follow("Enter or estimate the reading", row="B004").press("Use an estimate")
    try_and_release(clerk, manager)
    assert finish_the_day(clerk) == ["B004"]


def the_complaint_is_upheld(clerk, manager):
    account(clerk, "B002").follow("Correction of a reading").follow("5 Jan 2027")
    send(clerk, kwh_dial=1190, reason="Read again")
    approve(manager, "Correction of a reading")
    assert finish_the_day(clerk) == ["B002"]
    finish_task(clerk, "Tell the customer that these bills were corrected")
    finish_task(clerk, "Answer the complaint")


def a_customer_moves_out(clerk, manager):
    account(clerk, "B005").follow("Termination").fill(cut_kwh_dial=1150).press("See the preview")
    promised = clerk.text
    clerk.press("Send for approval")
    approve(manager, "Termination")
    account(clerk, "B005").follow("Bill now").press("Issue the bill")
    total = show_baht(Bill.objects.get(account__number="B005").total)
    assert f"Final amount (baht, with VAT) {total}" in promised
    assert total in pages_of(clerk.download("Print the bill (PDF)"))[0]
    finish_task(clerk, "Report the termination")


def the_last_route_is_left_unprinted(clerk, manager):
    key_in(clerk, "R28", B006=1180, B007=90).press("Store the readings")
    try_and_release(clerk, manager)


def january_is_finished_in_february(clerk, manager):
    today(clerk).follow("Routes with work left from January 2027: 1")
    clerk.press("Print the bills").press("Print the ticked routes")
    today(clerk).press("Make a new batch")
    assert "none has work left" in clerk.text
    assert "work left from" not in today(clerk).text


def test_a_branch_works_a_whole_month_by_its_pages(world, morning):
    a_figure_is_mistyped(*morning(5))
    customers_come_to_the_counter(*morning(8))
    a_gate_is_locked(*morning(15))
    the_locked_meter_is_estimated(*morning(18))
    the_complaint_is_upheld(*morning(19))
    a_customer_moves_out(*morning(20))
    the_last_route_is_left_unprinted(*morning(28))
    clerk, manager = morning(1, month=2)
    january_is_finished_in_february(clerk, manager)

    bills = Bill.objects.in_force()
    used = {"B001": 210, "B002": 190, "B003": 220, "B004": 200, "B005": 150, "B006": 180}
    assert dict(bills.values_list("account__number", "kwh")) == used | {NEWCOMER: 90}
    assert bills.get(account__number="B003").name == "Somsak"
    assert world.differences() == []
    assert not Task.objects.filter(closed_at=None)
    total = sum(bill.total for bill in bills)

    clerk.follow("Batches for the cashiers")
    nets = [text_of(row[7]).replace(",", "") for row in clerk.page.iterfind(".//tbody/tr")]
    assert sum(map(Decimal, nets)) == total
    manager.follow("Reports").press("Year 2027")
    assert show_baht(total) in text_of(manager.row("Total"))
