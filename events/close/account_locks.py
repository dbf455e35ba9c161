"""The order of locks: the rates first, then accounts by id. SQLite has one writer at a time."""

import heapq
from collections.abc import Callable, Iterable

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import QuerySet

from common import bulk, locks
from events.models import Progress

BATCH = 10_000


def locked(account_ids: Iterable[int]) -> QuerySet[Progress]:
    """Inside a transaction: these accounts' progress rows, locked when the query is run."""
    locks.lock(locks.RATES, shared=True)
    return (
        Progress.objects.filter(pk__among=bulk.Many(account_ids)).order_by("pk").select_for_update()
    )


def lock_all(rows: QuerySet[Progress]) -> None:
    """Inside a transaction: lock rows that are too many to fetch."""
    locks.lock(locks.RATES, shared=True)
    ids = rows.order_by("pk").select_for_update().values("pk")
    try:
        select, params = ids.query.sql_with_params()
    except EmptyResultSet:
        return
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT count(*) FROM ({select}) AS locked", params)


def _members_of_groups(rows: QuerySet[Progress]) -> QuerySet[Progress, int]:
    groups = rows.filter(group__isnull=False).values("group")
    return Progress.objects.filter(group__in=groups).values_list("pk", flat=True)


def with_their_groups(account_ids: Iterable[int]) -> list[int]:
    ids = list(account_ids)
    return sorted({*ids, *_members_of_groups(Progress.objects.filter(pk__among=ids))})


def lock_all_with_groups(rows: QuerySet[Progress]) -> None:
    """Before work in batches: a later batch's group may have a member below those already held."""
    if (members := _members_of_groups(rows)).exists():
        rows = Progress.objects.filter(pk__in=rows.values("pk").union(members))
    lock_all(rows)


def lock_ahead_of_batches(ids_in_order: Callable[[], Iterable[int]]) -> None:
    """The same for ids that are not stored, and too many to hold.

    With no group among them it locks nothing, since their batches are in order by themselves.
    """
    members: set[int] = set()
    for batch in bulk.batches(ids_in_order(), BATCH):
        members.update(_members_of_groups(Progress.objects.filter(pk__among=batch)))
    if members:
        for batch in bulk.batches(heapq.merge(ids_in_order(), sorted(members)), BATCH):
            lock_all(Progress.objects.filter(pk__among=batch))


def lock_account(account_id: int) -> Progress:
    """Lock one account with its group, and return its progress."""
    return {row.pk: row for row in locked(with_their_groups([account_id]))}[account_id]
