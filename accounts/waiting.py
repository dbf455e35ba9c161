"""How long a web request may wait for a lock. Commands and workers wait longer."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from django.db import Error, OperationalError, connection

POSTGRES_LOCK_NOT_AVAILABLE = "55P03"
_limited = ContextVar("limited", default=False)


class Busy(OperationalError):
    """Somebody else holds a lock, and we did not wait for it."""


@contextmanager
def at_most(seconds: int) -> Iterator[None]:
    """In this block, a longer wait for one lock raises an error that `is_busy`."""
    if connection.vendor == "postgresql":
        limit, lift = f"SET lock_timeout = '{seconds}s'", "RESET lock_timeout"
    else:
        usual = connection.settings_dict["OPTIONS"]["timeout"]
        limit, lift = (f"PRAGMA busy_timeout = {1000 * each}" for each in (seconds, usual))
    with connection.cursor() as cursor:
        cursor.execute(limit)
    before = _limited.set(True)
    try:
        yield
    finally:
        _limited.reset(before)
        with suppress(Error), connection.cursor() as cursor:  # a lost connection keeps no limit
            cursor.execute(lift)


def is_limited() -> bool:
    return _limited.get()


def is_busy(error: BaseException | None) -> bool:
    return error is not None and (
        isinstance(error, Busy)
        or getattr(error, "sqlstate", None) == POSTGRES_LOCK_NOT_AVAILABLE
        or getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
        or is_busy(error.__cause__)
    )
