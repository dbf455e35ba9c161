"""The ledger's reports agree with `export_balances` and `export_journal`."""

import csv
import io
from collections import Counter
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.urls import reverse
from django.utils import translation

from analysis.reports.debts import arrears
from analysis.reports.figures import REPORTS, Figures, KeptRows
from analysis.reports.scope import Scope
from billing.models import Bill
from common.history import Author
from faifa.office import long_downloads
from faifa.office.district.ledger_wording import book_name
from faifa.office.district.wording import LEDGER_TABS
from tests.support import lighting
from tests.support.money import ask, billed, correct, grant, owes
from tests.support.pages import signed_in

ASKED = {"office": "A", "first": "2026-01", "last": "2026-12"}
DAYS_LATE = (0, 1, 30, 31, 60, 61, 90, 91, 365, 366)


@pytest.fixture
def director(world):
    home, sold = billed(world, 300), billed(world, 200, number="H2", office="A01102")
    for step, days in enumerate(DAYS_LATE):  # each owes a power of two, so a sum names its parts
        owes(world, home, 2**step, f"2023-{step + 1:02d}", world.today - timedelta(days))
    world.pay(home, 150, bill=correct(world, home, "2024-01", 280).number)
    world.load("payments", [{"reverses": world.pay(home, 40)}])
    stray = {"account": "nobody", "paid_on": world.today, "amount": 70, "reference": "S"}
    world.load("payments", [stray], author=Author.of(world.user("department_director")))
    owes(world, sold, 500)
    kinds = ((home, "guarantee", 900), (sold, "security", 300))
    world.load("balances", [{"account": a.number, "kind": k, "amount": n} for a, k, n in kinds])
    world.cut(sold, "2024-02-05", kwh=10)
    world.happened(sold, "2024-02-05", "transfer", name="New owner")
    world.settle(sold)
    world.pay(sold, 80)
    grant(world, ask(world, sold, "refund", amount=Decimal(30)))
    return signed_in(world.user("department_director"))


def worked_out(world, client, code):
    client.post(reverse("office:figures", args=[code]), ASKED)
    (job,) = world.work()
    summary = Figures().result_of(job)[code]
    return summary, list(KeptRows(job, REPORTS[code], summary.rows))


def exported(command):
    call_command(command, "--office", "A", stdout=(text := io.StringIO()))
    return list(csv.DictReader(io.StringIO(text.getvalue())))


def test_arrears_and_security_agree_with_the_balances(world, director):
    present, former, held = (
        worked_out(world, director, code)[1] for code in ("arrears", "former", "security")
    )
    assert present == [("A01101", "1", "H1", "Customer H1", 1, 6, 24, 96, 384, 512, 1022)]
    assert former == [("A01102", "1", "H2", "Customer H2", 1, 0, 0, 0, 0, 500, 500)]
    assert [row.of_former_owners for row in held] == [0, 300]
    for rows, name in ((present + former, "overdue"), (held, "security")):
        theirs = [(r["account"], r["name"], Decimal(r[name])) for r in exported("export_balances")]
        assert [(r.account, r.name, getattr(r, name)) for r in rows] == [n for n in theirs if n[2]]


def test_books_and_collections_agree_with_the_journal(world, director, monkeypatch):
    legs, sums = exported("export_journal"), Counter()
    for leg in legs:
        sums.update({(leg["book"], side): Decimal(leg[side]) for side in ("debit", "credit")})
    by_book = worked_out(world, director, "journal")[0].by["book"]
    assert {(b, side): by_book[b][side] for b in by_book for side in ("debit", "credit")} == sums
    total = worked_out(world, director, "collections")[0].total
    bills = sum(bill.total for bill in Bill.objects.in_force())
    assert (total["billed"], total["collected"], total["refunded"]) == (bills, 230, 30)
    assert total["collected_percent"] == 100 * 230 / bills
    assert total["owed_more"] == by_book["receivables"]["net_debit"] == bills - 200 + 1023 + 500
    assert total["owed_more"] == sum(Decimal(row["balance"]) for row in exported("export_balances"))
    monkeypatch.setattr(long_downloads, "MOST_AT_ONCE", 2)
    job_page = director.get(reverse("office:journal"), ASKED)["Location"]
    world.work()
    file = director.get(job_page, {"download": ""}).getvalue().decode("utf-8-sig")
    assert list(csv.DictReader(io.StringIO(file))) == legs


def test_every_view_is_a_page_and_a_workbook(world, director):
    for code in LEDGER_TABS:
        worked_out(world, director, code)
        address = reverse("office:figures", args=[code])
        for view in (*REPORTS[code].groups, "rows"):
            assert director.get(address, ASKED | {"by": view}).context["rows"], (code, view)
            assert director.get(address, ASKED | {"by": view, "export": "xlsx"}).streaming


def test_a_book_of_money_received_names_its_channel_beside_the_journals_code():
    with translation.override("th"):
        assert book_name("received_bank 004").endswith(": ธนาคาร 004 (received_bank 004)")
    with translation.override("en"):
        assert book_name("received_counter") == "Money received: counter (received_counter)"


def test_a_local_authoritys_arrears_have_a_class_of_their_own(world):
    authority = lighting.village(world)
    world.switch("has_ledger")
    bill = lighting.approve(world, authority)
    rows = list(arrears(Scope(today=bill.due_on + timedelta(31))))
    assert [(r.tariff_class, r.account, r.days_60) for r in rows] == [("L", "LA1", bill.total)]
