from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.documents.payment import payment_code
from billing.explaining import worded_lines
from events.models import Task
from tests.support import lighting
from tests.support.printing import BILLER, january, opener, text_of
from tests.support.world import FACTORY

HOSTILE = '#panic("x") *a* <b>c</b> =1+1 $x$ @y'


@pytest.fixture
def get(world):
    return opener(world)


def test_lines_name_their_blocks_and_add_up_with_a_discount(world):
    bill = january(world, veteran="yes")
    lines = worded_lines.lines_of(bill.priced())
    assert [(line.text, line.quantity, line.rate, line.baht) for line in lines[:2]] == [
        ("Energy charge: the first 150 kWh", "150.00", "3.2484", "487.26"),
        ("Energy charge: over 150 up to 200 kWh", "50.00", "4.2218", "211.09"),
    ]
    assert [(line.baht, line.clause) for line in lines if line.rule == "D2"] == [
        ("−133.76", "ข.1.3")
    ]
    sums = [line.amount for line in lines if line.kind != "charge"]
    assert sums == [bill.energy + bill.service, bill.priced().subtotal, bill.total]


def test_the_pdf_has_the_dials_and_the_barcode_and_a_name_stays_text(world, get, settings):
    settings.FAIFA_BILLER_ID, settings.FAIFA_ISSUER_NAME = BILLER, "Example Power"
    meter = {"meter_number": "M-77", "multiplier": 10, "kwh_dial": 1000, "route": "R1"}
    bill = january(world, "020012345678", {"kwh_dial": 1020}, name=HOSTILE, **meter)
    text = text_of(get("bill_pdf", bill.pk))
    code = f"|{BILLER} 020012345678 700108 {int(bill.total * 100)}"
    for part in (HOSTILE, "Example Power", bill.number, "M-77", "1000 1020 10 200.00", code):
        assert part in text
    assert "8 ม.ค. 2570" in text_of(get("bill_pdf", bill.pk, language="th"))
    page = get("bill", bill.pk).text
    assert "&lt;b&gt;c&lt;/b&gt;" in page and "<b>c</b>" not in page


def test_there_is_no_barcode_without_a_biller_or_anything_to_pay(settings):
    due = date(2027, 1, 8)
    assert payment_code("1", due, Decimal(5)) == ""
    settings.FAIFA_BILLER_ID = BILLER
    assert payment_code("1", due, Decimal("5.07")) == f"|{BILLER}\r1\r700108\r507"
    assert payment_code("1", due, Decimal(0)) == payment_code("1", due, Decimal(-5)) == ""


def test_a_bill_says_where_it_stands_through_a_correction(world, get, settings):
    settings.FAIFA_BILLER_ID = BILLER
    old = january(world, reading={"kwh": 200, "estimated": "yes"}, name=HOSTILE)
    first = text_of(get("bill_pdf", old.pk))
    assert "Estimated" in first and "provisional" in first and "Under correction" not in first
    world.read(old.account, "2024-01", 300, replace=True)
    assert "Under correction" in text_of(get("bill_pdf", old.pk))
    world.settle(old.account)
    new = world.bills(old.account)["2024-01"]

    cancelled = text_of(get("bill_pdf", old.pk))
    assert "Do not pay" in cancelled and BILLER not in cancelled
    assert f"replaces bill {old.number}" in text_of(get("bill_pdf", new.pk))
    difference, page = f"{new.total - old.total}", get("bill", new.pk).text
    assert f"+{difference}" in page and old.number in page and "Imported from" in page
    assert f"<mark>{new.ft}</mark>" in page and f"<mark>{new.service}</mark>" not in page
    letter = text_of(get("correction_letter", old.pk))
    assert f"{difference} baht remains" in letter and HOSTILE in letter
    assert "200 before, and 300 now" in letter and ".csv" not in letter


def test_the_page_links_to_the_month_that_set_the_minimum(world, get):
    account = world.account("F1", like=FACTORY)
    world.read(account, "2024-01", {"kwh": 90000, "kw": 400}, {"kwh": 100, "kw": 35})
    world.close("2024-02")
    high, low = world.bills(account).values()
    page = get("bill", low.pk).text
    assert "The minimum was set by January 2024" in page and high.number in page


def test_the_list_keeps_its_queries(world, get):
    route, counts = {"month": "01/2567", "route": "R1"}, []
    january(world, "H0", route="R2")
    world.user("clerk")
    for number in (3, 2, 1):
        january(world, f"H{number}", route="R1")
        with CaptureQueriesContext(connection) as queries:
            page = get("bills", **route)
        counts.append(len(queries))
    assert len(set(counts)) == 1 and len(page.context["page"].rows) == 3


def test_a_reclassification_letter_gives_its_reason_until_it_is_untrue(world, get):
    account = world.account(tariff="1.1.1", amps=5)
    world.read(account, "2024-01", 151, 152, 153, 100)
    world.close("2024-04")
    task = Task.objects.get(code="send_reclassification")
    text = text_of(get("letter", task.pk))
    assert "April 2024, your tariff changes from 1.1.1 to 1.1.2" in text and "151, 152, 153" in text
    world.read(account, "2024-02", 100, replace=True)
    world.settle(account)
    assert get("letter", task.pk).status_code == 409


def test_letters_about_a_deposit(world, get):
    for number, kw in (("F1", 45), ("F2", 5)):
        account = world.account(number, like=FACTORY)
        world.happened(account, "2024-01-20", "deposit")
        world.read(account, "2024-01", {"kwh": 9000, "kw": 100}, {"kwh": 100, "kw": kw})
    world.close("2024-02")
    breach = text_of(get("letter", Task.objects.get(code="send_breach").pk))
    assert "On 20 Feb 2024" in breach and "45 kW" in breach
    year = text_of(get("letter", Task.objects.get(code="send_anniversary").pk))
    assert "one year on 20 Jan 2025" in year


def test_the_lighting_bill_prints_its_months(world, get):
    bill = lighting.approve(world, lighting.village(world))
    text = text_of(get("lighting_pdf", bill.pk))
    assert bill.number in text and "6,028.60" in text
    assert "October 2023 400.00 1 65.00 100.00 68.00 168.00" in text
