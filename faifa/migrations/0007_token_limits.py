"""Tokens' scopes and last days, and the table of `faifa.api.call_counts`.

The counts last a minute, so their table has no model, and no backup holds it.
"""

from typing import Any

from django.db import migrations, models


def add_counts(apps: Any, editor: Any) -> None:
    if editor.connection.vendor == "postgresql":
        editor.execute(
            "CREATE UNLOGGED TABLE faifa_api_calls "
            "(token text PRIMARY KEY, minute bigint NOT NULL, calls bigint NOT NULL)"
        )


def drop_counts(apps: Any, editor: Any) -> None:
    editor.execute("DROP TABLE IF EXISTS faifa_api_calls")


class Migration(migrations.Migration):
    dependencies = [("faifa", "0006_second_factor")]
    operations = [
        *(
            migrations.AddField(model, name, field)
            for model in ("apitoken", "historicalapitoken")
            for name, field in (
                ("scopes", models.CharField("Limited to", blank=True, default="", max_length=200)),
                ("expires_on", models.DateField("Usable until", null=True)),
            )
        ),
        migrations.RunPython(add_counts, drop_counts),
    ]
