"""Behind a real PgBouncer in transaction mode, set to show any reliance on a database session."""

import csv
import io
import json
import tracemalloc
from contextlib import contextmanager
from datetime import UTC, datetime
from decimal import Decimal
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import psycopg
import pytest
from django.db import DatabaseError, OperationalError, connection, connections, transaction
from django.db.backends.postgresql.base import DatabaseWrapper as StockBackend
from django.db.utils import ConnectionHandler

from common import bulk, locks
from common.jobs.runner import DATABASE_AWAY
from faifa import environment
from faifa.postgresql.base import DatabaseWrapper
from tests.support import cases
from tests.support.products import load, load_folder
from tests.support.selection import needs
from tools.product import Product
from tools.services import PgBouncer

FORGETFUL = {"default_pool_size": 3, "server_round_robin": 1, "server_reset_query_always": 1}
MANY = "SELECT n, repeat('x', 500) FROM generate_series(1, %s) n"
HOLDER = """
import time
from django.db import transaction
from common import locks
with transaction.atomic():
    locks.lock(locks.RATES)
    print("held")
    time.sleep(600)
"""
SET_UP = """
from django.contrib.auth.models import User
from accounts.models import Office, Post
from tests.support.api import token_of
from tests.support.pages import signed_in
Office.objects.update(closes_automatically=True, has_ledger=True)
user = User.objects.create(username="clerk", is_staff=True)
Post.objects.create(user=user, role="clerk", office=Office.objects.get(code="A01101"))
print(signed_in(user).session.session_key, token_of(user))
"""


@pytest.fixture
def pooler(postgres, request):
    needs(PgBouncer.program(), "PgBouncer", "pgbouncer")
    with PgBouncer(postgres, **FORGETFUL | getattr(request, "param", {})) as server:
        yield server


@pytest.fixture
def direct_url(postgres):
    """An empty database, whose own time zone is not the one that Django asks for."""
    url = postgres.create_database()
    with psycopg.connect(url) as database:
        database.execute(f"ALTER DATABASE {database.info.dbname} SET TimeZone = 'Asia/Bangkok'")
    return url


@pytest.fixture
def connect(pooler, direct_url, django_db_blocker, monkeypatch, tmp_path):
    """In `with connect():`, Django's connection goes through the pooler."""

    @contextmanager
    def connected(backend=DatabaseWrapper):
        monkeypatch.setenv("DATABASE_URL", pooler.url(direct_url))
        settings = ConnectionHandler({"default": environment.database(tmp_path)}).settings
        usual, connections["default"] = connections["default"], backend(settings["default"])
        try:
            with django_db_blocker.unblock():
                yield
        finally:
            connection.close()
            connections["default"] = usual

    return connected


