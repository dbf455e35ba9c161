import csv
import io

import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from accounts.models import Office
from accounts.staff.authority import reach_of
from billing import batches
from billing.models.batches import BatchEntry
from common.history import Author
from formats.reasons import Refused
from tests.support.world import OPERATOR


def make(world, office=None, author=OPERATOR):
    return batches.make_batch(office=world.offices.get(office), author=author, today=world.today)


def exported(number):
    out = io.StringIO()
    call_command("export_batch", number, stdout=out)
    return out.getvalue()


def billed(world, number, kwh=200, **columns):
    account = world.account(number, **columns)
    world.read(account, "2024-01", kwh)
    world.close("2024-01")
    return account, world.bills(account)["2024-01"]


def correct(world, account, kwh):
    world.read(account, "2024-01", kwh, replace=True)
    world.settle(account)
    return world.bills(account)["2024-01"]


def test_a_correction_goes_in_the_next_batch_and_leaves_the_first_as_it_was(world):
    account, old = billed(world, "020012345678", name="=SUM(A1)")
    assert make(world).number == 1
    first = exported(1)
    assert make(world) is None

    new = correct(world, account, 300)
    second = make(world)
    Office.objects.filter(code="A01101").update(code="Z9")

    assert exported(1) == first
    assert "020012345678,'=SUM(A1),A01101,2024-01,2026-12-24,2027-01-08,,," in first
    assert (second.number, second.net_baht) == (2, new.total - old.total)
    shown = ("record", "number", "cancelled_on", "replaces", "total", "count")
    assert [tuple(row[c] for c in shown) for row in csv.DictReader(io.StringIO(exported(2)))] == [
        ("cancel", old.number, "2026-12-24", "", str(old.total), ""),
        ("issue", new.number, "", old.number, str(new.total), ""),
        ("total_issued", "", "", "", str(new.total), "1"),
        ("total_cancelled", "", "", "", str(old.total), "1"),
    ]


def test_a_bill_cancelled_before_any_batch_is_issued_first_and_rows_can_be_paged(world):
    account, old = billed(world, "H1")
    new = correct(world, account, 300)
    batch = make(world)
    rows = list(batches.rows_of(batch))
    assert [(row.record, row.number) for row in rows] == [
        ("issue", old.number),
        ("cancel", old.number),
        ("issue", new.number),
    ]
    assert list(batches.rows_of(batch, after=rows[0].entry, limit=1)) == rows[1:2]


def test_an_office_batches_and_sees_only_its_own(world):
    billed(world, "H1", office="A01102")
    billed(world, "H2", office="A02101")
    clerk = world.user("clerk")
    with pytest.raises(Refused):
        make(world, "A", Author.of(clerk))
    own, rest = make(world, "A01101", Author.of(clerk)), make(world)
    assert [[row.account for row in batches.rows_of(b)] for b in (own, rest)] == [["H1"], ["H2"]]
    assert list(batches.batches_in_reach(reach_of(clerk, world.today))) == [own]


def test_the_database_refuses_a_second_claim(world):
    _account, bill = billed(world, "H1")
    batch = make(world)
    with pytest.raises(IntegrityError), transaction.atomic():
        BatchEntry.objects.create(batch=batch, bill=bill, cancels=False)


def test_the_commands_give_the_totals_and_name_a_missing_batch(world, capsys):
    _account, bill = billed(world, "H1")
    call_command("make_batch")
    assert f"Batch 1: 1 issued for {bill.total} baht, 0 cancelled" in capsys.readouterr().out
    assert exported(1).endswith(",0.00,0\r\n")
    with pytest.raises(Refused, match="no_such_batch"):
        exported(2)


def test_a_new_batch_gives_the_same_file_as_when_it_is_fetched(world):
    billed(world, "H1")
    made = make(world)
    assert repr([*batches.table_of(made)]) == repr([*batches.table_of(batches.batch_numbered(1))])


def test_queries_do_not_grow_with_the_bills(world):
    def queries_for(bills):
        for number in range(bills):
            world.read(world.account(f"H{bills}N{number}"), "2024-01", 100 + number)
        world.close("2024-01")
        with CaptureQueriesContext(connection) as queries:
            assert len(list(batches.rows_of(make(world)))) == bills
        return len(queries)

    # PostgreSQL's lock is the thirteenth.
    assert queries_for(1) == queries_for(12) <= 13
