"""Reading and writing many rows at once, on both databases."""

import gc
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import islice
from typing import Any, TypeVar

import msgspec
from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connection, connections, models, transaction

T = TypeVar("T")
FEW_ACCOUNTS = 100  # whose rows are quicker found by account than by id
FEW_STATEMENTS, ROWS_WORTH_A_STATEMENT = 4, 100  # of an update


class Many:
    """Values for `__among` that Django cannot look through, as it otherwise does one by one."""

    def __init__(self, values: Iterable[Any]) -> None:
        self.values = list(values)


@models.ForeignObject.register_lookup
@models.Field.register_lookup
class Among(models.Lookup[Any]):
    """`field__among=values`: like `__in`, but one parameter however many ids or texts there are."""

    lookup_name = "among"
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        values = self.rhs.values if isinstance(self.rhs, Many) else list(self.rhs)
        if not values:
            raise EmptyResultSet  # as `__in` does, so that no query is sent for nothing
        column, params = self.process_lhs(compiler, connection)
        where, parameter = _among(column, values)
        return where, (*params, parameter)


def _among(column: str, values: list[Any]) -> tuple[str, Any]:
    if connection.vendor != "postgresql":
        return f"{column} IN (SELECT value FROM json_each(%s))", _json(values)
    if len(values) == 1 and isinstance(values[0], int):
        return f"{column} = %s", int(values[0])  # with ANY, an index's order would be lost
    # As text: the driver takes longer over a list than the server takes over the query.
    if isinstance(values[0], str):
        texts = '","'.join([text.replace("\\", "\\\\").replace('"', '\\"') for text in values])
        return f"{column} = ANY(%s::text[])", f'{{"{texts}"}}'
    return f"{column} = ANY(%s::bigint[])", f"{{{_json(values)[1:-1]}}}"


def _json(values: list[Any]) -> str:
    return msgspec.json.encode(values, enc_hook=int).decode()  # the hook is for a `Month`


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def streaming() -> AbstractContextManager[None]:
    """Inside it, `iterator()` fetches rows as they are read. Elsewhere it spools all first."""
    is_needed = connection.vendor == "postgresql" and not connection.in_atomic_block
    return transaction.atomic() if is_needed else nullcontext()


def insert(
    model: type[models.Model],
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
    *,
    searched: bool = False,
) -> None:
    """Insert rows of database values: plain ints for months and money, text for dates and JSON.

    PostgreSQL stores the first rows while a generator makes the next; it must send no query.
    SQLite writes out a search index after each statement, so `searched` rows go many at a time.
    """
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        elif searched:
            for batch in batches(rows, 500):
                marks = ", ".join([f"({', '.join(['%s'] * len(columns))})"] * len(batch))
                values = [value for row in batch for value in row]
                cursor.execute(f"INSERT INTO {target} VALUES {marks}", values)
        else:
            marks = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", list(rows))


def last_id(model: type[models.Model]) -> int:
    return int(model._default_manager.aggregate(last=models.Max("pk"))["last"] or 0)


def added_for(account_ids: Collection[int], after_id: int) -> models.Q:
    """The rows that this transaction has added since `last_id`, for accounts that it has locked."""
    account: Any = models.F("account")
    if len(account_ids) > FEW_ACCOUNTS:  # `+ 0` keeps the database off the index of all months
        account = models.ExpressionWrapper(account + 0, models.BigIntegerField())
    return models.Q(Among(account, Many(account_ids)), pk__gt=after_id)


def update(
    model: type[models.Model], fields: Sequence[str], rows: Mapping[int, tuple[Any, ...]]
) -> None:
    """Give each primary key its values, in few statements."""
    alike: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for key, values in rows.items():
        alike[values].append(key)
    meta, quote = model._meta, connection.ops.quote_name
    targets: list[Any] = [meta.get_field(name) for name in fields]
    database, table, pk = connections[DEFAULT_DB_ALIAS], quote(meta.db_table), str(meta.pk.column)
    columns, lone = [field.column for field in targets], []
    changes = ", ".join(f"{quote(column)} = %s" for column in columns)
    gathers = database.vendor == "postgresql" and len(alike) > FEW_STATEMENTS
    with database.cursor() as cursor:
        for values, keys in alike.items():
            own = [f.get_db_prep_value(v, database) for f, v in zip(targets, values, strict=True)]
            if gathers and len(keys) < ROWS_WORTH_A_STATEMENT:
                lone += [dict(zip((pk, *columns), (key, *own), strict=True)) for key in keys]
            else:
                where, key_list = _among(quote(pk), keys)
                cursor.execute(f"UPDATE {table} SET {changes} WHERE {where}", [*own, key_list])
        if lone:
            taken = ", ".join(f"{quote(column)} = given.{quote(column)}" for column in columns)
            where, key_list = _among(f"{table}.{quote(pk)}", [row[pk] for row in lone])
            cursor.execute(
                f"UPDATE {table} SET {taken} FROM json_populate_recordset(NULL::{table}, %s) given "
                f"WHERE {table}.{quote(pk)} = given.{quote(pk)} AND {where}",
                [_json(lone), key_list],
            )


def update_each(model: type[models.Model], changes: Mapping[int, Mapping[str, Any]]) -> None:
    """Like `update`, where each primary key has its own fields."""
    by_fields: dict[tuple[str, ...], dict[int, tuple[Any, ...]]] = defaultdict(dict)
    for key, columns in changes.items():
        by_fields[tuple(columns)][key] = tuple(columns.values())
    for fields, rows in by_fields.items():
        update(model, fields, rows)


def update_statistics(model: type[models.Model]) -> None:
    """After a large insert, lest PostgreSQL take the new rows for few and join them singly."""
    if connection.vendor == "postgresql":
        table = connection.ops.quote_name(model._meta.db_table)
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE (SKIP_LOCKED) {table}")


@contextmanager
def without_collector() -> Iterator[None]:
    """A chunk makes many small objects and no cycles, so looking for cycles is wasted time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
