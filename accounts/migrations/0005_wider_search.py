"""Search also finds contact details, former owners, and Thai names typed without their spaces.

The indexes are made as in 0003_search, whose warning applies.
"""

from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any

from django.db import DatabaseError, migrations, transaction

from formats.thai import run_together

account_index = import_module("accounts.migrations.0003_search")
AT_ONCE = 5000

ADD_CONTACT = "INSERT INTO contact_search(rowid, search) VALUES (new.tenancy_id, new.search);"
DROP_CONTACT = (
    "INSERT INTO contact_search(contact_search, rowid, search) "
    "VALUES ('delete', old.tenancy_id, old.search);"
)
ADD_OWNER = (
    "INSERT INTO tenancy_search(rowid, search) SELECT new.id, new.search WHERE new.search != '';"
)
DROP_OWNER = (
    "INSERT INTO tenancy_search(tenancy_search, rowid, search) "
    "SELECT 'delete', old.id, old.search WHERE old.search != '';"
)
SQLITE_TRIGGERS = {
    "contact_search": {
        "insert": f"AFTER INSERT ON accounts_contactdetails BEGIN {ADD_CONTACT} END",
        "update": f"AFTER UPDATE OF search ON accounts_contactdetails BEGIN {DROP_CONTACT} {ADD_CONTACT} END",
        "delete": f"AFTER DELETE ON accounts_contactdetails BEGIN {DROP_CONTACT} END",
    },
    "tenancy_search": {
        "insert": f"AFTER INSERT ON accounts_tenancy WHEN new.search != '' BEGIN {ADD_OWNER} END",
        "update": f"AFTER UPDATE OF search ON accounts_tenancy BEGIN {DROP_OWNER} {ADD_OWNER} END",
        "delete": f"AFTER DELETE ON accounts_tenancy WHEN old.search != '' BEGIN {DROP_OWNER} END",
    },
}
POSTGRESQL = [
    "CREATE INDEX contact_search ON accounts_contactdetails USING gin (search gin_trgm_ops)",
    "CREATE INDEX tenancy_search ON accounts_tenancy USING gin (search gin_trgm_ops) WHERE search != ''",
]


def _on_sqlite() -> Iterator[str]:
    for index, triggers in SQLITE_TRIGGERS.items():
        yield (
            f"CREATE VIRTUAL TABLE {index} USING fts5(search, content='', "
            "columnsize=0, tokenize='trigram case_sensitive 1')"
        )
        yield from (f"CREATE TRIGGER {index}_{name} {body}" for name, body in triggers.items())


def install(apps: Any, editor: Any) -> None:
    """For tables that are still empty."""
    with suppress(DatabaseError), transaction.atomic(editor.connection.alias):
        for statement in POSTGRESQL if editor.connection.vendor == "postgresql" else _on_sqlite():
            editor.execute(statement)


def remove(apps: Any, editor: Any) -> None:
    for index, triggers in SQLITE_TRIGGERS.items():
        if editor.connection.vendor == "postgresql":
            editor.execute(f"DROP INDEX IF EXISTS {index}")
            continue
        for name in triggers:
            editor.execute(f"DROP TRIGGER IF EXISTS {index}_{name}")
        editor.execute(f"DROP TABLE IF EXISTS {index}")


def add_names_run_together(apps: Any, editor: Any) -> None:
    """Most accounts change, and an index is much quicker to build anew than to keep up."""
    account_index.remove(apps, editor)
    accounts = apps.get_model("accounts", "Account").objects.exclude(search="").order_by("pk")
    rows, after = accounts.values_list("pk", "search", "customer__name"), 0
    while batch := list(rows.filter(pk__gt=after, customer__pk__gt=after)[:AT_ONCE]):
        endings = ((key, search, run_together(name)) for key, search, name in batch)
        _append(editor, {key: end for key, search, end in endings if not search.endswith(end)})
        after = batch[-1][0]
    if editor.connection.vendor == "postgresql":  # it indexes no table with checks still to make
        editor.connection.check_constraints()
    account_index.install(apps, editor)


def _append(editor: Any, endings: dict[int, str]) -> None:
    with editor.connection.cursor() as cursor:
        if editor.connection.vendor != "postgresql":
            statement = "UPDATE accounts_account SET search = search || %s WHERE id = %s"
            cursor.executemany(statement, [(end, key) for key, end in endings.items()])
        elif endings:
            cursor.execute(
                "UPDATE accounts_account SET search = search || ending "
                "FROM unnest(%s::bigint[], %s::text[]) AS given (account, ending) "
                "WHERE id = account AND id BETWEEN %s AND %s",
                [list(endings), list(endings.values()), min(endings), max(endings)],
            )


class Migration(migrations.Migration):
    dependencies = [("accounts", "0004_customers_routes_and_contacts")]

    operations = [
        migrations.RunPython(install, remove),
        migrations.RunPython(add_names_run_together, migrations.RunPython.noop),
    ]
