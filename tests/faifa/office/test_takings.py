"""Unmatched money, the day's takings, and uploads of payments and balances."""

import io
import re
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from openpyxl import load_workbook

from accounts.models import Import
from faifa.office import long_downloads
from ledger.models import Entry, Unmatched
from tests.support.money import at, bank_lines, bank_record, billed, books
from tests.support.pages import signed_in

NUMBER = "020012345678"
PAYMENTS = reverse("office:upload", args=["payments"])


@pytest.fixture
def account(world):
    yield billed(world, 300, number=NUMBER, name="นายสมมติ ใจดี")
    assert world.differences() == []


@pytest.fixture
def clerk(world, account):
    return signed_in(world.user("clerk"))


def bank_file(*records):
    return SimpleUploadedFile("bank.dat", "\r\n".join(bank_lines(*records)).encode("tis-620"))


def upload(clerk, file, address=PAYMENTS, **fields):
    checked = clerk.post(address, {"file": file, **fields})
    assert checked.context["result"].is_sound
    assert (
        clerk.post(address, {"ticket": checked.context["ticket"], "store": ""}).status_code == 302
    )
    return Import.objects.latest("pk")


def items():
    waiting = Unmatched.objects.order_by("pk")
    return [reverse("office:unmatched_item", args=[item.pk]) for item in waiting]


def suggested(clerk, item):
    found = clerk.get(item).context["suggestions"]
    return [(each.account.number, [str(clue.text) for clue in each.clues]) for each in found]


def test_each_kind_of_clue_suggests_the_account(world, account, clerk):
    bill = world.bills(account)["2024-01"]
    world.account("020012345670", name="นายสมมติ ใจดี", office="A02101")  # out of reach
    slips = ["020012345679", "020012346578", "02001245678", "0200123456788", "2001245678".zfill(20)]
    upload(
        clerk,
        bank_file(
            *(bank_record(slip, 7) for slip in slips),
            bank_record("1", 7, payer="คุณสมมติ ใจดี"),
            bank_record("2", bill.total, due_on=bill.due_on),
            bank_record("020012345699", 7),
        ),
    )
    assert [suggested(clerk, item) for item in items()] == [
        *[[(NUMBER, ["One digit away from the number given"])]] * len(slips),
        [(NUMBER, ["The payer's name"])],
        [(NUMBER, ["A bill of this amount and due date", "Owes exactly this amount"])],
        [],
    ]


def test_a_suggestion_and_a_payment_lead_to_the_payers_money(world, account, clerk):
    upload(clerk, bank_file(bank_record(NUMBER, 9), bank_record("020012345679", 7)))
    assert f'href="{at("money", account)}"' in clerk.get(*items()).text
    payer = account.tenancies.get()
    world.happened(account, "2026-12-22", "transfer", name="New owner")
    world.settle(account)
    listed = clerk.get(reverse("office:takings_payments"), {"figure": "received"})
    assert f'href="{at("money", account)}?owner={payer.pk}"' in listed.text


def test_money_is_placed_or_reversed_once(world, account, clerk):
    other, total = world.account("H2"), world.owing(account).balance
    upload(clerk, bank_file(bank_record("1", 100), bank_record("2", 50)))
    first, second = items()
    assert "wait for a clerk: 2." in clerk.get(reverse("office:home")).text
    assert "There is no account" in clerk.post(first, {"act": "place", "account": "9"}).text
    for number in (NUMBER, other.number):  # the second is a colleague's stale page
        answer = clerk.post(first, {"act": "place", "account": number}, follow=True)
    assert "no longer waiting" in answer.text
    assert (world.owing(account).balance, world.owing(other).balance) == (total - 100, 0)
    assert clerk.post(second, {"act": "reverse"}).context["forms"]["reverse"].errors
    clerk.post(second, {"act": "reverse", "reason": "Water bill"})
    assert items() == [] and books()["received_bank 004"] == 100


def test_a_debit_is_a_returned_payment_or_the_banks_charge(world, account, clerk):
    total = world.owing(account).balance
    debits = bank_record(NUMBER, 100, side="D"), bank_record("", 15, side="D")
    upload(clerk, bank_file(bank_record(NUMBER, 100), *debits))
    returned, charge = items()
    ((payment, _channel),) = clerk.get(returned).context["payments"]
    named = {"act": "returned", "reverses": payment.reference, "channel": payment.channel}
    assert "another account or amount" in clerk.post(charge, named).text
    clerk.post(returned, named)
    clerk.post(charge, {"act": "charge", "reason": "Monthly fee"})
    assert (items(), world.owing(account).balance) == ([], total)
    assert (books()["bank_charges"], books()["received_bank 004"]) == (15, -15)
    assert figures(clerk)[-1][2:] == [(1, 100), (1, -100), (3, -15), (5, -15), (0, 0)]


