"""Several files for a month, and files that are not the account's, by command and by page."""

from datetime import datetime, timedelta
from decimal import Decimal
from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.urls import reverse

from common.jobs import files as job_files
from common.texts import say
from faifa.imports import profile_job
from formats.reasons import Refused
from tests.faifa.imports.test_profiles import figures
from tests.support.pages import signed_in
from tests.support.world import FACTORY

MONTH = ("2024-02-20", "2024-03-20")
WHOLE = [("regular", {"kw": 100, "kwh": 69600})]


def export(name, start, end, cells="100", header="kW", heading=""):
    first, quarter = datetime.fromisoformat(start), timedelta(minutes=15)
    count = (datetime.fromisoformat(end) - first) // quarter
    rows = (f"{first + n * quarter:%F %R},{cells}" for n in range(count))
    return name, "\n".join([heading, f"time,{header}", *rows])


FEBRUARY = export("feb.csv", "2024-02-18", "2024-03-01")
MARCH = export("mar.csv", "2024-03-01", "2024-03-22")


@pytest.fixture
def factory(world):
    return world.account("F1", FACTORY, first_month="2024-03", meter_number="7001")


@pytest.fixture(params=["command", "page", "page and worker"])
def send(request, world, factory, monkeypatch):
    """Stores the files if it can, and gives back all that was said."""

    def by_command(*files, gaps=False, kvar=""):
        said, options = StringIO(), ["--account=F1", "--month=2024-03", "--stamps=start"]
        for name, text in files:
            (world.folder / name).write_text(text, "utf-8")
        options += [f"--kvar={kvar}", *["--accept-gaps"] * gaps]
        paths = [world.folder / name for name, _text in files]
        try:
            call_command("import_profile", *paths, *options, stdout=said, stderr=said)
        except Refused as refusal:
            said.write(say(refusal.reason))
        return said.getvalue()

    def by_page(*files, gaps=False, kvar=""):
        client = signed_in(world.user("clerk"))
        address = reverse("office:profiles", args=[factory.pk])
        uploads = [SimpleUploadedFile(name, text.encode()) for name, text in files]
        form = {"file": uploads, "month": "2024-03", "stamps": "start", "kvar": kvar}
        checked = client.post(address, form)
        if request.param == "page and worker":
            assert "data-running" in client.get(checked.url).text
            world.work()
            checked = client.get(checked.url, follow=True)
        if "ticket" not in checked.context:
            return checked.text
        store = {"ticket": checked.context["ticket"]} | ({"accept_gaps": "on"} if gaps else {})
        return checked.text + client.post(address, store, follow=True).text

    if request.param == "page and worker":
        monkeypatch.setattr(profile_job, "SMALL_BYTES", 0)
    return by_command if request.param == "command" else by_page


def test_files_that_meet_or_overlap_are_joined(send):
    overlapping = export("kwh.csv", "2024-02-28", "2024-03-03", "25", "kWh")
    said = send(MARCH, FEBRUARY, overlapping, export("may.csv", "2024-05-01", "2024-05-02"))
    assert figures() == WHOLE
    assert "may.csv has nothing in this billing month" in said


def test_a_disagreement_or_a_fault_names_its_files(send):
    said = send(FEBRUARY, MARCH, export("odd.csv", "2024-03-05", "2024-03-06", "90"))
    assert "mar.csv and odd.csv differ in 96 intervals" in said
    assert "100 against 90 kW" in said
    assert "In odd.csv: The value “x”" in send(MARCH, export("odd.csv", *MONTH, "x"))
    assert figures() == []


def test_a_later_file_fills_the_gaps_of_a_reading_and_keeps_its_kvar(send):
    send(FEBRUARY, gaps=True, kvar="70")
    assert "24,000 kWh, came from an incomplete" in send(MARCH)
    filled = [("regular", {"kvar": 70, "kw": 100, "kwh": 69600})]
    assert figures() == filled
    said = send(export("odd.csv", "2024-03-05", "2024-03-06", "90"))
    assert "odd.csv differs from the stored load profile (feb.csv, mar.csv)" in said
    assert figures() == filled


def test_a_billed_reading_needs_a_correction(world, send):
    send(FEBRUARY, gaps=True)
    world.close("2024-03")
    assert "request a correction" in send(MARCH)
    assert figures()[0][1]["kwh"] == 24000


