"""Two models get names that say what they are. Their tables stay as they are."""

from django.db import migrations

RENAMED = {
    "Customer": "AccountHolder",
    "Meter": "AccountMeter",
    "HistoricalCustomer": "HistoricalAccountHolder",
    "HistoricalMeter": "HistoricalAccountMeter",
}


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_search"),
        ("events", "0004_mend_requests_of_0_1_0"),  # it asks for these models by their first names
    ]
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                *(migrations.RenameModel(old, new) for old, new in RENAMED.items()),
                *(
                    migrations.AlterModelTable(new, f"accounts_{old.lower()}")
                    for old, new in RENAMED.items()
                ),
            ]
        )
    ]
