"""Contact details and rate codes. The index is made as in 0003_search, whose warning applies."""

from contextlib import suppress
from typing import Any

import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import DatabaseError, migrations, models, transaction

ADD = "INSERT INTO contact_search(rowid, search) VALUES (new.tenancy_id, new.search);"
DROP = (
    "INSERT INTO contact_search(contact_search, rowid, search) "
    "VALUES ('delete', old.tenancy_id, old.search);"
)
TRIGGERS = {
    "insert": f"AFTER INSERT ON accounts_contactdetails BEGIN {ADD} END",
    "update": f"AFTER UPDATE OF search ON accounts_contactdetails BEGIN {DROP} {ADD} END",
    "delete": f"AFTER DELETE ON accounts_contactdetails BEGIN {DROP} END",
}
SQLITE = [
    "CREATE VIRTUAL TABLE contact_search USING fts5(search, content='', "
    "columnsize=0, tokenize='trigram case_sensitive 1')",
    *(f"CREATE TRIGGER contact_search_{name} {body}" for name, body in TRIGGERS.items()),
]
POSTGRESQL = [
    "CREATE INDEX contact_search ON accounts_contactdetails USING gin (search gin_trgm_ops)"
]


def install(apps: Any, editor: Any) -> None:
    with suppress(DatabaseError), transaction.atomic(editor.connection.alias):
        for statement in POSTGRESQL if editor.connection.vendor == "postgresql" else SQLITE:
            editor.execute(statement)


def remove(apps: Any, editor: Any) -> None:
    if editor.connection.vendor == "postgresql":
        editor.execute("DROP INDEX IF EXISTS contact_search")
        return
    for name in TRIGGERS:
        editor.execute(f"DROP TRIGGER IF EXISTS contact_search_{name}")
    editor.execute("DROP TABLE IF EXISTS contact_search")


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0005_customers_meters_routes"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="RateCode",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=32, unique=True, verbose_name="Rate code")),
                ("tariff", models.CharField(max_length=8, verbose_name="Tariff")),
                ("use", models.CharField(max_length=16, verbose_name="Use")),
                ("voltage", models.CharField(blank=True, max_length=8, verbose_name="Voltage")),
            ],
            options={
                "ordering": ("code",),
            },
        ),
        migrations.CreateModel(
            name="HistoricalContactDetails",
            fields=[
                (
                    "mailing_address",
                    models.CharField(blank=True, max_length=400, verbose_name="Mailing address"),
                ),
                ("tax_id", models.CharField(blank=True, max_length=13, verbose_name="Tax id")),
                (
                    "phone",
                    models.CharField(blank=True, max_length=100, verbose_name="Phone number"),
                ),
                (
                    "email",
                    models.CharField(blank=True, max_length=200, verbose_name="Email address"),
                ),
                (
                    "other_ids",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="Ids in other systems"
                    ),
                ),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_id",
                    models.BigAutoField(editable=False, primary_key=True, serialize=False),
                ),
                ("history_date", models.DateTimeField()),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.account",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "tenancy",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.tenancy",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical contact details",
                "verbose_name_plural": "historical contact details",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalRateCode",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(db_index=True, max_length=32, verbose_name="Rate code")),
                ("tariff", models.CharField(max_length=8, verbose_name="Tariff")),
                ("use", models.CharField(max_length=16, verbose_name="Use")),
                ("voltage", models.CharField(blank=True, max_length=8, verbose_name="Voltage")),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_id",
                    models.BigAutoField(editable=False, primary_key=True, serialize=False),
                ),
                ("history_date", models.DateTimeField()),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical rate code",
                "verbose_name_plural": "historical rate codes",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="TaxIdReveal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="Name")),
                ("revealed_at", models.DateTimeField()),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="reveals",
                        to="accounts.account",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ContactDetails",
            fields=[
                (
                    "tenancy",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="contact",
                        serialize=False,
                        to="accounts.tenancy",
                    ),
                ),
                (
                    "mailing_address",
                    models.CharField(blank=True, max_length=400, verbose_name="Mailing address"),
                ),
                ("tax_id", models.CharField(blank=True, max_length=13, verbose_name="Tax id")),
                (
                    "phone",
                    models.CharField(blank=True, max_length=100, verbose_name="Phone number"),
                ),
                (
                    "email",
                    models.CharField(blank=True, max_length=200, verbose_name="Email address"),
                ),
                (
                    "other_ids",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="Ids in other systems"
                    ),
                ),
                ("search", models.TextField(editable=False)),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="contacts",
                        to="accounts.account",
                    ),
                ),
            ],
            options={
                "verbose_name": "contact details",
                "verbose_name_plural": "contact details",
                "indexes": [models.Index(fields=["tax_id"], name="contact_by_tax_id")],
            },
        ),
        migrations.RunPython(install, remove),
    ]
