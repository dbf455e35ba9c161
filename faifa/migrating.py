"""Makes migrations quicker to apply, without changing what they do.

After each operation Django builds again every model class that is related to the one it changed,
which is nearly all of them. That takes far longer than the SQL, and most operations need few.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from django.db import migrations
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState
from django.db.migrations.utils import resolve_relation

OF_ONE_TABLE = (
    migrations.CreateModel,
    migrations.DeleteModel,
    migrations.AddField,
    migrations.RenameField,
    migrations.AddIndex,
    migrations.AddConstraint,
)


def shorten(plan: Iterable[tuple[migrations.Migration, bool]], **_signal: Any) -> None:
    """Also a receiver of `pre_migrate`."""
    for migration, backwards in plan:
        if not backwards:
            migration.operations = list(_joined(migration.operations))


def _joined(operations: Iterable[Operation]) -> Iterator[Operation]:
    for narrow, alike in groupby(operations, _is_narrow):
        run = list(alike)
        yield from [Narrowly(run)] if narrow and len(run) > 1 else run


def _is_narrow(operation: Any) -> bool:
    if type(operation) is migrations.AlterField:
        return not operation.field.unique  # or other tables may refer to it
    return type(operation) in OF_ONE_TABLE or _changes_no_table(operation)


def _changes_no_table(operation: Any) -> bool:
    separate = type(operation) is migrations.SeparateDatabaseAndState
    return separate and not operation.database_operations


class Narrowly(Operation):
    """Operations that are each given only their own model, and those that it refers to."""

    def __init__(self, operations: list[Any]) -> None:
        self.operations = operations

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        vars(state).pop("apps", None)  # the classes, which are built again when asked for
        for operation in self.operations:
            operation.state_forwards(app_label, state)

    def database_forwards(
        self, app_label: str, schema_editor: Any, from_state: ProjectState, to_state: ProjectState
    ) -> None:
        state = _part_of(from_state, from_state.models)
        for operation in self.operations:
            if _changes_no_table(operation):
                operation.state_forwards(app_label, state)
                continue
            model = (app_label, (getattr(operation, "model_name", "") or operation.name).lower())
            before = _part_of(state, _needed_by(model, state))
            before.apps  # noqa: B018 - built first, since SQLite orders columns by their age
            operation.state_forwards(app_label, state)
            after = _part_of(state, _needed_by(model, state))
            operation.database_forwards(app_label, schema_editor, before, after)


def _part_of(state: ProjectState, keys: Iterable[tuple[str, str]]) -> ProjectState:
    return ProjectState({key: state.models[key].clone() for key in keys}, state.real_apps)


def _needed_by(model: tuple[str, str], state: ProjectState) -> set[tuple[str, str]]:
    needed, waiting = set(), [model]
    while waiting:
        if (key := waiting.pop()) in state.models and key not in needed:
            needed.add(key)
            own = state.models[key]
            targets = [
                field.remote_field.model for field in own.fields.values() if field.remote_field
            ]
            parents = [base for base in own.bases if isinstance(base, str)]
            waiting += [resolve_relation(name, *key) for name in (*targets, *parents)]
    return needed
