"""Work orders through the API."""

from service.orders import dispatching
from service.rules.days import A_DAY
from tests.support.api import ApiClient
from tests.support.arrears import LISTED_ON, at_hour, ordered_off, orders, visit


def give(world, order):
    by = {"user": world.user("clerk"), "today": world.today}
    dispatching.assign(orders=[order], crew=world.user("crew"), **by)
    return ApiClient(world.user("crew"))


def accounts(api, **query):
    return [order["account"] for order in api.get("orders", **query).json()["items"]]


def failure(answer):
    (error,) = answer.json()["errors"]
    return answer.status_code, error["code"], error["field"]


def test_a_clerk_lists_the_offices_orders_and_a_crew_only_its_own(world, clock):
    mine = visit(world, world.account("H1", route="R1"))
    other = visit(world, world.account("H2"), "test", world.today + 5 * A_DAY)
    visit(world, world.account("FAR", office="A02101"))
    at_hour(world, clock, world.today + A_DAY, 9)
    clerk, crew = ApiClient(world.user("clerk")), give(world, mine)
    assert accounts(clerk, status="open") == ["H1", "H2"] and accounts(clerk, status="done") == []
    for query in ({"route": "R1"}, {"late": "yes"}, {"crew": "crew.A01101"}, {"limit": 1}):
        assert accounts(clerk, **query) == ["H1"]
    for query in ({"kind": "test"}, {"late": "no"}, {"account": "H2"}, {"from_date": world.today}):
        assert accounts(clerk, **query) == ["H2"] and accounts(crew, **query) == []
    assert accounts(crew) == accounts(crew, account="H1") == ["H1"]
    assert crew.get(f"orders/{other.number}").status_code == 404
    for call, body in (("start", {}), ("result", {"result": "failed", "reason": "Dog"})):
        assert crew.post(f"orders/{other.number}/{call}", body).status_code == 404
    world.offices["A02101"].posts.create(user=world.user("crew"), role="clerk")
    assert accounts(crew) == ["H1", "FAR"]


def test_a_crew_is_stopped_after_a_payment_and_its_result_counts_once(world, clock):
    account, order = ordered_off(world)
    at_hour(world, clock, LISTED_ON, 9)
    crew, at = give(world, order), f"orders/{order.number}"
    assert crew.post(f"{at}/start", {}).json()["started_at"]
    world.pay(account, 500)
    assert crew.post(f"{at}/start", {}).status_code == 422
    assert failure(crew.post(f"{at}/result", {"result": "done"}))[::2] == (422, "done_on")
    result = {"result": "done", "done_on": str(LISTED_ON), "kwh": 80, "error_percent": 1}
    first, second = (crew.post(f"{at}/result", result).json() for _time in range(2))
    assert (first["result"], second["result"], second["order"]["status"]) == (
        "new",
        "known",
        "done",
    )
    assert [warning["code"] for warning in first["warnings"]] == ["result_not_used"]
    assert failure(crew.post(f"{at}/result", result | {"kwh": 81}))[0] == 409
    assert orders(account) == [("disconnect", "done"), ("reconnect", "open")]


def test_a_crew_reports_its_cut_after_the_order_was_taken_back(world, clock):
    account, order = ordered_off(world)
    at_hour(world, clock, LISTED_ON, 9)
    crew, at = give(world, order), f"orders/{order.number}"
    dispatching.assign(orders=[order], crew=None, user=world.user("clerk"), today=world.today)
    assert crew.get(at).status_code == crew.post(f"{at}/start", {}).status_code == 404
    assert crew.post(f"{at}/result", {"result": "failed", "reason": "Dog"}).status_code == 403
    crew.post(f"{at}/result", {"result": "done", "done_on": str(LISTED_ON), "kwh": 80})
    assert orders(account) == [("disconnect", "done")]


def test_a_request_sends_a_crew_only_for_work_to_come(world):
    world.account(first_month="2027-01")
    api = ApiClient(world.user("clerk"))
    swap = {"account": "H1", "type": "meter_swap", "date": "2026-12-28", "by_crew": True}
    for wrong in ({"date": "2026-12-23"}, {"cut": {"kwh": 5}}):
        assert failure(api.post("requests", swap | wrong))[:2] == (422, "not_for_a_crew")
    outage = {"type": "outage", "values": {"minutes": 30}}
    assert failure(api.post("requests", swap | outage))[1] == "extra_forbidden"
    sent = api.post("requests", swap | {"values": {"amps": 30}}).json()
    assert failure(api.post("requests", swap))[1] == "already_ordered"
    (event,) = api.get("events", status="with_crew").json()["items"]
    (order,) = api.get("orders").json()["items"]
    assert event["by_crew"] and order["event"] == event["id"] == sent["id"]
    assert (order["due_on"], order["values"]) == ("2026-12-28", {"amps": "30"})
