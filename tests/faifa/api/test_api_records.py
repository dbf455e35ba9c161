"""Readings, meters, sheets, remarks, a bill's PDF and withdrawn requests."""

import subprocess

import pytest

from accounts.models import ContactDetails
from billing.models import Remark
from events.requests.event_requests import EVENTS
from events.rules.kinds.declared import KINDS
from tests.support.api import ApiClient
from tests.support.world import FACTORY


@pytest.fixture
def api(world):
    return ApiClient(world.user("clerk"))


def faults(response):
    return response.status_code, [(e["code"], e["field"]) for e in response.json()["errors"]]


def test_readings_are_listed_as_they_were_sent(world, api):
    home = world.account(route="R1")
    world.read(world.account("X1", office="A02101", route="R1"), "2024-01", 90)
    world.read(home, "2024-01", {"kwh": 200, "estimated": "yes"})
    figures = {"kwh": "250.5", "export_kwh": "31"}
    row = {"account": "H1", "month": "2024-02", "read_on": "2024-02-20"}
    assert api.post("readings", {"readings": [row | figures]}).status_code == 200
    first, second = api.get("readings", route="R1").json()["items"]
    assert second.items() >= (row | {"figures": figures, "kind": "regular"}).items()
    assert api.get(f"readings/{second['id']}").json() == second
    for query, expected in {
        "month=2024-01": [first],
        "from_month=2024-02": [second],
        "to_month=2024-01": [first],
        "from_date=2024-01-21": [second],
        "to_date=2024-01-20&account=H1": [first],
        "estimated=no": [second],
        "kind=cut": [],
        "office=A02101": [],
    }.items():
        page = api.get(f"readings?{query}").json()
        assert (page["items"], page["ignored_parameters"]) == (expected, []), query


def test_a_removed_meter_is_found_with_its_dates(world, api):
    home = world.account(meter_number="OLD1")
    world.account("X1", office="A02101", meter_number="FAR1")
    world.happened(home, "2024-03-01", "meter_swap", meter_number="NEW1", amps=30)
    world.settle(home)

    def stays(**query):
        found = api.get("meters", **query).json()["items"]
        return [(m["meter_number"], m["account"], m["fitted_on"], m["removed_on"]) for m in found]

    assert (
        stays(meter_number="OLD1") == stays(removed="yes") == [("OLD1", "H1", None, "2024-03-01")]
    )
    assert stays(account="H1", removed="no") == [("NEW1", "H1", "2024-03-01", None)]
    assert stays(meter_number="FAR1") == []


def test_a_sheet_is_in_walking_order_and_shows_what_was_sent_for_it(world, api):
    for number, place in (("H1", 2), ("H2", 1)):
        account = world.account(number, route="R/1", meter_number=f"M{number}", kwh_dial=1000)
        type(account).objects.filter(pk=account.pk).update(sequence=place)
    assert api.get("routes").json()["items"] == [
        {"route": "R/1", "office": "A01101", "reading_day": 20}
    ]
    month = {"month": "2024-01"}
    first, second = api.get("routes/R/1/sheet", **month).json()["meters"]
    assert (first["meter_number"], second["meter_number"]) == ("MH2", "MH1")
    assert first["registers"] == [{"name": "kwh", "last_dial": "1000"}]
    reading = month | {"account": "H2", "read_on": first["due_on"], "kwh_dial": 1200}
    api.post("readings", {"readings": [reading]})
    api.post("remarks", {"remarks": [month | {"account": "H1", "remark": "dog"}]})
    first, second = api.get("routes/R/1/sheet", **month).json()["meters"]
    assert (first["reading"]["figures"], first["remark"]) == ({"kwh_dial": "1200"}, None)
    assert (second["reading"], second["remark"]) == (None, "dog")

    world.account("H3", route="R/1", office="A01102")
    assert faults(api.get("routes/R/1/sheet", **month)) == (422, [("api_which_office", "office")])
    assert len(api.get("routes/R/1/sheet", office="A01102", **month).json()["meters"]) == 1
    assert faults(api.get("routes/R/1/sheet")) == (422, [("missing", "month")])


def test_remarks_are_stored_all_or_none_and_can_be_taken_back(world, api):
    world.account()
    dog = {"account": "H1", "month": "2024-01", "remark": "dog"}

    def send(*remarks):
        return api.post("remarks", {"remarks": remarks})

    assert faults(send(dog, dog | {"account": "X"}))[1] == [("api_not_found", "remarks.1.account")]
    assert faults(send(dog, dog | {"remark": "cat"}))[1][0][1] == "remarks.1.remark"
    assert not Remark.objects.exists()
    assert [send(dog).json()["remarks"][0]["stored"] for _ in range(2)] == [True, False]
    assert send(dog | {"remark": None}).status_code == 200 and not Remark.objects.exists()


def test_a_bills_pdf_has_its_number_and_total(world, api):
    world.read(home := world.account(), "2024-01", 200)
    world.close("2024-01")
    bill = world.bills(home)["2024-01"]
    ContactDetails.objects.create(
        tenancy=home.tenancies.get(), account=home, tax_id="1234567890121"
    )
    answer = api.get(f"bills/{bill.number}/pdf", size="A5")
    assert (answer["Content-Type"], answer["Ignored-Parameters"]) == ("application/pdf", "size")
    pdf = b"".join(answer.streaming_content)
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True).stdout.decode()
    assert bill.number in text and f"{bill.total:,}" in text
    assert home.reveals.get().user == world.user("clerk")  # it prints the tax id


def test_a_request_shows_who_withdrew_it_when_and_why(world, api):
    event = world.request(world.account(), "2027-03-05", "disconnect")
    assert api.get(f"events/{event.pk}").json()["withdrawn_by"] is None
    EVENTS.withdraw(event, user=world.user("clerk"), today=world.today, comment="Paid")
    shown = api.get(f"events/{event.pk}").json()
    assert (shown["withdrawn_by"], shown["withdrawal_reason"]) == ("clerk.A01101", "Paid")
    assert shown["withdrawn_at"].startswith("2026-12-24")


def test_a_meter_fault_and_a_change_of_metering_are_taken_and_shown(world, api):
    world.read(factory := world.account("F1", FACTORY), "2024-01", {"kwh": 50_000, "kw": 200})
    world.close("2024-01")
    months = {"from_month": "2024-01", "to_month": "2024-01"}
    for kind, values in {
        "meter_fault": months | {"method": "percent", "error_percent": "-10"},
        "metering_change": {"low_side": "yes"},
    }.items():
        body = {"account": factory.number, "type": kind, "date": "2024-02-01", "values": values}
        sent = api.post("requests", body | {"reason": "Tested"})
        assert sent.json().get("values") == values, sent.json()


def test_a_request_to_buy_exported_energy_is_taken_and_shown(world, api):
    world.account()
    body = {"account": "H1", "type": "export_start", "date": "2027-02-01"}
    sent = api.post("requests", body | {"values": {"price": "2.2"}}).json()
    assert (sent["type"], sent["values"]) == ("export_start", {"price": "2.2"})
    schemas = api.get("openapi.json").json()["components"]["schemas"]
    assert all(f"{kind.title().replace('_', '')}Request" in schemas for kind in KINDS)
    assert "figures" in schemas["StoredReading"]["properties"]
    assert "export_kwh_dial" in schemas["Reading"]["properties"]
    assert "account" not in schemas["Meter"]["properties"]  # no two schemas share a name
