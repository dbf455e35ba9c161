import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from faifa import migrating


def statements_and_models(key, *, shortened):
    loader = MigrationLoader(None)
    migration, state = loader.graph.nodes[key], loader.project_state(key, at_end=False)
    if shortened:
        migrating.shorten([(migration, False)])
        assert len(migration.operations) == 1
    editor = connection.schema_editor(collect_sql=True)
    editor.deferred_sql = []
    state = migration.apply(state, editor)
    return editor.collected_sql, sorted(map(str, editor.deferred_sql)), state.models


@pytest.mark.parametrize("name", ["0001_initial", "0004_customers_routes_and_contacts"])
def test_a_shortened_migration_sends_the_same_sql_and_leaves_the_same_models(db, name):
    plain = statements_and_models(("accounts", name), shortened=False)
    assert len(plain[0]) > 10
    assert statements_and_models(("accounts", name), shortened=True) == plain
