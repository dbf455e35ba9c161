"""The worked examples of docs/rules.md show the bills that the product issues."""

from tests.support.world import FACTORY
from tools.translations import ROOT

PAGE = (ROOT / "docs/rules.md").read_text("utf-8")
CHARGES = ("demand", "energy", "service", "minimum", "ft", "vat", "total")
BUSY_MONTH = {"kwh": 80_000, "kw": 400}
QUIET_MONTH = {"kwh": 2_000, "kw": 40}


def assert_on_the_page(world, account, figures):
    world.close("2024-07")
    rows = [
        [month, bill.tariff, f"{bill.kwh:,.0f}", *(f"{getattr(bill, f):,.2f}" for f in figures)]
        for month, bill in world.bills(account).items()
    ]
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    assert f"---|\n{table}\n" in PAGE, f"the product gives\n{table}"


def test_the_minimum_charge(db, world):
    factory = world.account("F", FACTORY)
    world.read(factory, "2024-01", BUSY_MONTH, QUIET_MONTH, {"kwh": 20_000, "kw": 100})
    assert_on_the_page(world, factory, CHARGES)


def test_a_meter_deposit(db, world):
    factory = world.account("F", FACTORY)
    world.read(factory, "2024-01", BUSY_MONTH, *[{"kwh": 100, "kw": 5}] * 2, QUIET_MONTH)
    world.happened(factory, "2024-02-01", "deposit", requested_on="2024-01-22")
    world.cut(factory, "2024-02-01", kwh=1_900, kw=40)
    assert_on_the_page(world, factory, CHARGES)


def test_a_home_is_reclassified(db, world):
    home = world.account("H", tariff="1.1.1", amps=5, phases=1)
    world.read(home, "2024-01", 160, 170, 180, 140, 140, 140, 140)
    assert_on_the_page(world, home, ["total"])


def test_a_workshop_is_reclassified(db, world):
    workshop = world.account("W", FACTORY, tariff="2.1")
    world.read(workshop, "2024-01", {"kwh": 5_000, "kw": 29}, {"kwh": 5_000, "kw": 30})
    assert_on_the_page(world, workshop, ["demand", "total"])
    workshop.refresh_from_db()
    assert workshop.tariff == "3.2"
