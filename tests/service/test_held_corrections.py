"""A billed month that is held keeps its bill (E12), but not what a withdrawn event asked for."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.rules.readings import CUT, Reading, figures_in
from events.close import at_once, manual_holds
from events.models import Fee, Progress, Task
from events.requests.event_requests import EVENTS
from events.requests.preview import preview_withdrawal
from events.worklist import task_acts
from formats.months import Month
from service.collecting import letters
from tests.support.arrears import approve_list, day, orders, stage
from tests.support.money import billed, owes
from tests.support.pages import signed_in, words
from tests.support.pdfs import pages_of
from tests.support.printing import BILLER
from tests.support.world import FACTORY

WARNED_ON, LISTED_ON = date(2027, 1, 25), date(2027, 2, 2)


def open_codes(account):
    return sorted(account.tasks.filter(closed_at=None).values_list("code", flat=True))


def withdraw(world, event):
    user = world.user("department_director")
    EVENTS.withdraw(event, user=user, today=world.today, comment="Entered by mistake")
    world.settle(event.account)


def hold_by_hand(world, account):
    manual_holds.hold(account=account, reason="Query", user=world.user("clerk"), today=world.today)


def assert_held_from(account, month):
    progress = Progress.objects.get(pk=account.pk)
    assert progress.redo_from == progress.hold_month == Month.parse(month)


def left_with_a_final_bill(world, kwh=150, **columns):
    """On 24 December, four days before its reading day. Returns the termination."""
    world.switch("has_ledger")
    world.switch("collects")
    account = world.account(first_month="2026-12", reading_day=28, **columns)
    months = ("2026-09", "2026-10", "2026-11")
    world.load("history", [{"account": "H1", "month": month, "kwh": 200} for month in months])
    cut = Reading(Month(202612), world.today, figures_in({"kwh": Decimal(kwh)}), kind=CUT)
    event = world.request(account, "2026-12-24", "terminate", cut=cut)
    world.approve(event)
    shown = at_once.summary(at_once.preview(account, world.today))
    assert at_once.bill_now(account, shown=shown, user=world.user("clerk"), today=world.today)
    return event


def test_a_withdrawn_terminations_bill_is_warned_of_but_cuts_nobody_off(world):
    event = left_with_a_final_bill(world)
    account, final = event.account, world.bills(event.account)
    withdraw(world, event)
    assert_held_from(account, "2026-12")
    day(world, WARNED_ON)
    assert (stage(account), world.bills(account)) == ("warned", final)
    day(world, LISTED_ON)
    assert stage(account) == "protected" and not approve_list(world).orders
    page = words(signed_in(world.user("clerk")).get(reverse("office:account", args=[account.pk])))
    assert "not cut off while this holds: The bill for December 2026 is under correction" in page
    assert "Termination of 24 Dec 2026 was withdrawn" in page
    assert "There is no reading for December 2026" in page

    world.read(account, "2026-12", 200)
    day(world, date(2027, 2, 3))
    assert (stage(account), world.bills(account)["2026-12"].kwh) == ("listed", 200)


def test_late_news_that_holds_a_month_calls_its_order_off(world):
    account = billed(world, 200, first="2026-11")
    world.switch("collects")
    day(world, WARNED_ON)
    day(world, LISTED_ON)
    approve_list(world)
    world.happened(account, "2026-11-05", "disconnect")  # with no cut reading
    world.happened(account, "2026-11-06", "reconnect")
    day(world, date(2027, 2, 3))
    assert_held_from(account, "2026-11")
    assert (stage(account), orders(account)) == ("protected", [("disconnect", "cancelled")])


def test_the_letter_says_which_bill_is_under_correction_and_fits_one_page(world, settings):
    settings.FAIFA_BILLER_ID = BILLER
    event = left_with_a_final_bill(world)
    withdraw(world, event)
    for month in range(1, 9):
        owes(world, event.account, 10, month=f"2026-{month:02d}", due_on="2026-12-01")
    day(world, WARNED_ON)
    (page,) = pages_of(letters.letter_pdf(event.account.warnings.get(), WARNED_ON))
    text = " ".join(page.split())
    assert "The bill for December 2026 is under correction" in text
    assert "we may disconnect" in text  # the same warning serves once the bill is put right


def test_a_withdrawn_terminations_tasks_close_and_so_does_the_doubt_about_its_reading(world):
    event = left_with_a_final_bill(world, kwh=9000)
    assert open_codes(event.account) == ["far_above_usual", "report_termination"]
    withdraw(world, event)
    assert_held_from(event.account, "2026-12")
    assert open_codes(event.account) == []


def test_use_after_a_withdrawn_termination_needs_no_looking_into(world):
    account = world.account()
    world.read(account, "2024-01", 100, 100)
    world.cut(account, "2024-01-10", kwh=50)
    event = world.happened(account, "2024-01-10", "terminate")
    world.close("2024-02")
    assert set(open_codes(account)) == {"report_termination", "use_without_supply"}
    hold_by_hand(world, account)
    withdraw(world, event)
    assert open_codes(account) == ["held_by_hand"]


def test_withdrawing_an_event_of_a_held_month_cancels_its_fee_and_no_other(world):
    for kind, baht in (("tou_fee", 1000), ("labour_fee", 100)):
        Fee.objects.create(kind=kind, from_on="2020-01-01", baht=Decimal(baht))
    account = billed(world, 200, 200)
    tou = world.happened(account, "2024-01-05", "tou_request")
    world.cut(account, "2024-02-05", kwh=50)
    world.happened(account, "2024-02-05", "deposit", meter_reduced="yes", requested_on="2024-01-01")
    world.settle(account)
    world.happened(account, "2024-01-10", "disconnect")  # with no cut reading
    world.happened(account, "2024-01-11", "reconnect")
    world.settle(account)
    before = world.owing(account).balance
    (foreseen,) = preview_withdrawal(event=tou, today=world.today).money.balances
    withdraw(world, tou)
    assert_held_from(account, "2024-01")
    assert world.owing(account).balance - before == foreseen.difference == -1070
    assert "report_deposit" in open_codes(account)


@pytest.fixture
def breached(world):
    """February's reading breaches the deposit. Returns the deposit."""
    account = world.account("F1", FACTORY)
    world.read(account, "2024-01", {"kwh": 100, "kw": 10}, {"kwh": 9000, "kw": 100})
    world.cut(account, "2024-01-05", kwh=100, kw=10)
    asked = {"meter_reduced": "yes", "requested_on": "2023-12-01"}
    deposit = world.happened(account, "2024-01-05", "deposit", **asked)
    world.close("2024-02")
    assert {"send_breach", "collect_breach_fees"} <= set(open_codes(account))
    return deposit


