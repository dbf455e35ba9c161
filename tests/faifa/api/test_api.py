import io
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from decimal import Decimal
from threading import Barrier

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.batches import make_batch
from billing.models import Reading
from common.history import Author
from events.models import Event
from events.rules.kinds.declared import KINDS
from faifa import tokens
from faifa.api.callers import MOST_BYTES
from faifa.models import ApiAnswer, ApiToken
from formats.reasons import Refused
from tests.support.api import ApiClient
from tests.support.world import FACTORY, OPERATOR
from tools.product import FIXED_NOW

DISCONNECT = {"account": "H1", "type": "disconnect", "date": "2026-12-28"}


@pytest.fixture
def api(world):
    return ApiClient(world.user("clerk"))


@pytest.fixture
def home(world):
    account = world.account()
    world.read(account, "2024-01", 200, 300)
    world.close("2024-02")
    return account


def reading(month="2024-03", **figures):
    return {"account": "H1", "month": month, "read_on": f"{month}-20"} | (figures or {"kwh": 250})


def errors(response):
    return response.status_code, [(e["code"], e["field"]) for e in response.json()["errors"]]


def every_page(api, path, **query):
    items, cursor = [], "0"
    while cursor:
        page = api.get(path, cursor=cursor, **query).json()
        items, cursor = items + page["items"], page["next_cursor"]
    return items


def test_a_bill_has_its_money_as_text_and_lines_that_add_up(world, api, home):
    stored = world.bills(home)["2024-02"]
    bill = api.get(f"bills/{stored.number}").json()
    assert (bill["account"], bill["month"], bill["kwh"]) == ("H1", "2024-02", "300.00")
    assert bill["total"] == str(stored.total)
    energy = [Decimal(line["amount"]) for line in bill["lines"] if line["part_of"] == "energy"]
    assert len(energy) > 1 and sum(energy) == stored.energy
    assert api.get("accounts/H1").json()["closed_through"] == "2024-02"


def test_pages_give_each_row_in_reach_once_in_a_fixed_number_of_queries(world, api):
    for number in range(7):
        account = world.account(f"H{number}", office="A02101" if number == 3 else "A01102")
        world.read(account, "2024-01", 100)
        world.happened(account, "2024-01-05", "route_change", route="7")
    world.close("2024-01")
    for path in ("accounts", "bills", "events"):
        found = every_page(api, path, limit=2)
        assert sorted(item["account"] for item in found) == ["H0", "H1", "H2", "H4", "H5", "H6"]
        with CaptureQueriesContext(connection) as one:
            api.get(path, limit=1)
        queries = len(one)
        with CaptureQueriesContext(connection) as six:
            api.get(path)
        assert len(six) == queries


def test_a_batch_holds_a_correction_and_adds_up(world, api, home):
    world.read(home, "2024-02", 350, replace=True)
    world.close("2024-02")
    make_batch(office=world.offices["A01101"], author=OPERATOR, today=world.today)
    (batch,) = every_page(api, "batches")
    rows = every_page(api, "batches/1/rows", limit=3)
    assert [row["record"] for row in rows] == ["issue", "issue", "cancel", "issue"]
    assert rows[3]["replaces"] == rows[2]["number"]
    assert Decimal(batch["net_baht"]) == sum(world.totals(home).values())
    assert [b["number"] for b in every_page(api, "bills", status="cancelled")] == [
        rows[2]["number"]
    ]


def test_readings_are_read_like_cells_and_billed(world, api, home):
    thai = {"account": "H1", "month": "03/2567", "read_on": "20/03/2567", "kwh": "๑,๒๐๐"}
    receipt = api.post("readings", {"readings": [thai, reading("2024-04", kwh=99000.1)]}).json()
    assert [row["stored"] for row in receipt["readings"]] == [True, True]
    assert receipt["readings"][1]["doubts"]
    assert Reading.objects.get(month="2024-04").figures.used == {"kwh": Decimal("99000.1")}
    world.close("2024-03")
    assert world.bills(home)["2024-03"].kwh == 1200


@pytest.mark.parametrize(
    ("wrong", "status", "field"),
    [
        (reading("2024-02", kwh=1), 422, "readings.1"),
        (reading("2024-04", kwh=-1), 422, "readings.1.kwh"),
        (reading("2024-04", kwh="NaN"), 422, "readings.1.kwh"),
        (reading("2024-04", kwh=[1]), 422, "readings.1.kwh"),
        (reading("2024-04", kwhh=1), 422, "readings.1.kwhh"),
        (reading("2024-04", kwh=None), 422, "readings.1.kwh"),
        (reading("2024-04") | {"read_on": "2024-04-31"}, 422, "readings.1.read_on"),
        (reading("2024-04") | {"account": "H\0"}, 422, "readings.1.account"),
        (reading("2024-04") | {"account": None}, 422, "readings.1.account"),
        (reading("2024-04") | {"account": "H9"}, 404, "readings.1.account"),
    ],
)
def test_one_wrong_reading_is_named_and_none_is_stored(api, home, wrong, status, field):
    found, ((_code, blamed),) = errors(api.post("readings", {"readings": [reading(), wrong]}))
    assert (found, blamed) == (status, field)
    assert Reading.objects.count() == 2 and not ApiAnswer.objects.exists()


