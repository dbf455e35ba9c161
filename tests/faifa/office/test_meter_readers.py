"""The meter reader's role, and the server's side of their page."""

from decimal import Decimal

import pytest
from django.test import Client
from django.urls import reverse

from accounts.models import Route, RouteReader
from accounts.rules.roles import NOBODY
from accounts.staff import people, readers
from accounts.staff.authority import nearest_holders, reach_of
from billing.models import Reading, Remark
from common import history
from common.history import Author
from events.readings import entering
from events.requests.event_requests import EVENTS
from faifa.imports.staff import StaffImporter
from faifa.office.site import PHONE_COOKIE
from formats.reasons import Refused
from tests.support.pages import signed_in
from tests.support.world import FACTORY, OPERATOR

MONTH = "2026-12"


def add(world, number, route="R1", **columns):
    usual = {"first_month": MONTH, "kwh_dial": 5000, "digits": 5}
    account = world.account(number, route=route, **usual | columns)
    months = ("2026-09", "2026-10", "2026-11")
    world.load("history", [{"account": number, "month": m, "kwh": 200} for m in months])
    return account


@pytest.fixture
def home(world):
    return add(world, "H1")


@pytest.fixture
def reader(world, home):
    user = world.user("reader")
    readers.give_routes(reader=user, routes=Route.objects.all(), author=OPERATOR, today=world.today)
    return user


@pytest.fixture
def phone(reader):
    return signed_in(reader)


def send(phone, account, key, dial=None, **more):
    entry = {"key": key, "account": account.pk, "month": MONTH, "read_on": "2026-12-20"}
    entry |= {"figures": {"kwh_dial": str(dial)} if dial else {}} | more
    return phone.post(reverse("office:reader_entry"), entry, "application/json").json()


def meters(phone, code="R1"):
    address = reverse("office:reader_sheet", args=[Route.objects.get(code=code).pk, MONTH])
    return phone.get(address).json()["meters"]


def dials():
    return [reading.figures.dials["kwh"] for reading in Reading.objects.all()]


def test_the_staff_file_takes_the_role_and_a_reader_lands_on_their_page(world):
    rows = [{"user": "noi", "office": "A01101", "role": "reader"}]
    StaffImporter(author=OPERATOR, today=world.today).run(world.file(rows))
    people.reset_password(user=people.user_named("noi"), password="monsoon-77", author=OPERATOR)
    client, typed = Client(), {"username": "noi", "password": "monsoon-77"}
    response = client.post(reverse("admin:login"), typed, follow=True)
    assert response.redirect_chain[-1][0] == reverse("office:reader")
    assert client.cookies[PHONE_COOKIE].value == str(people.user_named("noi").pk)
    client.post(reverse("admin:logout"))
    assert not client.cookies[PHONE_COOKIE].value


def test_a_reader_neither_makes_nor_decides_a_request(world, home, reader):
    event = world.request(home, "2026-12-28", "disconnect")
    with pytest.raises(Refused):
        EVENTS.approve(event, revision=1, user=reader, today=world.today)
    with pytest.raises(Refused):
        world.request(home, "2026-12-29", "terminate", by=reader)
    assert not EVENTS.waiting_for(reach_of(reader, world.today))
    assert reader not in [p.user for p in nearest_holders(NOBODY, home.office_id, world.today)]


def test_a_manager_gives_and_takes_routes_with_history(world, reader, phone):
    add(world, "H2", route="R2")
    first, second = Route.objects.order_by("code")
    manager = world.user("branch_manager")
    address = reverse("office:reader_routes", args=[reader.posts.get().pk])
    signed_in(manager).post(address, {"had": first.pk, "route": second.pk})
    mine = phone.get(reverse("office:reader_my_routes")).json()["routes"]
    assert [(route["code"], route["month"]) for route in mine] == [("R2", MONTH)]
    assert phone.get(reverse("office:reader_sheet", args=[first.pk, MONTH])).status_code == 404
    story = [history.why(version) for version in RouteReader.history.filter(history_user=manager)]
    assert {why.reasons[0].code for why in story} == {"route_given", "route_taken"}


@pytest.mark.parametrize(
    ("giver", "to", "code"),
    [
        (("clerk",), ("reader",), "needs_role"),
        (("reader",), ("reader",), "out_of_reach"),
        (("branch_manager", "A02101"), ("reader",), "out_of_reach"),
        (("branch_manager",), ("clerk",), "not_a_reader"),
        (("branch_manager",), ("reader", "A02101"), "not_a_reader"),
    ],
)
def test_who_gives_a_route_and_to_whom(world, home, giver, to, code):
    author, routes = Author.of(world.user(*giver)), Route.objects.all()
    with pytest.raises(Refused) as refused:
        readers.give_routes(reader=world.user(*to), routes=routes, author=author, today=world.today)
    assert refused.value.reason.code == code


