"""What differs between the two databases: a snapshot, and the counters that hand out ids."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection, models
from django.db.migrations.state import ProjectState


def tables_in(state: ProjectState) -> dict[str, Any]:
    """The models as a set of migrations left them, by table."""
    found = state.apps.get_models(include_auto_created=True)
    stored = [model for model in found if model._meta.managed and not model._meta.proxy]
    return {model._meta.db_table: model for model in stored}


@contextmanager
def snapshot() -> Iterator[None]:
    """Reads see one moment, and keep nobody from writing. On SQLite, `atomic` would."""
    postgresql = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" if postgresql else "BEGIN")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def last_id(model: Any) -> int:
    if not isinstance(model._meta.pk, models.AutoField):
        return 0
    table, column = model._meta.db_table, model._meta.pk.column
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            sql = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
            cursor.execute(sql, [table, column])
        else:
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table])
        counter = cursor.fetchone()[0] or 0
    return int(max(counter, model._base_manager.aggregate(last=models.Max("pk"))["last"] or 0))


def continue_after(model: Any, used: int) -> None:
    """Hand out only ids above `used`, and above all that were handed out here."""
    used = max(used, last_id(model))
    if not used:
        return
    table, column = model._meta.db_table, model._meta.pk.column
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            sql = "SELECT setval(pg_get_serial_sequence(%s, %s), %s)"
            cursor.execute(sql, [table, column, used])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, used])
