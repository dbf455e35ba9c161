"""The ledger's commands as a script sees them, on a clock that moves."""

import csv
import io
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.management import call_command

from accounts.models import Import
from formats.reasons import Refused
from tests.support.money import bank_lines, bank_record


def faifa(*words):
    out = io.StringIO()
    call_command(*map(str, words), stdout=out)
    return out.getvalue()


def table(*words):
    return list(csv.DictReader(io.StringIO(faifa(*words))))


def test_from_the_switch_to_the_journal(world, clock, monkeypatch):
    monkeypatch.setenv("FAIFA_TRUST_CLOCK", "yes")

    def load(kind, rows, *options):
        faifa(f"import_{kind}", world.file([{"account": "H1"} | row for row in rows]), *options)

    def balances():
        return [list(row.values())[1:] for row in table("export_balances", "--account", "H1")]

    faifa("switch", "ledger", "on")
    account = world.account(office="NEW01")
    world.read(account, "2024-01", 300, 200)
    faifa("close_month", "2024-02")
    january, february = world.totals(account).values()
    opening = {"amount": 50, "month": "2023-12", "due_on": "2024-01-05"}
    load("balances", [opening, {"kind": "security", "amount": 2000}])
    assert balances() == [["Customer H1", str(january + february + 50), "50.00", "2000.00"]]

    record = bank_record("H1", january + 100, due_on=world.bills(account)["2024-01"].due_on)
    (path := world.folder / "bank.txt").write_bytes("".join(bank_lines(record)).encode("tis-620"))
    faifa("import_payments", path)
    paid = Import.objects.latest("pk")
    assert balances() == [["Customer H1", str(february - 50), "50.00", "2000.00"]]
    december = faifa("export_journal", "--from", "2026-12", "--to", "2026-12")

    clock.shift(timedelta(days=20))
    load("events", [{"date": "2024-02-01", "type": "transfer", "name": "Next"}], "--approved", "P")
    faifa("run_due")
    assert balances() == [
        ["Customer H1", "50.00", "50.00", "2000.00"],
        ["Next", str(february - 100), "0.00", "0.00"],
    ]
    faifa("undo_import", paid.pk)
    assert [row[1:3] for row in balances()] == [[str(january + 50)] * 2, [str(february), "0.00"]]

    assert faifa("export_journal", "--from", "2026-12", "--to", "2026-12") == december
    legs = table("export_journal", "--from", "2026-12", "--to", "2027-01")
    for entry in {leg["entry"] for leg in legs}:
        own = [leg for leg in legs if leg["entry"] == entry]
        assert sum(Decimal(leg["debit"]) - Decimal(leg["credit"]) for leg in own) == 0
    assert {leg["date"] for leg in legs} == {"2026-12-24", "2027-01-13"}
    assert "Differences: 0" in faifa("verify")
    with pytest.raises(Refused, match="ledger_for_good"):
        faifa("switch", "ledger", "off")
