"""Words for the failures that an operator can mend. Any other is a fault of ours."""

import errno
import sqlite3
import sys
from collections.abc import Iterator

from django.db import InterfaceError, OperationalError
from django.db.migrations.exceptions import MigrationSchemaMissing
from django.utils.translation import gettext

from common.texts import say
from formats.reasons import Refused

POSTGRES_DISK_FULL, POSTGRES_NO_RIGHT = "53100", "42501"


def explain(error: Exception) -> str | None:
    """One line that says what to mend, or None if the error deserves its traceback."""
    if isinstance(error, Refused):
        return say(error.reason)
    chain = list(_with_causes(error))
    if any(map(_is_full_disk, chain)):
        return gettext("The disk is full. Free some space, then run the command again.")
    if any(map(_is_database_trouble, chain)):
        cause = str(error).partition("\n")[0]
        return gettext("Cannot use the database: %(cause)s") % {"cause": cause}
    if isinstance(error, OSError) and error.filename:
        details = {"path": error.filename, "cause": error.strerror}
        return gettext("Cannot use %(path)s: %(cause)s") % details
    return None


def _with_causes(error: BaseException) -> Iterator[BaseException]:
    yield error
    # Django wraps the driver's error, and `migrate` wraps Django's without naming it as the cause.
    if cause := error.__context__ if isinstance(error, MigrationSchemaMissing) else error.__cause__:
        yield from _with_causes(cause)


def _is_full_disk(error: BaseException) -> bool:
    return (
        getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        or getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        or getattr(error, "sqlstate", None) == POSTGRES_DISK_FULL
    )


def _is_database_trouble(error: BaseException) -> bool:
    damaged = (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT)
    # Django does not wrap the errors of COPY. The driver is loaded only if it is in use.
    psycopg = sys.modules.get("psycopg")
    return (
        isinstance(error, OperationalError | InterfaceError | sqlite3.OperationalError)
        or getattr(error, "sqlite_errorcode", None) in damaged
        or getattr(error, "sqlstate", None) == POSTGRES_NO_RIGHT
        or (psycopg is not None and isinstance(error, psycopg.OperationalError))
    )
