"""The admin's lists: what they find, add up and export, and that they change nothing."""

import re
from decimal import Decimal
from html import unescape
from io import BytesIO

import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from accounts import searching
from accounts.models import ContactDetails, Customer, Tenancy
from events.requests.event_requests import EVENTS
from faifa.office import long_downloads
from faifa.office.lists import read_only
from tests.support.pages import signed_in
from tests.support.world import FACTORY, HOME

SLUGS = ("accounts", "customers", "meters", "requests", "bills")
TAX_ID = "1234567890121"


@pytest.fixture
def clerk(world):
    return signed_in(world.user("clerk"))


@pytest.fixture
def office(world):
    """H1 has changed hands and meters, and its bills were replaced. X1 is another office's."""
    home = world.account(name="Somchai", route="R1", meter_number="OLD1")
    factory = world.account("F1", FACTORY, name="=Mill", office="A01102", meter_number="BIG1")
    other = world.account("X1", name="Faraway", office="A02101", route="R1", meter_number="FAR1")
    world.read(home, "2024-01", 200, 300)
    world.read(factory, "2024-01", *[{"kwh": 50_000, "kw": 200}] * 2)
    world.read(other, "2024-01", 100, 100)
    world.close("2024-02")
    world.happened(home, "2024-04-01", "details_correction", address="1 Made-up Road")
    world.happened(home, "2024-03-01", "meter_swap", meter_number="NEW1", amps=30)
    world.happened(home, "2024-01-10", "transfer", name="Malee", documented="yes")
    world.settle(home)
    world.request(other, "2024-05-01", "disconnect", by=world.user("clerk", "A02101"))
    ContactDetails.objects.create(
        tenancy=home.tenancies.get(name="Malee"), account=home, tax_id=TAX_ID, phone="020000000"
    )
    return home


def table(response):
    assert response.status_code == 200
    rows = re.findall(r"<tr.*?</tr>", response.text, re.S)[1:]
    cells = [re.findall(r"<t[dh].*?</t[dh]>", row, re.S) for row in rows]
    return [[unescape(re.sub("<.*?>", "", cell)).strip() for cell in row] for row in cells]


def listed(response):
    return [str(row.pk) for row in response.context["cl"].result_list]


def workbook(response):
    book = load_workbook(BytesIO(b"".join(response.streaming_content)))
    header, *rows = book.active.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def export(client, address, kind="xlsx"):
    answer = client.get(f"/admin/lists/{address}&export={kind}")
    assert answer.streaming, (address, answer.context["cl"].form.errors)
    return workbook(answer)


FOUND = {
    ("accounts", "Account number"): {
        "": "F1 H1",
        "q=malee": "H1",
        "q=OLD1": "H1",
        "q=Faraway": "",
        "office=A01102": "F1",
        "office=A01101": "F1 H1",
        "route=r1": "H1",
        "tariff=๓": "F1",
        "status=closed": "",
        "use=business": "F1",
        "meter=demand": "F1",
        "reading_day=21": "",
    },
    ("customers", "Name"): {
        "": "=Mill Malee Somchai",
        "q=H1": "Malee Somchai",
        "present=no": "Somchai",
        "route=R1&present=yes": "Malee",
        "juristic=no&office=A01102": "=Mill",
    },
    ("meters", "Meter number"): {
        "": "BIG1 NEW1 OLD1",
        "fitted=no": "OLD1",
        "number=NEW1": "NEW1",
        "number=FAR1": "",
        "q=H1&amps=30": "NEW1",
        "kind=demand": "BIG1",
    },
    ("requests", "Effective date"): {
        "": "2024-01 2024-03 2024-04",
        "kind=event_transfer": "2024-01",
        "status=pending": "",
        "first=1/2/2567&last=1/3/2567": "2024-03",
        "exception=yes": "",
        "q=F1": "",
    },
    ("bills", "Billing month"): {
        "": "2024-02 2024-02",
        "q=H1": "2024-01 2024-01 2024-02 2024-02",
        "which=cancelled&last=01/2567": "2024-01",
        "tariff=3&first=2024-02": "2024-02",
        "q=X1": "",
        "estimated=yes": "",
    },
}


