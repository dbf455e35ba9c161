"""Triggers with which the database itself refuses to change what must never change.

There is no trigger on INSERT, so the close pays nothing for them.

SQLite alters a table by rebuilding it, which drops its triggers and trips over those that name
it. So a later migration that alters any table named here starts with `RunPython(lift, install)`
and ends with `RunPython(install, lift)`. tests/operations/test_guards.py notices if it does not.
"""

from collections.abc import Iterator
from typing import Any

from django.db import migrations

# Rows that are written once, and then neither changed nor deleted.
WRITTEN_ONCE = (
    "accounts_historicalaccount",
    "accounts_historicalcustomer",
    "accounts_historicalmeter",
    "accounts_historicalpastmonth",
    "billing_historicalreading",
    "events_historicalevent",
    "billing_batch",
    "billing_batchentry",
)
# Rows that are never deleted, and whose only change is to fill in the `cancelled_*` columns.
CANCELLED_ONCE = ("billing_bill", "billing_lightingbill")
# Rows that are not deleted while the condition holds.
KEPT_WHILE = {
    "accounts_account": (
        "an account that has bills cannot be deleted",
        "EXISTS (SELECT 1 FROM billing_bill WHERE account_id = OLD.id)",
    ),
    "events_event": (
        "an approved or applied event cannot be deleted",
        "OLD.status = 'approved' OR EXISTS "
        "(SELECT 1 FROM events_outcome WHERE event_id = OLD.id AND refusal IS NULL)",
    ),
    # Undoing an import deletes provisional outcomes only.
    "events_outcome": (
        "the outcome of an applied event cannot be deleted",
        "OLD.final AND OLD.refusal IS NULL",
    ),
}


def _guards(connection: Any) -> Iterator[tuple[str, str, str, str]]:
    """Each guard's table, statement, message and the condition on which it refuses."""
    for table in WRITTEN_ONCE:
        for statement in ("update", "delete"):
            yield table, statement, f"a row of {table} cannot be changed or deleted", "TRUE"
    for table in CANCELLED_ONCE:
        with connection.cursor() as cursor:
            columns = connection.introspection.get_table_description(cursor, table)
        names = [f'"{column.name}"' for column in columns if "cancelled_" not in column.name]
        old, new = (", ".join(f"{row}.{name}" for name in names) for row in ("OLD", "NEW"))
        differs = "IS DISTINCT FROM" if connection.vendor == "postgresql" else "IS NOT"
        condition = (
            f"OLD.cancelled_at IS NOT NULL OR NEW.cancelled_at IS NULL OR ({old}) {differs} ({new})"
        )
        yield table, "update", "an issued bill can only be cancelled, once", condition
        yield table, "delete", "a bill cannot be deleted", "TRUE"
    for table, (message, condition) in KEPT_WHILE.items():
        yield table, "delete", message, condition


def _on_sqlite(connection: Any) -> Iterator[str]:
    for table, statement, message, condition in _guards(connection):
        yield (
            f"CREATE TRIGGER guard_{table}_{statement} BEFORE {statement} ON {table} "
            f"WHEN {condition} BEGIN SELECT RAISE(ABORT, 'Faifa: {message}'); END"
        )


def _on_postgresql(connection: Any) -> Iterator[str]:
    for table, statement, message, condition in _guards(connection):
        yield from _trigger(table, statement, "ROW", message, condition)
        if statement == "delete":  # TRUNCATE fires no trigger on rows
            message = f"{table} cannot be emptied"
            yield from _trigger(table, "truncate", "STATEMENT", message, "TRUE")


def _trigger(table: str, statement: str, each: str, message: str, condition: str) -> Iterator[str]:
    name = f"guard_{table}_{statement}"
    yield (
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"IF {condition} THEN RAISE restrict_violation USING MESSAGE = 'Faifa: {message}'; END IF; "
        "RETURN COALESCE(NEW, OLD); END $$"
    )
    yield f"CREATE TRIGGER {name} BEFORE {statement} ON {table} FOR EACH {each} EXECUTE FUNCTION {name}()"


def install(apps: Any, editor: Any) -> None:
    statements = _on_postgresql if editor.connection.vendor == "postgresql" else _on_sqlite
    for sql in statements(editor.connection):
        editor.execute(sql, None)


def lift(apps: Any, editor: Any) -> None:
    for table in (*WRITTEN_ONCE, *CANCELLED_ONCE, *KEPT_WHILE):
        for statement in ("update", "delete", "truncate"):
            if editor.connection.vendor == "postgresql":
                editor.execute(f"DROP FUNCTION IF EXISTS guard_{table}_{statement} CASCADE")
            else:
                editor.execute(f"DROP TRIGGER IF EXISTS guard_{table}_{statement}")


class Migration(migrations.Migration):
    dependencies = [
        ("faifa", "0001_initial"),
        ("accounts", "0003_search"),
        ("billing", "0001_initial"),
        ("events", "0001_initial"),
    ]
    operations = [migrations.RunPython(install, lift)]
