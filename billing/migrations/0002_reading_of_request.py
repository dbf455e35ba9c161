from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="reading",
            name="of_request",
            field=models.BigIntegerField(null=True),
        ),
    ]