def test_each_filter_narrows_the_page_and_its_workbook_alike(office, clerk):
    for (slug, heading), cases in FOUND.items():
        for query, expected in cases.items():
            rows = export(clerk, f"{slug}/?{query}")
            found = " ".join(sorted(str(row[heading])[:7] for row in rows))
            assert found == expected, (slug, query)
            assert len(listed(clerk.get(f"/admin/lists/{slug}/?{query}"))) == len(rows)


def test_a_search_with_many_matches_finds_them_all(office, clerk, monkeypatch):
    address = "/admin/lists/accounts/?q=1"
    found = listed(clerk.get(address))
    monkeypatch.setattr(searching, "FEW", 1)
    assert listed(clerk.get(address)) == found
    assert len(found) > 1


def test_a_wrong_filter_is_named_and_exports_nothing(office, clerk):
    for query in ("first=13/2567", "office=A02101", "first=soon&export=xlsx"):
        page = clerk.get(f"/admin/lists/bills/?{query}")
        assert "errorlist" in page.text and listed(page) == []


def test_sums_keep_cancelled_bills_apart(world, office, clerk):
    in_force = sum(world.totals(office).values())
    cancelled = sum(bill.total for bill in office.bills.exclude(cancelled_at=None))
    totals = [(row[0], row[-2]) for row in table(clerk.get("/admin/lists/bills/?q=H1"))[-2:]]
    assert totals == [
        ("Bills in force: 2", f"{in_force:,}"),
        ("Cancelled bills: 2", f"{cancelled:,}"),
    ]
    sums = export(clerk, "bills/?q=H1", "sums")
    assert [(row["Billing month"], row["How many"]) for row in sums] == [
        *(("2024-01", 1), ("2024-02", 1), ("Bills in force", 2)),
        *(("2024-01", 1), ("2024-02", 1), ("Cancelled bills", 2)),
    ]
    assert Decimal(str(sums[2]["Total"])) == in_force
    counts = {slug: export(clerk, f"{slug}/?q=", "sums")[-1]["How many"] for slug in SLUGS[:4]}
    assert counts == {"accounts": 2, "customers": 3, "meters": 1, "requests": 3}


def test_a_tax_id_is_masked_and_headings_are_thai(world, office):
    clerk = signed_in(world.user("clerk"), "th")
    page, rows = clerk.get("/admin/lists/customers/").text, export(clerk, "customers/?present=yes")
    assert "x-xxxx-xxxx0-12-1" in page and "2345" not in page
    assert {row["เลขประจำตัวผู้เสียภาษี"] for row in rows} == {"x-xxxx-xxxx0-12-1", None}
    for slug in SLUGS:
        for kind in ("xlsx", "sums"):
            english = [h for h in export(clerk, f"{slug}/?q=", kind)[0] if h.isascii()]
            assert set(english) <= {"kWh", "Ft"}, slug


def test_every_link_of_a_row_opens(office, clerk):
    for slug in SLUGS:
        body = clerk.get(f"/admin/lists/{slug}/").text.partition("<tbody>")[2]
        links = set(re.findall(r'href="(.*?)"', body.partition("</tr>")[0]))
        assert len(links) >= 2
        assert {clerk.get(unescape(link)).status_code for link in links} == {200}


@pytest.fixture
def many(world, monkeypatch):
    """Seven accounts in two offices, billed twice. Pages and limits are made small."""
    monkeypatch.setattr(read_only.ReadOnlyList, "list_per_page", 3)
    monkeypatch.setattr(read_only, "MOST_SUMMED", 4)
    monkeypatch.setattr(long_downloads, "MOST_AT_ONCE", 5)
    usual = HOME | {"name": "Customer", "first_month": "2024-01", "reading_day": 20}
    accounts = [
        {"account": f"H{n}", "office": f"A0110{1 + n % 2}", "route": f"R{n % 3}"} for n in range(7)
    ]
    world.load("accounts", [usual | each | {"meter_number": each["account"]} for each in accounts])
    months = [{"month": m, "read_on": f"{m}-20", "kwh": 200} for m in ("2024-01", "2024-02")]
    world.load("readings", [{"account": a["account"]} | m for a in accounts for m in months])
    world.close("2024-02")


