"""A request's page, the inbox, the lists and the tasks."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from openpyxl import load_workbook

from billing.models import Reading
from events.models import Attachment, Event, Fee, Task
from events.requests import event_requests
from events.schedule import deadlines
from faifa.office.requests import deciding
from formats.months import Month
from tests.support.pages import signed_in
from tests.support.world import FACTORY

MARKUP = "<script>alert(1)</script>"


def at(name, *arguments):
    return reverse(f"office:{name}", args=arguments)


def text(response):
    assert response.status_code == 200
    return response.content.decode()


def statuses(*events):
    return [Event.objects.get(pk=event.pk).status for event in events]


def amend(world, event):
    clerk = world.user("clerk")
    event_requests.amend(
        event=event, on=event.on, values=event.values, user=clerk, today=world.today
    )


def test_each_person_sees_only_the_buttons_that_would_work(world):
    event = world.request(world.account("F1", FACTORY), "2026-12-01", "terminate")

    def buttons(role):
        page = text(signed_in(world.user(role)).get(at("request", event.pk)))
        return [name for name in ('"approve"', '"withdraw"', "/amend/") if name in page]

    assert buttons("clerk") == ['"withdraw"', "/amend/"]
    assert (buttons("branch_manager"), buttons("office_manager")) == ([], ['"approve"'])
    world.approve(event)
    assert (buttons("clerk"), buttons("office_manager")) == ([], ['"withdraw"'])


@pytest.mark.parametrize(
    ("action", "status"), [("approve", "approved"), ("return", "returned"), ("reject", "rejected")]
)
def test_a_decision_is_for_the_revision_seen(world, action, status):
    event = world.request(world.account(), "2026-12-01", "terminate")
    client, decision = signed_in(world.user("branch_manager")), {"action": action, "comment": "Why"}
    amend(world, event)
    page = text(client.post(at("request", event.pk), decision | {"revision": 1}))
    assert "has changed since you saw it" in page
    assert "Why</textarea>" in page
    client.post(at("request", event.pk), decision | {"revision": 2})
    assert statuses(event) == [status]


def test_a_rejection_is_refused_if_an_amendment_came_just_before_the_lock(world, monkeypatch):
    event = world.request(world.account(), "2026-12-01", "terminate")
    as_read = [Event.objects.get(pk=event.pk)]
    amend(world, event)
    monkeypatch.setattr(deciding, "find_event", lambda *_: as_read.pop() if as_read else event)
    decision = {"action": "reject", "comment": "Why", "revision": 1}
    page = signed_in(world.user("branch_manager")).post(at("request", event.pk), decision)
    assert statuses(event) == ["pending"] and "has changed since you saw it" in text(page)


def test_a_request_lists_the_bills_that_it_replaced_and_no_others(world):
    account, client = world.account(), signed_in(world.user("clerk"))
    world.read(account, "2024-01", 200, 210)
    world.close("2024-02")
    old, events = world.bills(account), {}
    for month in old:
        when = {"month": Month.parse(month), "read_on": Month.parse(month).day(20)}
        values = when | {"kwh": Decimal(300)}
        events[month] = world.request(account, "2026-12-24", "correct_reading", values, reason="X")
        world.approve(events[month])
    for month, event in events.items():
        (step,) = client.get(at("request", event.pk)).context["steps"]
        (replaced,) = step.bills
        assert replaced.old == old[month]
        assert replaced.new == world.bills(account)[month]


def test_only_routine_requests_as_seen_are_approved_together(world):
    accounts = [world.account(f"H{number}") for number in range(5)]
    world.read(accounts[1], "2024-01", 200)
    world.close("2024-01")
    events = [
        world.request(accounts[0], "2026-12-01", "terminate"),
        world.request(accounts[1], "2024-01-05", "concession_change", {"veteran": True}),
        world.request(accounts[2], "2026-12-01", "deposit", exception=True, reason="Fire"),
        world.request(accounts[3], "2026-12-01", "terminate"),
        world.request(accounts[4], "2026-12-01", "terminate"),
    ]
    amend(world, events[3])
    client = signed_in(world.user("department_director"))
    chosen = [f"{event.pk}:1" for event in events[:4]] + ["x", "1:"]
    page = text(client.post(at("approve_together"), {"chosen": chosen}, follow=True))
    assert statuses(*events) == ["approved", *["pending"] * 4]
    assert (page.count("is not routine"), page.count("has changed since")) == (2, 1)
    effect = text(client.get(at("request_effect", events[1].pk)))
    assert "data-routine" not in effect
    assert f"{world.totals(accounts[1])['2024-01']:,}" in effect


def add_rows(world, *numbers, **columns):
    for number in numbers:
        account = world.account(f"H{number}", **columns)
        world.approve(
            world.request(account, "2026-11-01", "deposit", reason=MARKUP),
            world.user("division_director"),
        )
        world.request(account, "2026-12-01", "terminate", reason=MARKUP)


LISTS = [
    ("inbox", "", "office_manager"),
    ("my_requests", "", "clerk"),
    ("register", "list=1", "division_director"),
    ("tasks", "", "clerk"),
]


@pytest.mark.parametrize(("name", "query", "role"), LISTS)
def test_a_list_keeps_its_queries_and_its_names_as_text(world, name, query, role):
    client, counts = signed_in(world.user(role)), []
    for numbers in ((1,), (2, 3, 4)):
        add_rows(world, *numbers, name=f"={MARKUP}")
        with CaptureQueriesContext(connection) as queries:
            page = text(client.get(f"{at(name)}?{query}"))
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert ("H4" in page, MARKUP in page) == (True, False)
    book = load_workbook(BytesIO(b"".join(client.get(f"{at(name)}?{query}&export=xlsx"))))
    names = [cell for row in book.active for cell in row if cell.value == f"={MARKUP}"]
    assert len(names) >= 4
    assert {cell.data_type for cell in names} == {"s"}


def test_the_register_counts_what_was_granted_by_office_and_month(world):
    add_rows(world, 1, 2)
    add_rows(world, 3, office="A01102")
    world.approve(Event.objects.get(kind="terminate", account__number="H1"))
    world.happened(Event.objects.first().account, "2026-12-05", "deposit")  # closed, so refused
    world.settle(Event.objects.first().account)
    client = signed_in(world.user("division_director"))

    def counted(**query):
        rows = client.get(at("register"), query).context["rows"]
        return [(str(month), code, *counts.values()) for month, code, _name, counts in rows]

    branch = ("2026-11", "A01102", 0, 0, 1, 0)
    assert counted() == [
        ("2026-12", "A01101", 0, 0, 0, 1),
        ("2026-11", "A01101", 0, 0, 2, 0),
        branch,
    ]
    assert counted(office="A01102", first="11/2569", last="11/2569") == [branch]
    assert counted(first="never") == []
    assert b"".join(client.get(at("register"), {"export": "xlsx"})).startswith(b"PK")


def test_an_attachment_comes_back_as_it_went_in(world, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    event = world.request(world.account(), "2026-12-01", "terminate")
    client = signed_in(world.user("clerk"))
    client.post(at("attach", event.pk), {"papers": SimpleUploadedFile("a;b.html", b"%PDF-1.7")})
    response = client.get(at("attachment", Attachment.objects.get().pk))
    assert (response["Content-Type"], b"".join(response)) == ("application/pdf", b"%PDF-1.7")
    assert response["Content-Disposition"] == 'inline; filename="a_b.html.pdf"'


def test_a_breach_notice_is_assigned_noted_and_finished_with_its_arrival(world):
    account, clerk = world.account("F1", FACTORY), world.user("clerk")
    world.approve(world.request(account, "2026-03-01", "deposit", {"meter_reduced": True}))
    world.request(account, "2026-12-01", "deposit_breach")
    world.settle(account)
    Fee.objects.create(kind="labour_fee", from_on=date(2026, 1, 1), baht=Decimal(1500))
    client, notice = signed_in(clerk), Task.objects.get(code="send_breach")
    address = at("task", notice.pk)
    client.post(address, {"action": "assign", "assignee": clerk.pk})
    assert list(client.get(at("tasks"), {"who": "me", "what": "letters"}).context["page"]) == [
        notice
    ]
    page = text(client.post(address, {"action": "note", "text": MARKUP}, follow=True))
    assert ("alert(1)" in page, MARKUP in page, at("letter", notice.pk) in page) == (
        True,
        False,
        True,
    )
    assert "required" in text(client.post(address, {"action": "finish"}))
    client.post(address, {"action": "finish", "arrived_on": "10/12/2569"})
    page = text(client.get(at("task", Task.objects.get(code="collect_breach_fees").pk)))
    assert all(part in page for part in ("25 Dec 2026", "1,500.00", "No amount has been entered"))


def test_a_doubtful_reading_is_confirmed_from_its_task(world):
    account, client = world.account(), signed_in(world.user("clerk"))
    world.read(account, "2024-01", 200, 200, 200, 0)
    world.close("2024-04")
    task, reading = Task.objects.get(code="sudden_zero"), Reading.objects.latest("month")
    assert f"?reading={reading.pk}" in text(client.get(at("task", task.pk)))
    client.post(at("task", task.pk), {"action": "confirm"})
    assert Reading.objects.get(confirmed=True) == reading
    assert Task.objects.get(pk=task.pk).closed_at


def test_a_task_links_to_what_resolves_it(world):
    account, client = world.account(route="R1"), signed_in(world.user("clerk"))
    world.approve(world.request(account, "2024-01-01", "tou_request"))
    deadlines.fire(today=world.today)
    for code, wanted in (("route_unread", "route=R1"), ("fit_requested_meter", "meter_swap")):
        (link,) = client.get(at("task", Task.objects.get(code=code).pk)).context["links"]
        assert wanted in link.url
        assert "H1" in text(client.get(link.url))


def test_an_account_is_held_with_a_reason_and_released(world):
    account, client = world.account(), signed_in(world.user("clerk"))
    in_force = account.manual_holds.filter(released_at=None)
    client.post(at("hold_account", account.pk), {"reason": " "})
    assert not in_force.exists()
    response = client.post(at("hold_account", account.pk), {"reason": "Why", "next": "//elsewhere"})
    assert (in_force.get().reason, response.url) == ("Why", at("account", account.pk))
    response = client.post(at("release_account", account.pk), {"next": at("tasks")})
    assert (in_force.exists(), response.url) == (False, at("tasks"))
