"""A faulty meter by the pages: from the task to the letter, and a whole flooded route."""

import subprocess
from datetime import date, datetime, time, timedelta

import pytest
from django.urls import reverse

from accounts.models import Route
from billing.rules.profiles.files import read_profile
from common.models import Job
from events.models import Event, Task
from events.readings import profiles
from events.readings.profile_sources import Source
from events.requests.event_requests import EVENTS
from events.requests.preview import preview
from faifa.office.requests.task_links import links_for, reading_of
from formats.months import Month
from formats.records import to_record
from tests.support.pages import signed_in
from tests.support.world import FACTORY, OPERATOR

pytestmark = pytest.mark.django_db
STOPPED = {"from_month": Month(202404), "to_month": Month(202405), "method": "average"}


def text_of(response):
    assert response["Content-Type"] == "application/pdf", response.content.decode()
    pdf = b"".join(response) if response.streaming else response.content
    done = subprocess.run(["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True)
    return " ".join(done.stdout.decode().split())


@pytest.fixture
def stopped(world):
    account = world.account()
    world.read(account, "2024-01", 270, 300, 330, 0, 0)
    world.close("2024-05")
    return account


def test_a_stopped_meters_task_offers_the_finding(stopped):
    task = Task.objects.filter(code="sudden_zero").earliest("pk")
    link = links_for(task, reading_of(task))[0]
    assert link.url.endswith("meter_fault/?method=average&from_month=2024-04&to_month=2024-05")


def test_one_approval_replaces_the_bills_as_previewed_and_one_letter_explains_them(world, stopped):
    before = world.totals(stopped)
    event = world.request(stopped, "2024-06-01", "meter_fault", STOPPED)
    foreseen = preview(event=event, today=world.today)
    assert [(m.as_read.kwh, m.corrected.kwh) for m in foreseen.finding] == [(0, 300)] * 2
    client = signed_in(world.user("clerk"))
    assert "as read and as corrected" in client.get(reverse("office:request", args=[event.pk])).text
    world.approve(event)
    difference = sum(world.totals(stopped).values()) - sum(before.values())
    assert difference == foreseen.finding_difference == foreseen.difference > 0
    assert world.differences() == []

    (link,) = links_for(Task.objects.get(code="send_correction"), None)
    letter = text_of(client.get(link.url))
    assert "(270 + 300 + 330) ÷ 3 = 300" in letter
    assert f"{difference:,} baht more" in letter
    assert world.bills(stopped)["2024-05"].number in letter

    manager = world.user("office_manager")
    EVENTS.withdraw(event, user=manager, today=world.today, comment="The house was empty")
    world.settle(stopped)
    assert world.totals(stopped) == before
    assert client.get(link.url).status_code == 409


def test_each_owner_gets_a_letter_of_their_own_months(world, stopped):
    world.happened(stopped, "2024-04-25", "transfer", name="Second owner")
    event = world.request(stopped, "2024-06-01", "meter_fault", STOPPED)
    world.approve(event)
    client, first = signed_in(world.user("clerk")), stopped.tenancies.get(owner="")
    address = reverse("office:finding_letter", args=[event.pk])
    page = client.get(reverse("office:request", args=[event.pk])).text
    assert f"{address}?tenancy={first.pk}" in page
    new, old = text_of(client.get(address)), text_of(client.get(address, {"tenancy": first.pk}))
    assert ("Second owner" in new, "May" in new, "April" in new) == (True, True, False)
    assert ("Customer H1" in old, "May" in old, "April" in old) == (True, False, True)


def test_a_flooded_route_is_spread_by_one_form_and_one_approval(world):
    accounts = [world.account(f"R{n}", route="FLOOD") for n in range(3)]
    for account in accounts[:2]:
        world.read(account, "2024-03", 300)
    world.close("2024-03")
    clerk, manager = (signed_in(world.user(role)) for role in ("clerk", "branch_manager"))
    form = {"first": "2024-01", "last": "2024-03", "reason": "Flood"}
    ask = reverse("office:new_spread", args=[Route.objects.get().pk])
    assert "must come after" in clerk.post(ask, form | {"last": "2024-01"}).text
    for _twice in range(2):
        clerk.post(ask, form)
        world.work()
    assert Event.objects.count() == 2
    result = reverse("office:spread", args=[Job.objects.filter(kind="spread").earliest("pk").pk])
    assert "has no reading for March 2024" in clerk.get(result).text  # the third meter
    assert clerk.post(result).status_code == 403
    manager.post(result)
    world.work()
    world.close("2024-03")
    assert [[b.kwh for b in world.bills(a).values()] for a in accounts] == [[100] * 3] * 2 + [[]]


def test_a_deposit_has_its_rules_and_declaration(world):
    event = world.request(world.account(like=FACTORY), "2024-02-01", "deposit", {"allowed_kw": 45})
    sheet = signed_in(world.user("clerk")).get(reverse("office:deposit_sheet", args=[event.pk]))
    assert "my demand will be at most 45 kW" in text_of(sheet)


def test_a_reconnection_after_ninety_days_needs_a_manager(world):
    roles = []
    for number, on in (("A", "2024-04-19"), ("B", "2024-04-20")):
        account = world.account(number)
        world.happened(account, "2024-01-20", "disconnect")
        roles.append(world.request(account, on, "reconnect").needed_role)
    assert roles == ["", "branch_manager"]


def store_profile(world, account, month, header, values_at):
    start = datetime.combine((month - 1).day(20), time())
    quarters = (month.day(20) - start.date()).days * 96
    moments = [start + timedelta(minutes=15 * n) for n in range(quarters)]
    rows = [header, *([f"{at:%Y-%m-%d %H:%M}", *values_at(at)] for at in moments)]
    files = [Source("profile.csv", read_profile(rows, stamps="start"))]
    return profiles.store(
        account=account, month=month, files=files, author=OPERATOR, today=world.today
    )


def test_a_profiles_export_column_gives_the_export_register(world):
    header = ["time", "Import kWh", "Export kW"]
    stored = store_profile(
        world, world.account(), Month(202401), header, lambda at: ["0.25", 2 * (at.hour == 12)]
    )
    assert stored.readings[0].figures.used == {"kwh": 31 * 24, "export_kwh": 31 * 2}
    assert stored.findings == []


@pytest.mark.parametrize(("kw", "suggested"), [(4000, "yes"), (4400, "maximum_take"), (4600, "no")])
def test_the_profile_suggests_whether_a_call_was_met(world, kw, suggested):
    plant = world.account(like=FACTORY, tariff="4.2", meter="tou", kva=9000)
    world.load("history", [{"account": "H1", "month": "2023-12", "kwh": 900_000, "kw": 6000}])
    terms = {"contract_kw": 2000, "option": 1, "maximum_take": 4500}
    world.happened(plant, "2024-01-10", "interruptible_start", **terms)
    on = date(2024, 2, 6)

    def load(at):
        return [kw if (at.date(), at.hour) == (on, 13) else 6000]

    store_profile(world, plant, Month(202402), ["time", "kW"], load)
    world.read(plant, "2024-01", {"peak_kwh": 9, "off_peak_kwh": 9, "peak_kw": 6000})
    said = {}
    for complied in ("yes", "maximum_take", "no"):
        values = {"complied": complied, "time": time(13), "minutes": 60}
        event = Event(account=plant, kind="interruption", on=on, record=to_record(values))
        found = preview(event=event, today=world.today).warnings
        said[complied] = [w.figures["complied"] for w in found if w.code == "compliance_suggested"]
    assert said == {each: [suggested] * (each != suggested) for each in said}
