"""The district's reports against the bills. Expected figures are model-computed."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal

import pytest

from analysis.reports.corrections import corrections
from analysis.reports.exceptions import exceptions
from analysis.reports.movements import Movements, movements
from analysis.reports.sales import customers
from analysis.reports.scope import Scope
from analysis.reports.temporary import temporary_use
from billing.rules.bill import FIGURES
from events.requests.event_requests import EVENTS
from formats.months import Month
from tests.analysis.test_reports import exported
from tests.support.world import FACTORY

pytestmark = pytest.mark.django_db
JANUARY, FEBRUARY = Month.of(2024, 1), Month.of(2024, 2)
YEAR = ("--from", "2024-01", "--to", "2024-12")
TEMPORARY = {"use": "temporary", "tariff": "8"}


def withdraw(world, event):
    user = world.user("department_director")
    EVENTS.withdraw(event, comment="Entered by mistake", user=user, today=world.today)
    world.settle(event.account)


def assert_sales_equal_the_bills():
    wanted = defaultdict(Counter)
    for bill in exported("export_bills", *YEAR):
        sums = wanted[bill["month"], bill["office"], bill["tariff"][0]]
        sums.update({"bills": 1, **{name: Decimal(bill[name]) for name in FIGURES}})
    rows = exported("export_sales", *YEAR)
    assert list(rows[0]) == ["month", "office", "class", "bills", *FIGURES]
    assert [list(row.values()) for row in rows] == [
        [*key, *map(str, wanted[key].values())] for key in sorted(wanted)
    ]


def test_sales_equal_the_bills_in_force_also_after_a_correction(world):
    home, other = world.account("H1"), world.account("H2")
    factory = world.account("F1", FACTORY, office="A02101")
    world.read(home, "2024-01", 200, 300)
    world.read(other, "2024-01", 111, 222)
    world.read(factory, "2024-01", *[{"kwh": 50_000, "kw": 200, "kvar": 150}] * 2)
    world.close("2024-02")
    assert_sales_equal_the_bills()
    before = world.totals(home)["2024-01"]
    world.read(home, "2024-01", 150, replace=True)
    world.settle(home)
    assert_sales_equal_the_bills()
    chosen = exported("export_sales", "--from", "2024-02", "--to", "2024-02", "--office", "A01101")
    assert [(row["class"], row["bills"], row["kwh"]) for row in chosen] == [("1", "2", "522.00")]

    now, lowered = Month.of(2026, 12), before - world.totals(home)["2024-01"]
    (row,) = corrections(Scope(now, now))
    assert (row.billing_month, row.raised, row.lowered) == (JANUARY, 0, lowered)
    assert row.difference == -lowered < 0
    assert not list(corrections(Scope(JANUARY, now - 1)))


@pytest.mark.parametrize(("link", "counted"), [("sub", 3), ("separate", 2)])
def test_a_master_counts_as_a_customer_only_if_it_is_billed(world, link, counted):
    world.read(world.account("M"), "2024-01", 500, 500)
    for number in ("U1", "U2"):
        world.read(world.account(number, master="M", link=link), "2024-01", 200, 200)
    world.close("2024-02")
    assert customers(Scope(JANUARY, FEBRUARY))["office"] == {"A01101": counted}
    assert [row["bills"] for row in exported("export_sales", *YEAR)] == [str(counted)] * 2


def test_movements_count_only_what_took_effect(world):
    moved = world.account("H1", tariff="1.1.1", amps=5)
    world.read(moved, "2024-01", 200, 200, 200, 200)
    home = world.account("H2", office="A02101")
    world.read(home, "2024-01", 100)
    world.cut(home, "2024-02-05", kwh=40)
    world.happened(home, "2024-02-05", "disconnect")
    ended = world.happened(home, "2024-03-05", "terminate")
    world.happened(home, "2024-04-05", "disconnect")  # refused: the account is closed
    world.close("2024-04")
    month = moved.reclassifications.get().month
    assert set(movements(Scope())) == {
        Movements(FEBRUARY, "A02101", disconnected=1),
        Movements(FEBRUARY + 1, "A02101", terminated=1),
        Movements(month, "A01101", reclassified=1),
    }
    withdraw(world, ended)
    assert [row.month for row in movements(Scope(offices=[home.office_id]))] == [FEBRUARY]


def test_a_waiver_costs_what_the_bills_lost_by_it(world):
    factory = world.account("F1", FACTORY)
    busy, idle = {"kwh": 80_000, "kw": 400}, {"kwh": 1000, "kw": 40}
    world.read(factory, "2024-01", busy, idle)
    world.close("2024-02")
    before = world.bills(factory)["2024-02"]
    waiver = world.happened(factory, "2024-02-01", "minimum_waiver", reason="Flood")
    world.settle(factory)
    (row,) = exceptions(Scope(FEBRUARY, FEBRUARY))
    assert row.forgone == before.total - world.totals(factory)["2024-02"] > before.minimum > 0
    assert (row.on, row.reason, row.remarks) == (date(2024, 2, 1), "Flood", [])
    withdraw(world, waiver)
    assert not list(exceptions(Scope()))


def statement():
    return [tuple(row.values()) for row in exported("export_purchases", *YEAR)]


def test_the_purchase_statement_follows_corrections_and_withdrawals(world, capsys):
    solar, without = world.account("S1"), world.account("S2")
    contract = world.happened(solar, "2024-01-05", "export_start", price="2.25")
    for account in (solar, without):
        world.read(account, "2024-01", *[{"kwh": 200, "export_kwh": "10.02"}] * 2)
    world.cut(solar, "2024-02-05", kwh=50, export_kwh="10.02")
    world.happened(solar, "2024-02-05", "meter_swap", amps=30)
    world.close("2024-02")
    # Each reading alone would round to 22.55.
    assert statement() == [("S1", "2024-02", "20.04", "2.25", "45.09")]
    assert "provisional" in capsys.readouterr().err
    world.read(solar, "2024-02", {"kwh": 200, "export_kwh": "89.98"}, replace=True)
    world.settle(solar)
    assert statement() == [("S1", "2024-02", "100.00", "2.25", "225.00")]
    withdraw(world, contract)
    assert statement() == []


def test_temporary_supply_counts_metered_and_unmetered_kwh(world):
    fair = world.account("T1", TEMPORARY, meter="unmetered")
    world.happened(fair, "2024-01-05", "unmetered_supply", watts=500, days=3)
    world.happened(fair, "2024-01-05", "free_supply", ground="ceremony", reason="Parade")
    site = world.account("T2", TEMPORARY)
    world.read(site, "2024-01", 100, 70, 300)
    world.cut(site, "2024-02-05", kwh=40)
    world.happened(site, "2024-02-05", "make_permanent", use="residential")
    world.close("2024-03")
    rows = list(temporary_use(Scope()))
    assert [(r.account, r.month, r.metered_kwh, r.watt_days, r.unmetered_kwh) for r in rows] == [
        ("T1", JANUARY, 0, 1500, 36),
        ("T2", JANUARY, 100, 0, 0),
        ("T2", FEBRUARY, 40, 0, 0),
    ]
    assert (rows[0].ground, rows[0].energy, rows[0].free) == ("ceremony", 270, Decimal("288.90"))


def test_road_lighting_is_in_the_cost_of_concessions(world):
    lights = world.account("R1", use="road_lighting", tariff="2.1")
    world.read(lights, "2024-01", 1000)
    world.close("2024-01")
    (row,) = exported("export_concessions", *YEAR)
    assert row["concession"] == "free_road_lighting"
    assert Decimal(row["total_with_ft_and_vat"]) == world.bills(lights)["2024-01"].free > 4000
