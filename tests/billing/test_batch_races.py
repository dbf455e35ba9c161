"""Batches beside other transactions, on a real PostgreSQL."""

import json

# Each story runs in the product's shell. `issue` writes a bill as a chunk of the close does.
STAGE = """
import json, threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from django.db import connection, transaction
from common.history import Author
from billing import batches, issuing
from billing.models import Bill
from msgspec.structs import replace

today, first = date(2026, 12, 24), Bill.objects.get()

def issue(months_later):
    bill = replace(first.priced("A1"), month=first.month + months_later)
    issuing.issue([(first.account_id, bill, None)], {"A1": first.office_id}, today)

def batch():
    made = batches.make_batch(author=Author("test"), today=today)
    return made and [made.number, [int(row.number[1:]) for row in batches.rows_of(made)]]

def in_thread(work):
    try:
        return work()
    finally:
        connection.close()
"""
SLOW_CHUNK = """
written, go_on = threading.Event(), threading.Event()

def slow_chunk():
    with transaction.atomic():
        issue(1)
        written.set()
        assert go_on.wait(60)

with ThreadPoolExecutor() as pool:
    slow = pool.submit(in_thread, slow_chunk)
    assert written.wait(60)
    issue(2)
    early = batch()
    go_on.set()
    slow.result()
late = batch()
"""
TWO_AT_ONCE = """
issue(3)

def somebody_waits():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_locks WHERE NOT granted")
        return cursor.fetchone()[0]

with ThreadPoolExecutor() as pool:
    with transaction.atomic():
        one = batch()
        other = pool.submit(in_thread, batch)
        while not somebody_waits() and not other.done():
            threading.Event().wait(0.02)
    other = other.result()
print(json.dumps([early, late, one, other, batch()]))
"""


def test_a_late_chunk_is_not_lost_and_two_batchings_at_once_claim_once(full_product, tmp_path):
    files = {
        "accounts": "account,name,office,use,tariff,first_month,reading_day\n"
        "H1,Home,A1,residential,1.1.2,2024-01,20\n",
        "readings": "account,month,read_on,kwh\nH1,2024-01,2024-01-20,200\n",
    }
    for kind, text in files.items():
        (tmp_path / f"{kind}.csv").write_text(text)
        full_product.run(f"import_{kind}", tmp_path / f"{kind}.csv")
    full_product.run("close_month", "2024-01")

    printed = full_product.python(STAGE + SLOW_CHUNK + TWO_AT_ONCE)

    early, late, one, other, last = json.loads(printed.splitlines()[-1])
    assert early == [1, [1, 3]]
    assert late == [2, [2]]  # a lower id, and an earlier time, than a bill of the batch before
    assert (one, other, last) == ([3, [4]], None, None)
