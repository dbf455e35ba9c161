import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    initial = True
    dependencies = [
        ("accounts", "0003_search"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=32, verbose_name="Kind")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("job_running", "in progress"),
                            ("job_done", "finished"),
                            ("job_failed", "failed"),
                            ("job_cancelled", "cancelled"),
                        ],
                        default="job_running",
                        max_length=16,
                        verbose_name="Status",
                    ),
                ),
                ("month", common.fields.MonthField(null=True, verbose_name="Billing month")),
                ("subject", models.BigIntegerField(null=True)),
                ("options", common.fields.StoredField("record", default=dict)),
                ("author", models.CharField(max_length=200, verbose_name="By")),
                ("by_command", models.BooleanField(default=False)),
                ("accounts", models.IntegerField(default=0, verbose_name="Accounts")),
                ("accounts_done", models.IntegerField(default=0, verbose_name="Accounts done")),
                ("stored_result", models.TextField(default="")),
                ("failure", common.fields.StoredField("reason", null=True)),
                ("started_at", models.DateTimeField(verbose_name="Started")),
                ("progressed_at", models.DateTimeField()),
                ("finished_at", models.DateTimeField(null=True, verbose_name="Finished")),
                (
                    "office",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.office",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["kind", "month"], name="job_by_kind"),
                    models.Index(
                        condition=models.Q(("status", "job_running")),
                        fields=["kind"],
                        name="job_running",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Part",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_id", models.BigIntegerField(null=True)),
                ("last_id", models.BigIntegerField(null=True)),
                ("accounts", models.IntegerField(default=0)),
                ("starts", models.IntegerField(default=0)),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="parts",
                        to="common.job",
                    ),
                ),
            ],
        ),
    ]
