"""Printing a day's routes, by the job and by the command."""

from io import BytesIO, StringIO
from zipfile import ZipFile

import pytest
import zxingcpp
from django.core.management import CommandError, call_command
from django.urls import reverse

from accounts.models import Account
from billing.documents import routes
from billing.documents.payment import payment_code
from billing.printed import printed_counts
from common.models import Job
from formats.months import Month
from formats.reasons import Refused
from tests.support.pages import signed_in
from tests.support.pdfs import pages_of, scanned
from tests.support.printing import BILLER, january, opener, printed
from tests.support.world import FACTORY, HOME

JANUARY = Month(202401)


def homes(world, **routes_by_number):
    usual = {"office": "A01101", "first_month": "2024-01", "reading_day": 20} | HOME
    rows = [
        {"account": number, "name": f"Customer {number}", "route": route} | usual
        for number, route in routes_by_number.items()
    ]
    world.load("accounts", rows)
    read = {"month": "2024-01", "read_on": "2024-01-20", "kwh": 200}
    world.load("readings", [{"account": number} | read for number in routes_by_number])
    world.close("2024-01")


def customers(pdf):
    """On each page."""
    return [[rest.split()[0] for rest in page.split("Customer ")[1:]] for page in pages_of(pdf)]


def counts(world):
    found = printed_counts([world.offices["A01101"].pk], JANUARY)
    return {route: tuple(sums) for (_office, route), sums in found.items()}


def print_bills(folder, *arguments):
    said = StringIO()
    command = ("print_bills", "--month", "2024-01", "-o", folder, *arguments)
    call_command(*command, stdout=StringIO(), stderr=said)
    return said.getvalue()


def test_routes_come_as_one_zip_each_in_walking_order(world, monkeypatch):
    monkeypatch.setattr(routes, "BILLS_AT_ONCE", 2)
    homes(world, H1="R1", H2="R1", H3="R1", H4="R2", H5="")
    for number, sequence in (("H3", 9), ("H2", 10)):
        Account.objects.filter(number=number).update(sequence=sequence)
    page, download = printed(world, route=["R1", "", "R9"])
    assert "no bill to print for: R9" in page.text
    archive = ZipFile(BytesIO(download))
    assert {name: customers(archive.read(name)) for name in archive.namelist()} == {
        "2024-01_A01101_R1.pdf": [["H3"], ["H2"], ["H1"]],
        "2024-01_A01101_no-route.pdf": [["H5"]],
    }
    each = world.bills(Account.objects.get(number="H1"))["2024-01"].total
    assert counts(world) == {"R1": (3, 3 * each), "": (1, each)}


def test_a_bill_counts_once_and_its_replacement_is_still_to_print(world):
    homes(world, H1="R1", H2="R1")
    printed(world)
    printed(world)
    account = Account.objects.get(number="H2")
    first = world.bills(account)["2024-01"].total
    assert counts(world) == {"R1": (2, 2 * first)}
    world.read(account, "2024-01", 300, replace=True)
    world.settle(account)
    assert counts(world) == {"R1": (1, first)}
    assert customers(printed(world, only_new="on")[1]) == [["H2"]]
    assert counts(world) == {"R1": (2, first + world.bills(account)["2024-01"].total)}
    assert "printed already" in printed(world, only_new="on")[0].text


def test_the_form_wants_a_tick_and_a_double_click_starts_one_job(world):
    client, address = signed_in(world.user("clerk"), "en"), reverse("office:print_routes")
    asked = {"month": "2024-01", "office": "A01101", "ticked": "yes"}
    assert "Tick at least one" in client.post(address, asked).text
    client.post(address, asked | {"office": "A02101", "every": ""})
    assert not Job.objects.exists()
    assert len({client.post(address, asked | {"every": ""}).url for _click in "12"}) == 1
    assert world.work()[0].failure.code == "no_bills_to_print" and counts(world) == {}


def test_the_command_gives_each_route_a_safe_name_of_its_own(world, tmp_path, monkeypatch):
    monkeypatch.setattr(routes, "BILLS_IN_A_FILE", 1)
    homes(world, H1="../สาย/1", H2="a:b", H3="a/b", H4="a/b")
    print_bills(folder := tmp_path / "new" / "bills")
    assert {file.name: customers(file.read_bytes()) for file in folder.iterdir()} == {
        "2024-01_A01101_.._สาย_1.pdf": [["H1"]],
        "2024-01_A01101_a_b.pdf": [["H3"]],
        "2024-01_A01101_a_b(2).pdf": [["H4"]],
        "2024-01_A01101_a_b(3).pdf": [["H2"]],
    }
    assert counts(world)["a/b"][0] == 2


def test_the_command_says_what_it_cannot_do(world, tmp_path):
    homes(world, H1="R1")
    with pytest.raises(Refused, match="no_bills_to_print"):
        print_bills(tmp_path / "none", "--office", "A02101")
    (tmp_path / "file").touch()
    with pytest.raises(CommandError, match="cannot be written"):
        print_bills(tmp_path / "file")
    assert not (tmp_path / "none").exists() and counts(world) == {}
    assert "for: R7" in print_bills(tmp_path, "--route", "R1", "--route", "R7")


def test_homes_share_a_sheet_and_both_codes_scan(world, settings):
    settings.FAIFA_BILLER_ID = BILLER
    january(world, "F1", {"kwh": 9000, "kw": 100}, like=FACTORY, route="R1")
    homes(world, H1="R1", H2="R1", H3="R1")
    pdf = printed(world, form="half_page", language="th")[1]
    assert customers(pdf) == [["F1"], ["H1", "H2"], ["H3"]]
    for page, numbers in ((1, ["F1"]), (2, ["H1", "H2"])):
        bills = [world.bills(Account.objects.get(number=n))["2024-01"] for n in numbers]
        codes = [payment_code(b.account.number, b.due_on, b.total).encode() for b in bills]
        kinds = (zxingcpp.BarcodeFormat.QRCode, zxingcpp.BarcodeFormat.Code128)
        assert scanned(pdf, page) == {(kind, code) for kind in kinds for code in codes}


def test_the_address_of_the_first_release_leads_to_its_route(world):
    homes(world, H1="R1")
    moved = opener(world)("route_pdf", month="2024-01", route="R1")
    page = signed_in(world.user("clerk"), "en").get(moved.url)
    assert 'value="R1" checked' in page.text