def test_a_reading_that_no_profile_gave_is_kept(world, factory, send):
    world.read(factory, "2024-03", {"kwh": 24000, "kw": 100})
    send(FEBRUARY)
    assert "is kept" in send(MARCH)
    assert figures()[0][1]["kwh"] == 24000


@pytest.mark.parametrize("calls", [["old new"], ["old", "new"], ["new", "old"]])
def test_each_meter_gives_its_own_part(world, factory, send, calls):
    world.happened(factory, "2024-03-01", "meter_swap", meter_number="7002")
    files = {
        "old": export("old.csv", "2024-02-20", "2024-03-01", heading="Meter: 7001"),
        "new": export("new.csv", "2024-03-01", "2024-03-20", "50", heading="Meter: 7002"),
    }
    for call in calls:
        assert "names meter" not in send(*map(files.get, call.split()))
    assert [(kind, used["kwh"]) for kind, used in figures()] == [("cut", 24000), ("regular", 22800)]


def test_the_meter_in_service_wins_an_overlap(world, factory, send):
    world.happened(factory, "2024-03-01", "meter_swap", meter_number="7002")
    new = export("new.csv", *MONTH, "50", heading="Meter: 7002")
    assert "old.csv is used" in send(new, export("old.csv", *MONTH, heading="Meter: 7001"))
    assert [used["kwh"] for _kind, used in figures()] == [24000, 22800]


def test_anothers_file_is_refused_and_an_unknown_meter_is_suspect(world, send):
    world.account("H1", meter_number="5555")
    assert "not of F1" in send(export("a.csv", *MONTH, heading=",Contact Account :,H1"))
    assert "on another account" in send(export("a.csv", *MONTH, heading="Meter No.,5555"))
    assert figures() == []
    assert "names meter 9999" in send(export("a.csv", *MONTH, heading="Meter No.,9999"))
    assert figures() == WHOLE


def test_a_kvar_column_brings_the_power_factor_charge(world, factory, send):
    send(export("a.csv", *MONTH, "100,90", "kW,kVAR"))
    world.close("2024-03")
    assert world.bills(factory)["2024-03"].power_factor == Decimal("1569.96")


def test_kvar_may_come_in_its_own_file_or_be_typed(send):
    reactive = export("kvar.csv", *MONTH, "90", "kvar")
    assert "holds only kvar" in send(reactive)
    send(FEBRUARY, MARCH)
    assert "is used instead of the file" in send(reactive, kvar="0")
    assert figures() == [("regular", {"kvar": 0, "kw": 100, "kwh": 69600})]


@pytest.mark.parametrize(
    ("heading", "warns"),
    [
        ("Customer No.,1234567\nContract Account:,F1", True),
        ("Account: F1-Test", False),
    ],
)
def test_a_heading_may_name_more_than_the_account(send, factory, heading, warns):
    said = send(export("a.csv", *MONTH, heading=heading))
    assert (figures(), "names more than" in said) == (WHOLE, warns)


def test_negative_kvar_is_pointed_out(send):
    said = send(export("a.csv", *MONTH, cells="100,-90", header="kW,kVAR"))
    assert "negative kvar" in said and "--kvar" in said


def test_a_check_is_stored_once_by_its_own_user_for_its_own_account(world, factory):
    def store(client, account, ticket):
        address = reverse("office:profiles", args=[account.pk])
        return client.post(address, {"ticket": ticket}, follow=True).text

    clerk, gone = signed_in(world.user("clerk")), "has already been stored, or has expired"
    uploads = [SimpleUploadedFile(name, text.encode()) for name, text in (FEBRUARY, MARCH)]
    form = {"file": uploads, "month": "2024-03", "stamps": "start"}
    ticket = clerk.post(reverse("office:profiles", args=[factory.pk]), form).context["ticket"]
    assert gone in store(signed_in(world.user("office_manager")), factory, ticket)
    assert gone in store(clerk, world.account("F2", FACTORY, first_month="2024-03"), ticket)
    assert all(gone in store(clerk, factory, odd) for odd in ("", "x", "9" * 30))
    assert figures() == []
    assert "New readings: 1." in store(clerk, factory, ticket)
    assert gone in store(clerk, factory, ticket)
    assert (figures(), list((job_files.root() / str(ticket)).iterdir())) == (WHOLE, [])
