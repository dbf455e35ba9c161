import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import billing.models.layouts
import common.fields

WAITING = """
INSERT INTO billing_unbatched (bill_id, office_id, cancels)
SELECT id, office_id, {cancels} FROM billing_bill WHERE {which} AND NOT EXISTS
(SELECT 1 FROM billing_batchentry WHERE bill_id = billing_bill.id AND cancels = {cancels})
"""
OF_EARLIER_BATCHES = """
INSERT INTO billing_batchshare
(batch_id, office_code, issued, issued_baht, cancelled, cancelled_baht)
SELECT entry.batch_id, entry.office_code,
SUM(CASE WHEN entry.cancels THEN 0 ELSE 1 END),
SUM(CASE WHEN entry.cancels THEN 0 ELSE COALESCE(bill.total, lighting.total) END),
SUM(CASE WHEN entry.cancels THEN 1 ELSE 0 END),
SUM(CASE WHEN entry.cancels THEN COALESCE(bill.total, lighting.total) ELSE 0 END)
FROM billing_batchentry AS entry
LEFT JOIN billing_bill AS bill ON bill.id = entry.bill_id
LEFT JOIN billing_lightingbill AS lighting ON lighting.id = entry.lighting_bill_id
GROUP BY entry.batch_id, entry.office_code
"""


class Migration(migrations.Migration):
    dependencies = [("accounts", "0004_customers_routes_and_contacts"), ("billing", "0001_initial")]

    operations = [
        migrations.CreateModel(
            name="Unbatched",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("cancels", models.BooleanField()),
                (
                    "bill",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="billing.bill",
                    ),
                ),
                (
                    "office",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.office",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PrintedBill",
            fields=[
                (
                    "bill",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="printed",
                        serialize=False,
                        to="billing.bill",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PrintedRoute",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", common.fields.MonthField()),
                ("route", models.TextField()),
                ("bills", models.IntegerField(default=0)),
                ("baht", common.fields.HundredthsField(default=0)),
                (
                    "office",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.office",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        models.F("month"),
                        models.F("office"),
                        models.F("route"),
                        name="one_printed_route",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalRemark",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, verbose_name="ID")),
                ("month", common.fields.MonthField(verbose_name="Billing month")),
                ("code", models.CharField(max_length=32, verbose_name="Reader's remark")),
                ("text", models.TextField(blank=True)),
                ("noted_on", models.DateField(verbose_name="Date")),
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
                        verbose_name="Account number",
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
                    "imported_in",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.import",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical reader's remark",
                "verbose_name_plural": "historical readers' remarks",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Remark",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", common.fields.MonthField(verbose_name="Billing month")),
                ("code", models.CharField(max_length=32, verbose_name="Reader's remark")),
                ("text", models.TextField(blank=True)),
                ("noted_on", models.DateField(verbose_name="Date")),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="remarks",
                        to="accounts.account",
                        verbose_name="Account number",
                    ),
                ),
                (
                    "imported_in",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.import",
                    ),
                ),
            ],
            options={
                "verbose_name": "reader's remark",
                "verbose_name_plural": "readers' remarks",
                "constraints": [
                    models.UniqueConstraint(
                        models.F("account"), models.F("month"), name="one_remark_a_month"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="BatchShare",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("office_code", models.TextField()),
                ("issued", models.IntegerField(default=0)),
                ("issued_baht", common.fields.HundredthsField(default=0)),
                ("cancelled", models.IntegerField(default=0)),
                ("cancelled_baht", common.fields.HundredthsField(default=0)),
                (
                    "batch",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="shares",
                        to="billing.batch",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        models.F("office_code"), models.F("batch"), name="one_share_of_batch"
                    )
                ],
            },
        ),
        migrations.AddField(
            model_name="reading",
            name="of_request",
            field=models.BigIntegerField(null=True),
        ),
        migrations.RunSQL(
            [
                WAITING.format(cancels="FALSE", which="TRUE"),
                WAITING.format(cancels="TRUE", which="cancelled_at IS NOT NULL"),
            ],
            migrations.RunSQL.noop,
        ),
        migrations.RunSQL(OF_EARLIER_BATCHES, migrations.RunSQL.noop),
        migrations.CreateModel(
            name="BillLayout",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=16)),
                ("text", models.TextField()),
            ],
            options={"indexes": [models.Index(fields=["key"], name="layout_by_key")]},
        ),
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    "bill", "detail", billing.models.layouts.DetailField("bill_detail")
                )
            ]
        ),
    ]
