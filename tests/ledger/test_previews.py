"""A preview shows what approval or withdrawal then posts. Amounts are model-computed."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.rules.readings import CUT, Reading, figures_in
from events.requests import event_requests
from events.requests.event_requests import EVENTS
from events.requests.preview import preview, preview_withdrawal
from events.worklist import fees
from formats.months import Month
from formats.records import to_record
from ledger import debtors, models
from ledger.rules.entries import FEES, WAIVED
from tests.support.api import ApiClient
from tests.support.money import billed, correct
from tests.support.pages import signed_in
from tests.support.printing import opener, text_of
from tests.support.world import OPERATOR


def figures():
    """For each debtor by name: balance, cash security, what was waived, and fees."""
    rows = list(models.Debtor.objects.all())
    names, found = debtors.names_of([row.who for row in rows]), {}
    for row in rows:
        own = models.Entry.objects.filter(**row.who._asdict())
        waived, charged = (sum(e.amount for e in own if e.kind in k) for k in ([WAIVED], FEES))
        found[names[row.who][1]] = (row.balance, row.cash_security, -waived, charged)
    return found


def comes_true(world, foresee, act):
    before, entries = figures(), models.Entry.objects.count()
    found = foresee()
    assert models.Entry.objects.count() == entries
    act()
    expected = dict(before)
    for row in found.money.balances:
        balance, cash, waived, charged = before.get(row.name, (0, 0, 0, 0))
        assert row.before[:2] == (balance, cash)
        charged += sum(fee.amount for fee in row.fees)
        expected[row.name] = (*row.after[:2], waived + row.waived, charged)
    assert figures() == expected and world.differences() == []
    return found


def approved(world, account, on, kind, values=None, **options):
    """Previewed as a draft, which is how the clerk first sees it."""
    options |= {"account": account, "kind": kind, "on": date.fromisoformat(on), "reason": "Found"}
    draft = event_requests.draft(
        values=values or {}, today=world.today, requested_on=date(2015, 1, 1), **options
    )

    def act():
        event_requests.submit(event=draft, user=world.user("clerk"), today=world.today)
        if draft.needed_role:
            world.approve(draft)
        world.settle(account)

    return draft, comes_true(world, lambda: preview(event=draft, today=world.today), act)


def withdrawn(world, event):
    def act():
        user = world.user("department_director")
        EVENTS.withdraw(event, user=user, today=world.today, comment="Slip")
        world.settle(event.account)

    event.refresh_from_db()
    return comes_true(world, lambda: preview_withdrawal(event=event, today=world.today), act)


def page_of(world, event):
    return signed_in(world.user("clerk")).get(reverse("office:request", args=[event.pk])).text


def reading(month, kwh):
    return {"month": Month(month), "read_on": Month(month).day(20), "kwh": Decimal(kwh)}


def finding(first, last, **values):
    months = {"from_month": Month(first), "to_month": Month(last)}
    return months | {"method": "percent", "error_percent": Decimal(-20)} | values


def test_outside_the_ledger_a_preview_says_nothing_of_money(world):
    account = world.account()
    world.switch("has_ledger", office="A02101")
    event = world.request(account, "2026-12-24", "transfer", {"name": "New owner"})
    assert preview(event=event, today=world.today).money is None
    assert "Effect on the balance" not in page_of(world, event)


def test_an_old_increase_is_shown_as_waived_and_a_decrease_as_undoing_that(world):
    account = billed(world, 300, first="2016-01")
    found = approved(world, account, "2026-12-24", "correct_reading", reading(201601, 400))[1]
    (row,) = found.money.balances
    assert row.difference == 0 and row.waived == found.difference > 0
    found = approved(world, account, "2026-12-24", "correct_reading", reading(201601, 200))[1]
    assert found.money.balances[0].waived == -row.waived


@pytest.mark.parametrize("tampering", [True, False])
def test_tampering_lifts_the_limit_in_the_preview_too(world, tampering):
    account = billed(world, 300, first="2016-01")
    values = finding(201601, 201601, tampering=tampering)
    event, found = approved(world, account, "2016-02-01", "meter_fault", values)
    assert found.money.balances[0].waived == (0 if tampering else found.difference)
    assert ("is waived" in text_of(opener(world)("finding_letter", event.pk))) != tampering
    assert withdrawn(world, event).money.balances


def test_a_late_transfer_shows_both_owners_and_what_stays_behind(world):
    account = billed(world, 300, 200)
    world.load("balances", [{"account": "H1", "kind": "security", "amount": 5000}])
    january, february = world.bills(account).values()
    world.pay(account, 100, bill=february.number)
    event, found = approved(world, account, "2024-02-01", "transfer", {"name": "New owner"})
    after = {row.name: row.after.balance for row in found.money.balances}
    assert after == {"Customer H1": january.total, "New owner": february.total - 100}
    left = found.money.left_behind
    assert (left.name, left.standing) == ("Customer H1", (january.total, 5000, 0))
    assert len(withdrawn(world, event).money.balances) == 2


def test_whoever_sends_or_approves_a_transfer_sees_the_debt(world):
    account = billed(world, 300)
    total = world.totals(account)["2024-01"]
    body = {"account": "H1", "type": "transfer", "date": "2026-12-24", "values": {"name": "New"}}
    money = ApiClient(world.user("clerk")).post("previews", body).json()["money"]
    assert money["balances"] == [] and money["left_behind"]["balance"] == str(total)
    event = world.request(account, "2026-12-24", "transfer", {"name": "New"})
    assert f"Debt left behind</dt><dd><strong>{total:,}" in page_of(world, event)
    in_inbox = signed_in(world.user("clerk")).get(reverse("office:request_effect", args=[event.pk]))
    assert f"Debt left behind: <strong>{total:,} baht" in in_inbox.text
    assert not preview(event=event, today=world.today).is_plain
    world.pay(account, total)
    assert preview(event=event, today=world.today).is_plain


def test_a_termination_shows_what_is_left_of_the_security_after_its_final_bill(world):
    account = billed(world, 300)
    world.load("balances", [{"account": "H1", "kind": "security", "amount": 5000}])
    cut = Reading(Month(202402), date(2024, 2, 10), figures_in({"kwh": Decimal(50)}), CUT)
    found = approved(world, account, "2024-02-10", "terminate", cut=cut)[1]
    assert found.money.balances[0].after.balance == 0 and found.money.left_behind.has_final_bill
    world.close("2024-02")
    left = 5000 - sum(world.totals(account).values())
    assert found.money.left_behind.standing == (0, left, 0)
    assert world.owing(account).cash_security == left


def test_withdrawing_a_termination_gives_the_security_back(world):
    account = billed(world, 300)
    world.load("balances", [{"account": "H1", "kind": "security", "amount": 5000}])
    event = approved(world, account, "2024-02-10", "terminate")[0]
    assert withdrawn(world, event).money.balances[0].after.cash_security == 5000


def test_a_fee_is_shown_once_and_so_is_its_cancelling(world):
    account = billed(world, 300)
    waiting = world.request(account, "2027-01-25", "tou_request")
    assert preview(event=waiting, today=world.today).money.unpriced_fees == ["tou_fee"]
    by = {"author": OPERATOR, "today": world.today}
    fees.set_fee(kind="tou_fee", from_on=date(2020, 1, 1), baht=Decimal(1000), **by)
    assert "Fee charged: <strong>1,070.00 baht" in page_of(world, waiting)
    body = {"account": "H1", "type": "tou_request", "date": "2024-01-25"}
    (row,) = ApiClient(world.user("clerk")).post("previews", body).json()["money"]["balances"]
    assert [(f["amount"], f["reason"]["code"]) for f in row["fees"]] == [("1070.00", "fee_charged")]
    event, found = approved(world, account, "2024-01-25", "tou_request")
    assert found.money.balances[0].difference == 1070
    found = approved(world, account, "2026-12-24", "correct_reading", reading(202401, 301))[1]
    assert found.money.balances[0].fees == []
    assert withdrawn(world, event).money.balances[0].difference == -1070


@pytest.mark.parametrize("last", [202402, 202403])
def test_a_finding_shows_imported_months_in_the_preview_and_the_letter(world, last):
    world.switch("has_ledger")
    account = world.account(first_month="2024-03")
    world.load("history", [{"account": "H1", "month": f"2024-0{m}", "kwh": 200} for m in (1, 2)])
    world.read(account, "2024-03", 200)
    world.close("2024-03")
    values = to_record(finding(202401, last))
    body = {"account": "H1", "type": "meter_fault", "date": "2024-03-25", "values": values}
    shown = ApiClient(world.user("clerk")).post("previews", body | {"reason": "Tested"}).json()
    months = [(each["month"], Decimal(each["corrected"])) for each in shown["imported_months"]]
    assert months == [("2024-01", 250), ("2024-02", 250)]
    event, found = approved(world, account, "2024-03-25", "meter_fault", finding(202401, last))
    assert [(month.as_read, month.corrected) for month in found.imported] == [(200, 250)] * 2
    assert found.money.balances[0].difference == found.finding_difference > 0
    letter, month = text_of(opener(world)("finding_letter", event.pk)), found.imported[0]
    assert f"200 250 {month.before:,} {month.after:,} {month.difference}" in letter
    assert "Customer H1" in letter and f"cost {found.finding_difference} baht more" in letter
    correct(world, account, "2024-03", 201)
    withdrawn(world, event)
    assert world.owing(account).balance == world.totals(account)["2024-03"]
    again = world.request(
        account, "2024-03-25", "meter_fault", finding(202401, last), reason="Again"
    )
    assert page_of(world, again).count("Billed in the earlier system") == 2