def test_a_request_waits_for_its_approver_with_its_cut_reading(world, api, home):
    body = DISCONNECT | {"date": "2024-03-05", "requested_on": "2024-01-01", "cut": {"kwh": 40}}
    sent = api.post("requests", body)
    assert (sent.status_code, sent.json()["stage"]) == (201, "pending")
    world.approve(Event.objects.get())
    assert api.get(f"events/{sent.json()['id']}").json()["stage"] == "took_effect"
    assert Reading.objects.get(kind="cut").figures.used == {"kwh": 40}


def test_a_preview_gives_the_bill_that_approval_then_issues(world, api, home):
    values = {"month": "2024-02", "read_on": "2024-02-20", "kwh": "400"}
    body = DISCONNECT | {"type": "correct_reading", "values": values, "reason": "Misread"}
    (change,) = api.post("previews", body).json()["bills"]
    assert change["before"] == str(world.totals(home)["2024-02"]) and not Event.objects.exists()
    api.post("requests", body)
    world.approve(Event.objects.get())
    assert change["after"] == str(world.totals(home)["2024-02"]) != change["before"]


def test_a_refusal_gives_its_rule_in_the_language_asked_for(world, api):
    world.account("F1", FACTORY)
    body = {"account": "F1", "type": "deposit", "date": "2026-12-25"}
    (english,) = api.post("requests", body).json()["errors"]
    assert english["rule"] == "E5" and english["clause"] and english["exception_possible"]
    thai = api.post("requests", body | {"account": "F2"}, **{"Accept-Language": "th"})
    assert thai["Content-Language"] == "th" and not thai.json()["errors"][0]["message"].isascii()
    assert api.post("requests", body | {"exception": True, "reason": "Flood"}).status_code == 201


def test_a_master_out_of_reach_is_not_found(world, api, home):
    world.account("M1", FACTORY, office="A02101")
    body = DISCONNECT | {"type": "master_join", "values": {"master": "M1", "link": "sub"}}
    for path in ("previews", "requests"):
        assert errors(api.post(path, body)) == (404, [("api_not_found", "values.master")])


def test_each_kind_of_event_has_its_schema(client):
    schemas = client.get("/api/v1/openapi.json").json()["components"]["schemas"]
    assert schemas["Request"]["discriminator"]["mapping"].keys() == KINDS.keys()
    assert schemas["VoltageChangeValues"]["required"] == ["voltage"]
    assert schemas["VoltageChangeValues"]["properties"]["voltage"]["enum"][0] == "low"


def test_a_retry_gets_the_first_answer_and_another_body_a_conflict(world, api, home):
    first = api.post("requests", DISCONNECT, key="k")
    world.approve(Event.objects.get())
    again = api.post("requests", dict(reversed(DISCONNECT.items())), key="k")
    assert (again.status_code, again.content) == (201, first.content)
    other = api.post("requests", DISCONNECT | {"date": "2026-12-29"}, key="k")
    assert errors(other) == (409, [("api_key_reused", "Idempotency-Key")])
    assert Event.objects.count() == 1
    colleague = ApiClient(world.user("office_manager"))
    assert colleague.post("readings", {"readings": [reading()]}, key="k").status_code == 200


@pytest.mark.django_db(transaction=True)
def test_twin_calls_at_once_store_one_request(api, home):
    start = Barrier(4)

    def call(_):
        start.wait()
        try:
            response = api.post("requests", DISCONNECT, key="twin")
            return response.status_code, response.content
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        ((status, _content),) = set(pool.map(call, range(4)))
    assert (status, Event.objects.count()) == (201, 1)


def test_limits_on_size_and_rate(api, settings, clock):
    assert errors(api.post("readings", " " * (MOST_BYTES + 1)))[0] == 413
    assert errors(api.post("readings", {"readings": [reading()] * 501}))[0] == 422
    for body in ("{", '{"readings": NaN}', "[" * 100_000, b"\xff"):
        assert errors(api.post("readings", body)) == (400, [("api_not_json", "")])
    settings.FAIFA_API_CALLS_A_MINUTE = 2
    clock.move_to(FIXED_NOW + timedelta(minutes=5))
    calls = [api.get("accounts") for _ in range(3)]
    assert [call.status_code for call in calls] == [200, 200, 429]
    clock.shift(int(calls[2]["Retry-After"]))
    assert api.get("accounts").status_code == 200


def token(*arguments):
    printed = io.StringIO()
    call_command("token", *arguments, stdout=printed, stderr=io.StringIO())
    return printed.getvalue().strip()


def test_a_token_is_stored_hashed_and_works_until_revoked(world, api):
    secret = token("create", world.user("clerk").username, "Cashiers")
    stored = ApiToken.objects.get(name="Cashiers")
    assert secret not in str([*ApiToken.objects.values(), *ApiToken.history.values()])
    api.headers["Authorization"] = f"Bearer {secret}"
    assert api.get("accounts").status_code == 200
    assert "Cashiers" in token("list") and secret not in token("list")
    token("revoke", stored.pk)
    assert errors(api.get("accounts")) == (401, [("api_no_token", "")])


def test_a_token_ends_with_its_user_and_nobody_makes_one_for_another(world, api):
    clerk = world.user("clerk")
    with pytest.raises(Refused, match="token_not_yours"):
        tokens.create(user=clerk, name="x", author=Author.of(world.user("office_manager")))
    clerk.is_active = False
    clerk.save()
    assert api.get("accounts").status_code == 401
