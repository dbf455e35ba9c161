import django.db.models.deletion
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0006_contacts_and_rate_codes"),
        ("events", "0011_account_notes"),
    ]

    operations = [
        migrations.AddField(
            model_name="routecount",
            name="baht",
            field=common.fields.HundredthsField(default=0),
        ),
        migrations.AddField(
            model_name="routecount",
            name="bills",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="routecount",
            name="first_day",
            field=models.SmallIntegerField(default=1),
        ),
        migrations.CreateModel(
            name="TrialResult",
            fields=[
                (
                    "account",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="tried",
                        serialize=False,
                        to="accounts.account",
                    ),
                ),
                ("month", common.fields.MonthField()),
                ("first_run", models.BigIntegerField()),
                ("last_run", models.BigIntegerField()),
                ("version", models.IntegerField()),
                ("revision", models.IntegerField()),
                ("changes", models.TextField()),
                ("bills", models.IntegerField()),
                ("baht", common.fields.HundredthsField()),
                ("hold_month", common.fields.MonthField(null=True)),
                ("hold_code", models.CharField(max_length=64)),
                ("hold_text", models.TextField()),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("hold_month__isnull", False)),
                        fields=["hold_month"],
                        name="tried_and_held",
                    )
                ],
            },
        ),
    ]
