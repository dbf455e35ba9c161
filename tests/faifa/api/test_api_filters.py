"""Each filter narrows its list, and a parameter that does nothing is named in the answer."""

from billing.batches import make_batch
from tests.support.api import ApiClient
from tests.support.world import FACTORY, OPERATOR

BILLS = {"H1 2024-01", "H1 2024-02", "F1 2024-01"}
EXPECTED = {
    "bills?route=R1": {"H1 2024-01", "H1 2024-02"},
    "bills?route=R1&month=2024-02": {"H1 2024-02"},
    "bills?office=A02101": {"F1 2024-01"},
    "bills?tariff=3": {"F1 2024-01"},
    "bills?tariff=3.1": {"F1 2024-01"},
    "bills?tariff=3.1.2": {"F1 2024-01"},
    "bills?tariff=3.2": set(),
    "bills?from_month=2024-02": {"H1 2024-02"},
    "bills?to_month=2024-01": BILLS - {"H1 2024-02"},
    "bills?from_date=2026-12-24&to_date=2026-12-24": BILLS,
    "bills?from_date=2026-12-25": set(),
    "bills?to_date=2026-12-23": set(),
    "bills?estimated=yes": {"H1 2024-02"},
    "bills?estimated=no": BILLS - {"H1 2024-02"},
    "bills?provisional=false": set(),
    "accounts?account=H1": {"H1"},
    "accounts?status=applied": {"N1"},
    "accounts?tariff=1": {"H1"},
    "accounts?use=business": {"F1"},
    "accounts?reading_day=5": {"N1"},
    "accounts?meter_number=M1": {"H1"},
    "accounts?master=F1": set(),
    "accounts?held=yes": {"F1"},
    "accounts?held=no": {"H1", "N1"},
    "events?route=R1": {"H1"},
    "events?office=A02101": {"F1"},
    "batches?office=A02101": {"1"},
    "batches?from_date=2026-12-24&to_date=2026-12-24": {"1", "2"},
    "batches?from_date=2026-12-25": set(),
    "batches?to_date=2026-12-23": set(),
}


def test_each_filter_narrows_its_list(world):
    home = world.account(route="R1", meter_number="M1")
    factory = world.account("F1", FACTORY, office="A02101", route="R2")
    world.account("N1", tariff=None, first_month=None, reading_day=5)
    world.read(home, "2024-01", 200, {"kwh": 200, "estimated": "yes"})
    world.read(factory, "2024-01", {"kwh": 50_000, "kw": 200})
    for account in (home, factory):
        world.happened(account, "2024-06-01", "terminate")
    world.close("2024-02")
    for office in ("A02101", "A01101"):
        make_batch(office=world.offices[office], author=OPERATOR, today=world.today)
    api = ApiClient(world.user("clerk", "A"))

    def found(path):
        page = api.get(path).json()
        assert page["ignored_parameters"] == []
        return {
            f"{item.get('account') or item['number']} {item.get('month', '')}".strip()
            for item in page["items"]
        }

    assert {path: found(path) for path in EXPECTED} == EXPECTED


def test_an_answer_names_the_parameters_that_did_nothing(world):
    world.account(route="R1")
    api = ApiClient(world.user("clerk"))
    page = api.get("accounts?rout=R2&office=&route=R2&route=R1&limit=5").json()
    assert (len(page["items"]), page["ignored_parameters"]) == (1, ["rout", "office", "route"])
    assert api.get("accounts/H1?route=R2").json()["ignored_parameters"] == ["route"]
    reading = {"account": "H1", "month": "2024-01", "read_on": "2024-01-20", "kwh": 9}
    sent = api.post("readings?trial=yes", {"readings": [reading]})
    assert sent.json()["ignored_parameters"] == ["trial"]
    assert int(sent["Content-Length"]) == len(sent.content)
