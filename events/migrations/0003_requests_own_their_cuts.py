import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_search"),
        ("billing", "0002_reading_of_request"),
        ("events", "0002_room_for_progress"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="LateBill",
            fields=[
                (
                    "bill",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="late",
                        serialize=False,
                        to="billing.bill",
                    ),
                ),
                ("causes", common.fields.StoredField("reasons")),
            ],
        ),
        migrations.AddField(
            model_name="event",
            name="cut",
            field=common.fields.StoredField("cut_reading", null=True),
        ),
        migrations.AddField(
            model_name="event",
            name="withdrawal_reason",
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name="event",
            name="withdrawn_at",
            field=models.DateTimeField(null=True, verbose_name="Withdrawn"),
        ),
        migrations.AddField(
            model_name="event",
            name="withdrawn_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="Withdrawn by",
            ),
        ),
        migrations.AddField(
            model_name="historicalevent",
            name="cut",
            field=common.fields.StoredField("cut_reading", null=True),
        ),
        migrations.AddField(
            model_name="historicalevent",
            name="withdrawal_reason",
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name="historicalevent",
            name="withdrawn_at",
            field=models.DateTimeField(null=True, verbose_name="Withdrawn"),
        ),
        migrations.AddField(
            model_name="historicalevent",
            name="withdrawn_by",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="Withdrawn by",
            ),
        ),
        migrations.AddField(
            model_name="monthstate",
            name="release",
            field=models.CharField(max_length=32, null=True),
        ),
        migrations.AddField(
            model_name="progress",
            name="shown_on",
            field=models.DateField(null=True),
        ),
        migrations.AddIndex(
            model_name="progress",
            index=models.Index(
                condition=models.Q(("shown_on__isnull", False)),
                fields=["shown_on"],
                name="progress_shown_on",
            ),
        ),
    ]
