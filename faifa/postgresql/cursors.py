"""Cursors for statements that are sent outside `atomic`, each a transaction of its own."""

import pickle
from collections.abc import Iterator
from itertools import chain, islice
from tempfile import SpooledTemporaryFile
from typing import TYPE_CHECKING, Any, Self

from psycopg import ClientCursor, Connection, ServerCursor
from psycopg.pq import TransactionStatus

from common import locks
from formats.limits import MEGABYTE

if TYPE_CHECKING:  # Django's stubs leave out what its cursors inherit
    Cursor = ClientCursor[Any]
    ServerSideCursor = ServerCursor[Any]
else:
    from django.db.backends.postgresql.base import Cursor, ServerSideCursor

ROWS_AT_ONCE = 2000
BYTES_IN_MEMORY = MEGABYTE


def is_between_transactions(connection: Connection[Any]) -> bool:
    return connection.autocommit and connection.pgconn.transaction_status == TransactionStatus.IDLE


def limit(connection: Connection[Any]) -> None:
    """Apply `locks.at_most` to the transaction that has just begun."""
    if limiting := locks.limit_in_force():
        connection.execute(limiting.encode())


class LimitedCursor(Cursor):
    """Statements that are sent as one text share a transaction, so the limit goes in front."""

    def execute(self, query: Any, params: Any = None, **options: Any) -> Self:
        limiting = locks.limit_in_force()
        if not (limiting and is_between_transactions(self.connection)):
            return super().execute(query, params, **options)
        super().execute(f"{limiting}; {query}", params, **options)
        self.nextset()
        return self


class SpooledCursor(ServerSideCursor):
    """For `QuerySet.iterator()`. It reads all the rows at once, into a temporary file.

    Memory stays flat, and the caller may commit other work between one row and the next.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._spool = SpooledTemporaryFile(BYTES_IN_MEMORY)  # noqa: SIM115 - `close` closes it
        self._rows = chain.from_iterable(self._batches())

    def execute(self, query: Any, params: Any = None, **options: Any) -> Self:
        with self.connection.transaction():
            limit(self.connection)
            super().execute(query, params, **options)
            while rows := super().fetchmany(ROWS_AT_ONCE):
                pickle.dump(rows, self._spool, pickle.HIGHEST_PROTOCOL)
                if len(rows) < ROWS_AT_ONCE:
                    break
            super().close()
        return self

    def fetchmany(self, size: int = 0) -> list[Any]:
        return list(islice(self._rows, size or self.arraysize))

    def close(self) -> None:
        self._spool.close()
        super().close()

    def _batches(self) -> Iterator[list[Any]]:
        end = self._spool.tell()
        self._spool.seek(0)
        while self._spool.tell() < end:
            yield pickle.load(self._spool)
