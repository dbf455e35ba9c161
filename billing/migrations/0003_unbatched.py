import django.db.models.deletion
from django.db import migrations, models

WAITING = """
INSERT INTO billing_unbatched (bill_id, office_id, cancels)
SELECT id, office_id, {cancels} FROM billing_bill WHERE {which} AND NOT EXISTS
(SELECT 1 FROM billing_batchentry WHERE bill_id = billing_bill.id AND cancels = {cancels})
"""


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0004_present_state_names"),
        ("billing", "0002_reading_of_request"),
    ]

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
        migrations.RunSQL(
            [
                WAITING.format(cancels="FALSE", which="TRUE"),
                WAITING.format(cancels="TRUE", which="cancelled_at IS NOT NULL"),
            ],
            migrations.RunSQL.noop,
        ),
    ]
