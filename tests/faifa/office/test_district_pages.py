"""The reports that one job works out, as pages and workbooks."""

import io
import shutil

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from openpyxl import load_workbook

from common.jobs import files
from common.models import Job
from faifa.office.district.wording import TABS, VIEWS
from formats.thai import show_baht
from tests.support.pages import signed_in
from tests.support.world import FACTORY

pytestmark = pytest.mark.django_db
ASKED = {"office": "A", "first": "2024-01", "last": "2026-12"}


@pytest.fixture
def director(world):
    """The district has something for every report."""
    home, site = world.account("H1"), world.account("T1", use="temporary", tariff="8")
    factory = world.account("F1", FACTORY, office="A02101")
    world.happened(home, "2024-01-05", "export_start")
    world.read(home, "2024-01", 200, {"kwh": 300, "export_kwh": 50})
    world.read(site, "2024-01", 100)
    world.cut(site, "2024-02-05", kwh=40)
    world.happened(site, "2024-02-05", "terminate")
    world.read(factory, "2024-01", {"kwh": 80_000, "kw": 400}, {"kwh": 1000, "kw": 40})
    world.close("2024-02")
    world.happened(factory, "2024-02-01", "minimum_waiver", reason="=Flood <b>")
    world.settle(factory)
    return signed_in(world.user("department_director"))


def page(client, code, **query):
    return client.get(reverse("office:figures", args=[code]), ASKED | query)


def work_out(world, client):
    client.post(reverse("office:sales"), ASKED)
    assert [job.is_done for job in world.work()] == [True]


def texts(answer):
    return [[text for text, _style in row] for row in answer.context["rows"]]


def test_a_page_shows_the_stored_figures_until_they_are_worked_out_again(world, director):
    assert "have not been worked out" in page(director, "sales").text
    director.post(reverse("office:sales"), ASKED)
    work_out(world, director)  # the second click finds the same job
    with CaptureQueriesContext(connection) as queries:
        shown = page(director, "sales")
    assert not [query for query in queries if "billing_bill" in query["sql"]]
    by_class = [
        ["1 residential", "1", "2", "500.00"],
        ["3 medium business", "1", "2", "81,000.00"],
        ["8 temporary supply", "1", "2", "140.00"],
    ]
    assert [row[:4] for row in texts(shown)] == by_class
    assert "Worked out on 24 Dec 2026" in shown.text
    assert shown.text.count("<rect") == 6

    home = world.account("H2")
    world.read(home, "2024-01", 100)
    world.close("2024-01")
    assert texts(page(director, "sales"))[0][1] == "1"
    work_out(world, director)
    shown = page(director, "sales")
    total = sum(bill.total for bill in home.bills.model.objects.in_force())
    totals = [text for text, _style in shown.context["totals"]]
    assert (texts(shown)[0][1], totals[0], totals[-1]) == ("2", "4", show_baht(total))


def test_every_table_has_rows_and_exports_them_all(world, director):
    work_out(world, director)
    for code in TABS:
        for view, _name in page(director, code).context["views"]:
            shown = page(director, code, by=view)
            answer = page(director, code, by=view, export="xlsx")
            rows = list(load_workbook(io.BytesIO(answer.getvalue())).active.values)
            assert shown.context["rows"], (code, VIEWS[view])
            assert rows[len(shown.context["rows"]) + 1][0] == "Total"
            assert ("provisional" in str(rows[-1][0])) == (code == "purchases")
    assert "=Flood &lt;b&gt;" in page(director, "exceptions", by="rows").text
    assert texts(page(director, "purchases", by="rows"))[0][3:] == ["2.20", "50.00", "110.00"]
    homes, factories = texts(page(director, "offices"))
    assert (homes[1], homes[7], homes[-1]) == ("2", "1", "0.00")
    assert factories[-3] == f"-{factories[-1]}"  # the late waiver is also the one correction


def test_the_sums_outlast_the_jobs_files(world, director):
    work_out(world, director)
    shutil.rmtree(files.root())
    assert "no longer kept" in page(director, "sales", by="rows", export="xlsx").text
    assert len(texts(page(director, "sales"))) == 3


def test_a_button_asks_for_a_whole_year(world):
    clerk = signed_in(world.user("clerk"))
    shown = clerk.post(reverse("office:sales"), {"first": "x", "year": "2025"}, follow=True)
    job = shown.context["job"]
    assert (job.office.code, str(job.month)) == ("A01101", "2025-01")
    assert job.options == {"last_month": "2025-12"}
    world.work()
    assert "nothing to report" in clerk.get(reverse("office:job", args=[job.pk]), follow=True).text


@pytest.mark.parametrize(
    ("given", "error"),
    [
        ({"last": "2023-12"}, "before the first"),
        ({"first": "2010-01"}, "1 to 120 months"),
        ({"office": "A"}, "errorlist"),
    ],
)
def test_a_bad_question_starts_no_job(world, given, error):
    asked = ASKED | {"office": "A01101"} | given
    assert error in signed_in(world.user("clerk")).post(reverse("office:sales"), asked).text
    assert not Job.objects.exists()
