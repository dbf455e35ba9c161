"""The order of locks: the rates first, then accounts by id. SQLite has one writer at a time."""

from collections.abc import Iterable

from django.db import connection
from django.db.models import QuerySet

from common import bulk, locks
from events.models import Progress


def locked(account_ids: Iterable[int]) -> QuerySet[Progress]:
    """Inside a transaction: these accounts' progress rows, locked when the query is run."""
    locks.lock(locks.RATES, shared=True)
    return (
        Progress.objects.filter(pk__among=bulk.Many(account_ids)).order_by("pk").select_for_update()
    )


def lock_all(rows: QuerySet[Progress]) -> None:
    """Inside a transaction: lock rows that are too many to fetch."""
    locks.lock(locks.RATES, shared=True)
    select, params = rows.order_by("pk").select_for_update().values("pk").query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT count(*) FROM ({select}) AS locked", params)


def with_their_groups(account_ids: Iterable[int]) -> list[int]:
    ids = list(account_ids)
    groups = Progress.objects.filter(pk__among=ids, group__isnull=False).values("group")
    others = Progress.objects.filter(group__in=groups).values_list("pk", flat=True)
    return sorted({*ids, *others})


def lock_account(account_id: int) -> Progress:
    """Lock one account with its group, and return its progress."""
    return {row.pk: row for row in locked(with_their_groups([account_id]))}[account_id]
