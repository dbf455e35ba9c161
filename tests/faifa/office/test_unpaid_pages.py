"""The office's pages for unpaid bills, used by their own links and buttons."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from io import BytesIO

import pytest
from django.urls import reverse
from django.utils import timezone
from openpyxl import load_workbook

from analysis.reports import field_work
from analysis.reports.scope import Scope
from common import history
from common.models import Job
from events.models import Task
from events.rules.staff_work import COLLECT_TEST_FEE
from events.worklist import fees
from events.worklist.opening import new_task, open_tasks
from faifa.office import long_downloads
from formats.months import Month
from service import making
from service.collecting import acts, brakes
from service.collecting.cases import note_printed
from service.models import Channel, DebtWarning, Pause, WorkOrder
from service.orders.dispatching import call_off
from tests.support import arrears
from tests.support.arrears import LISTED_ON, WARNED_ON, done, in_arrears, orders, stage
from tests.support.money import ask, grant, owes
from tests.support.pages import signed_in
from tests.support.visitor import Visitor, text_of
from tests.support.world import FACTORY, OPERATOR

APPROVE = "Order the ticked accounts off"


@pytest.fixture
def day(world, clock):
    """Moves the pages' clock too."""

    def move(on):
        clock.move_to(timezone.make_aware(datetime.combine(on, time(10))))
        arrears.day(world, on)

    for kind, baht in (("reconnection_fee", 100), ("deferral_fee", 50)):
        by = {"author": OPERATOR, "today": world.today}
        fees.set_fee(kind=kind, from_on=date(2020, 1, 1), baht=Decimal(baht), **by)
    return move


def visit(world, role="branch_manager", tab=None, **more):
    visitor = Visitor(world.user(role, **more), world.work).follow("Unpaid bills")
    return visitor.follow(tab) if tab else visitor


def at_account(world, account, role="clerk"):
    visitor = Visitor(world.user(role), world.work)
    return visitor.fill(q=account.number).press("Search")


def listed(world, day, *numbers, printed=True, **columns):
    accounts = [in_arrears(world, number, **columns) for number in numbers]
    day(WARNED_ON)
    if printed:
        note_printed(list(DebtWarning.objects.values_list("pk", flat=True)), OPERATOR, WARNED_ON)
    day(LISTED_ON)
    return accounts


def tick(visitor, *numbers):
    for number in numbers:
        visitor.fill(number, chosen=True)
    return visitor


def steps(world, account):
    """The titles on its timeline, oldest first."""
    address = reverse("office:account", args=[account.pk])
    page = signed_in(world.user("clerk")).get(address, {"show": "step"}).context["page"]
    return [item.row.title for item in reversed(page.rows)]


def test_a_manager_approves_part_of_the_list_and_the_protected_stand_apart(world, day):
    in_arrears(world, "SICK", life_support="yes")
    first, second = listed(world, day, "H1", "H2")
    manager = visit(world).follow("Decide on the list")
    row = text_of(manager.row("H1"))
    assert all(part in row for part in ("November 2026", "500.00", "18 Jan 2027", "five checks"))
    assert "medical equipment" in text_of(manager.row("SICK"))
    assert not list(manager.row("SICK").iter("input"))
    assert "Tick the accounts" in manager.press(APPROVE).text
    assert "Disconnections ordered: 1." in tick(manager, "H1").press(APPROVE).text
    assert (stage(first), stage(second)) == ("ordered", "listed")


def test_what_changed_while_the_list_was_open_is_left_out_with_its_reason(world, day):
    paid, part, disputed, same = listed(world, day, "H1", "H2", "H3", "H4")
    manager = tick(visit(world, tab="List to disconnect"), "H1", "H2", "H3", "H4")
    world.pay(paid, 500)
    world.pay(part, 400)
    acts.open_dispute(account=disputed, text="Wrong", user=world.user("clerk"), today=world.today)
    text = manager.press(APPROVE).text
    assert "H1 was left out. None of the amount warned of" in text
    assert "H2 was left out. It has changed since" in text
    assert "H3 was left out. A dispute has been open" in text
    assert [order.account for order in WorkOrder.objects.all()] == [same]
    assert "400.00 baht has been paid" in text_of(manager.row("Customer H2"))


def test_an_account_whose_letter_was_never_printed_needs_the_managers_word(world, day):
    (account,) = listed(world, day, "H1", printed=False)
    manager = tick(visit(world, tab="List to disconnect"), "H1")
    assert "never been printed" in manager.text
    assert "It has a caution" in manager.press(APPROVE).text and stage(account) == "listed"
    note_printed([account.warnings.get().pk], OPERATOR, LISTED_ON)
    assert "not yet had five full days" in manager.follow("List to disconnect").text
    tick(manager, "H1").fill(looked=True).press(APPROVE)
    assert stage(account) == "ordered"


