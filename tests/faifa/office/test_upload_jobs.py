"""A large upload is left to the workers, step by step."""

from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import translation
from python_calamine import CalamineWorkbook

from accounts.models import Import
from billing.models import Reading
from common.models import Job
from tests.support.pages import signed_in

ADDRESS = "/admin/imports/readings/"


@pytest.fixture
def client(world, monkeypatch):
    monkeypatch.setattr("faifa.office.month.importing.SMALL_BYTES", 10)
    monkeypatch.setattr("faifa.office.month.importing.SMALL_ROWS", 0)
    world.account()
    return signed_in(world.user("clerk"))


def send(client, row="H1,2024-01,2024-01-20,200"):
    file = SimpleUploadedFile("r.csv", f"account,month,read_on,kwh\n{row}\n".encode())
    return client.post(ADDRESS, {"file": file}).url


def ticket_of(world, client, page):
    world.work()
    return {"ticket": client.get(page, follow=True).context["ticket"]}


def test_a_large_file_is_checked_stored_and_undone_by_jobs(world, client):
    page = send(client)
    assert "In progress" in client.get(page).text
    store = ticket_of(world, client, page) | {"store": ""}
    page, again = (client.post(ADDRESS, store).url for _twice in range(2))
    assert page == again and not Reading.objects.exists()
    world.work()
    assert "1 added" in client.get(page, follow=True).text
    assert client.post(ADDRESS, store).status_code == 409
    client.post(f"/admin/imports/{Reading.objects.get().imported_in_id}/undo/")
    assert Reading.objects.exists()
    world.work()
    assert not Reading.objects.exists()


def test_a_cancelled_import_stores_nothing_and_can_be_started_again(world, client):
    store = ticket_of(world, client, send(client)) | {"store": ""}
    client.post(client.post(ADDRESS, store).url, {"cancel": ""})
    world.work()
    assert not Import.objects.filter(kind="readings").exists()
    client.post(ADDRESS, store)
    world.work()
    assert Reading.objects.count() == 1


def test_errors_that_arose_after_the_check_are_marked_in_the_users_language(world, client):
    ticket = ticket_of(world, client, send(client))
    world.load(
        "readings", [{"account": "H1", "month": "2024-01", "read_on": "2024-01-20", "kwh": 9}]
    )
    page = client.post(ADDRESS, ticket | {"store": ""}).url
    world.work()
    assert "The stored reading has" in client.get(page, follow=True).text
    page = signed_in(world.user("clerk"), "th").post(ADDRESS, ticket | {"errors": ""}).url
    with translation.override("en"):
        world.work()
    book = CalamineWorkbook.from_filelike(BytesIO(b"".join(client.get(f"{page}?download"))))
    note = book.get_sheet_by_index(0).to_python()[1][0]
    assert note.startswith("kwh: ") and "stored" not in note


def test_warnings_are_in_the_readers_language_not_the_workers(world, client):
    page = send(client, "H1,2027-01,2027-01-20,200")
    with translation.override("th"):
        world.work()
    assert "in the future" in client.get(page, follow=True).text


def test_a_short_list_of_cards_for_many_accounts_is_a_job(world, client):
    form = {"file": SimpleUploadedFile("c.csv", b"account\nH1"), "month": "2024-01"}
    manager = signed_in(world.user("office_manager"))
    manager.post("/admin/imports/welfare_cards/", form | {"office": "A01101"})
    assert Job.objects.get(kind="import_check").is_running


@pytest.mark.parametrize("ticket", ["", "x", "9" * 30, "404"])
def test_an_unknown_ticket_is_refused(client, ticket):
    assert client.post(ADDRESS, {"ticket": ticket, "store": ""}).status_code == 409
