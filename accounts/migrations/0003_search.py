"""Trigram indexes over `Account.search`, which Django cannot declare for both databases.

SQLite drops a table's triggers when a migration rebuilds it. After such a change to Account, run
`remove` and `install` again; tests/office/test_search.py fails until then.
"""

from contextlib import suppress
from typing import Any

from django.db import DatabaseError, migrations, transaction

ADD = "INSERT INTO account_search(rowid, search) VALUES (new.id, new.search);"
DROP = "INSERT INTO account_search(account_search, rowid, search) VALUES ('delete', old.id, old.search);"
TRIGGERS = {
    "insert": f"AFTER INSERT ON accounts_account BEGIN {ADD} END",
    "update": f"AFTER UPDATE OF search ON accounts_account BEGIN {DROP} {ADD} END",
    "delete": f"AFTER DELETE ON accounts_account BEGIN {DROP} END",
}
SQLITE = [
    "CREATE VIRTUAL TABLE account_search USING fts5(search, content=accounts_account, "
    "content_rowid=id, columnsize=0, tokenize='trigram case_sensitive 1')",
    *(f"CREATE TRIGGER account_search_{name} {body}" for name, body in TRIGGERS.items()),
    "INSERT INTO account_search(account_search) VALUES ('rebuild')",
]
POSTGRESQL = [
    "CREATE EXTENSION IF NOT EXISTS pg_trgm",
    "CREATE INDEX account_search ON accounts_account USING gin (search gin_trgm_ops)",
]


def install(apps: Any, schema_editor: Any) -> None:
    connection = schema_editor.connection
    # Without the extension, or the right to create it, search reads the table: slower, not wrong.
    with suppress(DatabaseError), transaction.atomic(connection.alias):
        for statement in POSTGRESQL if connection.vendor == "postgresql" else SQLITE:
            schema_editor.execute(statement)


def remove(apps: Any, schema_editor: Any) -> None:
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("DROP INDEX IF EXISTS account_search")
        return
    for name in TRIGGERS:
        schema_editor.execute(f"DROP TRIGGER IF EXISTS account_search_{name}")
    schema_editor.execute("DROP TABLE IF EXISTS account_search")


class Migration(migrations.Migration):
    dependencies = [("accounts", "0002_head_office")]

    operations = [
        migrations.RunPython(install, remove),
    ]