def test_the_list_recalls_an_order_called_off_and_requests_that_wait(world, day):
    (account,) = listed(world, day, "H1")
    (order,) = arrears.approve_list(world).orders
    call_off(order=order, reason="A funeral", user=world.user("branch_manager"), today=LISTED_ON)
    world.request(account, str(LISTED_ON), "transfer", {"name": "Heir"})
    row = text_of(visit(world, tab="List to disconnect").row("H1"))
    assert "A funeral" in row and "A request is not yet decided" in row


def test_nobody_approves_beyond_their_role_or_office(world, day):
    (account,) = listed(world, day, "F1", like=FACTORY)
    assert APPROVE not in visit(world, "clerk", "List to disconnect").text
    assert not list(visit(world, tab="List to disconnect").row("F1").iter("input"))
    (box,) = visit(world, "office_manager", "List to disconnect").row("F1").iter("input")
    others = (("clerk", None), ("branch_manager", None), ("office_manager", "A02101"))
    for role, office in others:
        client = signed_in(world.user(role, office))
        client.post(reverse("office:unpaid_list"), {"chosen": box.get("value"), "looked": "on"})
    assert orders(account) == []


def test_a_route_is_paused_and_the_pause_lifted(world, day):
    in_arrears(world, "H2", route="R2")
    listed(world, day, "H1", route="R1")
    manager = visit(world, tab="Pauses")
    client, form = signed_in(world.user("branch_manager")), {"office": "A01101"}
    form["reason"] = "<b>Flood</b>"
    refused = client.post(manager.address, form | {"route": "R9"})
    assert "has no route R9" in refused.text and not Pause.objects.exists()
    client.post(manager.address, form | {"route": "R1"})
    assert "<b>Flood</b>" in manager.follow("Overview").text
    manager.follow("List to disconnect")
    assert [len(list(manager.row(n).iter("input"))) for n in ("H1", "H2")] == [0, 1]
    manager.follow("Pauses").fill(reason="Dry again")
    assert "Tick the pauses" in manager.press("Lift the ticked pauses").text
    text = tick(manager, "Flood").press("Lift the ticked pauses").text
    assert "Nothing is paused" in text and "Dry again" in text


def test_the_task_of_a_restore_leads_to_its_pause(world, day):
    listed(world, day, "H1")
    brakes.pause_after_restore(WARNED_ON, LISTED_ON)
    task = Task.objects.get(code="collections_stopped", office__code="A01101")
    manager = visit(world)
    manager._open(reverse("office:task", args=[task.pk]))
    tick(manager.follow("Pauses"), "A01101").fill(reason="All in").press("Lift the ticked pauses")
    task.refresh_from_db()
    assert task.closed_at and Pause.objects.filter(lifted_on=None).count() == 4


def test_the_tasks_about_a_cut_and_a_test_fee_lead_to_their_pages(world, day):
    (account,) = listed(world, day, "H1")
    done(world, arrears.approve_list(world).orders[0], kwh=80)
    world.request(account, str(LISTED_ON), "concession_change", {"life_support": True})
    manager = visit(world).follow("For the manager: look at")
    assert "Supply was cut for debt" in manager.follow("Unpaid bills").text
    fee = new_task(
        COLLECT_TEST_FEE(on=LISTED_ON, fees=["meter_test_fee"]), account.office_id, account.pk
    )
    open_tasks([fee], OPERATOR)
    clerk = at_account(world, account).follow("Collect for the meter test")
    assert clerk.follow("Bills and payments").address.endswith("/money/")


def test_head_office_watches_a_channel_and_a_late_file_is_shown(world, day):
    in_arrears(world)
    assert "Watch a channel" not in visit(world, tab="Payment files").text
    head = visit(world, "head_office", "Payment files")
    head.fill(channel="Bank 004", every_days="0").press("Save")
    assert not Channel.objects.exists()
    assert "No file has ever come" in head.fill(every_days="3").press("Save").text
    day(WARNED_ON)
    assert "Stopped in every office. No payment file has come from bank 004" in visit(world).text
    head = visit(world, "head_office", "Payment files").follow("bank 004")
    assert "Not watched" in head.fill(every_days="").press("Save").text


def test_the_list_says_when_a_file_could_still_bring_payments_made_in_time(world, day):
    (account,) = listed(world, day, "H1")
    brakes.expect_files(channel="bank", every_days=9, author=OPERATOR, today=world.today)
    assert "No file has come from bank" in visit(world, tab="List to disconnect").text
    world.pay(account, 1, channel="bank")
    assert "No file has come from bank" not in visit(world, tab="List to disconnect").text


