from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("events", "0004_mend_requests_of_0_1_0")]

    operations = [
        migrations.RenameModel("Stop", "ManualHold"),
        migrations.RenameModel("HistoricalStop", "HistoricalManualHold"),
        *(
            migrations.RenameField(model, old, new)
            for model in ("proposal", "historicalproposal")
            for old, new in (("proposed_by", "requested_by"), ("proposed_at", "recorded_at"))
        ),
    ]
