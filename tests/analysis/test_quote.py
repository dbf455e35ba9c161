import json
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command

from accounts.rules.meters import REGISTERS
from analysis.rules.quote import quote, registers_for
from billing.rules.bill import FIGURES
from formats.months import Month
from formats.reasons import Refused
from tariffs.rules.kinds import TARIFFS
from tariffs.shipped import shipped_rates
from tests.support import cases

MEA_MONTH = Month.parse(cases.rows("special", "ft")[0]["from_month"])


def quoted(tariff, month="2024-01", **values):
    values = {k: Decimal(v) if k in REGISTERS else v for k, v in values.items()}
    return quote({"tariff": tariff, "month": Month.parse(month)} | values, shipped_rates())


def test_it_gives_the_real_bills_and_makes_no_database(new_product):
    real = [cases.rows("real", name) for name in ("accounts", "readings", "bills")]
    assert len(real[0]) == 5
    for account, reading, bill in zip(*real, strict=True):
        given = {name: reading[name] for name in ("month", *REGISTERS) if name in reading}
        given |= {name: account[name] for name in ("tariff", "voltage") if name in account}
        options = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
        result = json.loads(new_product.run("quote", *options, "--json").stdout)
        assert all(result[name] == bill[name] for name in ("month", "tariff", *FIGURES))
    assert not list(new_product.home.glob("*.sqlite3"))


@pytest.mark.parametrize("size", [1, 1_000_000])
@pytest.mark.parametrize("tariff", TARIFFS)
def test_no_size_of_use_changes_the_tariff(tariff, size):
    bill = quoted(tariff, voltage="medium", **dict.fromkeys(registers_for(tariff), size))
    assert bill.tariff.startswith(tariff)
    assert bill.total > 0


def test_the_low_side_adds_the_loss():
    assert quoted("3.1", kwh=1000, kw=50, voltage="medium", low_side=True).kwh == 1020


def test_mea_goes_by_its_own_names():
    asked = {"tariff": "1.2", "month": MEA_MONTH, "utility": "mea", "kwh": Decimal(200)}
    assert quote(asked, cases.rates_of("special")).tariff == "1.2"
    with pytest.raises(Refused, match="no_such_tariff"):
        quoted("8", "2005-01", utility="mea", kwh=200)


@pytest.mark.parametrize(
    ("tariff", "given", "lacking"),
    [
        ("1.1.2", {}, "kwh"),
        ("1.2", {"kwh": 5}, "peak_kwh"),
        ("2.2", {"peak_kwh": 5}, "off_peak_kwh"),
        ("3.1", {"kwh": 5}, "kw"),
        ("4.1", {"kwh": 5, "peak_kw": 5}, "partial_kw"),
        ("3.2", {"peak_kwh": 5, "off_peak_kwh": 5, "kw": 40}, "peak_kw"),
    ],
)
def test_it_names_the_register_that_it_lacks(tariff, given, lacking):
    with pytest.raises(Refused) as refusal:
        quoted(tariff, **given)
    assert refusal.value.reason.figures == {"tariff": tariff, "register": lacking}


def test_it_uses_the_stored_rates_and_names_the_one_that_it_lacks(world):
    def run():
        out = StringIO()
        call_command("quote", "--tariff=2.1", "--month=2027-06", "--kwh=100", stdout=out)
        return out.getvalue()

    with pytest.raises(Refused, match="no_ft"):
        run()
    period = {"from_month": "2027-05", "to_month": "2027-08", "applies_to": "all"}
    world.load("ft", [period | {"baht_per_kwh": "0.4321"}])
    assert "43.21" in run()
