"""A district that release 0.1.0 built with its own code, and whether its upgrade is whole."""

import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg

from formats.thai import search_key
from tools.bench.mix import MONTH, PATTERNS, number_of
from tools.bench.site import Lab
from tools.product import ROOT, Product

RELEASE = "d8839a2"  # the commit of 0.1.0
DATABASE = "upgraded"
SAMPLE = 100  # accounts that 0.1.0 closes; their last copies are closed after the upgrade

# These two run in the code of 0.1.0.
_BUILD = """
import sys
from pathlib import Path
from tools.bench.mix import PATTERNS
from tools.bench.site import Lab, Shape
from tools.product import Product

folder, url, grow = sys.argv[1:]
lab = Lab.__new__(Lab)  # without servers of its own
lab._product = lambda shape: Product(Path(folder), database_url=url)
product = lab._build(Shape(PATTERNS))
product.python(grow, timeout=None)
"""
# Its copies would share their meters' numbers, which no district does.
_GROW = """
from tools.bench import copying
from tools.bench.steps import AUTHOR, MONTH, Progress, Target, timezone, working

COLUMNS = {"Account": "opening", "Meter": "number", "Event": "record", "MonthState": "state"}
copy = copying._copy

def with_own_meters(model, changed, *rest):
    if column := COLUMNS.get(model.__name__):
        number = "'M' || substr(CAST(10000 + n AS text), 2)"
        changed = changed | {column: f"replace({column}, 'M0000', {number})"}
    return copy(model, changed, *rest)

copying._copy = with_own_meters
copying.grow(%d)
sample = Progress.objects.filter(pk__lte=%d)
working.bring_up_to_date(sample, target=Target(MONTH), author=AUTHOR, today=timezone.localdate())
"""
_KEPT = (
    *("accounts_account", "accounts_customer", "accounts_meter", "accounts_pastmonth"),
    *("billing_reading", "billing_bill", "events_event", "events_monthstate", "events_progress"),
)
_NAME = search_key("สมมติ")  # how every name starts
# What the upgrade must make one of for each account.
_ONE_EACH = (
    "accounts_tenancy WHERE owner = ''",
    "accounts_installation WHERE fitted_on IS NULL",
    f"accounts_account WHERE search LIKE '% {_NAME}% {_NAME}%'",  # with and without spaces
)


@contextmanager
def old_district(lab: Lab, accounts: int) -> Iterator[Product]:
    """Today's product, on the database that 0.1.0 left."""
    source, folder = lab.folder / "release", lab.folder / DATABASE
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(source, filter="data")
    url = lab.postgres.create_database(DATABASE)
    arguments = [str(folder), url, _GROW % (accounts, SAMPLE)]
    subprocess.run([sys.executable, "-c", _BUILD, *arguments], cwd=source, check=True)
    with Product(folder, database_url=url) as product:
        yield product
    lab.postgres.drop_database(DATABASE)


def census(product: Product) -> dict[str, int]:
    """What an upgrade must not change."""
    counts = {table: _count(product, table) for table in _KEPT}
    return counts | {"satang": _column(product, "SELECT sum(total) FROM billing_bill")[0]}


def require_whole(product: Product, before: dict[str, int]) -> None:
    accounts = before["accounts_account"]
    _require("the stored rows", census(product), before)
    for rows in _ONE_EACH:
        _require(rows, _count(product, rows), accounts)
    _require("bills to batch", _count(product, "billing_unbatched"), before["billing_bill"])
    _require("shared meters", _count(product, "events_task WHERE code LIKE 'meter_on_two%'"), 0)

    originals = [number_of(index) for index in range(SAMPLE)]
    copies = [number_of(accounts - PATTERNS + index) for index in range(SAMPLE)]
    product.run("close_month", MONTH, *(f"--account={number}" for number in copies))
    _require("new bills", _count(product, "billing_bill") - before["billing_bill"], SAMPLE)
    _require("the totals", _totals(product, copies), _totals(product, originals))


def _require(what: str, found: object, expected: object) -> None:
    if found != expected:
        raise RuntimeError(f"after the upgrade, {what}: {found}, and not {expected}")


def _totals(product: Product, numbers: list[str]) -> list[int]:
    query = (
        "SELECT total FROM billing_bill JOIN accounts_account a ON a.id = account_id "
        "WHERE month = %s AND a.number = ANY(%s) ORDER BY a.number"
    )
    return _column(product, query, [int(MONTH), numbers])


def _count(product: Product, rows: str) -> int:
    return int(_column(product, f"SELECT count(*) FROM {rows}")[0])


def _column(product: Product, query: str, parameters: list[Any] | None = None) -> list[Any]:
    with psycopg.connect(product.env["DATABASE_URL"]) as connection:
        return [value for (value,) in connection.execute(query.encode(), parameters)]