def test_thai_pages_and_workbooks_name_the_built_in_channels_in_thai(world, account, clerk):
    upload(clerk, bank_file(bank_record(NUMBER, 100), bank_record(NUMBER, 100, side="D")))
    world.load("payments", [{"account": "9", "paid_on": world.today, "amount": 5, "reference": 1}])
    debit, unmatched = items()
    clerk = signed_in(world.user("clerk", "HQ"))
    clerk.cookies["django_language"] = "th"
    counter, bank = "เคาน์เตอร์", "ธนาคาร 004"
    received = reverse("office:takings_payments") + "?figure=received"
    lists = [reverse("office:takings") + "?", received, reverse("office:unmatched") + "?"]
    others = {debit: [bank], unmatched: [counter], at("money", account): [bank]}
    others[f"{received}&channel=counter"] = [counter]
    for address, names in (dict.fromkeys(lists, (counter, bank)) | others).items():
        main = re.search("(?s)<main.*</main>", clerk.get(address).text)[0]
        page = re.sub(r'(?s)<form class="card.*?</form>|<[^>]*>', " ", main)
        assert all(name in page for name in names), address
        assert not re.search("counter|bank 004", page), address
    for address in lists:
        book = load_workbook(io.BytesIO(clerk.get(f"{address}&export=xlsx").getvalue()))
        assert {counter, bank} <= {cell for row in book.active.values for cell in row}, address


def figures(clerk, **query):
    rows = clerk.get(reverse("office:takings"), query).context["rows"]
    return [[row.channel, row.source, *(tuple(tally) for tally, _ in row.cells)] for row in rows]


@pytest.fixture
def busy_day(world, account, clerk):
    upload(clerk, bank_file(bank_record(NUMBER, 100), bank_record("1", 30)), channel="KTB")
    mistake = upload(clerk, bank_file(bank_record(NUMBER, 9)), channel="KTB")
    clerk.post(reverse("office:undo_import", args=[mistake.pk]))
    paid = {"account": NUMBER, "paid_on": world.today, "amount": "20.50", "reference": "C1"}
    world.load("payments", [paid, {"reverses": "C1"}])
    world.pay(world.account("H3", office="A02101"), 1000, channel="elsewhere")


def test_takings_agree_with_the_journal_and_with_the_payments_behind_them(clerk, busy_day):
    assert figures(clerk)[-1] == [
        *("All channels", "", (4, Decimal("159.50")), (1, Decimal("-20.50"))),
        *((1, -9), (6, 130), (1, 30)),
    ]
    assert books()["received_ktb"] == 130
    for row in clerk.get(reverse("office:takings")).context["rows"]:
        for tally, address in (cell for cell in row.cells if cell[0].number):
            behind = clerk.get(address).context
            assert len(behind["rows"]) == tally.number
            assert sum(each.baht for each in behind["rows"]) == tally.baht == behind["tally"].baht
    assert "No money was booked" in clerk.get(reverse("office:takings"), {"day": "1/12/2569"}).text


def test_a_total_is_compared_and_the_payment_that_explains_it_is_shown(clerk, busy_day):
    def compared(**theirs):
        query = {"figure": "received", "channel": "ktb"} | theirs
        return clerk.get(reverse("office:takings_payments"), query)

    assert "The totals agree" in compared(baht="139", number="3").text
    assert "they count 4" in compared(baht="139", number="4").text
    short = compared(baht="109")
    assert "30.00 baht more" in short.text and [n.number for n in short.context["alike"]] == ["1"]
    assert compared(baht="much").context["comparison"].errors


def test_a_large_day_is_left_to_jobs(world, clerk, busy_day, monkeypatch):
    small = figures(clerk)
    monkeypatch.setattr(long_downloads, "MOST_AT_ONCE", 2)
    assert "rows" not in clerk.get(reverse("office:takings")).context
    clerk.post(reverse("office:takings"))
    world.work()
    assert figures(clerk) == small
    behind = f"{reverse('office:takings_payments')}?figure=received"
    assert "too many entries" in clerk.get(behind).text
    job_page = clerk.get(f"{behind}&export=xlsx")["Location"]
    world.work()
    sheet = load_workbook(io.BytesIO(clerk.get(job_page, {"download": ""}).getvalue())).active
    assert [row[-1] for row in sheet.values][1:] == [100, 30, 9, 20.5]


def test_only_a_table_has_its_errors_marked(clerk):
    ahead = bank_file(bank_record(NUMBER, 5, on=date(2027, 1, 1)))
    table = SimpleUploadedFile(
        "p.csv", f"account,paid_on,reference\n{NUMBER},2026-12-01,R".encode()
    )
    for file, is_table in ((ahead, False), (table, True)):
        checked = clerk.post(PAYMENTS, {"file": file})
        assert [problem.row for problem in checked.context["problems"]] == [2]
        assert ('name="errors"' in checked.text) == is_table
        asked = clerk.post(PAYMENTS, {"ticket": checked.context["ticket"], "errors": ""})
        assert (asked.status_code, asked.streaming) == (200, is_table)
    assert Entry.objects.count() == 1


def test_balances_are_uploaded_and_undone(world, account, clerk):
    file = SimpleUploadedFile("b.csv", f"account,kind,amount\n{NUMBER},security,300".encode())
    stored = upload(clerk, file, reverse("office:upload", args=["balances"]))
    assert world.owing(account).cash_security == 300
    clerk.post(reverse("office:undo_import", args=[stored.pk]))
    assert world.owing(account).cash_security == 0


def test_an_office_without_the_ledger_is_offered_none_of_this(world):
    world.switch("has_ledger", "A02101")
    offered = (PAYMENTS, reverse("office:unmatched"), reverse("office:figures", args=["arrears"]))
    for office, keeps_it in (("A01101", False), ("A02101", True)):
        clerk = signed_in(world.user("clerk", office))
        pages = clerk.get(reverse("office:imports")).text + clerk.get(reverse("office:sales")).text
        assert [address in pages for address in offered] == [keeps_it] * 3
