"""Lets search find the stored Thai names when they are typed without their spaces."""

from typing import Any

from django.db import migrations

from formats.thai import run_together

AT_ONCE = 5000


def add_names(apps: Any, editor: Any) -> None:
    accounts, tenancies = (apps.get_model("accounts", name) for name in ("Account", "Tenancy"))
    for model, name in ((accounts, "customer__name"), (tenancies, "name")):
        rows = model.objects.exclude(search="").order_by("pk").values_list("pk", "search", name)
        statement, after = f"UPDATE {model._meta.db_table} SET search = %s WHERE id = %s", 0
        while batch := list(rows.filter(pk__gt=after)[:AT_ONCE]):
            endings = ((key, search, run_together(name)) for key, search, name in batch)
            changes = [
                (search + end, key) for key, search, end in endings if not search.endswith(end)
            ]
            with editor.connection.cursor() as cursor:
                cursor.executemany(statement, changes)
            after = batch[-1][0]


class Migration(migrations.Migration):
    dependencies = [("accounts", "0008_office_settings")]

    operations = [migrations.RunPython(add_names, migrations.RunPython.noop)]
