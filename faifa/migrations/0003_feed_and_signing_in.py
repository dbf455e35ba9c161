"""The feed, the second factor, tokens' limits, and the table of `faifa.api.call_counts`.

The counts last a minute, so their table has no model, and no backup holds it.
"""

from typing import Any

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import common.fields


def add_counts(apps: Any, editor: Any) -> None:
    if editor.connection.vendor == "postgresql":
        editor.execute(
            "CREATE UNLOGGED TABLE faifa_api_calls "
            "(token text PRIMARY KEY, minute bigint NOT NULL, calls bigint NOT NULL)"
        )


def drop_counts(apps: Any, editor: Any) -> None:
    editor.execute("DROP TABLE IF EXISTS faifa_api_calls")


class Migration(migrations.Migration):
    dependencies = [("faifa", "0002_guards")]

    operations = [
        migrations.CreateModel(
            name="LastUse",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="ChangeNote",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.BigIntegerField(null=True, unique=True)),
                ("office", models.BigIntegerField()),
                ("type", models.CharField(max_length=16)),
                ("change", models.CharField(max_length=16)),
                ("records", common.fields.StoredField("changed_records")),
                ("at", models.DateTimeField()),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("position", None)),
                        fields=["id"],
                        name="note_unnumbered",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SecondFactor",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=40)),
                ("last_step", models.BigIntegerField()),
                ("recovery_digests", models.TextField()),
                ("failures", models.IntegerField(default=0)),
                ("failed_at", models.DateTimeField(null=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="second_factor",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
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
