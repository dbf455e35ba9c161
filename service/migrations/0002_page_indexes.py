from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0006_page_indexes"),
        ("service", "0001_initial"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="debtwarning",
            index=models.Index(
                condition=models.Q(("ended_on", None)),
                fields=["office", "stage", "last_day", "id"],
                name="warning_by_office",
            ),
        ),
        migrations.AddIndex(
            model_name="debtwarning",
            index=models.Index(
                condition=models.Q(("ended_on", None)),
                fields=["last_day", "id"],
                name="warning_by_age",
            ),
        ),
    ]
