"""What a bill says besides its sums, and how it explains the rarer ones."""

from accounts.models import ContactDetails, Office, TaxIdReveal
from billing.explaining import worded_lines
from billing.explaining.quantity_steps import steps_of
from tests.events.rules.story import PLANT, Story
from tests.support.calculator import follow, table_of
from tests.support.printing import january, opener, text_of

TAX_ID = "0000000000001"
JANUARY = {"from_month": "2024-01", "to_month": "2024-01"}


def test_a_bill_has_its_offices_details_and_those_of_its_own_owner(world):
    Office.objects.filter(code="A01101").update(phone="02 000 0000", how_to_pay="At #our *desk*")
    old = january(world, address="1 Meter Road")
    account, get = old.account, opener(world)
    details = {"mailing_address": "PO Box 9", "tax_id": TAX_ID}
    ContactDetails.objects.create(tenancy=account.tenancies.get(), account=account, **details)
    world.happened(account, "2024-01-25", "transfer", name="New Owner", documented="yes")
    world.read(account, "2024-02", 200)
    world.close("2024-02")
    text = text_of(get("bill_pdf", old.pk))
    for part in ("Phone 02 000 0000", "How to pay: At #our *desk*", "independent of PEA"):
        assert part in text
    assert "PO Box 9" in text and "Place of supply: 1 Meter Road" in text and TAX_ID in text
    page = get("bill", old.pk).text
    assert "PO Box 9" in page and "x-xxxx" in page and TAX_ID not in page
    text = text_of(get("bill_pdf", world.bills(account)["2024-02"].pk))
    assert "1 Meter Road" in text and "PO Box" not in text and TAX_ID not in text
    assert TaxIdReveal.objects.get().user == world.user("clerk")


def test_free_electricity_is_in_the_manuals_words(world):
    account = world.account(tariff="1.1.1", amps=5, welfare_card="yes")
    world.read(account, "2024-01", 40, 40, 40)
    world.close("2024-03")
    bill = world.bills(account)["2024-03"]
    text = text_of(opener(world)("bill_pdf", bill.pk, language="th"))
    assert bill.total == 0 and f"ไฟฟรี ไม่เกิน 50 หน่วย −{bill.free}" in text


def test_a_corrected_month_shows_what_was_read_and_how_it_was_corrected(world):
    old = january(world, reading={"kwh_dial": 1120}, kwh_dial=1000)
    finding = JANUARY | {"method": "percent", "error_percent": -40}
    world.happened(old.account, "2024-02-01", "meter_fault", **finding)
    world.settle(old.account)
    new, get = world.bills(old.account)["2024-01"], opener(world)
    assert table_of(new.priced())[0][2:] == ["1000", "1120", "1", "120.00"]
    for text in (get("bill", new.pk).text, text_of(get("bill_pdf", new.pk))):
        assert "120 ÷ 60% = 200" in text and "tested error" in text


def test_a_corrected_master_is_netted_from_its_corrected_use():
    sub = Story("2.1", number="2", master="1", link="sub").read(1, kwh=50)
    master = Story("2.1", kwh_dial=0).read(1, kwh_dial=120)
    master.event("2024-02-01", "meter_fault", method="percent", error_percent=-40, **JANUARY)
    bill = master.through(1, beside=[sub]).bills[1]
    assert table_of(bill)[0][-1] == "120.00" and steps_of(bill)[1].endswith(
        "200.00 − 50.00 = 150.00"
    )
    follow(bill)


def test_a_standby_floor_prints_its_sums():
    plant = Story("4.1", **PLANT | {"voltage": "high"}, meter="tod")
    plant.event("2024-01-05", "standby_start", contract_kw=1000, case=1)
    bills = plant.read(1, 2, kwh=10, peak_kw=0, partial_kw=1000, off_peak_kw=0).through(2).bills
    (line,) = (n for n in worded_lines.lines_of(bills[2]) if n.text.startswith("Minimum"))
    assert not line.quantity and line.workings[1].startswith("1,000.00 × 52.71 = 52,710.00")
    follow(bills[2])
