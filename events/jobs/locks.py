"""The order of locks: the rates first, then accounts by id. SQLite has one writer at a time."""

from collections.abc import Iterable

from django.db.models import QuerySet

from events.models import Progress
from tariffs.store import lock_rates


def locked(account_ids: Iterable[int]) -> QuerySet[Progress]:
    """Inside a transaction: these accounts' progress rows, locked when the query is run."""
    lock_rates(exclusive=False)
    return Progress.objects.filter(pk__among=account_ids).order_by("pk").select_for_update()


def with_their_groups(account_ids: Iterable[int]) -> list[int]:
    ids = list(account_ids)
    groups = Progress.objects.filter(pk__among=ids, group__isnull=False).values("group")
    others = Progress.objects.filter(group__in=groups).values_list("pk", flat=True)
    return sorted({*ids, *others})


def lock_account(account_id: int) -> Progress:
    """Lock one account with its group, and return its progress."""
    return {row.pk: row for row in locked(with_their_groups([account_id]))}[account_id]
