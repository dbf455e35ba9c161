import django.db.models.deletion
from django.db import migrations, models

import common.fields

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
    dependencies = [
        ("billing", "0005_remarks"),
    ]

    operations = [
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
        migrations.RunSQL(OF_EARLIER_BATCHES, migrations.RunSQL.noop),
    ]
