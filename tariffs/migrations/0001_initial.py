import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import tariffs.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Holiday",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("shipped", "shipped with Faifa"),
                            ("entered", "entered by the utility"),
                        ],
                        max_length=8,
                        verbose_name="origin",
                    ),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("official", "official"),
                            ("provisional", "provisional"),
                            ("historical", "historical"),
                        ],
                        max_length=12,
                        verbose_name="standing",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="source")),
                ("falls_on", models.DateField(unique=True, verbose_name="date")),
                (
                    "removed",
                    models.BooleanField(default=False, verbose_name="removed from the list"),
                ),
            ],
            options={
                "verbose_name": "TOU holiday",
                "verbose_name_plural": "TOU holidays",
                "ordering": ("falls_on",),
            },
        ),
        migrations.CreateModel(
            name="ReliefMeasure",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("shipped", "shipped with Faifa"),
                            ("entered", "entered by the utility"),
                        ],
                        max_length=8,
                        verbose_name="origin",
                    ),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("official", "official"),
                            ("provisional", "provisional"),
                            ("historical", "historical"),
                        ],
                        max_length=12,
                        verbose_name="standing",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="source")),
                (
                    "name",
                    models.CharField(
                        max_length=200, unique=True, verbose_name="name of the measure"
                    ),
                ),
                ("first_month", tariffs.fields.MonthField(verbose_name="first month")),
                ("last_month", tariffs.fields.MonthField(verbose_name="last month")),
                ("tariffs", tariffs.fields.StoredField("tariffs.models.TARIFF_NAMES")),
                ("from_kwh", tariffs.fields.HundredthsField(verbose_name="lowest monthly kWh")),
                (
                    "to_kwh",
                    tariffs.fields.HundredthsField(
                        blank=True, null=True, verbose_name="highest monthly kWh"
                    ),
                ),
                ("baht_per_kwh", tariffs.fields.RateField(verbose_name="discount per kWh")),
                ("baht_per_bill", tariffs.fields.HundredthsField(verbose_name="discount per bill")),
            ],
            options={
                "verbose_name": "relief measure",
                "verbose_name_plural": "relief measures",
                "ordering": ("first_month", "name"),
            },
        ),
        migrations.CreateModel(
            name="FtRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("shipped", "shipped with Faifa"),
                            ("entered", "entered by the utility"),
                        ],
                        max_length=8,
                        verbose_name="origin",
                    ),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("official", "official"),
                            ("provisional", "provisional"),
                            ("historical", "historical"),
                        ],
                        max_length=12,
                        verbose_name="standing",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="source")),
                ("month", tariffs.fields.MonthField(verbose_name="month")),
                ("first_month", tariffs.fields.MonthField(verbose_name="first month")),
                ("last_month", tariffs.fields.MonthField(verbose_name="last month")),
                (
                    "applies_to",
                    models.CharField(
                        choices=[
                            ("residential", "residential customers"),
                            ("other", "customers other than residential"),
                        ],
                        max_length=12,
                        verbose_name="applies to",
                    ),
                ),
                ("baht_per_kwh", tariffs.fields.RateField(verbose_name="Ft in baht per kWh")),
            ],
            options={
                "verbose_name": "Ft rate",
                "verbose_name_plural": "Ft rates",
                "ordering": ("month", "applies_to"),
                "constraints": [
                    models.UniqueConstraint(fields=("month", "applies_to"), name="one_ft_a_month")
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalFtRate",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("shipped", "shipped with Faifa"),
                            ("entered", "entered by the utility"),
                        ],
                        max_length=8,
                        verbose_name="origin",
                    ),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("official", "official"),
                            ("provisional", "provisional"),
                            ("historical", "historical"),
                        ],
                        max_length=12,
                        verbose_name="standing",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="source")),
                ("month", tariffs.fields.MonthField(verbose_name="month")),
                ("first_month", tariffs.fields.MonthField(verbose_name="first month")),
                ("last_month", tariffs.fields.MonthField(verbose_name="last month")),
                (
                    "applies_to",
                    models.CharField(
                        choices=[
                            ("residential", "residential customers"),
                            ("other", "customers other than residential"),
                        ],
                        max_length=12,
                        verbose_name="applies to",
                    ),
                ),
                ("baht_per_kwh", tariffs.fields.RateField(verbose_name="Ft in baht per kWh")),
                ("history_change_reason", models.TextField(null=True)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Ft rate",
                "verbose_name_plural": "historical Ft rates",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalHoliday",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("shipped", "shipped with Faifa"),
                            ("entered", "entered by the utility"),
                        ],
                        max_length=8,
                        verbose_name="origin",
                    ),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("official", "official"),
                            ("provisional", "provisional"),
                            ("historical", "historical"),
                        ],
                        max_length=12,
                        verbose_name="standing",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="source")),
                ("falls_on", models.DateField(db_index=True, verbose_name="date")),
                (
                    "removed",
                    models.BooleanField(default=False, verbose_name="removed from the list"),
                ),
                ("history_change_reason", models.TextField(null=True)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical TOU holiday",
                "verbose_name_plural": "historical TOU holidays",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalReliefMeasure",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("shipped", "shipped with Faifa"),
                            ("entered", "entered by the utility"),
                        ],
                        max_length=8,
                        verbose_name="origin",
                    ),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("official", "official"),
                            ("provisional", "provisional"),
                            ("historical", "historical"),
                        ],
                        max_length=12,
                        verbose_name="standing",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="source")),
                (
                    "name",
                    models.CharField(
                        db_index=True, max_length=200, verbose_name="name of the measure"
                    ),
                ),
                ("first_month", tariffs.fields.MonthField(verbose_name="first month")),
                ("last_month", tariffs.fields.MonthField(verbose_name="last month")),
                ("tariffs", tariffs.fields.StoredField("tariffs.models.TARIFF_NAMES")),
                ("from_kwh", tariffs.fields.HundredthsField(verbose_name="lowest monthly kWh")),
                (
                    "to_kwh",
                    tariffs.fields.HundredthsField(
                        blank=True, null=True, verbose_name="highest monthly kWh"
                    ),
                ),
                ("baht_per_kwh", tariffs.fields.RateField(verbose_name="discount per kWh")),
                ("baht_per_bill", tariffs.fields.HundredthsField(verbose_name="discount per bill")),
                ("history_change_reason", models.TextField(null=True)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical relief measure",
                "verbose_name_plural": "historical relief measures",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalTariffEdition",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("shipped", "shipped with Faifa"),
                            ("entered", "entered by the utility"),
                        ],
                        max_length=8,
                        verbose_name="origin",
                    ),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("official", "official"),
                            ("provisional", "provisional"),
                            ("historical", "historical"),
                        ],
                        max_length=12,
                        verbose_name="standing",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="source")),
                ("utility", models.CharField(max_length=8, verbose_name="utility")),
                ("first_month", tariffs.fields.MonthField(verbose_name="first month")),
                (
                    "last_month",
                    tariffs.fields.MonthField(blank=True, null=True, verbose_name="last month"),
                ),
                ("terms", tariffs.fields.StoredField("tariffs.models.TERMS")),
                ("lines", tariffs.fields.StoredField("tariffs.models.LINES")),
                ("history_change_reason", models.TextField(null=True)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical tariff edition",
                "verbose_name_plural": "historical tariff editions",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalVatRate",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("shipped", "shipped with Faifa"),
                            ("entered", "entered by the utility"),
                        ],
                        max_length=8,
                        verbose_name="origin",
                    ),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("official", "official"),
                            ("provisional", "provisional"),
                            ("historical", "historical"),
                        ],
                        max_length=12,
                        verbose_name="standing",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="source")),
                ("month", tariffs.fields.MonthField(verbose_name="month")),
                ("first_month", tariffs.fields.MonthField(verbose_name="first month")),
                ("last_month", tariffs.fields.MonthField(verbose_name="last month")),
                ("percent", tariffs.fields.HundredthsField(verbose_name="VAT in percent")),
                ("history_change_reason", models.TextField(null=True)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical VAT rate",
                "verbose_name_plural": "historical VAT rates",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="RateRevision",
            fields=[
                (
                    "id",
                    models.PositiveSmallIntegerField(default=1, primary_key=True, serialize=False),
                ),
                ("number", models.PositiveIntegerField()),
                ("token", models.UUIDField()),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_rate_revision")
                ],
            },
        ),
        migrations.CreateModel(
            name="TariffEdition",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("shipped", "shipped with Faifa"),
                            ("entered", "entered by the utility"),
                        ],
                        max_length=8,
                        verbose_name="origin",
                    ),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("official", "official"),
                            ("provisional", "provisional"),
                            ("historical", "historical"),
                        ],
                        max_length=12,
                        verbose_name="standing",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="source")),
                ("utility", models.CharField(max_length=8, verbose_name="utility")),
                ("first_month", tariffs.fields.MonthField(verbose_name="first month")),
                (
                    "last_month",
                    tariffs.fields.MonthField(blank=True, null=True, verbose_name="last month"),
                ),
                ("terms", tariffs.fields.StoredField("tariffs.models.TERMS")),
                ("lines", tariffs.fields.StoredField("tariffs.models.LINES")),
            ],
            options={
                "verbose_name": "tariff edition",
                "verbose_name_plural": "tariff editions",
                "ordering": ("utility", "first_month"),
                "constraints": [
                    models.UniqueConstraint(
                        fields=("utility", "first_month"), name="one_edition_a_month"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="VatRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("shipped", "shipped with Faifa"),
                            ("entered", "entered by the utility"),
                        ],
                        max_length=8,
                        verbose_name="origin",
                    ),
                ),
                (
                    "standing",
                    models.CharField(
                        choices=[
                            ("official", "official"),
                            ("provisional", "provisional"),
                            ("historical", "historical"),
                        ],
                        max_length=12,
                        verbose_name="standing",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="source")),
                ("month", tariffs.fields.MonthField(verbose_name="month")),
                ("first_month", tariffs.fields.MonthField(verbose_name="first month")),
                ("last_month", tariffs.fields.MonthField(verbose_name="last month")),
                ("percent", tariffs.fields.HundredthsField(verbose_name="VAT in percent")),
            ],
            options={
                "verbose_name": "VAT rate",
                "verbose_name_plural": "VAT rates",
                "ordering": ("month",),
                "constraints": [models.UniqueConstraint(fields=("month",), name="one_vat_a_month")],
            },
        ),
    ]
