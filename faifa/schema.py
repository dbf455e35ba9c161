"""Whether `migrate` has been run since Faifa was installed or upgraded."""

from pathlib import Path

from django.apps import apps
from django.db import connection

APPLIED = "django_migrations"


class SchemaOutOfDate(Exception):
    """The database lacks migrations that this release has."""


def require_current_schema() -> None:
    if pending_migrations():
        raise SchemaOutOfDate


def pending_migrations() -> set[tuple[str, str]]:
    """Found by file name, since Django's own planner imports every migration."""
    shipped = {
        (app.label, file.stem)
        for app in apps.get_app_configs()
        for file in Path(app.path).glob("migrations/[0-9]*.py")
    }
    with connection.cursor() as cursor:
        if APPLIED not in connection.introspection.table_names(cursor):
            return shipped
        cursor.execute(f"SELECT app, name FROM {APPLIED}")
        return shipped - set(cursor.fetchall())
