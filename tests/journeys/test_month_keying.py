"""The grid, and one account's reading."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.models import Reading
from tests.support.pages import axe_violations, sign_in_browser, signed_in
from tests.support.world import FACTORY

GRID = "/admin/readings/?office=A01101&route=R1&month=01/2567"


def add(world, number, **columns):
    account = world.account(number, route="R1", **columns)
    months = ("2023-10", "2023-11", "2023-12")
    world.load("history", [{"account": number, "month": m, "kwh": 200} for m in months])
    return account


@pytest.fixture
def route(world):
    return [add(world, "H1"), add(world, "H2", kwh_dial=5000), add(world, "H3", name="<b>x</b>")]


@pytest.fixture
def client(world):
    return signed_in(world.user("clerk"))


def row(account, read_on="20/01/2567", **figures):
    return {f"{account.pk}-{name}": v for name, v in ({"read_on": read_on} | figures).items()}


def stored():
    rows = Reading.objects.order_by("account")
    return {r.account.number: (r.figures.columns(), r.confirmed, r.estimated) for r in rows}


def test_each_meter_is_keyed_its_own_way_with_the_last_figure_beside_it(client, route):
    response = client.get(GRID)
    shown = [[(f.name, last) for f, last in form.figures()] for form in response.context["rows"]]
    assert shown == [[("kwh", 200)], [("kwh_dial", 5000)], [("kwh", 200)]]
    assert "<b>x</b>" not in response.text
    as_dials = client.get(f"{GRID}&as=dials").context["rows"][0]
    assert as_dials.columns == ["kwh_previous", "kwh_dial"]


def test_good_rows_are_stored_and_the_others_keep_what_was_typed(client, route):
    first, second, third = route
    typed = row(first, kwh="๒๑๐") | row(second, kwh_dial="9000") | row(third, kwh="12x")
    response = client.post(GRID, typed)
    assert stored() == {"H1": ({"kwh": 210}, False, False)}
    for kept in ('value="9000"', 'value="12x"', "many times the usual", "?reading="):
        assert kept in response.text
    typed |= row(second, kwh_dial="9000", confirmed="on") | row(third, kwh="")
    assert client.post(GRID, typed).status_code == 302
    assert stored()["H2"] == ({"kwh_dial": 9000}, True, False)
    assert "H3" not in stored()


def test_a_row_that_a_colleague_stored_meanwhile_is_not_lost_in_silence(world, client, route):
    world.read(route[0], "2024-01", 190)
    text = client.post(GRID, row(route[0], kwh="210")).text
    assert "A different reading is stored" in text
    assert 'value="210"' in text


def test_one_account_or_the_rest_of_the_route_is_estimated(world, client, route):
    world.account("new", route="R1")
    client.post(GRID, {"estimate": route[2].pk})
    assert list(stored()) == ["H3"]
    response = client.post(GRID, row(route[0], kwh="210") | {"estimate": "rest"}, follow=True)
    assert [estimated for _figures, _confirmed, estimated in stored().values()] == [0, 1, 1]
    assert "new: There are no three months" in response.text


def test_a_cut_reading_is_for_the_old_meter_and_the_month_of_its_date(world, client):
    account = world.account("F1", FACTORY)
    world.happened(account, "2024-01-25", "meter_swap", meter="tou")
    address = reverse("office:new_reading", args=[account.pk])
    client.post(f"{address}?read_on=2024-01-25", row(account, "25/1/2567", kwh=900, kw=50))
    reading = Reading.objects.get()
    assert (reading.kind, str(reading.month), reading.figures.used["kw"]) == ("cut", "2024-02", 50)
    assert "peak_kwh" in client.get(f"{address}?month=2024-02").context["row"].fields


def test_the_grid_asks_no_more_for_more_rows(world, client, route):
    def queries():
        with CaptureQueriesContext(connection) as asked:
            client.get(GRID)
        return len(asked)

    queries()
    few = queries()
    for number in ("H4", "H5", "H6"):
        world.read(add(world, number), "2024-01", 100)
    assert queries() == few


def test_a_route_is_keyed_by_keyboard_alone(page, live_server, world, route):
    sign_in_browser(page, live_server.url, world.user("clerk"), "th")
    page.goto(live_server.url + GRID)
    keys = page.keyboard
    keys.type("1\n9000\n190")
    page.wait_for_selector("tr.doubtful .confirm")
    assert axe_violations(page) == []
    keys.press("Shift+Enter")
    keys.press("Space")
    keys.press("ArrowUp")
    keys.type("210")
    with page.expect_navigation():
        keys.press("Control+Enter")
    assert stored() == {
        "H1": ({"kwh": 210}, False, False),
        "H2": ({"kwh_dial": 9000}, True, False),
        "H3": ({"kwh": 190}, False, False),
    }


def test_a_missing_cut_reading_is_one_click_away_and_both_pages_count_alike(world, client):
    account = world.account(first_month="2026-11")
    world.read(account, "2026-11", 200)
    world.happened(account, "2026-12-06", "disconnect")
    world.close("2026-12")
    page = client.get(reverse("office:new_reading", args=[account.pk]))
    assert 'href="?read_on=2026-12-06"' in page.text
    # Its meter has no regular reading to wait for.
    assert client.get(reverse("office:home")).context["progress"]["read"] == 1
