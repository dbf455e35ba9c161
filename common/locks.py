"""Named locks, and how long anybody waits for a lock.

Take them in this order: IMPORTS, an import's offices, RATES, then accounts' rows by id. SQLite has
one writer at a time, so there the transaction itself is the lock.
"""

import hashlib
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from django.conf import settings
from django.db import Error, connection
from django.db.transaction import TransactionManagementError

POSTGRES_LOCK_NOT_AVAILABLE = "55P03"
POSTGRES_CLASHES = ("40P01", "23505")  # a deadlock, and a key that another took first
IMPORTS = "imports"  # shared to import, and exclusive to undo or to import alone
RATES = "rates"  # shared to price on them, and exclusive to change them
SET_UP = "set-up"  # offices, staff and switches: two sound changes could make a loop together
CUSTOMERS = "customers"  # to join or part them
UNMATCHED = "unmatched"  # money that belongs to no account; taken after any accounts
BATCHES = "batches"
FEED = "feed"  # to number the changes that have been committed; no writer waits for it
SCHEDULE = "schedule"  # two schedulers would each start the same work

_limited: ContextVar[int | None] = ContextVar("limited", default=None)


def lock(name: str, *, shared: bool = False) -> None:
    """Hold it until the transaction ends. The time limit covers the rows locked after it too."""
    if not connection.in_atomic_block:
        raise TransactionManagementError(f"the lock on {name} needs a transaction")
    if connection.vendor != "postgresql":
        return
    key = int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest(), signed=True)
    limit = "%(limit)s" if _limited.get() is None else "current_setting('lock_timeout')"
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT set_config('lock_timeout', {limit}, true), "
            f"pg_advisory_xact_lock{'_shared' if shared else ''}(%(key)s)",
            {"key": key, "limit": f"{settings.FAIFA_JOB_LOCK_WAIT_SECONDS}s"},
        )


@contextmanager
def at_most(seconds: int) -> Iterator[None]:
    """In this block, a longer wait for one lock raises an error that `is_busy`."""
    _limit_now(seconds)
    before = _limited.set(seconds)
    try:
        yield
    finally:
        _limited.reset(before)
        with suppress(Error):  # a lost connection keeps no limit
            _limit_now(_limited.get())


def limit_in_force() -> str | None:
    """The statement with which PostgreSQL's backend starts each transaction inside `at_most`."""
    seconds = _limited.get()
    return None if seconds is None else _limiting(seconds)


def _limit_now(seconds: int | None) -> None:
    if connection.vendor != "postgresql" or connection.in_atomic_block:
        with connection.cursor() as cursor:
            cursor.execute(_limiting(seconds))


def _limiting(seconds: int | None) -> str:
    """The statement that sets a limit, or for None the connection's own."""
    if connection.vendor != "postgresql":
        usual = connection.settings_dict["OPTIONS"]["timeout"]
        return f"PRAGMA busy_timeout = {1000 * (usual if seconds is None else seconds)}"
    if seconds is None:
        return "SET LOCAL lock_timeout = DEFAULT"
    return f"SET LOCAL lock_timeout = {max(1, 1000 * seconds)}"  # to PostgreSQL, 0 is for ever


def is_clash(error: BaseException | None) -> bool:
    """Whether the same work may succeed with no other transaction beside it."""
    return error is not None and (
        getattr(error, "sqlstate", None) in POSTGRES_CLASHES or is_clash(error.__cause__)
    )


def is_busy(error: BaseException | None) -> bool:
    return error is not None and (
        getattr(error, "sqlstate", None) == POSTGRES_LOCK_NOT_AVAILABLE
        or getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
        or is_busy(error.__cause__)
    )
