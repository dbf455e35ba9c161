"""The database refuses to change an entry of the ledger, or a layout that bills share.

As with `0002_guards`, a later migration that rebuilds the table lifts and installs them.
"""

from importlib import import_module
from typing import Any

from django.db import migrations

first = import_module("faifa.migrations.0002_guards")
GUARDS = [
    (table, statement, each, f"{what} cannot be changed or deleted", "TRUE")
    for table, what in (
        ("ledger_entry", "an entry of the ledger"),
        ("billing_billlayout", "a layout of bills"),
    )
    for statement, each in (("update", "ROW"), ("delete", "ROW"), ("truncate", "STATEMENT"))
]


def install(apps: Any, editor: Any) -> None:
    for table, statement, each, message, condition in GUARDS:
        if editor.connection.vendor == "postgresql":
            for sql in first._trigger(table, statement, each, message, condition):
                editor.execute(sql, None)
        elif each == "ROW":
            editor.execute(
                f"CREATE TRIGGER guard_{table}_{statement} BEFORE {statement} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, 'Faifa: {message}'); END"
            )


def lift(apps: Any, editor: Any) -> None:
    for table, statement, *_rest in GUARDS:
        if editor.connection.vendor == "postgresql":
            editor.execute(f"DROP FUNCTION IF EXISTS guard_{table}_{statement} CASCADE")
        else:
            editor.execute(f"DROP TRIGGER IF EXISTS guard_{table}_{statement}")


class Migration(migrations.Migration):
    dependencies = [
        ("faifa", "0003_feed_and_signing_in"),
        ("billing", "0002_printing_remarks_and_shares"),
        ("ledger", "0001_initial"),
    ]
    operations = [migrations.RunPython(install, lift)]
