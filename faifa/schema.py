"""Whether the database's tables are those of this release, and not an earlier or a later one's."""

from functools import cache
from pathlib import Path

from django.apps import apps
from django.db import connection
from django.db.backends.utils import CursorWrapper

from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

APPLIED = "django_migrations"

OUT_OF_DATE = Message(
    "database_out_of_date", "", _("The database is new or out of date. Run `faifa migrate` first.")
)
TOO_NEW = Message(
    "database_too_new",
    "",
    _(
        "The database belongs to a later release of Faifa, so this one leaves it alone. "
        "Upgrade Faifa, or restore a backup made by this release into an empty database."
    ),
)


def require_current_schema() -> None:
    applied = _applied()
    if applied != _shipped():
        raise Refused(TOO_NEW() if applied - _shipped() else OUT_OF_DATE())


def refuse_later_schema() -> None:
    if _applied() - _shipped():
        raise Refused(TOO_NEW())


def pending_migrations() -> frozenset[tuple[str, str]]:
    return _shipped() - _applied()


@cache
def _shipped() -> frozenset[tuple[str, str]]:
    """Found by file name, since Django's own planner imports every migration."""
    return frozenset(
        (app.label, file.stem)
        for app in apps.get_app_configs()
        for file in Path(app.path).glob("migrations/[0-9]*.py")
    )


def _applied() -> frozenset[tuple[str, str]]:
    with connection.cursor() as cursor:
        if not _has_record(cursor):
            return frozenset()
        cursor.execute(f"SELECT app, name FROM {APPLIED}")
        return frozenset(cursor.fetchall())


def _has_record(cursor: CursorWrapper) -> bool:
    if connection.vendor != "postgresql":
        return APPLIED in connection.introspection.table_names(cursor)
    cursor.execute(
        "SELECT to_regclass(%s)", [APPLIED]
    )  # every page asks, and a list of all is slow
    return cursor.fetchone()[0] is not None
