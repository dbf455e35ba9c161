"""A printed bill asks for what is left to pay. Amounts are model-computed, except bill R01."""

import re
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from zxingcpp import BarcodeFormat

from accounts.models import Account
from billing.documents.bills import sheets_of
from billing.documents.payment import thai_qr_code
from billing.models import Bill
from ledger.payables import payable_of, payables_of
from tests.support import cases, lighting
from tests.support.money import ask, billed, correct, grant, owes
from tests.support.pdfs import pages_of, scanned, text_in
from tests.support.printing import BILLER, opener, printed, text_of


@pytest.fixture(autouse=True)
def _biller(settings):
    settings.FAIFA_BILLER_ID = BILLER


def fields_in(code):
    found = {}
    while code:
        end = 4 + int(code[2:4])
        found[code[:2]], code = code[4:end], code[end:]
    return found


def checksum(text):
    """CRC-16/CCITT-FALSE, bit by bit, so that it shares nothing with the product's."""
    crc = 0xFFFF
    for byte in text.encode():
        crc ^= byte << 8
        for _bit in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return f"{crc:04X}"


def asked_on(pdf, page=1):
    """The account, date and amount in each code on the page, by its kind."""
    found = set()
    for kind, content in scanned(pdf, page):
        code = content.decode()
        if code.startswith("|"):
            biller, account, day, satang = code[1:].split("\r")
            found.add((kind, account, day, Decimal(satang) / 100))
        else:
            fields = fields_in(code)
            purpose, biller, account, day = fields_in(fields.pop("30")).values()
            found.add(("thai", account, day, Decimal(fields.pop("54"))))
            assert purpose == "A000000677010112"
            assert fields == {
                "00": "01",
                "01": "12",
                "53": "764",
                "58": "TH",
                "63": checksum(code[:-4]),
            }
        assert biller == BILLER
    return found


def all_three(*asked):
    return {(kind, *asked) for kind in (BarcodeFormat.Code128, BarcodeFormat.QRCode, "thai")}


def after_total(world, bill):
    """The printed rows under the total, once a calculator has added them up."""
    (sheet,) = sheets_of([bill], payables_of([bill], world.today))
    rows = [(row["kind"], row["cells"][0], row["cells"][-1]) for row in sheet["lines"]]
    rows = [
        (kind, text, Decimal(baht.replace(",", "").replace("−", "-"))) for kind, text, baht in rows
    ]
    total, *rows = rows[[kind for kind, *_rest in rows].index("total") :]
    left = Decimal(sheet["total"][1].replace(",", ""))
    parts = [baht for _kind, text, baht in rows if text.startswith("Of which")]
    steps = [baht for kind, text, baht in rows if kind == "charge" and not text.startswith("Of")]
    assert total[2] + sum(steps) == left == (sum(parts) if parts else left)
    assert bool(sheet["barcode"]) == (left > 0)
    return {re.sub("Left to pay on .*", "Left", text): baht for _kind, text, baht in rows}


def test_real_bill_r01_takes_off_the_interest_on_its_security(world):
    world.switch("has_ledger")
    world.load_cases("real")
    interest = {"kind": "security_interest", "amount": "3197.84", "month": "2026-01"}
    world.load("balances", [{"account": "R01"} | interest])
    world.close("2026-02")
    bill = world.bills(Account.objects.get(number="R01"))["2026-02"]
    assert bill.total == Decimal(cases.rows("real", "bills")[0]["total"])
    pdf = b"".join(opener(world)("bill_pdf", bill.pk))
    taken_off = "1,941,337.18 Credit: interest on security −3,197.84"
    assert f"{taken_off} Left to pay on 24 Dec 2026 1,938,139.34" in text_in(pdf)
    assert asked_on(pdf, len(pages_of(pdf))) == all_three("R01", "700108", Decimal("1938139.34"))


def test_a_route_of_half_pages_asks_each_home_for_its_own_rest(world):
    first, second, paid = (billed(world, 300, number=n, route="R1") for n in ("H1", "H2", "H3"))
    total = world.totals(first)["2024-01"]
    world.pay(first, 1000)
    owes(world, second, 555)
    world.pay(paid, total + 7)
    pdf = printed(world, form="half_page")[1]
    both, last = pages_of(pdf)
    assert asked_on(pdf) == all_three("H1", "700108", total - 1000) | all_three(
        "H2", "700108", total
    )
    assert both.count("Arrears, not included") == both.count("555.00") == 1
    assert "Your remaining credit" in last and "Due date" not in last and not scanned(pdf, 2)


