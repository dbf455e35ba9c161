"""Reading and writing many rows at once, on both databases."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

from django.db import connection, models

T = TypeVar("T")


@models.ForeignObject.register_lookup
@models.Field.register_lookup
class Among(models.Lookup):  # type: ignore[type-arg]
    """`field__among=values`: like `__in`, but one parameter however many ids or texts there are."""

    lookup_name = "among"
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        column, params = self.process_lhs(compiler, connection)
        values = list(self.rhs)
        if not values:  # an empty list does not tell PostgreSQL whether it holds ids or texts
            return "1 = 0", ()
        if connection.vendor != "postgresql":
            return f"{column} IN (SELECT value FROM json_each(%s))", (*params, json.dumps(values))
        if values and isinstance(values[0], str):
            return f"{column} = ANY(%s::text[])", (*params, values)
        # As text: the driver takes longer over a list than the server takes over the query.
        return f"{column} = ANY(%s::bigint[])", (*params, f"{{{','.join(map(str, values))}}}")


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def insert(
    model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Insert rows of database values: plain ints for months and money, text for dates and JSON."""
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            marks = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", list(rows))


def update(
    model: type[models.Model],
    fields: Sequence[str],
    rows: Mapping[int, tuple[Any, ...]],
    **all_: Any,
) -> None:
    """Give each primary key its values, with one statement for the rows that get the same ones."""
    alike: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for key, values in rows.items():
        alike[values].append(key)
    for values, keys in alike.items():
        changes = dict(zip(fields, values, strict=True))
        model._default_manager.filter(pk__among=keys).update(**changes, **all_)