def test_a_withdrawn_deposit_takes_its_breach_with_it(world, breached):
    hold_by_hand(world, breached.account)
    withdraw(world, breached)
    assert open_codes(breached.account) == ["held_by_hand"]


def test_a_fee_is_not_asked_for_again_when_its_reading_is_taken_out_and_put_back(world, breached):
    account, fees = breached.account, Task.objects.filter(code="collect_breach_fees")
    task_acts.finish(task=fees.get(), user=world.user("clerk"), today=world.today)
    withdraw(world, world.request(account, "2024-02-01", "transfer", {"name": "Never approved"}))
    slot = {"kind": "regular", "month": Month(202402), "read_on": date(2024, 2, 20)}
    values = slot | {"removed": True}
    world.approve(world.request(account, "2024-02-20", "correct_reading", values, reason="Slip"))
    assert_held_from(account, "2024-02")
    world.read(account, "2024-02", {"kwh": 9000, "kw": 100})
    world.settle(account)
    assert fees.get().closed_by and fees.get().has_cause


def test_a_groups_reading_that_is_dated_ahead_does_not_cancel_a_held_bill(world):
    master = world.account("M1", first_month="2026-12", reading_day=28)
    event = left_with_a_final_bill(world, master="M1", link="sub")
    final = world.bills(event.account)
    world.read(master, "2026-12", {"kwh": 900, "read_on": "2026-12-28"})
    withdraw(world, event)
    assert world.bills(event.account) == final != {}
    assert_held_from(event.account, "2026-12")


@pytest.mark.parametrize("is_in_a_group", [False, True])
def test_a_reading_dated_ahead_does_not_replace_a_final_bill_before_its_day(world, is_in_a_group):
    link = {"master": "M1", "link": "sub"} if is_in_a_group else {}
    if is_in_a_group:
        master = world.account("M1", first_month="2026-12", reading_day=28)
        world.read(master, "2026-12", {"kwh": 900, "read_on": "2026-12-28"})
    event = left_with_a_final_bill(world, **link)
    account, final = event.account, world.bills(event.account)
    world.read(account, "2026-12", {"kwh": 200, "read_on": "2026-12-28"})
    withdraw(world, event)
    assert world.bills(account) == final
    assert_held_from(account, "2026-12")
    assert Progress.objects.get(pk=account.pk).hold_code == "reading_ahead"

    world.today = date(2026, 12, 28)
    world.settle(account)
    assert world.bills(account)["2026-12"].kwh == 200


def test_a_termination_that_is_put_off_is_not_billed_before_its_cut_readings_day(world):
    event = left_with_a_final_bill(world)
    account, final = event.account, world.bills(event.account)
    withdraw(world, event)
    world.cut(account, "2026-12-26", kwh=170)
    world.happened(account, "2026-12-26", "terminate")
    world.settle(account)
    assert world.bills(account) == final

    world.today = date(2026, 12, 26)
    world.settle(account)
    assert world.bills(account)["2026-12"].kwh == 170


def test_a_reading_dated_after_a_standing_termination_holds_nothing(world):
    account = left_with_a_final_bill(world).account
    final = world.bills(account)
    world.read(account, "2026-12", {"kwh": 20, "read_on": "2026-12-27"})
    world.settle(account)
    assert world.bills(account) == final
    assert open_codes(account) == ["report_termination", "use_without_supply"]