def test_a_route_reads_the_ledger_in_the_same_few_queries(world):
    counts = []
    for number in ("H1", "H2", "H3"):
        billed(world, 300, number=number)
        bills = list(Bill.objects.select_related("account"))
        with CaptureQueriesContext(connection) as queries:
            assert len(payables_of(bills, world.today)) == len(bills)
        counts.append(len(queries))
    assert len(set(counts)) == 1


def test_a_replacement_and_its_letter_say_which_part_keeps_the_old_due_date(world):
    account = billed(world, 300)
    old = world.bills(account)["2024-01"]
    world.pay(account, 1000)
    world.today += timedelta(days=3)
    new = correct(world, account, "2024-01", 301)
    assert after_total(world, new) == {
        "Already paid": -1000,
        "Left": new.total - 1000,
        "Of which still due on the old due date, 8 Jan 2027": old.total - 1000,
        "Of which due on 11 Jan 2027": new.total - old.total,
    }
    old.refresh_from_db()
    assert payable_of(old, world.today) is None
    letter = text_of(opener(world)("correction_letter", old.pk))
    assert f"old due date, 8 Jan 2027: {old.total - 1000} baht" in letter
    assert "If you have paid" not in letter


def test_a_bill_from_before_the_ledger_is_settled_but_for_its_imported_rest(world):
    account = world.account()
    world.read(account, "2024-01", 300, 300, 300)
    world.close("2024-02")
    january, february = world.bills(account).values()
    assert payable_of(january, world.today) is None and after_total(world, january) == {}
    world.switch("has_ledger")
    assert after_total(world, january) == {
        "Settled in the earlier system": -january.total,
        "Left": 0,
    }
    owes(world, account, 50, "2024-02", "2024-03-06")
    assert after_total(world, february)["Of which due on 6 Mar 2024"] == 50
    assert payable_of(february, world.today).code_date == date(2024, 3, 6)
    less = january.total - correct(world, account, "2024-01", 200).total
    world.close("2024-03")
    march = after_total(world, world.bills(account)["2024-03"])
    assert march["Credit from the bill for January 2024"] == 50 - less < 0


def test_what_is_waived_and_what_was_paid_ahead_come_off(world):
    account = billed(world, 300, first="2016-01")
    first = world.totals(account)["2016-01"]
    world.pay(account, first + 20)
    new = correct(world, account, "2016-01", 400)
    waived = {"Waived: over three years old": first - new.total}
    assert after_total(world, new) == waived | {"Already paid": -first, "Left": 0}
    world.read(account, "2016-02", 300)
    world.close("2016-02")
    assert (
        after_total(world, world.bills(account)["2016-02"])["Credit from earlier payments"] == -20
    )


def test_a_new_owners_bill_has_its_payment_and_not_the_former_owners_debt(world):
    account = billed(world, 300, 200)
    world.pay(account, 100, bill=world.bills(account)["2024-02"].number)
    world.today = date(2027, 2, 1)
    world.happened(account, "2024-02-01", "transfer", name="New owner")
    world.settle(account)
    bill = world.bills(account)["2024-02"]
    assert after_total(world, bill) == {"Already paid": -100, "Left": bill.total - 100}
    assert (
        payable_of(bill, world.today).arrears == 0 < world.owing(account, "").overdue(world.today)
    )


def test_a_long_plan_lists_its_next_instalments(world):
    account = billed(world, 300)
    grant(world, ask(world, account, "plan", parts=12, first_due_on=date(2027, 1, 31)))
    rows = list(after_total(world, world.bills(account)["2024-01"]))
    assert rows[0] == "Of which an instalment, due on 31 Jan 2027"
    assert rows[4:] == ["Of which due later, by 31 Dec 2027"]


def test_a_lighting_bill_takes_off_what_the_authority_paid(world):
    authority = lighting.village(world)
    world.switch("has_ledger")
    bill = lighting.approve(world, authority)
    world.load(
        "payments", [{"account": "LA1", "amount": 6000, "paid_on": world.today, "reference": "A"}]
    )
    pdf = b"".join(opener(world)("lighting_pdf", bill.pk))
    assert "Already paid −6,000.00" in text_in(pdf)
    assert asked_on(pdf) == all_three("LA1", f"70{bill.due_on:%m%d}", bill.total - 6000)


@pytest.mark.parametrize(
    ("account", "baht"), [("h1", 5), ("H-1", 5), ("1" * 21, 5), ("H1", 10**10)]
)
def test_thai_qr_is_left_out_when_a_field_does_not_fit(account, baht):
    assert thai_qr_code(account, date(2027, 1, 8), Decimal(baht)) == ""
