"""What an account owes and why, and what a clerk does with a receipt."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from events.worklist import fees
from formats.thai import show_baht
from ledger import debtors
from ledger.models import Entry, Policy
from ledger.rules.entries import Who
from tests.support import lighting
from tests.support.money import ask, at, billed, correct, grant, owes
from tests.support.pages import signed_in, words
from tests.support.pdfs import text_in
from tests.support.world import OPERATOR


@pytest.fixture
def clerk(world):
    return signed_in(world.user("clerk"))


def key(clerk, account, amount, query="", **more):
    usual = {"reference": "K1", "pays": "oldest", "paid_on": "24/12/2026", "amount": amount}
    return clerk.post(at("key_receipt", account) + query, usual | more, follow=True)


def test_the_page_and_its_pdf_explain_a_corrected_and_part_paid_bill(world, clerk):
    account = billed(world, 300, 200)
    old, february = world.bills(account).values()
    world.pay(account, old.total, reference="BANK7", channel="bank")
    new = correct(world, account, "2024-01", 301)
    more, owed = show_baht(new.total - old.total), show_baht(world.owing(account).balance)

    page = clerk.get(at("money", account))
    unpaid, statement = words(page, "unpaid"), words(page, "statement")
    assert f"Payment BANK7, 24 Dec 2026: {show_baht(old.total)}" in unpaid
    assert f"part paid {show_baht(new.total)} {show_baht(old.total)} {more}" in unpaid
    assert f"not yet paid {show_baht(february.total)} 0.00" in unpaid
    replacing = f"{new.number} ({show_baht(new.total)}) replaces {old.number}"
    assert replacing in statement and f"{more} {owed}" in statement
    assert f"It settles: January 2024 ({new.number})" in statement
    assert f'href="{reverse("office:bill", args=[old.pk])}"' in page.text

    overview = clerk.get(reverse("office:account", args=[account.pk]))
    assert owed in words(overview, "money") and "part paid" in words(overview, "timeline")
    bill = words(clerk.get(reverse("office:bill", args=[new.pk])))
    assert f"Still unpaid (baht){more}part paid" in bill

    pdf = text_in(b"".join(clerk.get(at("money_statement", account), {"pdf": "th"})))
    assert "ยอดยกมา" in pdf and owed in pdf and "BANK7" in pdf


def test_the_bills_page_shows_what_is_left_to_pay_and_arrears_apart(world, clerk):
    account = billed(world, 300)
    bill = world.bills(account)["2024-01"]
    owes(world, account, 40)
    world.pay(account, 100, bill=bill.number)
    left = words(clerk.get(reverse("office:bill", args=[bill.pk])), "left-to-pay")
    assert f"Already paid−100.00 Left to pay on 24 Dec 2026{show_baht(bill.total - 100)}" in left
    assert "Arrears, not included in this bill: 40.00 baht." in left


def test_the_customers_statement_has_no_typed_reason_or_file_name(world, clerk):
    account = billed(world, 300)
    world.load("payments", [{"reverses": (paid := world.pay(account, 100))}])
    correct(world, account, "2024-01", 301)
    grant(world, ask(world, account, "plan", parts=2, first_due_on=world.today))
    page = words(clerk.get(at("money", account)), "statement")
    pdf = text_in(b"".join(clerk.get(at("money_statement", account), {"pdf": "en"})))
    for own in ("agreed", "Imported", ".csv"):
        assert own in page and own not in pdf
    assert f"Payment reversed {paid}" in pdf and "Instalment plan" in pdf


def test_an_office_without_the_ledger_sees_nothing_of_it(world, clerk):
    account = world.account()
    assert "/money/" not in clerk.get(reverse("office:account", args=[account.pk])).text
    assert clerk.get(at("money", account)).status_code == 409
    for page in ("inbox", "tasks"):
        assert "about money" not in clerk.get(reverse(f"office:{page}")).text


def test_a_bill_from_before_the_ledger_owes_only_its_increase(world, clerk):
    account = world.account()
    world.read(account, "2024-01", 300)
    world.close("2024-01")
    old = world.bills(account)["2024-01"]
    world.switch("has_ledger")
    correct(world, account, "2024-01", 301)
    unpaid = words(clerk.get(at("money", account)), "unpaid")
    assert f"before the ledger began: {show_baht(old.total)}" in unpaid and "part paid" in unpaid


def test_an_old_increase_is_shown_as_waived_and_says_why(world, clerk):
    account = billed(world, 300, first="2016-01")
    old = world.owing(account).balance
    waived = show_baht(correct(world, account, "2016-01", 400).total - old)
    page = clerk.get(at("money", account))
    assert f"Waived: over three years old: {waived}" in words(page, "unpaid")
    assert f"is not collected {waived} {show_baht(old)}" in words(page, "statement")


def test_a_year_starts_from_the_balance_that_the_last_one_left(world, clerk):
    world.today = date(2025, 6, 1)
    account = billed(world, 300)
    total = world.owing(account).balance
    world.today = date(2026, 12, 24)
    world.pay(account, 100)
    earlier, later = (
        words(clerk.get(at("money", account), {"year": year}), "statement") for year in (2025, 2026)
    )
    assert f"31 Dec 2025 Balance {show_baht(total)}" in earlier and "Paid on" not in earlier
    assert f"Brought forward {show_baht(total)}" in later
    assert f"Balance {show_baht(total - 100)}" in later
    assert clerk.get(at("money", account), {"year": 1999}).status_code == 404


def test_a_receipt_may_name_a_bill_and_counts_once(world, clerk):
    account = billed(world, 300, 200)
    january, february = world.totals(account).values()
    assert clerk.get(at("key_receipt", account)).context["form"].initial == {
        "pays": "oldest",
        "amount": f"{(january + february).normalize():f}",
        "paid_on": world.today,
    }
    assert "paid in full" in words(key(clerk, account, february, pays="2024-02"), "settled")
    assert "It counts once" in words(key(clerk, account, february, pays="2024-02"))
    assert "is taken" in words(key(clerk, account, 5))
    assert "has not come" in words(key(clerk, account, 5, reference="K2", paid_on="25/12/2026"))
    assert [(str(o.charge.month), o.amount) for o in world.owing(account).owed] == [
        ("2024-01", january)
    ]
    assert "a credit of 10.00" in words(key(clerk, account, january + 10, reference="K3"))


def test_a_former_owner_pays_and_is_written_off_apart(world, clerk):
    world.switch("has_ledger")
    account = world.account()
    owes(world, account, 500)
    world.happened(account, "2024-01-10", "transfer", name="New owner")
    world.settle(account)
    former = f"?owner={account.tenancies.get(owner='').pk}"
    present = words(clerk.get(at("money", account)))
    assert "Former owner Customer H1 · Owed (baht) 500.00" in present
    assert "Nothing is unpaid" in present and "Write-off" not in present
    assert "Write-off" in words(clerk.get(at("money", account) + former))

    assert key(clerk, account, 200, former).context["form"].errors.keys() == {"pays"}
    key(clerk, account, 200, former, pays="2023-12")
    assert (world.owing(account, "").balance, world.owing(account).balance) == (300, 0)
    grant(world, ask(world, account, "write_off", owner=""))
    page = key(clerk, account, 50, former, pays="2023-12", reference="K2")
    assert "written off 500.00 200.00" in words(page, "settled")
    assert "Recovered since 50.00" in words(page) and not world.differences()


def test_a_payment_is_moved_once_its_name_is_seen_and_then_reversed(world, clerk):
    account, other = billed(world, 300), world.account("H2")
    key(clerk, account, 100)
    entry = Entry.objects.get(kind="payment").pk
    page = at("money_payment", account, entry)
    assert page in clerk.get(at("money", account)).text
    move = {"do": "move", "account": "H2", "reason": "Wrong digit"}
    assert "There is no account" in words(clerk.post(page, move | {"account": "H9"}))
    assert "already on that account" in words(clerk.post(page, move | {"account": "H1"}))
    assert "Check the name: H2 Customer H2" in words(clerk.post(page, move))
    assert world.owing(other).balance == 0
    assert "Wrong digit" in words(clerk.post(page, move | {"shown": "H2"}, follow=True))
    assert world.owing(other).credit == 100

    reversal = {"do": "reverse", "reverse-reason": "Cheque returned"}
    assert "already been reversed or moved" in words(clerk.post(page, reversal, follow=True))
    page = at("money_payment", other, entry)
    assert clerk.post(page, {"do": "reverse"}).context["reverse"].errors
    assert "Cheque returned" in words(clerk.post(page, reversal, follow=True), "statement")
    assert world.owing(other).balance == 0 and not world.differences()


def test_cash_and_a_guarantee_make_up_a_shortfall(world, clerk):
    account = billed(world, 300)
    page, owed = reverse("office:money_security", args=[account.pk]), world.owing(account).balance
    clerk.post(page, {"do": "notice", "required": "3,000", "noticed_on": "20/12/2026"})
    for _twice in range(2):
        clerk.post(page, {"do": "guarantee", "reference": "LG-1", "amount": "2000"})
    overview = words(clerk.get(reverse("office:account", args=[account.pk])), "money")
    assert "1,000.00 baht short, to be made up by 4 Jan 2027" in overview
    shown = key(clerk, account, 1000, pays="security")
    assert "baht short" not in words(shown) and "1,000.00 3,000.00" in words(shown, "security")
    assert world.owing(account).balance == owed


def test_a_fee_without_an_amount_is_charged_from_its_task_once_it_has_one(world, clerk):
    account = billed(world, 300)
    owed = world.owing(account).balance
    world.happened(account, "2024-01-25", "tou_request")
    world.settle(account)
    page = reverse("office:task", args=[account.tasks.get(code="collect_tou_fee").pk])
    assert "Head office must first enter" in words(clerk.post(page, {"action": "charge"}))
    by = {"author": OPERATOR, "today": world.today}
    fees.set_fee(kind="tou_fee", from_on=date(2020, 1, 1), baht=Decimal(1000), **by)
    assert "on the balance" in words(clerk.post(page, {"action": "charge"}, follow=True))
    assert "no fee left" in words(clerk.post(page, {"action": "charge"}))
    correct(world, account, "2024-01", 300)
    assert world.owing(account).balance == owed + 1070

    key(clerk, account, 1070, pays=f"entry-{Entry.objects.get(kind='fee_first').pk}")
    assert [each.amount for each in world.owing(account).owed] == [owed]


def test_an_authority_has_the_same_page(world, clerk):
    authority = lighting.village(world)
    world.switch("has_ledger")
    bill = lighting.approve(world, authority)
    place = ["lighting", authority.pk]
    page = reverse("office:money", args=place)
    assert page in clerk.get(reverse("office:authority", args=[authority.pk])).text
    paid = {"reference": "K1", "pays": "2024-09", "paid_on": "24/12/2026", "amount": 10}
    shown = clerk.post(reverse("office:key_receipt", args=place), paid, follow=True)
    assert f"Fiscal year 2024 ({bill.number})" in words(shown, "unpaid")
    settled = debtors.settlement_of(Who(None, "", authority.pk), world.today)
    assert settled.balance == bill.total - 10

    asking = reverse("office:new_money_request", args=[*place, "plan"])
    plan = {"token": "t" * 20, "charges": "2024-09", "parts": 2, "first_due_on": "24/01/2027"}
    plan |= {"reason": "Budget", "action": "send"}
    plan["previewed"] = clerk.post(asking, plan).context["digest"]
    assert "waiting for approval" in words(clerk.post(asking, plan, follow=True))
    inbox = signed_in(world.user("office_manager")).get(reverse("office:inbox"))
    assert "Example Municipality" in inbox.text


def test_head_office_sets_its_numbers_on_the_fees_page(world, clerk):
    world.switch("has_ledger")
    page, head_office = reverse("office:fees"), signed_in(world.user("head_office"))
    shown = words(clerk.get(page))
    assert "after non-payment 100.00 Applies now" in shown and "before VAT" in shown
    numbers = {"do": "policy", "fee_due_days": 20, "least_overdue": 80, "warning_days": 10}
    assert clerk.post(page, numbers).status_code == 403
    assert head_office.post(page, numbers | {"warning_days": 4}).context["policy"].errors
    assert "Warnings start at 80.00 baht" in words(head_office.post(page, numbers, follow=True))
    assert Policy.current().fee_due_days == 20
