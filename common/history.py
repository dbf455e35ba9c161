"""Who changed a row and why, kept with django-simple-history's record of the change."""

import getpass
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import EmptyResultSet
from django.db import connection, models
from django.utils import timezone
from msgspec import Struct
from simple_history.models import HistoricalRecords

from common import bulk, changes
from formats.reasons import Reason
from formats.stored import Codec

CREATED, CHANGED, DELETED = "+", "~", "-"
ANNOUNCED_AS = {CREATED: changes.ADDED, CHANGED: changes.CHANGED, DELETED: changes.REMOVED}


@dataclass(frozen=True)
class Author:
    """A member of staff, the operator at the command line, or a job."""

    name: str
    user: User | None = None

    @classmethod
    def of(cls, user: User) -> "Author":
        return cls(user.get_username(), user)

    @classmethod
    def operator(cls) -> "Author":
        try:
            return cls(f"system:{getpass.getuser()}")
        except (KeyError, OSError):  # a container's user may have no name
            return cls("system")

    @classmethod
    def job(cls, name: str) -> "Author":
        return cls(f"job:{name}")


class Why(Struct, frozen=True, array_like=True):
    by: str
    reasons: Sequence[Reason]


WHY: Codec[Why] = Codec(Why)


def tracked(*excluded: str, by_account: bool = False, table: str | None = None) -> Any:
    """History for a model; `excluded` names fields that are derived from others.

    History is read by row or by account. With `by_account` it has no index for the first.
    """
    return HistoricalRecords(
        table_name=table,
        excluded_fields=list(excluded),
        history_change_reason_field=models.TextField(null=True),
        history_id_field=models.BigAutoField(),
        user_db_constraint=False,
        no_db_index=["imported_in", "office", *(["id"] if by_account else [])],
    )


def why(version: Any) -> Why:
    """The author and reasons of one row of history."""
    text = version.history_change_reason or ""
    if text.startswith("["):
        return WHY.loads(text)
    return Why(version.history_user.get_username() if version.history_user else "", [])


def _signed(row: Any, author: Author, reasons: Iterable[Reason]) -> Any:
    row._history_user, row._change_reason = author.user, WHY.dumps(Why(author.name, list(reasons)))
    return row


def save(row: models.Model, author: Author, *reasons: Reason) -> None:
    _signed(row, author, reasons).save()


def delete(row: models.Model, author: Author, *reasons: Reason) -> None:
    _signed(row, author, reasons).delete()


def record(rows: models.QuerySet[Any], change: str, author: Author, *reasons: Reason) -> None:
    """Write the history that a bulk write leaves out: a version of each row as it now stands."""
    history, quote = rows.model.history.model, connection.ops.quote_name
    versions = rows.order_by().values_list(*(field.attname for field in history.tracked_fields))
    try:
        select, params = versions.query.sql_with_params()
    except EmptyResultSet:
        return
    changes.announce(rows, ANNOUNCED_AS[change])
    columns = ", ".join(map(quote, _columns(history)))
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {quote(history._meta.db_table)} ({columns}) "
            f"SELECT %s, %s, %s, %s, changed.* FROM ({select}) AS changed",
            (*_signature(change, author, reasons), *params),
        )


def delete_all(rows: models.QuerySet[Any], author: Author, *reasons: Reason) -> None:
    record(rows, DELETED, author, *reasons)
    rows._raw_delete(rows.db)  # `delete()` would write the history again, a row at a time


def record_each(
    model: Any, reasons: Mapping[int, Sequence[Reason]], author: Author, change: str = CHANGED
) -> None:
    """Like `record`, for rows that each have their own reasons, by primary key."""
    if not reasons:
        return
    rows, history = model.objects.filter(pk__among=reasons).order_by("pk"), model.history.model
    changes.announce(rows, ANNOUNCED_AS[change])
    versions = rows.values_list(*(field.attname for field in history.tracked_fields))
    with connection.cursor() as cursor:  # as stored, since they are only copied
        cursor.execute(*versions.query.sql_with_params())
        stored = cursor.fetchall()
    key = history.tracked_fields.index(model._meta.pk)
    bulk.insert(
        history,
        _columns(history),
        [(*_signature(change, author, reasons[row[key]]), *row) for row in stored],
    )


def _columns(history: Any) -> list[str]:
    own = ["history_date", "history_type", "history_user_id", "history_change_reason"]
    return own + [field.column for field in history.tracked_fields]


def _signature(change: str, author: Author, reasons: Sequence[Reason]) -> tuple[Any, ...]:
    """The values of the first four `_columns`."""
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    return now, change, author.user and author.user.pk, WHY.dumps(Why(author.name, reasons))
