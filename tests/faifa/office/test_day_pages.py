"""Today's routes, a trial's holds and release, the month's total, and billing at the counter."""

import re
from html import unescape

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from accounts.models import Office
from billing import batches
from billing.models import Bill
from billing.printed import note_printed
from common.history import Author
from common.jobs import runner
from events.schedule import counting
from events.schedule.day import Tally
from tests.events.close.test_scoped_runs import billed, home, release, trial
from tests.faifa.office.test_month_pages import cells
from tests.support.pages import signed_in

HERE = "?office=A01101&month=2026-12"
TODAY, MONTH = f"/admin/today/{HERE}", f"/admin/month/{HERE}"


@pytest.fixture
def clerk(world):
    return signed_in(world.user("clerk"))


@pytest.fixture
def manager(world):
    return signed_in(world.user("office_manager"))


def routes(client):
    return {route.key: route for route in client.get(TODAY).context["page"]}


def steps(client):
    return {key: route.step for key, route in routes(client).items()}


def press(world, client, button, *ticked, shown=None):
    shown = shown or client.get(TODAY).context["total"].last_trial
    answer = client.post(TODAY, {button: "", "route": ticked, "shown": shown}, follow=True)
    world.work()
    return answer


def test_a_day_from_reading_to_the_batch(world, clerk, manager):
    first, unread = home(world, "A", "R01"), home(world, "B", "R02", day=24, kwh=0)
    home(world, "C", None)
    home(world, "D", "R03", day=26, kwh=0)
    home(world, "OTHER", "R01", office="A01102")
    assert steps(clerk) == {"R02": "read", "-": "try", "R01": "try"}
    day = clerk.get("/admin/today/").context["day"]
    assert [(route.code, route.accounts) for route in day.to_come] == [("R03", 1)]

    sheets = re.findall(r'href="([^"]+/sheet/[^"]+)"', clerk.get(TODAY).text)
    assert [clerk.get(link).status_code for link in sheets] == [200] * 3

    press(world, clerk, "try_due")
    assert steps(clerk) == {"R02": "read", "-": "release", "R01": "release"}
    tried = routes(clerk)["R01"].tried
    assert routes(clerk)["R02"].held == 1
    assert "This needs the" in press(world, clerk, "release", "R01").text
    press(world, manager, "release", "R01")
    assert billed() == ["A"] and tried == Tally(1, world.totals(first)["2026-12"])
    route = routes(clerk)["R01"]
    assert (route.step, route.tried, route.released) == ("print", Tally(), tried)

    assert press(world, clerk, "print", "R01", "-").context["ticked"] == ["R01", ""]
    note_printed(Bill.objects.values_list("pk", flat=True))
    assert (steps(clerk)["R01"], routes(clerk)["R01"].printed) == ("batch", tried)
    press(world, manager, "release", "-")
    press(world, clerk, "batch")
    assert [route.code for route in clerk.get(TODAY).context["day"].finished] == ["R01"]
    assert routes(clerk)["-"].batched == tried
    world.read(unread, "2026-12", 200)
    assert (steps(clerk)["R02"], routes(clerk)["R02"].held) == ("try", 0)


def test_the_days_release_issues_no_more_than_the_page_showed(world, clerk, manager):
    home(world, "A", "R01")
    late = home(world, "B", "R01", kwh=0)
    assert "Start a trial" in press(world, manager, "release", "R01", shown="x").text
    assert "Tick at least one" in press(world, clerk, "try").text
    assert "no route R9" in press(world, clerk, "try", "R9").text
    press(world, clerk, "try", "R01")
    shown = manager.get(TODAY).context["total"].last_trial
    world.read(late, "2026-12", 900)
    press(world, clerk, "try", "R01")
    press(world, manager, "release", "R01", shown=shown)
    assert billed() == ["A"] and "were not billed: 1" in manager.get(TODAY).text


def test_a_second_release_of_the_same_routes_leaves_the_first_ones_report(world, clerk, manager):
    home(world, "A", "R01")
    home(world, "B", "R02")
    press(world, clerk, "try_due")
    shown = manager.get(TODAY).context["total"].last_trial
    press(world, manager, "release", "R01", shown=shown)
    first = manager.get(TODAY).context["last_run"]
    again = press(world, manager, "release", "R01", shown=shown)
    assert "no tried bills left to release" in again.text
    assert (again.context["last_run"], again.context["report"].issued.bills) == (first, 1)
    press(world, manager, "release", "R01", "R02", shown=shown)
    assert billed() == ["A", "B"]


