from io import BytesIO

import pytest
from django.core.files.base import ContentFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from python_calamine import CalamineWorkbook

from tests.support.pages import axe_violations, sign_in_browser, signed_in
from tests.support.world import FACTORY

BUSY = {"kwh": 60_000, "kw": 300, "kvar": 250}


def factory(world):
    account = world.account("020000000001", FACTORY, first_month="2026-09")
    world.read(account, "2026-09", BUSY, BUSY, BUSY)
    return account


def audited(world, rows):
    file = ContentFile(world.file(rows).read_bytes(), "theirs.csv")
    posted = {"file": file, "office": world.offices["A01101"].pk, "scope": "auto"}
    address = signed_in(world.user("clerk")).post(reverse("office:audits"), posted).url
    world.work()
    return address


def wrong_bills(count):
    rows = [{"account": f"<i>{n}", "month": "2026-09", "total": 1} for n in range(count)]
    return [*rows, {"account": "020000000001", "month": "2026-09", "total": 5, "ft": 2}]


def test_an_audits_page_filters_and_exports(world):
    factory(world)
    client = signed_in(world.user("clerk"))
    few, many = audited(world, wrong_bills(1)), audited(world, wrong_bills(30))
    queries = []
    for address in (few, many):
        with CaptureQueriesContext(connection) as made:
            text = client.get(address).text
        queries.append(len(made))
    assert queries[0] == queries[1]
    assert "&lt;i&gt;29" in text
    assert "Fuel adjustment (Ft)" in text
    sent = client.get(many, {"cause": "unexplained", "export": "xlsx"})
    sheet = CalamineWorkbook.from_filelike(BytesIO(sent.getvalue())).get_sheet_by_index(0)
    header, row = sheet.to_python()
    assert header[:6] == ["account", "month", "billed", "computed", "difference", "cause"]
    assert row[:3] == ["020000000001", "2026-09", 5]


def test_a_faulty_upload_names_its_row(world):
    address = audited(world, [{"account": "H1", "month": "2026-09", "total": "many"}])
    assert "Row 2 total:" in signed_in(world.user("clerk")).get(address).text


def test_the_calculator_points_at_the_register_that_it_lacks(world):
    asked = {"tariff": "3.1", "month": "01/2567", "kwh": "5"}
    response = signed_in(world.user("clerk")).get(reverse("office:quote"), asked)
    assert list(response.context["form"].errors) == ["kw"]


@pytest.mark.parametrize("language", ["th", "en"])
def test_the_pages_work_in_a_browser(transactional_db, world, live_server, page, language):
    account = factory(world)
    sign_in_browser(page, live_server.url, world.user("clerk"), language)
    page.goto(live_server.url + reverse("office:quote"))
    assert not page.is_visible("[name=peak_kw]")
    page.fill("[name=month]", "11/2569")
    page.fill("[name=kwh]", "473")
    page.press("[name=kwh]", "Enter")
    assert "1,980.82" in page.text_content(".quoted")  # a real bill
    assert axe_violations(page) == []
    page.select_option("[name=tariff]", "3.2")
    assert page.is_visible("[name=peak_kw]")

    for address in (audited(world, wrong_bills(2)), reverse("office:audits")):
        page.goto(live_server.url + address)
        assert axe_violations(page) == []

    page.goto(live_server.url + reverse("office:advice", args=[account.pk]))
    assert axe_violations(page) == []
    page.locator("#stop a.button").nth(1).click()
    assert page.is_visible("[name=meter_removed]")
