from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0005_wider_search"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="account",
            name="account_by_route",
        ),
        migrations.AddIndex(
            model_name="account",
            index=models.Index(fields=["office", "id"], name="account_by_office"),
        ),
        migrations.AddIndex(
            model_name="account",
            index=models.Index(fields=["office", "number"], name="account_by_office_number"),
        ),
        migrations.AddIndex(
            model_name="account",
            index=models.Index(
                fields=["route", "office", "status", "reading_day", "id"], name="account_by_route"
            ),
        ),
    ]
