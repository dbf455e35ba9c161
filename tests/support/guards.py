"""Going behind the back of the database's guards, as only a test may."""

from contextlib import contextmanager

import pytest
from django.db import connection, transaction
from django.db.backends.base.operations import BaseDatabaseOperations


@contextmanager
def guards_lifted():
    """One transaction in which bills, events and history can be changed and deleted."""
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET LOCAL session_replication_role = replica")
            yield
            cursor.execute("SET LOCAL session_replication_role = DEFAULT")
            return
        cursor.execute("SELECT name, sql FROM sqlite_master WHERE name GLOB 'guard_*'")
        triggers = dict(cursor.fetchall())
        for name in triggers:
            cursor.execute(f"DROP TRIGGER {name}")
        yield
        for sql in triggers.values():
            cursor.execute(sql)


@pytest.fixture(scope="session", autouse=True)
def _flush_past_the_guards():
    """Django empties every table after a transactional test."""
    flush = BaseDatabaseOperations.execute_sql_flush

    def execute_sql_flush(operations, statements):
        with guards_lifted():
            flush(operations, statements)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BaseDatabaseOperations, "execute_sql_flush", execute_sql_flush)
        yield
