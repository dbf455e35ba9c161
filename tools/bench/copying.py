"""Grows the pattern accounts into a district by copying their rows. Runs inside the product."""

from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.backends.utils import CursorWrapper
from django.db.models import Model

from accounts.models import (
    Account,
    AccountHolder,
    AccountMeter,
    Customer,
    Installation,
    Meter,
    PastMonth,
    Tenancy,
)
from billing.models import Bill, Reading
from events.models import Event, MonthState, Progress
from tools.bench.mix import PATTERNS

_NUMBER = "'0200' || substr(CAST(100000000 + {index} AS text), 2)"
_COPY = "substr(CAST(10000 + n AS text), 2)"
# The columns that hold meters' numbers. The pattern's all start with M0000 or N0000.
_METER_NUMBERS: dict[type[Model], tuple[str, ...]] = {
    Account: ("opening",),
    AccountMeter: ("number",),
    Meter: ("number",),
    Installation: ("meter_id",),
    Event: ("record",),
    MonthState: ("state",),
    Bill: ("detail",),
}


def grow(accounts: int) -> None:
    """Rows go in month by month, as they would have come, so an account's months lie apart."""
    copies = accounts // PATTERNS
    number = _NUMBER.format(index=f"id - 1 + n * {PATTERNS}")
    with transaction.atomic(), connection.cursor() as cursor:
        put_back = _hurry(cursor) if connection.vendor == "postgresql" else []
        cursor.execute("CREATE TEMPORARY TABLE copies (n bigint)")
        cursor.executemany("INSERT INTO copies VALUES (%s)", [(n,) for n in range(1, copies)])
        own = {
            "id": f"id + n * {PATTERNS}",
            "number": number,
            "search": f"{number} || replace(substr(search, 13), 'm0000', 'm' || {_COPY})",
        }
        cursor.execute(_copy(Account, own, "n, id"))
        _copy_customers(cursor)
        for model in (
            AccountHolder,
            AccountMeter,
            Progress,
            Event,
            PastMonth,
            MonthState,
            Bill,
            Reading,
        ):
            account = {"account_id": f"account_id + n * {PATTERNS}"}
            if model in (MonthState, Bill, Reading):
                for month in sorted(
                    set(model.objects.filter(account__lte=PATTERNS).values_list("month", flat=True))
                ):
                    where = f"WHERE month = {int(month)} AND account_id <= {PATTERNS}"
                    cursor.execute(_copy(model, account, "n, account_id", where))
            else:
                cursor.execute(
                    _copy(model, account, "n, account_id" + (", id" if model is Event else ""))
                )
        for statement in put_back:
            cursor.execute(statement)
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT setval(pg_get_serial_sequence('accounts_account', 'id'), %s)", [accounts]
            )
    tidy()


def _hurry(cursor: CursorWrapper) -> list[str]:
    """Check no foreign key, and build the accounts' indexes afterwards. Returns how to do that."""
    cursor.execute("SET LOCAL work_mem = '1GB'; SET LOCAL session_replication_role = replica")
    cursor.execute(
        "SELECT indexname, indexdef FROM pg_indexes WHERE tablename LIKE 'accounts%' "
        "AND indexname NOT IN (SELECT conname FROM pg_constraint)"
    )
    indexes = dict(cursor.fetchall())
    cursor.execute(f"DROP INDEX {', '.join(map(connection.ops.quote_name, indexes))}")
    return list(indexes.values())


def _copy_customers(cursor: CursorWrapper) -> None:
    made_for = {"made_for": f"made_for + n * {PATTERNS}"}
    each = Customer.objects.count()
    cursor.execute(_copy(Customer, made_for | {"id": f"id + n * {each}"}, "n, id"))
    held = {"account_id": f"account_id + n * {PATTERNS}"}
    cursor.execute(_copy(Tenancy, held | {"customer_id": f"customer_id + n * {each}"}, "n, id"))
    cursor.execute(_copy(Installation, held, "n, id"))
    cursor.execute(_copy(Meter, {}, "n, number"))
    for statement in connection.ops.sequence_reset_sql(no_style(), [Customer]):
        cursor.execute(statement)


def tidy() -> None:
    """What the database does by itself between one month and the next."""
    with connection.cursor() as cursor:
        for statement in (
            ("VACUUM ANALYZE", "CHECKPOINT") if connection.vendor == "postgresql" else ()
        ):
            cursor.execute(statement)


def _own_meters(column: str) -> str:
    """Or else each meter would be on every copy of its account, and each would get a task."""
    return f"replace(replace({column}, 'M0000', 'M' || {_COPY}), 'N0000', 'N' || {_COPY})"


def _copy(model: type[Model], changed: dict[str, str], order: str, where: str = "") -> str:
    quote, table = connection.ops.quote_name, model._meta.db_table
    changed = changed | {name: _own_meters(quote(name)) for name in _METER_NUMBERS.get(model, ())}
    names = [
        str(f.column) for f in model._meta.concrete_fields if f.column != "id" or "id" in changed
    ]
    values = ", ".join(changed.get(name, quote(name)) for name in names)
    return (
        f"INSERT INTO {table} ({', '.join(map(quote, names))}) "
        f"SELECT {values} FROM copies CROSS JOIN {table} {where} ORDER BY {order}"
    )