def test_a_page_that_opens_at_last_month_links_to_todays_routes(world, clerk):
    home(world, "NEW", "R01")
    for number in ("OLD1", "OLD2"):
        world.account(number, route="R02", reading_day=28, first_month="2026-11")
    opened = clerk.get("/admin/today/")
    assert str(opened.context["scope"].month) == "2026-11"
    link = r'href="([^"]+)">Routes that are already due in December 2026: 1<'
    (query,) = re.findall(link, opened.text)
    december = clerk.get(f"/admin/today/{unescape(query)}")
    assert [route.code for route in december.context["page"]] == ["R01"]
    assert "already due" not in december.text


def test_last_months_routes_are_linked_until_their_work_is_done(world, clerk):
    home(world, "NEW", "R01")
    assert "work left from" not in clerk.get(TODAY).text
    world.read(world.account("OLD", route="R02", first_month="2026-11"), "2026-11", 200)
    link = r'href="([^"]+)">Routes with work left from November 2026: 1<'
    (query,) = re.findall(link, clerk.get(TODAY).text)
    november = clerk.get(f"/admin/today/{unescape(query)}").context
    assert [(route.code, route.step) for route in november["page"]] == [("R02", "try")]
    world.close("2026-11")
    note_printed(Bill.objects.values_list("pk", flat=True))
    assert re.search(link, clerk.get(TODAY).text)
    press(world, clerk, "batch")
    assert "work left from" not in clerk.get(TODAY).text


def test_a_large_office_is_listed_from_the_sweeps_counts(world, clerk, monkeypatch):
    monkeypatch.setattr(counting, "MANY_ACCOUNTS", 0)

    def queries(*numbers):
        for number in numbers:
            home(world, number, f"R{number}")
        counting.recount(today=world.today)
        with CaptureQueriesContext(connection) as asked:
            assert set(steps(clerk).values()) == {"try"}
        return len(asked)

    home(world, "A", "RA")
    assert steps(clerk)["RA"] == "try"  # before the first count
    assert queries("B") == queries("C", "D", "E")


def test_a_stale_trial_asks_for_a_new_one(world, manager):
    home(world, "A", "R01")
    late = home(world, "B", "R01", kwh=0)
    start = f"/admin/month/start/{HERE}"
    assert manager.post(start, {"release": ""}).status_code == 409
    first = manager.post(start).url
    world.work()
    assert 'name="release"' in manager.get(first).text
    world.read(late, "2026-12", 900)
    stale = manager.get(first).text
    assert "out of date" in stale and 'name="release"' not in stale
    second = manager.post(first, {"trial": ""}).url
    shown = world.work()[0].report.issued
    manager.post(second, {"release": ""})
    assert world.work()[0].report.issued == shown and shown.bills == 2
    assert "has been released" in manager.get(second).text
    assert manager.get(MONTH).context["trial"] is None


def test_a_trials_holds_are_listed_once_with_remedies(world, clerk):
    accounts = [home(world, f"H{number}", "R01", kwh=0) for number in range(3)]
    run = world.close("2026-12", office="A01101", trial=True)
    page = clerk.get(reverse("office:run", args=[run.pk])).text
    assert page.count("There is no reading") == 1 and "Enter or estimate" in page
    assert "system:test" not in page + clerk.get(MONTH).text
    assert len(clerk.get("/admin/holds/").context["rows"]) == 3
    world.read(accounts[0], "2026-12", 200)
    rows = clerk.get("/admin/holds/").context["rows"]
    assert [(row.account.number, remedy.link in page) for row, remedy in rows] == [
        ("H1", True),
        ("H2", True),
    ]
    assert signed_in(world.user("clerk", "A02101")).get("/admin/holds/").context["rows"] == []


def test_the_month_shows_its_total_and_its_share_of_a_scheduled_close(world, clerk):
    own = home(world, "A", "R01")
    home(world, "B", "R01", kwh=900, office="A02101")
    Office.objects.update(closes_automatically=True)
    runner.start_due(world.today)
    world.work()
    page, total = clerk.get(MONTH), world.totals(own)["2026-12"]
    assert (page.context["counts"].total["baht"], len(billed())) == (total, 2)
    assert [(run.kind, share.baht) for run, share in page.context["scheduled"]] == [
        ("on_schedule", total)
    ]


def test_an_office_sees_its_share_of_a_districts_batch(world, clerk):
    own = home(world, "A", "R01")
    home(world, "B", "R01", kwh=900, office="A02101")
    world.close("2026-12")
    batches.make_batch(office=world.offices["A"], author=Author.job("x"), today=world.today)
    page = clerk.get("/admin/batches/")
    (share,) = page.context["shares"]
    assert (share.issued, share.issued_baht) == (1, world.totals(own)["2026-12"])
    assert "job:x" not in page.text
    rows = cells(clerk.get(reverse("office:batch_share", args=[share.pk])))
    assert [row[3] for row in rows[1:]] == ["A"]