def test_thai_pages_name_a_late_banks_channel_in_thai(world, day):
    listed(world, day, "H1")
    long_ago = world.today - timedelta(9)
    brakes.expect_files(channel="bank 004", every_days=1, author=OPERATOR, today=long_ago)
    head = signed_in(world.user("head_office"))
    head.cookies["django_language"] = "th"
    listing, files = (head.get(reverse(f"office:unpaid_{n}")).text for n in ("list", "channels"))
    assert "ยังไม่ได้รับไฟล์การชำระจาก ธนาคาร 004" in listing
    assert "ยังไม่มีไฟล์จาก ธนาคาร 004" in listing and "bank 004" not in listing
    assert '?channel=bank%20004#expect">ธนาคาร 004<' in files


def test_a_clerk_prints_the_days_letters_from_the_overview(world, day):
    in_arrears(world, route="R1")
    day(WARNED_ON)
    clerk = visit(world, "clerk").follow("Print and deliver")
    assert "Tick at least one" in clerk.press("Print the ticked routes").text
    clerk.fill("R1", route=True).press("Print the ticked routes")
    assert clerk.download("Download").startswith(b"%PDF")
    assert "nothing to do today" in visit(world, "clerk").text
    sheet = load_workbook(BytesIO(visit(world, tab="Open warnings").download("Export"))).active
    assert [row[0] for row in sheet.values][1:] == ["H1"]


def test_a_government_holiday_is_added_from_the_overviews_link(world, day):
    listed(world, day, "H1")
    head = visit(world, "head_office").follow("Government holidays").follow("Propose a change")
    head.fill(added="19/01/2027", standing="official", source="Cabinet")
    head.press("Propose, and see the effect")
    other = Visitor(world.user("head_office", name="second"), world.work)
    other._open(head.address)
    other.press("Approve")
    assert LISTED_ON in making.holidays()
    manager = tick(visit(world, tab="List to disconnect"), "H1")
    assert "due on 20 Jan 2027" in manager.press(APPROVE).text


def test_an_office_sees_whom_it_would_warn_before_it_is_turned_on(world, day):
    world.switch("has_ledger")
    for number, baht, sick in (("H1", 500, "no"), ("H2", 900, "yes"), ("H3", 20, "no")):
        owes(world, world.account(number, life_support=sick), baht)
    owes(world, world.account("FAR", office="A02101"), 700)
    manager = visit(world, "office_manager").follow("See whom it would warn")
    manager.press("See whom it would warn today")
    assert "Would be warned 2 of 1,400.00 baht in all Would then be listed 1" in spaced(manager)
    assert "medical equipment" in text_of(manager.row("H2"))
    sheet = load_workbook(BytesIO(manager.download("Download"))).active
    assert [row[0] for row in sheet.values][1:] == ["H1", "H2"]
    assert not DebtWarning.objects.exists()


def spaced(visitor):
    return " ".join(" ".join(visitor.page.itertext()).split())


def test_the_daily_job_says_what_it_did(world, day):
    listed(world, day, "H1", "H2")
    head = visit(world, "head_office")
    head._open(reverse("office:job", args=[Job.objects.filter(kind="collections").last().pk]))
    assert "Accounts looked at 2 Newly warned 0 Newly listed 2" in spaced(head)


def test_a_clerk_defers_twice_and_the_same_promise_counts_once(world, day):
    (account,) = listed(world, day, "H1")
    clerk = at_account(world, account)
    for reference, said in (("P1", "waits through 20 Jan"), ("P1", "recorded already")):
        clerk.follow("Defer the disconnection").fill(reference=reference)
        assert said in clerk.press("Record the promise").text
    assert "it costs 50.00 baht" in clerk.follow("Defer the disconnection").text
    clerk.fill(reference="P2").press("Record the promise")
    assert "Defer the disconnection" not in clerk.text and "pay by 21 Jan 2027" in clerk.text
    assert world.owing(account).balance == Decimal("553.50")


def test_a_clerk_opens_a_dispute_and_only_a_manager_ends_it(world, day):
    (account,) = listed(world, day, "H1")
    arrears.approve_list(world)
    clerk, late = (at_account(world, account).follow("Open a dispute") for _each in range(2))
    clerk.fill(text="The meter is a neighbour's").press("Open the dispute")
    assert orders(account) == [("disconnect", "cancelled")] and "End the dispute" not in clerk.text
    assert "was not stored" in late.fill(text="Other words").press("Open the dispute").text
    manager = visit(world, tab="Disputes").follow("End the dispute")
    manager.fill(outcome="It is theirs").press("End the dispute")
    assert stage(account) == "listed"
    assert {"Dispute ended", "Protected from disconnection"} < set(steps(world, account))


