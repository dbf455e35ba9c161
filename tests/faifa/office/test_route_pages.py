"""A route's pages, the grid in walking order, and an office's settings."""

import pytest
from django.urls import reverse

from accounts.models import Account, Office, Route
from billing.models import Reading
from tests.support.pages import signed_in
from tests.support.world import FACTORY

pytestmark = pytest.mark.django_db

GRID = "/admin/readings/?office=A01101&route=R1&month=2024-01"


@pytest.fixture
def homes(world):
    homes = [
        world.account(n, route="R1", address=f"<i>{n} Lane", meter_number=f"M-{n}", kwh_dial=4321)
        for n in ("H1", "H2", "H3")
    ]
    months = ("2023-10", "2023-11", "2023-12")
    world.load(
        "history", [{"account": a.number, "month": m, "kwh": 200} for a in homes for m in months]
    )
    return homes


@pytest.fixture
def client(world):
    return signed_in(world.user("clerk"))


def in_grid(client, address=GRID):
    return [row.sheet.account.number for row in client.get(address).context["rows"]]


def test_the_order_that_staff_set_is_the_grids_and_the_sheets(client, homes):
    for place, home in enumerate(homes, 1):
        Account.objects.filter(pk=home.pk).update(sequence=place * 10)
    key = Route.objects.get().pk
    page = reverse("office:route", args=[key])
    refused = client.post(page, {"do": "move", "to-H1": "25", "to-H2": "x"}).text
    assert 'value="25"' in refused
    assert 'aria-invalid="true"' in refused
    moved = client.post(page, {"do": "move", "to-H1": "๒๕", "to-H2": ""}, follow=True)
    assert "Account H1 moved from place 10 to place 2." in moved.text
    assert in_grid(client) == ["H2", "H1", "H3"]
    for address in (GRID, reverse("office:route_sheet", args=[key, "2024-01"])):
        text = client.get(address).text
        assert text.index("&lt;i&gt;H2 Lane") < text.index("M-H1") < text.index("M-H3")
        assert "4,321" in text
    assert client.get(reverse("office:route_sheet", args=[key, "soon"])).status_code == 404
    client.post(page, {"do": "day", "reading_day": "7"})
    ((route, accounts),) = client.get(reverse("office:routes")).context["rows"]
    assert (route.reading_day, accounts) == (7, 3)


def test_a_sheet_has_a_line_for_each_register_of_a_meter(world, client, homes):
    world.account("F1", FACTORY, tariff="3.2", meter="tou", route="R1", first_month="2024-01")
    page = client.get(reverse("office:route_sheet", args=[Route.objects.get().pk, "2024-01"]))
    registers = [len(row.registers) for row in page.context["rows"]]
    meters = page.context["body"].split("<tbody>")[1:]
    assert [meter.count("<tr>") for meter in meters] == registers
    tallest = meters[registers.index(max(registers))]
    assert tallest.count('<span class="hint">') == max(registers) > 1
    assert tallest.count(f'rowspan="{max(registers)}"') == 5


def test_one_date_serves_the_page_unless_a_row_has_its_own(client, homes):
    first, second, _third = (home.pk for home in homes)
    typed = {
        f"{first}-kwh_dial": "4500",
        f"{second}-kwh_dial": "4500",
        f"{second}-read_on": "22/1/2567",
    }
    assert client.post(GRID, typed | {"page_date": "31/2/2567"}).context["flagged"] == 1
    assert (
        'value="21/1/2567"'
        in client.post(GRID, typed | {"page_date": "21/1/2567"}, follow=True).text
    )
    assert [r.read_on.day for r in Reading.objects.order_by("account")] == [21, 22]
    # The days on which the others were read are no reason to give the last row its own.
    assert client.get(GRID).context["rows"][2]["read_on"].value() == ""


def test_an_estimate_is_made_while_another_row_is_flagged(client, homes):
    first, second, third = (home.pk for home in homes)
    typed = {"page_date": "20/1/2567", f"{first}-kwh_dial": "9999"}
    for which, estimated in ((second, [second]), ("rest", [second, third])):
        assert 'value="9999"' in client.post(GRID, typed | {"estimate": which}).text
        assert sorted(Reading.objects.values_list("account", flat=True)) == estimated
    assert client.post(GRID, typed | {"estimate": first}).status_code == 302
    assert Reading.objects.filter(estimated=True).count() == 3


def test_another_office_shows_its_own_first_route(world, client, homes):
    world.account("B1", route="R9", office="A01102")
    address = GRID.replace("A01101", "A01102")
    assert (in_grid(client, address), client.get(address).context["routes"]) == (["B1"], ["R9"])


def test_a_remark_shows_beside_the_hold_and_a_stale_page_leaves_it(world, client, homes):
    key = homes[0].pk
    client.post(GRID, {f"{key}-remark": "locked_gate", f"{key}-remark_shown": ""})
    client.post(GRID, {f"{key}-remark": "", f"{key}-remark_shown": ""})
    world.close("2024-01")
    for address in (
        reverse("office:holds"),
        reverse("office:account", args=[key]),
        reverse("office:new_reading", args=[key]),
    ):
        assert client.get(address).text.count("remark: locked gate") == 1
    client.post(GRID, {f"{key}-remark": "", f"{key}-remark_shown": "locked_gate"})
    assert not homes[0].remarks.exists()


def test_a_manager_sets_the_offices_doubts_and_phone(world, client, homes):
    page = reverse("office:office", args=[world.offices["A01101"].pk])
    Office.objects.update(holds_doubtful=True)
    world.read(homes[0], "2024-01", {"kwh_dial": 5321})
    world.close("2024-01")
    assert not world.bills(homes[0])
    lenient = {"do": "doubts", "level": "lenient", "subtree": "on"}
    assert client.post(page, lenient).status_code == 403
    manager = signed_in(world.user("office_manager"))
    manager.post(page, lenient)
    manager.post(page, {"do": "contact", "phone": "000 000 000", "how_to_pay": ""})
    office, branch = (Office.objects.get(code=code) for code in ("A01101", "A01102"))
    assert (office.phone, branch.phone, branch.doubt_level) == ("000 000 000", "", "lenient")
    assert office.new_child(code="N", name="N").doubt_level == "lenient"
    world.close("2024-01")
    assert world.bills(homes[0])
