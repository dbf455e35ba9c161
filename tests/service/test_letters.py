"""The written warning: what it says, what its codes pay, and its printing by route."""

from datetime import date
from io import BytesIO
from zipfile import ZipFile

from django.urls import reverse

from common.jobs import files
from service.collecting import letters, printing
from service.collecting.cases import first_printed
from tests.support.arrears import WARNED_ON, day, in_arrears, stage
from tests.support.money import bank_lines, bank_record, owes
from tests.support.pages import signed_in
from tests.support.pdfs import pages_of, scanned
from tests.support.printing import BILLER
from tests.support.world import IMPORTERS, OPERATOR


def print_all(world, **options):
    options = {"routes": [], "again": False, "language": "en"} | options
    by = {"user": world.user("clerk"), "today": world.today}
    return world.finish(printing.start(office=world.offices["A01101"], **options, **by))


def test_each_route_is_printed_once_in_walking_order_without_those_who_paid(world):
    for number, route, place in (("H1", "R1", 2), ("H2", "R1", 1), ("H3", "R2", 1)):
        in_arrears(world, number, route=route, sequence=place)
    paid = in_arrears(world, "H4", route="R1")
    in_arrears(world, "FAR", office="A02101", route="R1")
    day(world, WARNED_ON)
    world.pay(paid, 500)
    with ZipFile(BytesIO(files.path_of(print_all(world), "output").read_bytes())) as archive:
        routes = [pages_of(archive.read(name)) for name in archive.namelist()]
    names = [[page.split("Customer ")[1][:2] for page in pages] for pages in routes]
    assert names == [["H2", "H1"], ["H3"]]
    for words in (
        "November 2026 500.00",
        "500.00 baht by 18 Jan 2027",
        "clause 10.2",
        "in writing",
    ):
        assert words in routes[0][0]
    assert print_all(world).failure.code == "no_letters_to_print"
    job = print_all(world, routes=["R2"], again=True)
    page = signed_in(world.user("clerk")).get(reverse("office:job", args=[job.pk]), follow=True)
    assert page.context["files"] == [("warnings_2027-01-11_A01101_R2.pdf", 1)]


def test_its_code_pays_the_debt_warned_of_and_not_a_bill_due_on_its_last_day(world, settings):
    settings.FAIFA_BILLER_ID = BILLER
    account = in_arrears(world)
    owes(world, account, 800, month="2026-12", due_on="2027-01-18")
    day(world, WARNED_ON)
    world.pay(account, 100)
    codes = [
        code for _kind, code in scanned(letters.letter_pdf(account.warnings.get(), WARNED_ON), 1)
    ]
    (code,) = {code for code in codes if code.startswith(b"|")}
    _biller, number, reference, satang = code.decode().split("\r")
    due_on = date(int(reference[:2]) + 2500 - 543, int(reference[2:4]), int(reference[4:]))
    record = bank_record(number, int(satang) / 100, on=WARNED_ON, due_on=due_on)
    path = world.folder / "bank.txt"
    path.write_text("\r\n".join(bank_lines(record)), "cp874")
    assert not IMPORTERS["payments"](author=OPERATOR, today=WARNED_ON).run(path).problems
    assert stage(account) is None and world.owing(account).balance == 800


def test_a_protected_home_is_not_threatened_and_many_months_fit_one_page(world, settings):
    settings.FAIFA_BILLER_ID = BILLER
    account = in_arrears(world, life_support="yes")
    for month in range(1, 11):
        owes(world, account, 10, month=f"2026-{month:02d}", due_on="2026-12-01")
    day(world, WARNED_ON)
    (page,) = pages_of(letters.letter_pdf(account.warnings.get(), WARNED_ON))
    assert "will not be disconnected" in page and "we may disconnect" not in page
    assert "August 2026 – November 2026 530.00" in page and "Amount warned of 600.00" in page


def test_one_letter_is_printed_from_its_account_until_the_warning_ends(world):
    account = in_arrears(world)
    day(world, WARNED_ON)
    warning, clerk = account.warnings.get(), signed_in(world.user("clerk"))
    address = reverse("office:unpaid_letter", args=[warning.pk])
    assert clerk.post(address, {"language": "xx"}).status_code == 400
    assert not first_printed([warning.pk])
    (page,) = pages_of(clerk.post(address, {"language": "th"}).getvalue())
    assert "2570" in page and first_printed([warning.pk])
    world.pay(account, 500)
    assert clerk.post(address, {"language": "th"}).status_code == 409
