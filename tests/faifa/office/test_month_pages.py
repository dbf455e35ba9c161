"""The month's page, runs, holds and uploads."""

from datetime import timedelta
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone
from python_calamine import CalamineWorkbook

from accounts.models import Import, Office
from billing.models import Bill, Reading
from billing.models.lighting import Authority
from common.jobs import files
from common.models import Job
from faifa.imports.kinds import IMPORTERS
from tests.faifa.imports.test_profiles import steady
from tests.support.access import Scene
from tests.support.pages import axe_violations, sign_in_browser, signed_in
from tests.support.world import FACTORY, OPERATOR

APRIL = "?office=A01101&month=2024-04"
HEADER = "account,month,read_on,kwh\n"


@pytest.fixture(autouse=True)
def checked_files(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "uploads"
    return lambda: list(settings.MEDIA_ROOT.glob("jobs/*/input"))


def add_april(world, mark=""):
    """One home moves to 1.1.2 in April, one has a doubtful reading, and one is unread."""
    small = {"tariff": "1.1.1", "amps": 5}
    world.read(world.account(f"moves{mark}", **small), "2024-01", 200, 200, 200, 200)
    world.read(world.account(f"odd{mark}", name="=1+1"), "2024-01", 200, 200, 200, 2000)
    world.read(world.account(f"unread{mark}"), "2024-01", 200, 200, 200)
    world.close("2024-03")


@pytest.fixture
def client(world):
    return signed_in(world.user("clerk"))


def cells(response):
    return (
        CalamineWorkbook.from_filelike(BytesIO(b"".join(response)))
        .get_sheet_by_index(0)
        .to_python()
    )


def send(client, address, content, **fields):
    return client.post(
        address, {"file": SimpleUploadedFile("list.csv", content.encode()), **fields}
    )


def test_a_clerk_tries_the_close_and_a_manager_releases_it(world, client):
    add_april(world)
    total = client.get("/admin/month/").context["total"]
    assert total == {"accounts": 3, "read": 2, "unread": 1, "closed": 0, "held": 0}
    address, again = (client.post(f"/admin/month/start/{APRIL}").url for _twice in range(2))
    assert address == again
    assert client.get(f"{address}?progress").json() == {"done": 0, "finished": False}
    world.finish(Job.objects.latest("pk"))
    trial = client.get(address).text
    for shown in ("1.1.1 → 1.1.2", "many times the usual", "There is no reading", "moved most"):
        assert shown in trial
    assert 'name="release"' not in trial
    names = ("totals", "holds", "doubts", "moves", "movers")
    firsts = [cells(client.get(f"{address}?export={name}"))[1][0] for name in names]
    assert firsts == ["1.1.1", "unread", "odd", "moves", "odd"]
    assert client.post(f"/admin/month/start/{APRIL}", {"release": ""}).status_code == 403
    assert not Bill.objects.filter(month="2024-04").exists()

    signed_in(world.user("office_manager")).post(f"/admin/month/start/{APRIL}", {"release": ""})
    world.finish(Job.objects.latest("pk"))
    total = client.get(f"/admin/month/{APRIL}").context["total"]
    assert (total["accounts"], total["closed"], total["held"]) == (3, 2, 1)
    moved = cells(client.get(f"/admin/month/reclassified/{APRIL}&export=xlsx"))
    assert moved[1][:4] == ["moves", "Customer moves", "1.1.1", "1.1.2"]
    assert cells(client.get(f"/admin/month/{APRIL}&export=xlsx"))[1][2:] == [3, 2, 1, 2, 1]


def test_a_month_that_has_not_begun_is_not_closed(client):
    assert client.post("/admin/month/start/?month=2027-01").status_code == 409
    assert not Job.objects.exists()


def test_each_hold_has_a_link_that_settles_it(world, client):
    Office.objects.update(holds_doubtful=True)
    add_april(world)
    world.close("2024-04")
    doubtful, unread = (remedy for _row, remedy in client.get("/admin/holds/").context["rows"])
    assert cells(client.get("/admin/holds/?export=xlsx&others=1"))[1][:2] == ["odd", "=1+1"]
    assert client.get(doubtful.link).status_code == 200
    client.post(reverse("office:confirm_reading", args=[doubtful.to_confirm.pk]))
    client.post(unread.link, {"estimate": client.get(unread.link).context["account"].pk})
    assert world.close("2024-04").report.issued.bills == 2
    assert client.get("/admin/holds/").context["rows"] == []


def test_lists_ask_no_more_for_more_rows(world, client):
    def queries(mark):
        add_april(world, mark)
        run = world.close("2024-04", office="A01101")
        pages = ("month", f"month/runs/{run.pk}", "month/reclassified", "holds", "imports")
        with CaptureQueriesContext(connection) as asked:
            for name in pages:
                assert client.get(f"/admin/{name}/{APRIL}").status_code == 200
        return len(asked)

    assert queries("1") == queries("2")


def test_a_file_is_checked_then_stored_once_and_can_be_undone(world, client, checked_files):
    world.account()
    address = "/admin/imports/readings/"
    ticket = send(client, address, f"{HEADER}H1,01/2567,20/01/2567,200\n").context["ticket"]
    assert not Reading.objects.exists()
    store = {"ticket": ticket, "store": ""}
    colleague = signed_in(world.user("clerk", name="colleague"))
    assert colleague.post(address, store).status_code == 409
    assert client.post("/admin/imports/history/", store).status_code == 409
    assert [client.post(address, store).status_code for _twice in range(2)] == [302, 409]
    batch = Reading.objects.get().imported_in
    assert (batch.file_name, checked_files()) == ("list.csv", [])
    assert colleague.get("/admin/imports/").context["rows"] == []
    client.post(reverse("office:undo_import", args=[batch.pk]))
    assert not Reading.objects.exists()


def test_errors_come_back_as_a_file_and_old_files_are_removed(world, client, checked_files, clock):
    world.account()
    address = "/admin/imports/readings/"
    response = send(client, address, f"{HEADER}H1,01/2567,31/02/2567,200\n")
    assert 'name="store"' not in response.text
    ticket = {"ticket": response.context["ticket"]}
    marked = cells(client.post(address, ticket | {"errors": ""}))
    assert marked[1][0].startswith("read_on: ")
    client.post(address, ticket | {"store": ""})
    assert not Reading.objects.exists()
    clock.move_to(timezone.now() + timedelta(days=8))
    files.remove_old()
    assert "is empty" in send(signed_in(world.user("clerk")), address, "").text
    assert checked_files() == []


@pytest.mark.parametrize(
    ("kind", "role", "content"),
    [
        ("welfare_cards", "office_manager", "account\nH1\n"),
        ("offices", "administrator", "office,name\nB01,Second\n"),
        ("staff", "administrator", "user,office,role\nmalee,A01101,clerk\n"),
    ],
)
def test_the_kinds_that_need_more_than_a_clerk(world, client, kind, role, content):
    world.account()
    address, given = f"/admin/imports/{kind}/", {"month": "01/2567", "office": "A01101"}
    assert send(client, address, content, **given).status_code == 403
    entitled = signed_in(Scene(world).user(role))
    ticket = send(entitled, address, content, **given).context["ticket"]
    assert entitled.post(address, {"ticket": ticket, "store": ""}, follow=True).status_code == 200
    assert Import.objects.get(kind=kind).added == 1
    assert cells(entitled.get(f"{address}template/"))[0][0] == content.split("\n")[0].split(",")[0]


def test_a_clerk_sends_lighting_facts_for_their_own_offices(world, client):
    address, header = "/admin/imports/lighting/", "authority,record,name,office\n"
    elsewhere = send(client, address, f"{header}LA1,authority,Town,A02101\n")
    assert [problem.reason.code for problem in elsewhere.context["problems"]] == ["out_of_reach"]
    ticket = send(client, address, f"{header}LA1,authority,Town,A01101\n").context["ticket"]
    assert not Authority.objects.exists()
    client.post(address, {"ticket": ticket, "store": ""})
    assert "Change them on" in send(client, address, f"{header}LA1,authority,City,A01101\n").text
    assert Authority.objects.get().name == "Town"


@pytest.mark.parametrize(
    ("kind", "row", "advice"),
    [
        ("offices", {"office": "B01", "name": "Second"}, "Rename or move them"),
        ("staff", {"user": "malee", "office": "A01101", "role": "clerk"}, "End a wrong post"),
        (
            "lighting",
            {"authority": "LA1", "record": "authority", "name": "Town", "office": "A01101"},
            "Correct its facts",
        ),
    ],
)
def test_an_import_that_cannot_be_undone_says_how_to_put_it_right(world, kind, row, advice):
    stored = IMPORTERS[kind](author=OPERATOR, today=world.today).run(world.file([row])).stored
    address = reverse("office:undo_import", args=[stored.pk])
    assert advice in signed_in(Scene(world).user("administrator")).post(address, follow=True).text


def test_a_load_profile_is_shown_with_its_gaps_before_it_is_stored(world, client):
    account = world.account("F1", FACTORY, first_month="2024-03")
    address = reverse("office:profiles", args=[account.pk])
    content = steady(world, without=[7]).read_text()
    assert "start or the end" in send(client, address, content, month="03/2567").text
    response = send(client, address, content, month="03/2567", stamps="end")
    assert response.context["chart"].paths["gap"].count("M") == 1
    store = {"ticket": response.context["ticket"]}
    assert "has gaps" in client.post(address, store).text
    assert not Reading.objects.exists()
    shown = client.post(address, store | {"accept_gaps": "on"}, follow=True)
    assert shown.context["chart"].highest_kw == 100
    assert Reading.objects.get().figures.used == {"kw": 100, "kwh": 69575}


def test_the_pages_pass_axe_and_a_run_is_followed(page, live_server, world):
    Office.objects.update(holds_doubtful=True)
    add_april(world)
    factory = world.account("F1", FACTORY, first_month="2024-03")
    sign_in_browser(page, live_server.url, world.user("office_manager"), "th")
    page.goto(f"{live_server.url}/admin/month/{APRIL}")
    page.click("[name=trial]")
    page.wait_for_selector("[data-running]")
    world.finish(Job.objects.latest("pk"))
    page.wait_for_selector("[name=release]")
    found = axe_violations(page)
    world.close("2024-04")
    for name in ("month", "month/reclassified", "holds", "imports"):
        page.goto(f"{live_server.url}/admin/{name}/{APRIL}")
        found += axe_violations(page)
    account = f"readings/account/{factory.pk}"
    page.goto(f"{live_server.url}/admin/{account}/")
    found += axe_violations(page)
    for name in ("imports/readings", f"{account}/profiles"):
        page.goto(f"{live_server.url}/admin/{name}/")
        profile = "profiles" in name
        if profile:
            page.select_option("[name=stamps]", "end")
        row = {"account": "F1", "month": "x", "read_on": ""}
        page.set_input_files("[name=file]", steady(world) if profile else world.file([row]))
        page.click("[name=check]")
        page.wait_for_selector("[name=ticket]", state="attached")
        found += axe_violations(page)
    assert found == []