def test_only_meters_of_ones_routes_are_taken_and_only_while_the_post_lasts(
    world, home, reader, phone
):
    for other in (add(world, "H2", route="R2"), add(world, "H3", office="A02101")):
        assert "not on a route of yours" in send(phone, other, "a", 5200)["notes"][0]
        assert not send(phone, other, "b", remark="dog")["stored"]
    people.end_post(post=reader.posts.get(), author=OPERATOR, today=world.today)
    assert not send(phone, home, "c", 5200)["stored"]
    assert not Reading.objects.exists() and not Remark.objects.exists()


def test_a_resend_stores_nothing_even_after_the_figure_was_mended(home, phone):
    assert send(phone, home, "a", 5200) == {"stored": True, "notes": []}
    assert send(phone, home, "b", 5210, replaces=["late"])["stored"]
    assert send(phone, home, "a", 5200)["stored"]
    assert not send(phone, home, "late", 5190)["stored"]
    assert dials() == [5210] and Reading.history.count() == 2


@pytest.mark.parametrize("since", ["billed", "confirmed"])
def test_a_reading_that_the_office_has_used_cannot_be_mended(world, home, phone, since):
    send(phone, home, "a", 5200)
    assert not meters(phone)[0]["locked"]
    if since == "billed":
        world.close(MONTH)
    else:
        entering.confirm(reading=Reading.objects.get(), user=world.user("clerk"), today=world.today)
    assert "A different reading is stored" in send(phone, home, "b", 5300, remark="dog")["notes"][0]
    assert meters(phone)[0]["locked"] and dials() == [5200] and not Remark.objects.exists()


def test_the_range_on_the_phone_is_the_one_that_the_server_doubts_by(home, phone):
    (meter,) = meters(phone)
    assert (meter["least"], meter["most"]) == (0.01, 800)
    for key, dial in enumerate(map(Decimal, ("5000", "5000.01", "5800", "5800.01"))):
        doubted = bool(send(phone, home, str(key), dial)["notes"])
        assert doubted != (meter["least"] <= float(dial - 5000) <= meter["most"])
        assert not Reading.objects.get().confirmed


def test_a_reader_confirms_high_use_but_not_a_rollover(world, home, phone):
    assert send(phone, home, "a", 6000, confirmed=True)["notes"] == []
    near_the_top = add(world, "H2", kwh_dial=99000)
    assert "rollover" in send(phone, near_the_top, "b", 4000, confirmed=True)["notes"][0]
    assert [r.confirmed for r in Reading.objects.order_by("account")] == [True, False]


def test_every_register_is_asked_for(world, phone):
    add(world, "H2", kwh_dial=None)
    add(world, "H3", like=FACTORY)
    assert [[field["column"] for field in meter["fields"]] for meter in meters(phone)] == [
        ["kwh_dial"],
        ["kwh_dial", "kwh_previous"],
        ["kwh_dial", "kw", "kvar"],
    ]


def test_a_remark_is_kept_until_it_is_taken_back(home, phone):
    send(phone, home, "a", remark="dog")
    send(phone, home, "b", 5200)
    assert meters(phone)[0]["remark"] == "dog"
    send(phone, home, "c", 5200, clears_remark=True)
    assert not Remark.objects.exists()


@pytest.mark.parametrize(
    "odd",
    [
        {"figures": {"kwh_dial": "12x"}},
        {"figures": {"kwh_dial": "-1"}},
        {"figures": {"kwh_dial": ""}},
        {"figures": {"estimated": "yes"}},
        {"figures": {}},
        {"month": "never"},
        {"month": ""},
        {"read_on": "2026-12-25"},
        {"remark": "no such"},
        {"replaces": ["\0"]},
    ],
    ids=str,
)
def test_bad_input_is_refused_whole_with_a_reason(home, phone, odd):
    answer = send(phone, home, "a", 5200, **odd)
    assert not answer["stored"] and answer["notes"] and not Reading.objects.exists()


def test_a_page_left_open_cannot_send_in_the_next_users_name(reader, phone):
    headers = {"Faifa-User": str(reader.pk + 1)}
    assert phone.post(reverse("office:reader_entry"), headers=headers).status_code == 401
