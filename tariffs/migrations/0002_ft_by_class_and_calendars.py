from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0001_initial")]

    operations = [
        migrations.AlterField(
            model_name="ftrate",
            name="applies_to",
            field=models.CharField(
                choices=[
                    ("residential", "residential customers"),
                    ("2", "class 2 (small business)"),
                    ("3", "class 3 (medium business)"),
                    ("4", "class 4 (large business)"),
                    ("5", "class 5 (specific business)"),
                    ("6", "class 6 (non-profit)"),
                    ("7", "class 7 (farm pumping)"),
                    ("8", "class 8 (temporary supply)"),
                    ("other", "classes with no rate of their own"),
                ],
                max_length=12,
                verbose_name="applies to",
            ),
        ),
        migrations.AlterField(
            model_name="historicalftrate",
            name="applies_to",
            field=models.CharField(
                choices=[
                    ("residential", "residential customers"),
                    ("2", "class 2 (small business)"),
                    ("3", "class 3 (medium business)"),
                    ("4", "class 4 (large business)"),
                    ("5", "class 5 (specific business)"),
                    ("6", "class 6 (non-profit)"),
                    ("7", "class 7 (farm pumping)"),
                    ("8", "class 8 (temporary supply)"),
                    ("other", "classes with no rate of their own"),
                ],
                max_length=12,
                verbose_name="applies to",
            ),
        ),
        migrations.AddField(
            model_name="historicalholiday",
            name="calendar",
            field=models.CharField(default="tou_calendar", max_length=32, verbose_name="Calendar"),
        ),
        migrations.AddField(
            model_name="holiday",
            name="calendar",
            field=models.CharField(default="tou_calendar", max_length=32, verbose_name="Calendar"),
        ),
        migrations.AlterField(
            model_name="historicalholiday",
            name="falls_on",
            field=models.DateField(verbose_name="date"),
        ),
        migrations.AlterField(
            model_name="holiday",
            name="falls_on",
            field=models.DateField(verbose_name="date"),
        ),
        migrations.AddConstraint(
            model_name="holiday",
            constraint=models.UniqueConstraint(
                models.F("calendar"), models.F("falls_on"), name="one_holiday_a_day"
            ),
        ),
    ]
