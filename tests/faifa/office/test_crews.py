"""What a crew's phone fetches and sends. tests/journeys/ has the page itself."""

from datetime import timedelta
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from accounts.staff import people
from faifa.backup import archive
from faifa.backup.writing import back_up
from service.models import Cut, WorkOrder
from tests.support.arrears import done, orders
from tests.support.crews import give, requested, to_cut, visit_for
from tests.support.pages import signed_in
from tests.support.world import FACTORY, OPERATOR

JPEG = b"\xff\xd8\xff a meter"


class Phone:
    def __init__(self, world, user=None):
        self.world, self.user = world, user or world.user("crew")

    def post(self, name, *body):
        return signed_in(self.user).post(reverse(f"office:crew_{name}"), *body).json()

    def orders(self):
        return signed_in(self.user).get(reverse("office:crew_orders")).json()["orders"]

    def ask(self, order):
        return self.post("start", {"order": order.number})

    def send(self, order, key, replaces=(), **values):
        values = {"result": "done", "done_on": str(self.world.today)} | values
        sent = {"key": key, "order": order.number, "values": values, "replaces": list(replaces)}
        return self.post("result", sent, "application/json")

    def photo(self, order, content=JPEG):
        file = SimpleUploadedFile("meter.jpg", content)
        return self.post("photo", {"order": order.number, "photo": file})


@pytest.fixture
def phone(world):
    return Phone(world)


@pytest.fixture
def visit(world):
    return visit_for(world, world.account(first_month="2026-12", kwh_dial=100), "reading")


def columns(meter):
    return meter and [field["column"] for field in meter["fields"]]


def test_reconnections_come_first_and_then_each_route_in_walking_order(world, clock, phone):
    (cut,) = to_cut(world, clock, "H9")
    places = (("H1", "R2", 1), ("H2", "R1", None), ("H3", "R1", 7), ("H4", "R1", 2))
    for number, route, sequence in places:
        visit_for(world, world.account(number, route=route, sequence=sequence), "inspect")
    visit_for(world, world.account("H5"), "inspect", world.user("crew", name="others"))
    done(world, cut, kwh_dial=5080)
    world.pay(cut.account, 607)
    give(world, cut.account.orders.get(kind="reconnect"))
    sheet = signed_in(phone.user).get(reverse("office:crew_orders")).json()
    assert [order["account"] for order in sheet["orders"]] == ["H9", "H4", "H3", "H2", "H1"]
    first = sheet["orders"][0]
    assert round((first["due_at"] - sheet["clock"]) / 3_600_000) == 24
    assert (first["meter"], first["old"], first["new"]) == ("M-H9", None, None)


def test_each_kind_of_work_asks_for_what_its_result_uses(world, phone):
    home = world.account("H1", first_month="2026-12", meter_number="OLD", kwh_dial=100)
    requested(world, home, "meter_swap", meter="tou")
    visit_for(world, home, "test")
    visit_for(world, world.account("F1", like=FACTORY, first_month="2026-12"), "reading")
    swap, test, reading = phone.orders()
    assert swap["old"]["fields"][0]["last"] == "100" and "Kind of meter: TOU" in swap["details"]
    assert columns(swap["new"]) == [f"new_{r}_kwh_dial" for r in ("peak", "off_peak", "holiday")]
    assert test["is_test"] and not (test["old"] or test["new"] or test["must_ask"])
    assert columns(reading["old"]) == ["kwh", "kw", "kvar"] and reading["must_read"]


def test_a_connection_takes_the_new_meters_number_and_dial(world, phone):
    account = world.account(tariff=None, first_month=None)
    order = requested(world, account, "connect")
    (shown,) = phone.orders()
    assert (shown["old"], columns(shown["new"])) == (None, ["new_kwh_dial"])
    answer = phone.send(order, "a", meter_number="N1", new_kwh_dial="7")
    assert answer == {"stored": True, "notes": []}
    account.refresh_from_db()
    assert (account.status, account.meter.number) == ("active", "N1")
    assert account.events.get().values["kwh_dial"] == 7


