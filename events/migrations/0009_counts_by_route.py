import django.db.models.deletion
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0004_present_state_names"),
        ("events", "0008_proposals_of_0_1_0"),
    ]

    operations = [
        migrations.CreateModel(
            name="RouteCount",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "month",
                        "office_id",
                        "route",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("month", common.fields.MonthField()),
                ("route", models.TextField()),
                ("accounts", models.IntegerField()),
                ("read", models.IntegerField()),
                ("unread", models.IntegerField()),
                ("closed", models.IntegerField()),
                ("held", models.IntegerField()),
                ("behind", models.IntegerField()),
                ("counted_at", models.DateTimeField()),
                (
                    "office",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.office",
                    ),
                ),
            ],
        ),
        migrations.DeleteModel(
            name="OfficeCount",
        ),
    ]
