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

from common import changes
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
    fields = history.tracked_fields
    versions = rows.order_by().values_list(*(field.attname for field in fields))
    try:
        select, params = versions.query.sql_with_params()
    except EmptyResultSet:
        return
    changes.announce(rows, ANNOUNCED_AS[change])
    own = ("history_date", "history_type", "history_user_id", "history_change_reason")
    columns = ", ".join(map(quote, (*own, *(field.column for field in fields))))
    values = (
        connection.ops.adapt_datetimefield_value(timezone.now()),
        change,
        author.user.pk if author.user else None,
        WHY.dumps(Why(author.name, reasons)),
    )
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {quote(history._meta.db_table)} ({columns}) "
            f"SELECT %s, %s, %s, %s, changed.* FROM ({select}) AS changed",
            (*values, *params),
        )


def delete_all(rows: models.QuerySet[Any], author: Author, *reasons: Reason) -> None:
    record(rows, DELETED, author, *reasons)
    rows._raw_delete(rows.db)  # `delete()` would write the history again, a row at a time


def record_each(model: Any, reasons: Mapping[int, Sequence[Reason]], author: Author) -> None:
    """Like `record`, for changed rows that each have their own reasons, by primary key."""
    changes.announce(model.objects.filter(pk__among=reasons), changes.CHANGED)
    history = model.history.model
    names, now = [field.attname for field in history.tracked_fields], timezone.now()
    history.objects.bulk_create(
        history(
            history_date=now,
            history_type=CHANGED,
            history_user=author.user,
            history_change_reason=WHY.dumps(Why(author.name, reasons[row["pk"]])),
            **{name: row[name] for name in names},
        )
        for row in model.objects.filter(pk__among=reasons).values("pk", *names)
    )
