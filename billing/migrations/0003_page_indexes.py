from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0006_page_indexes"),
        ("billing", "0002_printing_remarks_and_shares"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="bill",
            name="bill_by_month",
        ),
        migrations.AddIndex(
            model_name="bill",
            index=models.Index(fields=["month", "office", "route"], name="bill_by_month"),
        ),
    ]