def test_the_register_has_those_who_only_asked_and_not_those_who_left(world, day, monkeypatch):
    asking = in_arrears(world, "ASKS")
    world.account("CAME", life_support="yes")
    world.account("WELL")
    world.happened(
        world.account("LEFT", life_support="yes"),
        "2024-02-01",
        "concession_change",
        life_support="no",
    )
    day(WARNED_ON)
    clerk = at_account(world, asking).follow("Register medical equipment")
    clerk.fill(reason="Oxygen").press("See the preview").press("Send for approval")
    clerk = visit(world, "clerk", "Medical equipment")
    assert "protected already" in text_of(clerk.row("ASKS"))
    assert "CAME" in clerk.text and "WELL" not in clerk.text and "LEFT" not in clerk.text
    monkeypatch.setattr(long_downloads, "MOST_AT_ONCE", 2)
    assert "too many accounts" in clerk.follow("Medical equipment").text
    clerk.follow("Export to Excel")
    world.work()
    clerk._open(clerk.address)
    sheet = load_workbook(BytesIO(clerk.download("Download"))).active
    assert [row[0] for row in sheet.values][1:] == ["ASKS", "CAME"]


def test_the_card_and_timeline_follow_a_customer_to_reconnection(world, day):
    account = in_arrears(world)
    assert "No warning is open" in at_account(world, account).text
    day(WARNED_ON)
    card = at_account(world, account).text
    assert "unpaid after 18 Jan 2027" in card and "Supply contract, clause 5.2" in card
    day(LISTED_ON)
    (order,) = arrears.approve_list(world).orders
    assert "may disconnect it from 19 Jan 2027" in at_account(world, account).text
    done(world, order, kwh=80)
    day(LISTED_ON + timedelta(days=1))
    assert "pays 607.00 baht: 500.00 overdue, and 107.00" in at_account(world, account).text
    world.pay(account, 607)
    assert "due by 21 Jan 2027 10:00" in at_account(world, account).text
    assert "Reconnections that customers are waiting for" in visit(world).text
    done(world, account.orders.get(kind="reconnect"))
    titles = [title.partition(":")[0] for title in steps(world, account)]
    assert titles == [
        *("Warned of unpaid bills", "Put on the list to disconnect", "Disconnection ordered"),
        *("Supply cut", "Fee", "Payment", "The warning ended"),
        *("Reconnection ordered", "Supply restored"),
    ]


def test_the_timeline_follows_another_to_the_return_of_security(world, day):
    (account,) = listed(world, day, "H1")
    world.load("balances", [{"account": "H1", "kind": "security", "amount": 5000}])
    done(world, arrears.approve_list(world).orders[0], kwh=80)
    day(LISTED_ON + timedelta(days=91))
    assert "A request to terminate waits" in at_account(world, account).text
    world.approve(account.events.get(kind="terminate"))
    world.load("ft", [{"from_month": "2027-01", "to_month": "2027-04", "baht_per_kwh": "0.1"}])
    world.read(account, "2027-01", 0, 0, 0, 0)
    world.close("2027-04")
    grant(world, ask(world, account, "repay_security", amount=world.owing(account).cash_security))
    wanted = ["Termination requested", "Security applied", "Security repaid"]
    assert [title for title in dict.fromkeys(steps(world, account)) if title in wanted] == wanted


def test_an_office_that_does_not_follow_up_has_no_card(world):
    assert "Unpaid bills" not in at_account(world, world.account()).text


@pytest.mark.parametrize("days_ahead", [0, 2])
def test_a_warning_moves_with_its_account_and_counts_for_the_office_that_gave_it(
    world, day, days_ahead
):
    moving, _staying = listed(world, day, "MOVES", "STAYS", route="R1", printed=False)
    on = LISTED_ON + timedelta(days=days_ahead)
    world.happened(moving, str(on), "office_change", office="A02101", route="R2")
    day(on)
    for office, number, route in (("A01101", "STAYS", "R1"), ("A02101", "MOVES", "R2")):
        client = signed_in(world.user("branch_manager", office))
        for name in ("office:unpaid_list", "office:unpaid_warnings"):
            for asked in ({}, {"route": route}):
                page = client.get(reverse(name), asked).context["page"]
                assert [each.account.number for each in page] == [number]
        assert str(client.get(reverse("office:unpaid")).context["listed"]) == "1"
        assert client.get(reverse("office:unpaid_letters")).context["routes"] == [(route, 1, 1)]
    warning = moving.warnings.get()
    assert (warning.warned_on, warning.listed_on) == (WARNED_ON, LISTED_ON)
    assert history.why(warning.history.latest("history_id")).reasons == [making.MOVED()]
    month = Month.containing(WARNED_ON)
    report = field_work.cuts(Scope(first=month, last=month, today=on))
    assert [(row.office, row.warned) for row in report] == [("A01101", 2)]
