"""Would partitions by month pay? The same rows in a plain and in a partitioned table."""

import time
from statistics import median
from typing import Any

from django.db import connection

MONTHS, TIMED_MONTHS, CHUNK, VISITS = 60, 3, 4000, 200
COLUMNS = "(account bigint, month int, state text, PRIMARY KEY (account, month))"
ADD = "INSERT INTO {} SELECT n, %s, repeat('x', 75) FROM generate_series(%s::int, %s::int) n"


def both_ways(accounts: int) -> dict[str, str]:
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE plain {COLUMNS}")
        cursor.execute(f"CREATE TABLE partitioned {COLUMNS} PARTITION BY LIST (month)")
        for month in range(MONTHS + TIMED_MONTHS):
            cursor.execute(
                f"CREATE TABLE m{month} PARTITION OF partitioned FOR VALUES IN ({month})"
            )
        return {table: _measure(cursor, table, accounts) for table in ("plain", "partitioned")}


def _measure(cursor: Any, table: str, accounts: int) -> str:
    for month in range(MONTHS):
        cursor.execute(ADD.format(table), [month, 1, accounts])
    cursor.execute(f"VACUUM ANALYZE {table}")
    closes = [_add_month(cursor, table, accounts, MONTHS + n) for n in range(TIMED_MONTHS)]
    seconds, logged = map(median, zip(*closes, strict=True))
    started = time.perf_counter()
    for visit in range(VISITS):
        latest = f"SELECT * FROM {table} WHERE account = %s ORDER BY month DESC LIMIT 12"
        cursor.execute(latest, [1 + visit * accounts // VISITS])
    visiting = (time.perf_counter() - started) / VISITS
    return (
        f"a new month takes {seconds / accounts * 1e6:.0f} µs and {logged / accounts:,.0f} bytes "
        f"of log for an account; one account's year takes {visiting * 1000:.2f} ms"
    )


def _add_month(cursor: Any, table: str, accounts: int, month: int) -> tuple[float, int]:
    """As the close does: read last month's rows and add this month's. Then write all out."""
    cursor.execute("CHECKPOINT")
    before = cursor.execute("SELECT pg_current_wal_lsn()").fetchone()[0]
    started = time.perf_counter()
    for first in range(1, accounts + 1, CHUNK):
        last = min(first + CHUNK - 1, accounts)
        ids = "{" + ",".join(map(str, range(first, last + 1))) + "}"
        earlier = f"SELECT max(state) FROM {table} WHERE account = ANY(%s::bigint[]) AND month = %s"
        cursor.execute(earlier, [ids, month - 1])
        cursor.execute(ADD.format(table), [month, first, last])
    cursor.execute("CHECKPOINT")
    seconds = time.perf_counter() - started
    logged = cursor.execute("SELECT pg_current_wal_lsn() - %s::pg_lsn", [before]).fetchone()[0]
    return seconds, int(logged)
