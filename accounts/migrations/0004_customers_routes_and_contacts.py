"""It follows all of release 0.1.0, so that a new database is built as an old one is upgraded."""

import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import common.fields

# Their tables keep the old names.
RENAMED = {
    "Customer": "AccountHolder",
    "Meter": "AccountMeter",
    "HistoricalCustomer": "HistoricalAccountHolder",
    "HistoricalMeter": "HistoricalAccountMeter",
}


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_search"),
        ("auth", "0012_alter_user_first_name_max_length"),
        ("events", "0002_room_for_progress"),
        ("faifa", "0002_guards"),
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                *(migrations.RenameModel(old, new) for old, new in RENAMED.items()),
                *(
                    migrations.AlterModelTable(new, f"accounts_{old.lower()}")
                    for old, new in RENAMED.items()
                ),
            ]
        ),
        migrations.CreateModel(
            name="Customer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="Name")),
                ("juristic", models.BooleanField(verbose_name="Juristic person")),
                ("made_for", models.BigIntegerField(db_index=True, editable=False)),
            ],
            options={
                "verbose_name": "customer",
                "verbose_name_plural": "customers",
                "db_table": "accounts_party",
            },
        ),
        migrations.CreateModel(
            name="Meter",
            fields=[
                ("kind", models.CharField(max_length=16, verbose_name="Kind of meter")),
                ("amps", models.IntegerField(verbose_name="Meter size (A)")),
                ("phases", models.SmallIntegerField(verbose_name="Phases")),
                ("multiplier", common.fields.RateField(verbose_name="Multiplier")),
                ("digits", models.SmallIntegerField(null=True)),
                (
                    "number",
                    models.CharField(
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                        verbose_name="Meter number",
                    ),
                ),
            ],
            options={
                "verbose_name": "meter",
                "verbose_name_plural": "meters",
                "db_table": "accounts_numberedmeter",
            },
        ),
        migrations.CreateModel(
            name="HistoricalCustomer",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="Name")),
                ("juristic", models.BooleanField(verbose_name="Juristic person")),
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
                "verbose_name": "historical customer",
                "verbose_name_plural": "historical customers",
                "db_table": "accounts_historicalparty",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalRoute",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=32, verbose_name="Reading route")),
                ("reading_day", models.SmallIntegerField(verbose_name="Reading day")),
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
                (
                    "office",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.office",
                        verbose_name="Office",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical route",
                "verbose_name_plural": "historical routes",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Installation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=16, verbose_name="Kind of meter")),
                ("amps", models.IntegerField(verbose_name="Meter size (A)")),
                ("phases", models.SmallIntegerField(verbose_name="Phases")),
                ("multiplier", common.fields.RateField(verbose_name="Multiplier")),
                ("digits", models.SmallIntegerField(null=True)),
                ("fitted_on", models.DateField(null=True, verbose_name="From")),
                ("removed_on", models.DateField(null=True, verbose_name="Until")),
                ("event_id", models.BigIntegerField(null=True)),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="installations",
                        to="accounts.account",
                        verbose_name="Account number",
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="installations",
                        to="accounts.meter",
                        verbose_name="Meter number",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["meter"], name="installation_by_meter")],
            },
        ),
        migrations.CreateModel(
            name="Route",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=32, verbose_name="Reading route")),
                ("reading_day", models.SmallIntegerField(verbose_name="Reading day")),
                (
                    "office",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="routes",
                        to="accounts.office",
                        verbose_name="Office",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        models.F("office"), models.F("code"), name="one_route_per_code"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Tenancy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("owner", models.TextField(editable=False)),
                ("name", models.CharField(max_length=200, verbose_name="Name")),
                ("juristic", models.BooleanField(verbose_name="Juristic person")),
                ("starts_on", models.DateField(null=True, verbose_name="From")),
                ("ends_on", models.DateField(null=True, verbose_name="Until")),
                ("withdrawn", models.BooleanField(default=False)),
                ("search", models.TextField(editable=False)),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="tenancies",
                        to="accounts.account",
                        verbose_name="Account number",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="tenancies",
                        to="accounts.customer",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        models.F("account"), models.F("owner"), name="one_tenancy_per_owner"
                    )
                ],
            },
        ),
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
        migrations.CreateModel(
            name="HistoricalRouteReader",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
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
                    "route",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.route",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical route reader",
                "verbose_name_plural": "historical route readers",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="RouteReader",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "route",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="readers",
                        to="accounts.route",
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
            options={
                "constraints": [
                    models.UniqueConstraint(
                        models.F("route"), models.F("user"), name="route_given_once"
                    )
                ],
            },
        ),
        migrations.AddField(
            model_name="account",
            name="sequence",
            field=models.IntegerField(blank=True, null=True, verbose_name="Walking order"),
        ),
        migrations.AddField(
            model_name="historicaloffice",
            name="doubt_level",
            field=models.CharField(
                choices=[("strict", "strict"), ("normal", "normal"), ("lenient", "lenient")],
                default="normal",
                max_length=16,
                verbose_name="Doubts about readings",
            ),
        ),
        migrations.AddField(
            model_name="historicaloffice",
            name="how_to_pay",
            field=models.TextField(blank=True, verbose_name="How to pay"),
        ),
        migrations.AddField(
            model_name="historicaloffice",
            name="phone",
            field=models.CharField(blank=True, max_length=60, verbose_name="Phone number"),
        ),
        migrations.AddField(
            model_name="office",
            name="doubt_level",
            field=models.CharField(
                choices=[("strict", "strict"), ("normal", "normal"), ("lenient", "lenient")],
                default="normal",
                max_length=16,
                verbose_name="Doubts about readings",
            ),
        ),
        migrations.AddField(
            model_name="office",
            name="how_to_pay",
            field=models.TextField(blank=True, verbose_name="How to pay"),
        ),
        migrations.AddField(
            model_name="office",
            name="phone",
            field=models.CharField(blank=True, max_length=60, verbose_name="Phone number"),
        ),
        migrations.AddField(
            model_name="historicalpastmonth",
            name="total",
            field=common.fields.HundredthsField(null=True, verbose_name="Billed total (baht)"),
        ),
        migrations.AddField(
            model_name="pastmonth",
            name="total",
            field=common.fields.HundredthsField(null=True, verbose_name="Billed total (baht)"),
        ),
        migrations.AddField(
            model_name="historicaloffice",
            name="collects",
            field=models.BooleanField(default=False, verbose_name="Follow up unpaid bills"),
        ),
        migrations.AddField(
            model_name="historicaloffice",
            name="has_ledger",
            field=models.BooleanField(default=False, verbose_name="Keep the ledger"),
        ),
        migrations.AddField(
            model_name="office",
            name="collects",
            field=models.BooleanField(default=False, verbose_name="Follow up unpaid bills"),
        ),
        migrations.AddField(
            model_name="office",
            name="has_ledger",
            field=models.BooleanField(default=False, verbose_name="Keep the ledger"),
        ),
        migrations.AlterField(
            model_name="historicalpost",
            name="role",
            field=models.CharField(
                choices=[
                    ("reader", "meter reader"),
                    ("crew", "field crew"),
                    ("clerk", "clerk"),
                    ("branch_manager", "branch manager"),
                    ("office_manager", "office manager"),
                    ("division_director", "division director"),
                    ("department_director", "department director"),
                    ("head_office", "head office"),
                ],
                max_length=32,
                verbose_name="Role",
            ),
        ),
        migrations.AlterField(
            model_name="post",
            name="role",
            field=models.CharField(
                choices=[
                    ("reader", "meter reader"),
                    ("crew", "field crew"),
                    ("clerk", "clerk"),
                    ("branch_manager", "branch manager"),
                    ("office_manager", "office manager"),
                    ("division_director", "division director"),
                    ("department_director", "department director"),
                    ("head_office", "head office"),
                ],
                max_length=32,
                verbose_name="Role",
            ),
        ),
    ]