def answer(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchone()[0]


def iterator(statement, *values):
    """What `QuerySet.iterator()` does."""
    with connection.chunked_cursor() as cursor:
        cursor.execute(statement, values)
        while rows := cursor.fetchmany(700):
            yield from rows


def test_the_control_with_djangos_own_backend_loses_its_limit_and_its_cursor(connect):
    with connect(StockBackend):
        with connection.cursor() as cursor:
            cursor.execute("SET lock_timeout = '7s'")
        assert answer("SHOW lock_timeout") == "0"
        with pytest.raises(DatabaseError, match="does not exist"):
            list(iterator(MANY, 10))


def test_every_way_to_ask_has_the_limit_and_none_leaves_it_behind(connect):
    def limits():
        asking = "SELECT current_setting('lock_timeout')"
        with transaction.atomic():
            inside = answer(asking)
        return {inside, answer(asking), *(limit for (limit,) in iterator(asking))}

    with connect():
        with locks.at_most(7):
            with locks.at_most(0):
                assert limits() == {"1ms"}
            assert limits() == {"7s"}
        assert limits() == {"0"}
        with transaction.atomic():
            with locks.at_most(7):
                assert limits() == {"7s"}
            assert limits() == {"0"}


def test_a_long_result_stays_out_of_memory_while_other_work_commits(connect):
    with connect():
        answer("SELECT 1")
        tracemalloc.start()
        try:
            for count, (number, _text) in enumerate(iterator(MANY, 40_000), 1):
                assert number == count
                if count % 10_000 == 1:
                    with transaction.atomic():
                        locks.lock(locks.RATES)
            most_bytes = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert count == 40_000 and most_bytes < count * 500 / 3


def test_a_loop_that_stops_early_reads_no_further_and_harms_no_later_transaction(connect):
    with connect():
        rows = iterator("SELECT 1 / (5000 - n) FROM generate_series(1, 5000) n")  # the last fails
        with bulk.streaming():
            assert next(rows) == (0,)
        with transaction.atomic():
            assert answer("SELECT 1") == 1
            rows.close()
            assert answer("SELECT 2") == 2


def test_times_are_right_whatever_the_databases_own_zone(connect):
    asking, noon = "SELECT '2026-03-01 12:00Z'::timestamptz", datetime(2026, 3, 1, 12, tzinfo=UTC)
    with connect():
        for _turn in range(4):
            assert (answer(asking), list(iterator(asking))) == (noon, [(noon,)])
            assert answer("SHOW TimeZone") == "UTC"


def test_a_lock_excludes_until_its_holder_is_killed(connect, pooler, direct_url, tmp_path):
    def take(seconds):
        with locks.at_most(seconds), transaction.atomic():
            locks.lock(locks.RATES, shared=True)

    with Product(tmp_path, database_url=pooler.url(direct_url)) as product, connect():
        holder = product.start("shell", "--no-imports", "-c", HOLDER)
        holder.wait_for_output("held")
        for _turn in range(FORGETFUL["default_pool_size"]):
            with pytest.raises(OperationalError) as waited:
                take(0)
            assert locks.is_busy(waited.value)
        holder.kill()
        take(60)


@pytest.mark.parametrize(
    "pooler", [{"default_pool_size": 1, "query_wait_timeout": 1}], indirect=True
)
def test_a_full_pool_counts_as_a_database_that_is_away(connect, pooler, direct_url):
    with connect():
        with psycopg.connect(pooler.url(direct_url)) as other:
            other.execute("SELECT 1")
            with pytest.raises(DATABASE_AWAY, match="query_wait_timeout"):
                answer("SELECT 1")
        connection.close_if_unusable_or_obsolete()  # as after each request and task
        assert answer("SELECT 1") == 1


def table(product, *command):
    return list(csv.DictReader(io.StringIO(product.run(*command).stdout)))


def ask(product, path, body=None, **headers):
    request = Request(product.url + path, body and json.dumps(body).encode(), headers)
    try:
        with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
            return response.status, response.read()
    except HTTPError as error:
        with error:
            return error.code, error.read()


def test_a_month_from_migrate_to_restore(full_product, postgres, pooler, tmp_path, wait_until):
    product, direct_url = full_product, full_product.env["DATABASE_URL"]
    product.env["DATABASE_URL"] = pooler.url(direct_url)
    product.env |= {"FAIFA_CHUNK_SIZE": "5", "FAIFA_LOCK_WAIT_SECONDS": "1"}
    with psycopg.connect(direct_url) as database:  # one migration here; `restore` runs them all
        database.execute("DROP TABLE django_session")
        database.execute("DELETE FROM django_migrations WHERE app = 'sessions'")
    product.run("migrate")
    load_folder(product, "core")
    session, token = product.python(SET_UP).split()
    product.worker(concurrency=2), product.scheduler(), product.serve()
    expected = cases.rows("core", "bills")
    with psycopg.connect(direct_url, autocommit=True) as database:
        counting = "SELECT count(*) FROM billing_bill"
        wait_until(lambda: database.execute(counting).fetchone()[0] >= len(expected))
    bills = table(product, "export_bills", "--all")
    assert [{name: bill[name] for name in expected[0]} for bill in bills] == expected

    signed_in, caller = {"Cookie": f"sessionid={session}"}, {"Authorization": f"Bearer {token}"}
    assert ask(product, "/health/database")[0] == 200
    status, page = ask(product, "/admin/search/?q=Case+C02", **signed_in)
    assert status == 200 and b"Case C02" in page
    status, workbook = ask(product, "/admin/search/?q=Case&export=xlsx", **signed_in)
    assert status == 200 and workbook.startswith(b"PK")

    payment = {"account": "C01", "paid_on": "2026-12-24", "amount": "10.00"}
    load(product, "payments", [payment | {"reference": "by file"}])
    paying = ("/api/v1/payments", payment | {"reference": "by call"})
    with psycopg.connect(direct_url) as database:
        database.execute("LOCK ledger_entry")
        assert ask(product, *paying, **caller)[0] == 503  # in a transaction
        database.execute("LOCK accounts_account")
        assert ask(product, "/admin/search/?q=Case", **signed_in)[0] == 503  # and outside one
    assert ask(product, *paying, **caller)[0] == 200
    balances = table(product, "export_balances")
    billed = sum(Decimal(bill["total"]) for bill in expected)
    assert sum(Decimal(row["balance"]) for row in balances) == billed - 20
    product.run("backup", tmp_path / "backup.zip")
    assert "Traceback" not in product.logs()
    for process in product.processes:
        process.kill()

    with Product(tmp_path / "second", database_url=pooler.url(postgres.create_database())) as copy:
        copy.run("restore", tmp_path / "backup.zip")
        copy.run("verify")
        assert table(copy, "export_bills", "--all") == bills
