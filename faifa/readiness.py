"""What commands, pages, the API and workers all check before they write."""

import logging
import sqlite3

from django.db import connection

from common.texts import say
from faifa import clock
from faifa.schema import require_current_schema
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

log = logging.getLogger(__name__)

# https://sqlite.org/wal.html#walresetbug
WAL_RESET_FIXED = (3, 51, 3)
WAL_RESET_BACKPORTS = ((3, 44, 6), (3, 50, 7))

NOT_UTF8 = Message(
    "database_not_utf8",
    "",
    _(
        "The database's encoding is {encoding}, and Thai text needs UTF8. Make another with "
        "`createdb --template=template0 --encoding=UTF8 --locale=C.UTF-8 NAME`. "
        "`faifa backup` and `faifa restore` move the data."
    ),
)
NO_THAI_TRIGRAMS = Message(
    "database_no_thai_trigrams",
    "",
    _(
        "Searching for Thai names will be slow. The database needs the extension pg_trgm, "
        "and a locale that knows Thai letters, such as C.UTF-8."
    ),
)
WAL_RESET_BUG = Message(
    "sqlite_wal_reset_bug",
    "",
    _(
        "SQLite {version} has the rare WAL-reset bug, which can damage a database that several "
        "processes write to. Use SQLite 3.51.3 or later, or PostgreSQL. Until then, back up daily."
    ),
)


def require_ready_to_write() -> None:
    require_current_schema()
    require_utf8()
    clock.require_plausible()


def require_utf8() -> None:
    if connection.vendor == "postgresql":
        connection.ensure_connection()
        encoding = connection.connection.info.parameter_status("server_encoding")
        if encoding != "UTF8":
            raise Refused(NOT_UTF8(encoding=encoding))


def weakness() -> Reason | None:
    """What an operator should know about the database, though it stops nothing."""
    if connection.vendor == "postgresql":
        return None if _has_thai_trigrams() else NO_THAI_TRIGRAMS()
    if has_wal_reset_bug(sqlite3.sqlite_version_info):
        return WAL_RESET_BUG(version=sqlite3.sqlite_version)
    return None


def log_weakness() -> None:
    if reason := weakness():
        log.warning(say(reason))


def has_wal_reset_bug(version: tuple[int, ...]) -> bool:
    backported = any(version[:2] == fix[:2] and version >= fix for fix in WAL_RESET_BACKPORTS)
    return version < WAL_RESET_FIXED and not backported


def _has_thai_trigrams() -> bool:
    with connection.cursor() as cursor:
        cursor.execute("SELECT to_regproc('show_trgm')")
        if cursor.fetchone()[0] is None:
            return False
        cursor.execute("SELECT cardinality(show_trgm('สมชาย'))")
        return bool(cursor.fetchone()[0])