@pytest.mark.parametrize(("slug", "count"), [("accounts", 7), ("customers", 7), ("bills", 14)])
def test_pages_lead_through_every_row_and_back_with_no_count_or_offset(many, clerk, slug, count):
    def walk(query, rel):
        while query:
            with CaptureQueriesContext(connection) as queries:
                page = clerk.get(f"/admin/lists/{slug}/{query}")
            assert not [q for q in queries if re.search(r"OFFSET|COUNT\(|SUM\(", q["sql"])]
            assert len(queries) < 21 and "More than 4 rows" in page.text
            yield query, listed(page)
            link = re.search(f'rel="{rel}" href="(.*?)"', page.text)
            query = link and unescape(link[1])

    forward = list(walk("?q=", "next"))
    ids = [each for _query, page in forward for each in page]
    assert len(ids) == len(set(ids)) == count
    back = [page for _query, page in walk(forward[-1][0], "prev")]
    assert back[::-1] == [page for _query, page in forward]
    for odd in ("after=x", "before=²", "after=" + "9" * 30, "o=2&p=9&all=", "name__gt=a"):
        assert listed(clerk.get(f"/admin/lists/{slug}/?q=&{odd}")) == forward[0][1]


def test_a_customer_of_many_accounts_hides_no_other_from_the_total(many, clerk):
    *firsts, _last = Tenancy.objects.order_by("pk")
    Tenancy.objects.filter(pk__in=[each.pk for each in firsts]).update(customer=firsts[0].customer)
    assert "Total: 2" in clerk.get("/admin/lists/customers/").text


@pytest.mark.parametrize(("kind", "rows"), [("xlsx", 14), ("sums", 5)])
def test_a_large_export_is_a_job_and_is_complete(world, many, clerk, kind, rows):
    job = clerk.get(f"/admin/lists/bills/?q=&export={kind}")["Location"]
    world.work()
    assert len(workbook(clerk.get(f"{job}?download"))) == rows


def test_history_shows_each_change_with_who_and_why(world, clerk):
    event = world.request(world.account(), "2027-03-05", "disconnect")
    EVENTS.withdraw(event, user=world.user("clerk"), today=world.today, comment="Paid <up>")
    latest, first = table(clerk.get(f"/admin/lists/requests/{event.pk}/history/"))
    assert "Status: waiting for approval → withdrawn" in latest[1] and "Paid <up>" in latest[1]
    assert "Effective date" in first[1] and "Effective date" not in latest[1]
    assert latest[2] == "clerk.A01101"


def test_history_of_another_office_or_of_a_removed_row_is_not_found(world, office, clerk):
    theirs, gone = Customer.objects.get(name="Faraway"), Customer.objects.get(name="=Mill")
    addresses = [f"/admin/lists/customers/{each.pk}/history/" for each in (theirs, gone)]
    assert signed_in(world.user("clerk", "A02101")).get(addresses[0]).status_code == 200
    assert clerk.get(addresses[1]).status_code == 200
    gone.delete()
    assert [clerk.get(address).status_code for address in addresses] == [404, 404]


def test_not_even_an_administrator_can_add_change_delete_or_revert(office):
    root = signed_in(User.objects.create(username="root", is_staff=True, is_superuser=True))
    customer = Customer.objects.get(name="Malee")
    pk, version = customer.pk, customer.history.first().pk
    data = {"name": "Other", "action": "delete_selected", "_selected_action": pk, "post": "yes"}
    stock = ("add/", f"{pk}/", f"{pk}/change/", f"{pk}/delete/", f"{pk}/history/{version}/")
    with CaptureQueriesContext(connection) as queries:
        for start in (*(f"lists/{slug}" for slug in SLUGS), "accounts/customer"):
            for rest in stock:
                assert root.post(f"/admin/{start}/{rest}", data).status_code == 404
        for rest in (*(f"{slug}/" for slug in SLUGS), f"customers/{pk}/history/"):
            assert root.post(f"/admin/lists/{rest}", data | {"_save": ""}).status_code == 405
    assert not [q for q in queries if q["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]


def test_somebody_with_no_post_sees_no_list(office):
    nobody = signed_in(User.objects.create(username="nobody", is_staff=True))
    for query in ("", "?export=xlsx", "?export=sums"):
        assert nobody.get(f"/admin/lists/accounts/{query}").status_code == 403