def test_the_server_is_asked_afresh_and_a_cut_that_was_called_off_is_recorded(world, clock, phone):
    (order,) = to_cut(world, clock, "H1")
    assert phone.ask(order)["go"]
    world.pay(order.account, 500)
    answer, (shown,) = phone.ask(order), phone.orders()
    assert not answer["go"] and not shown["is_open"] and answer["why"] == shown["why_not"] != ""
    assert phone.send(order, "a", kwh_dial="5080")["stored"] and phone.orders() == []
    assert Cut.objects.get().in_error and orders(order.account)[-1] == ("reconnect", "open")


def test_an_order_that_was_called_off_leaves_the_list_after_three_days(world, clock, phone):
    (order,) = to_cut(world, clock, "H1")
    world.pay(order.account, 500)
    clock.shift(timedelta(days=3, minutes=1))
    assert phone.orders() == []


def test_a_former_crew_may_only_report_what_it_did(world, clock, phone):
    (order,) = to_cut(world, clock, "H1")
    give(world, order, crew=world.user("crew", name="others"))
    assert phone.orders() == [] and "not yours" in phone.ask(order)["why"]
    assert not phone.send(order, "a", result="failed", reason="Dog")["stored"]
    assert not Phone(world, world.user("crew", name="third")).send(order, "b")["stored"]
    assert orders(order.account) == [("disconnect", "open")]
    assert phone.send(order, "c", kwh_dial="5080")["stored"]
    assert WorkOrder.objects.get().crew == phone.user and not Cut.objects.get().in_error


def test_a_crew_whose_post_has_ended_has_no_orders(world, phone, visit):
    people.end_post(post=phone.user.posts.get(), author=OPERATOR, today=world.today)
    assert phone.orders() == [] and not phone.send(visit, "a", kwh_dial="150")["stored"]


def test_a_result_counts_once_and_one_that_was_mended_does_not_count(phone, visit):
    for _again in range(2):
        assert phone.send(visit, "b", replaces=["a"], kwh_dial="150")["stored"]
    assert not phone.send(visit, "a", result="failed", reason="Dog")["stored"]
    assert "another result" in phone.send(visit, "c", kwh_dial="151")["notes"][0]
    assert visit.account.readings.get().figures.dials == {"kwh": 150}
    assert visit.history.filter(status="done").count() == 1


def test_bad_input_is_refused_whole_with_a_reason(phone, visit):
    for odd in (
        {"kwh_dial": "12x"},
        {"kwh_dial": ""},
        {"result": ""},
        {"result": "maybe"},
        {"result": "failed", "reason": " "},
        {"done_on": "2026-12-25"},
        {"estimated": "yes"},
    ):
        answer = phone.send(visit, "a", **{"kwh_dial": "150"} | odd)
        assert not answer["stored"] and answer["notes"], odd
    for number in ("", "W\0", "W404"):
        assert not phone.ask(WorkOrder(number=number))["go"]
    assert orders(visit.account) == [("reading", "open")] and not visit.account.readings.exists()


def test_a_photo_is_checked_and_stored_once(world, phone, visit, settings, tmp_path):
    settings.MEDIA_ROOT, settings.FAIFA_ATTACHMENT_MB = tmp_path / "uploads", 1
    assert "result before" in phone.photo(visit)["notes"][0]
    phone.send(visit, "a", result="failed", reason="Dog")
    for content, why in ((b"%PDF-1", "not a JPEG"), (JPEG * 200_000, "larger than 1 MB")):
        assert why in phone.photo(visit, content)["notes"][0]
    assert not Phone(world, world.user("crew", name="others")).photo(visit)["stored"]
    assert phone.photo(visit)["stored"] and phone.photo(visit)["stored"]
    assert "another photo" in phone.photo(visit, JPEG + b"!")["notes"][0]
    (stored,) = settings.MEDIA_ROOT.rglob("*.*")
    assert stored == Path(WorkOrder.objects.get().photo.path) and stored.read_bytes() == JPEG


@pytest.mark.django_db(transaction=True)
def test_a_backup_has_the_photo(phone, visit, settings, tmp_path):
    settings.MEDIA_ROOT, path = tmp_path / "uploads", tmp_path / "backup.zip"
    phone.send(visit, "a", kwh_dial="150")
    phone.photo(visit)
    back_up(path=path, now=timezone.now(), progress=lambda _share: None)
    with ZipFile(path) as zipped:
        assert zipped.read(archive.upload_entry(WorkOrder.objects.get().photo.name)) == JPEG
