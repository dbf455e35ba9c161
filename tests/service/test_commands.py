"""From a bill to reconnection through the real commands, each a process, with a restore between."""

import csv
import io
from datetime import datetime

from tests.support.products import load
from tools.product import BANGKOK

HOME = {"office": "A01101", "use": "residential", "tariff": "1.1.2", "reading_day": 20}


def move_to(product, month, day):
    product.set_clock(datetime(2026, month, day, 10, tzinfo=BANGKOK))


def table(product, command):
    return list(csv.DictReader(io.StringIO(product.run(command).stdout)))


def pay(product, account, amount, on):
    row = {"account": account, "amount": amount, "paid_on": on, "reference": account}
    load(product, "payments", [row])


def test_from_a_bill_to_reconnection_with_a_restore_between(product, empty):
    homes = [{"account": number} for number in ("H1", "H2")]
    move_to(product, 10, 21)
    load(product, "accounts", [h | HOME | {"name": "N", "first_month": "2026-10"} for h in homes])
    product.run("switch", "ledger", "on")
    product.run("switch", "collections", "on")
    reading = {"month": "2026-10", "read_on": "2026-10-20", "kwh": 300}
    load(product, "readings", [home | reading for home in homes])
    product.run("close_month", "2026-10")
    for day in (6, 14):  # the bills were due on the 5th
        move_to(product, 11, day)
        product.run("run_due")
    approval = product.run("approve_disconnections", "--approved", "LIST-1", "--office", "A01101")
    assert "Warning: H2: Its letter has never been printed." in approval.stderr
    first, second = table(product, "export_orders")
    assert (first["status"], first["due_on"]) == ("open", "2026-11-16")  # a Monday

    move_to(product, 11, 16)
    product.run("backup", archive := product.folder / "backup.zip")
    results = [first | {"result": "done", "done_on": "2026-11-16", "kwh": 250}, second]
    load(product, "orders", results)
    cut, ordered = table(product, "export_arrears")
    assert (cut["stage"], ordered["stage"]) == ("disconnected", "ordered")
    pay(product, "H1", cut["overdue"], "2026-11-16")
    *_disconnections, lost = table(product, "export_orders")
    assert (lost["kind"], lost["due_on"]) == ("reconnect", "2026-11-17")

    restored = empty("sqlite")
    move_to(restored, 11, 17)
    restored.run("restore", archive)
    assert all("restored" in row["do_not_start"] for row in table(restored, "export_orders"))
    load(restored, "orders", [results[0], second | {"result": "failed", "reason": "Held back"}])
    pay(restored, "H1", cut["overdue"], "2026-11-16")
    assert "H2: A backup" in restored.run("approve_disconnections", "--approved", "LIST-2").stdout
    restored.run("resume_collections", "--approved", "CHECKED")
    restored.run("approve_disconnections", "--approved", "LIST-3")
    _first, _second, reconnection, again = table(restored, "export_orders")
    assert (again["account"], again["status"], again["do_not_start"]) == ("H2", "open", "")
    assert len({each["order"] for each in (first, second, lost, reconnection, again)}) == 5

    load(restored, "orders", [reconnection | {"result": "done", "done_on": "2026-11-17"}])
    assert [row["status"] for row in table(restored, "export_accounts")] == ["active"] * 2
    assert [row["balance"] for row in table(restored, "export_balances")] == [
        "0.00",
        cut["overdue"],
    ]
    assert "Differences: 0" in restored.run("verify").stdout
