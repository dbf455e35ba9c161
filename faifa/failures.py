"""Words for the failures that an operator can mend. Any other is a fault of ours."""

import errno
import sqlite3
import sys

from django.db import InterfaceError, OperationalError
from django.utils.translation import gettext

from common.texts import say
from formats.reasons import Refused

POSTGRES_DISK_FULL = "53100"


def explain(error: Exception) -> str | None:
    """One line that says what to mend, or None if the error deserves its traceback."""
    if isinstance(error, Refused):
        return say(error.reason)
    if _is_full_disk(error) or _is_full_disk(error.__cause__):
        return gettext("The disk is full. Free some space, then run the command again.")
    if _is_database_trouble(error) or _is_database_trouble(error.__cause__):
        cause = str(error).partition("\n")[0]
        return gettext("Cannot use the database: %(cause)s") % {"cause": cause}
    if isinstance(error, OSError) and error.filename:
        details = {"path": error.filename, "cause": error.strerror}
        return gettext("Cannot use %(path)s: %(cause)s") % details
    return None


def _is_full_disk(error: BaseException | None) -> bool:
    return (
        getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        or getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        or getattr(error, "sqlstate", None) == POSTGRES_DISK_FULL
    )


def _is_database_trouble(error: BaseException | None) -> bool:
    damaged = (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT)
    # Django does not wrap the errors of COPY. The driver is loaded only if it is in use.
    psycopg = sys.modules.get("psycopg")
    return (
        isinstance(error, OperationalError | InterfaceError | sqlite3.OperationalError)
        or getattr(error, "sqlite_errorcode", None) in damaged
        or (psycopg is not None and isinstance(error, psycopg.OperationalError))
    )
