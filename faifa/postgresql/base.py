"""Django loads the backend from here.

A pooler such as PgBouncer may give each transaction another connection to the server. So the limit
on waiting for a lock is set anew in each one, and no cursor stays open after its own.
"""

from typing import Any
from weakref import WeakSet

from django.db.backends.postgresql import base

from faifa.postgresql.cursors import LimitedCursor, SpooledCursor, is_between_transactions, limit


class DatabaseWrapper(base.DatabaseWrapper):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._open_on_server: WeakSet[Any] = WeakSet()

    def get_connection_params(self) -> dict[str, Any]:
        return super().get_connection_params() | {"cursor_factory": LimitedCursor}

    def create_cursor(self, name: str | None = None) -> Any:
        if name and is_between_transactions(self.connection):
            return SpooledCursor(self.connection, name=name, scrollable=False)
        cursor = super().create_cursor(name)
        if name:
            self._open_on_server.add(cursor)
        return cursor

    def _set_autocommit(self, autocommit: bool) -> None:
        """Django turns it off as the outermost `atomic` begins, and on after that has ended."""
        super()._set_autocommit(autocommit)  # type: ignore[misc]
        with self.wrap_database_errors:
            if not autocommit:
                limit(self.connection)
            # Left to the collector, one might be closed inside a later transaction, and fail that.
            while autocommit and self._open_on_server:
                self._open_on_server.pop().close()
