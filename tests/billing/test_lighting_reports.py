"""An authority's yearly statement, and the task for the monthly report."""

from datetime import date

import pytest
from django.urls import reverse

from billing.documents import lighting_statement
from billing.rules.lighting import months_of
from events.models import Task
from events.schedule import lighting_tasks
from events.worklist import task_acts
from faifa.office.requests.task_links import links_for
from tests.support.lighting import YEAR, approve, load, use, village
from tests.support.pages import signed_in
from tests.support.world import OPERATOR

pytestmark = pytest.mark.django_db


def test_the_statement_says_what_is_owed_even_if_nothing_is(world, monkeypatch):
    def printed():
        return lighting_statement.statement_pdf(authority, YEAR, world.today)

    def as_words(title, office, rows, paragraphs, *, table, closing):
        return paragraphs[0], table.total

    monkeypatch.setattr(lighting_statement, "slip_pdf", as_words)
    authority = village(world, unread=["2024-09"])
    assert "not final" in printed()[0]
    load(world, [use("2024-09", 100)])
    said, total = printed()
    assert "A bill will follow" in said
    assert total == ["Total", "4,800.00", "12", "780.00", "1,200.00", "816.00", "2,016.00"]
    bill = approve(world, authority)
    assert f"charged on bill {bill.number}" in printed()[0]
    no_lamps = {"record": "lamps", "lamp": "fluorescent", "count": 0, "first_month": "2023-10"}
    load(world, [no_lamps, *(use(month, 10) for month in months_of(YEAR))], replace=True)
    assert printed()[0].endswith(f"nothing is owed. Bill {bill.number} will be cancelled.")


def test_an_office_is_asked_once_for_each_months_report(world):
    def open_on(*day):
        lighting_tasks.track(OPERATOR, today=date(*day))
        return list(reports.filter(closed_at=None).values_list("due_on", flat=True))

    village(world)
    reports = Task.objects.filter(code=lighting_tasks.REPORT_DUE.code).order_by("pk")
    assert open_on(2024, 8, 1) == open_on(2024, 8, 20) == [date(2024, 8, 15)]
    assert open_on(2024, 9, 1) == [date(2024, 8, 15), date(2024, 9, 15)]
    (link,) = links_for(reports.last(), None)
    answer = signed_in(world.user("clerk")).get(link.url)
    assert "lighting-2024-08.xlsx" in answer["Content-Disposition"]
    for task in reports.all():
        task_acts.finish(task=task, user=world.user("clerk"), today=world.today)
    assert open_on(2024, 9, 2) == open_on(2024, 10, 1) == []  # September has the year's bill


def test_a_year_without_an_area_has_no_statement(world):
    address = reverse("office:lighting_statement", args=[village(world).pk, 99_999])
    assert signed_in(world.user("clerk")).get(address).status_code == 404
