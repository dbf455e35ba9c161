"""Expected figures are model-computed from the published rates, apart from the code."""

import csv
import io
from decimal import Decimal

import pytest
from django.core.management import call_command
from hypothesis import given
from hypothesis import strategies as st

from accounts.rules.opening import opening_state
from accounts.rules.state import Entry
from billing.models import Bill
from billing.rules.breakdown import parts_of
from billing.rules.readings import Figures, Reading
from events.rules.facts import Event, Member
from events.rules.fold import work_out
from formats.months import Month
from tariffs.shipped import shipped_breakdown, shipped_rates
from tests.support.world import FACTORY

MONTH = Month.of(2016, 3)
TOU = {"meter": "tou", "phases": 3, "amps": 100}
ACCOUNTS = {
    "1.1.1": {"use": "residential", "amps": 5},
    "1.1.2": {"use": "residential"},
    "1.2": {"use": "residential", **TOU},
    "2.1": {"use": "small_only"},
    "2.2": {"use": "small_only", **TOU},
    "3.2": {"use": "business", **TOU},
    "4.2": {"use": "business", **TOU},
    "5.1": {"use": "lodging", **TOU},
    "6.1": {"use": "nonprofit"},
    "6.2": {"use": "nonprofit", **TOU},
    "7.1": {"use": "irrigation"},
    "7.2": {"use": "irrigation", **TOU},
}


def quantities(most):
    return st.decimals(0, most, places=2)


def exported(*command):
    out = io.StringIO()
    call_command(*command, stdout=out)
    return list(csv.DictReader(io.StringIO(out.getvalue())))


@pytest.mark.parametrize("tariff", ACCOUNTS)
@given(
    voltage=st.sampled_from(["low", "medium", "high"]),
    kwh=st.tuples(quantities(900), quantities(50_000)),
    kw=quantities(2000),
    earlier_charge=quantities(900_000),
    minutes=st.integers(0, 5000),
)
def test_the_parts_add_up_to_the_base_charge(tariff, voltage, kwh, kw, earlier_charge, minutes):
    values = {"account": "A", "name": "A", "office": "O", "reading_day": 20, "tariff": tariff}
    values |= {"first_month": MONTH, "voltage": voltage, **ACCOUNTS[tariff]}
    used = {"kwh": kwh[0]}
    if "meter" in values:
        used = {"peak_kwh": kwh[0], "off_peak_kwh": kwh[1], "peak_kw": kw}
    state = opening_state(values, [Entry(MONTH - 1, Decimal(100), kw, earlier_charge)])
    outage = Event(1, "outage", MONTH.day(5), {"minutes": minutes})
    member = Member("A", state, [outage], [Reading(MONTH, MONTH.day(20), Figures(used))])
    bill = work_out([member], shipped_rates(), MONTH)["A"].closed[0].bill

    parts = parts_of(bill, shipped_breakdown())

    assert parts.total == bill.demand - bill.outage + bill.energy + bill.service + bill.minimum
    assert all(part == round(part, 2) for part in parts)


def test_the_breakdown_of_a_home_and_bills_that_have_none(world):
    world.read(world.account("H1", first_month="2016-03"), "2016-03", 200)
    factory = world.account("F1", like=FACTORY, first_month="2016-03")
    world.read(factory, "2016-03", {"kwh": 9000, "kw": 100})
    world.read(world.account("H2"), "2024-01", 200)
    world.close("2024-01")
    rows = {row["account"]: list(row.values())[5:] for row in exported("export_breakdown")}
    # 200 kWh at 2.9955, 0.2818 and 0.4849; the service charge is distribution; the rest, subsidy.
    assert rows["H1"] == ["736.57", "599.09", "56.36", "135.21", "-54.09", ""]
    assert rows["F1"][1:] == ["", "", "", "", "The rates of 3.1.2 have no breakdown."]
    assert rows["H2"][-1] == "The edition of May 2023 has no published breakdown."


def test_a_concession_costs_what_the_customer_would_otherwise_have_paid(world):
    plain = world.account("H0")
    veterans = [world.account(number, veteran="yes") for number in ("H1", "H2")]
    elsewhere = world.account("H3", veteran="yes", office="A02101")
    for account in (plain, *veterans, elsewhere):
        world.read(account, "2024-01", 90)
    world.close("2024-01")
    for account in (plain, *veterans):
        world.read(account, "2024-01", 100, replace=True)
        world.settle(account)

    (row,) = exported("export_concessions", "--office", "A01101")

    # Each: 45 kWh on 1.1.1 is 133.76; Ft on them, 39.72 − 21.85; VAT on both, 10.61.
    assert list(row.values())[2:] == ["veteran", "", "2", "267.52", "35.74", "21.22", "324.48"]
    saved = world.totals(plain)["2024-01"] - world.totals(veterans[0])["2024-01"]
    assert abs(saved - Decimal("162.24")) <= Decimal("0.01")


def test_free_electricity_is_split_from_its_vat(world):
    world.read(world.account(tariff="1.1.1", amps=5, first_month="2015-11"), "2015-11", 40)
    world.close("2015-11")
    bill = Bill.objects.get()
    (row,) = exported("export_concessions")
    figures = [Decimal(row[name]) for name in ("given_before_vat", "vat", "total_with_ft_and_vat")]
    assert figures == [bill.priced().subtotal, bill.vat, bill.free] and bill.free


@pytest.mark.parametrize("ends_on", ["2016-05-10", "2016-04-10"])
def test_a_standby_month_at_exactly_its_contract_demand_has_no_breakdown(world, ends_on):
    plant = world.account("F1", FACTORY | TOU, tariff="3.2", first_month="2016-03")
    used = {"peak_kwh": 9000, "off_peak_kwh": 9000, "peak_kw": 200, "off_peak_kw": 50}
    world.read(plant, "2016-03", *[used] * 4)
    world.happened(plant, "2016-03-10", "standby_start", contract_kw=200, case=1)
    world.happened(plant, ends_on, "contract_end")
    world.close("2016-06")
    rows = exported("export_breakdown")
    assert len({row["base_charge"] for row in rows}) == 1  # nothing on the bills tells them apart
    without = {row["month"]: row["no_breakdown"] for row in rows if not row["generation"]}
    assert without == dict.fromkeys(["2016-04", ends_on[:7]], "Contracts have no breakdown.")
