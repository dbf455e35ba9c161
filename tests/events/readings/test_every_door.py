"""Each check of a reading, through the grid, the account's page, a file and the API."""

import pytest
from django.urls import reverse

from billing.models import Reading
from common.texts import say
from events.models import Progress
from events.readings import entering
from tests.support.api import ApiClient
from tests.support.pages import signed_in
from tests.support.world import FACTORY, HOME

USUAL = {"2023-10": 200, "2023-11": 200, "2023-12": 200}
SHOP = {"use": "business", "tariff": "2.1", "amps": 5, "phases": 3, "multiplier": 40}


def keyed(world, account, address, row):
    typed = {f"{account.pk}-{name}": value for name, value in row.items()}
    response = signed_in(world.user("clerk")).post(address, typed)
    if response.status_code == 302:
        return []
    (form,) = response.context["rows"] if "rows" in response.context else [response.context["row"]]
    return form.remarks


def grid(world, account, row):
    return keyed(world, account, f"/admin/readings/?office=A01101&month={row['month']}", row)


def own_page(world, account, row):
    address = reverse("office:new_reading", args=[account.pk])
    which = f"read_on={row['read_on']}" if "kind" in row else f"month={row['month']}"
    return keyed(world, account, f"{address}?{which}", row)


def file(world, account, row):
    result = world.try_load("readings", [{"account": account.number} | row])
    reasons = [problem.reason for problem in result.problems] + result.warnings
    return [say(reason) for reason in reasons]


def api(world, account, row):
    body = {"readings": [{"account": account.number} | row]}
    answer = ApiClient(world.user("clerk")).post("readings", body, **{"Accept-Language": "en"})
    found = answer.json()
    found = found.get("errors") or found["readings"][0]["doubts"] + found["warnings"]
    return [each["message"] for each in found]


def case(name, said, row, account=None, earlier=(), doors=(grid, own_page, file, api)):
    row = {"month": "2024-01", "read_on": f"{row.get('month', '2024-01')}-20"} | row
    return [
        pytest.param(door, account or {}, earlier, row, said, id=f"{name}-{door.__name__}")
        for door in doors
    ]


FEBRUARY = {"month": "2024-02"}
SENT = (file, api)  # the pages have no field for these
DIAL = {"kwh_dial": 5000, "digits": 4}
CASES = [
    *case("ordinary", None, {"kwh": 210}),
    *case("future", "is in the future", {"month": "2027-01", "kwh": 210}),
    *case("wrong year", "too far from", {"read_on": "2023-01-20", "kwh": 210}),
    *case("a month late", "was due on 20 Jan", {"read_on": "2024-02-20", "kwh": 210}),
    *case("far above", "many times the usual", {"kwh": 2000}),
    *case("went back", "rollover is not plausible", {"kwh_dial": 4990}, DIAL),
    *case("rollover", "meter swapped?", {"kwh_dial": 120}, {"kwh_dial": 91000, "digits": 5}),
    *case(
        "beyond the meter", "only about 423,936", {"kwh_dial": 400000}, SHOP | {"kwh_dial": 1000}
    ),
    *case("back, after a gap", "not plausible", FEBRUARY | {"kwh_dial": 4990}, DIAL),
    *case("high, after a gap", "many times the usual", FEBRUARY | {"kwh_dial": 9000}, DIAL),
    *case("two months' use", None, FEBRUARY | {"kwh_dial": 5900, "kwh_previous": 5450}, DIAL),
    *case(
        "above the next dial",
        "below the 5,500 before it",
        {"kwh_dial": 5500},
        DIAL,
        [("2024-02", {"kwh_dial": 5400})],
    ),
    *case("no kW", "lacks kW", {"kwh": 300}, FACTORY),
    *case(
        "kvar gone",
        "has no kvar",
        FEBRUARY | {"kwh": 310, "kw": 90},
        FACTORY,
        [("2024-01", {"kwh": 300, "kw": 90, "kvar": 70})],
    ),
    *case("too early", "will not be billed", {"month": "2023-01", "kwh": 210}, doors=SENT),
    *case("unused register", "gives kW, which", {"kwh": 210, "kw": 5}, doors=SENT),
    *case("empty register", None, {"kwh": 210, "kw": 0}, doors=SENT),
    *case("unused multiplier", "but no dial", {"kwh": 210, "multiplier": 40}, doors=SENT),
    *case("other kWh", "dials give 200", {"kwh": 210, "kwh_dial": 5200}, DIAL, doors=SENT),
    *case(
        "other multiplier", "meter's is 1", {"kwh_dial": 5200, "multiplier": 4}, DIAL, doors=SENT
    ),
    *case("repeat", "1 of 1", FEBRUARY | {"kwh": 210}, None, [("2024-01", 210)], doors=SENT),
]


@pytest.mark.parametrize(("door", "columns", "earlier", "row", "said"), CASES)
def test_each_door_says_the_same(world, door, columns, earlier, row, said):
    account = world.account("H1", HOME | columns)
    world.load("history", [{"account": "H1", "month": m, "kwh": n} for m, n in USUAL.items()])
    for month, figures in earlier:
        world.read(account, month, figures)
    remarks = door(world, account, row)
    assert [said in remark for remark in remarks] == ([True] if said else []), remarks
    is_stored = Reading.objects.filter(month=row["month"]).exists()
    # A page waits for the clerk's tick; the others store all that is well formed.
    assert is_stored == (said is None or (door in SENT and said != "too far from"))


@pytest.mark.parametrize("door", [own_page, file, api])
def test_a_requests_cut_reading_that_is_given_again_stands_by_itself(world, door):
    account = world.account()
    world.cut(account, "2024-01-10", kwh=70)
    Reading.objects.update(of_request=1)
    version = Progress.objects.get().version
    row = {"month": "2024-01", "read_on": "2024-01-10", "kind": "cut", "kwh": 70}
    assert door(world, account, row) == []
    assert Reading.objects.get().of_request is None
    assert Progress.objects.get().version > version


def test_replace_frees_a_cut_reading_and_confirming_does_not(world):
    account = world.account()
    world.cut(account, "2024-01-10", kwh=70)
    Reading.objects.update(of_request=1)
    entering.confirm(reading=Reading.objects.get(), user=world.user("clerk"), today=world.today)
    assert Reading.objects.get().of_request == 1
    row = {"account": "H1", "month": "2024-01", "read_on": "2024-01-10", "kind": "cut", "kwh": 80}
    world.load("readings", [row], replace=True)
    assert Reading.objects.get().of_request is None