def leaving(world, account, on):
    world.cut(account, on, kwh=50)
    return world.request(account, on, "terminate")


def test_a_customer_leaves_with_the_bill_that_was_shown(world, clerk):
    account = home(world, "A", "R01", day=28, kwh=0)
    home(world, "B", "R01")
    address = reverse("office:bill_now", args=[account.pk])
    event = leaving(world, account, "2026-12-24")
    assert "still waits for approval" in clerk.get(address).text
    world.approve(event)
    assert address in clerk.get(reverse("office:account", args=[account.pk])).text
    preview = clerk.get(address).context
    assert "has changed" in clerk.post(address, {"shown": "other"}, follow=True).text
    assert billed() == []
    for _twice in range(2):
        page = clerk.post(address, {"shown": preview["shown"]}, follow=True).text
    bill = Bill.objects.get()
    assert bill.total == preview["total"] > 0 and world.differences() == []
    assert reverse("office:bill_pdf", args=[bill.pk]) in page and "no more to be billed" in page


def test_leaving_after_the_reading_needs_next_months_rates(world, clerk):
    account = home(world, "A", "R01")
    world.approve(leaving(world, account, "2026-12-24"))
    address = reverse("office:bill_now", args=[account.pk])
    page = clerk.get(address)
    assert "January 2027 cannot be billed yet" in page.text and "Ask head office" in page.text
    assert "There is no Ft rate" in page.text
    world.load("ft", [{"from_month": "2027-01", "to_month": "2027-04", "baht_per_kwh": "0.1"}])
    clerk.post(address, {"shown": clerk.get(address).context["shown"]})
    assert list(world.totals(account)) == ["2026-12", "2027-01"]


def test_a_final_bill_for_next_month_leaves_the_lists_at_this_month(world, clerk):
    world.load("ft", [{"from_month": "2027-01", "to_month": "2027-04", "baht_per_kwh": "0.1"}])
    account = home(world, "A", "R01")
    world.approve(leaving(world, account, "2026-12-24"))
    address = reverse("office:bill_now", args=[account.pk])
    clerk.post(address, {"shown": clerk.get(address).context["shown"]})
    assert list(world.totals(account)) == ["2026-12", "2027-01"]
    for page in ("bills", "printing", "reports", "reports/breakdown", "lists/bills"):
        shown = clerk.get(f"/admin/{page}/").text
        months = re.findall(r'name="(?:month|first|last)" value="(\d+/\d+)"', shown)
        assert set(months) == {"12/2026"}, page


def test_only_a_manager_bills_a_customer_who_stays(world, clerk, manager):
    account = home(world, "A", "R01")
    address = reverse("office:bill_now", args=[account.pk])
    shown = {"shown": clerk.get(address).context["shown"]}
    assert "This needs the" in clerk.post(address, shown, follow=True).text and billed() == []
    manager.post(address, shown)
    assert list(world.totals(account)) == ["2026-12"]


def test_a_later_route_with_a_counter_bill_comes_after_todays(world, clerk):
    for route, day in (("R1", 28), ("R2", 20), ("R3", 24)):
        home(world, route, route, day=day)
    world.close("2026-12")
    assert list(routes(clerk)) == ["R3", "R2", "R1"]


def test_a_days_trial_stands_beside_the_same_accounts_last_month(world, clerk):
    for number, kwh in (("R1", 500), ("R2", 200)):
        account = world.account(number, route=number, first_month="2026-11")
        world.read(account, "2026-11", kwh, kwh)
    world.close("2026-11")
    release(world, trial(world, routes=["R1"]))
    press(world, clerk, "try_due")
    run = clerk.get(TODAY).context["last_run"]
    now, before = clerk.get(reverse("office:run", args=[run.pk])).context["sums"]
    assert (now.kwh, before.kwh) == (200, 200)


def test_long_routes_come_fewer_to_a_page(world, clerk, monkeypatch):
    for number in range(4):
        world.account(f"H{number}", route=f"R{number}", first_month="2026-12")
    assert len(routes(clerk)) == 4
    monkeypatch.setattr("faifa.office.month.today.ACCOUNTS_SHOWN", 3)
    assert list(routes(clerk)) == ["R0", "R1", "R2"]


def test_routes_that_the_sweep_has_not_counted_are_taken_for_long(world, clerk, monkeypatch):
    for number in range(6):
        world.account(f"H{number}", route=f"R{number}", first_month="2026-12")
    monkeypatch.setattr("events.schedule.counting.MANY_ACCOUNTS", 2)
    assert len(routes(clerk)) == 4
