import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_search"),
        ("events", "0006_jobs_of_0_1_0"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RemoveField(
            model_name="auditfinding",
            name="audit",
        ),
        migrations.RemoveField(
            model_name="auditfinding",
            name="account",
        ),
        migrations.RemoveField(
            model_name="chunk",
            name="run",
        ),
        migrations.RemoveField(
            model_name="run",
            name="office",
        ),
        migrations.RemoveField(
            model_name="run",
            name="user",
        ),
        migrations.RemoveField(
            model_name="study",
            name="proposal",
        ),
        migrations.RemoveField(
            model_name="studychunk",
            name="study",
        ),
        migrations.AddField(
            model_name="historicalproposal",
            name="needed_role",
            field=models.CharField(blank=True, max_length=32, verbose_name="Approver"),
        ),
        migrations.AddField(
            model_name="historicalproposal",
            name="revision",
            field=models.IntegerField(default=1),
        ),
        migrations.AddField(
            model_name="historicalproposal",
            name="withdrawal_reason",
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name="historicalproposal",
            name="withdrawn_at",
            field=models.DateTimeField(null=True, verbose_name="Withdrawn"),
        ),
        migrations.AddField(
            model_name="historicalproposal",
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
            model_name="proposal",
            name="needed_role",
            field=models.CharField(blank=True, max_length=32, verbose_name="Approver"),
        ),
        migrations.AddField(
            model_name="proposal",
            name="revision",
            field=models.IntegerField(default=1),
        ),
        migrations.AddField(
            model_name="proposal",
            name="withdrawal_reason",
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name="proposal",
            name="withdrawn_at",
            field=models.DateTimeField(null=True, verbose_name="Withdrawn"),
        ),
        migrations.AddField(
            model_name="proposal",
            name="withdrawn_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="Withdrawn by",
            ),
        ),
        migrations.AlterField(
            model_name="historicalproposal",
            name="decided_at",
            field=models.DateTimeField(null=True, verbose_name="Decided"),
        ),
        migrations.AlterField(
            model_name="historicalproposal",
            name="decided_by",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="Decided by",
            ),
        ),
        migrations.AlterField(
            model_name="historicalproposal",
            name="recorded_at",
            field=models.DateTimeField(verbose_name="Recorded"),
        ),
        migrations.AlterField(
            model_name="historicalproposal",
            name="requested_by",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="Requested by",
            ),
        ),
        migrations.AlterField(
            model_name="historicalproposal",
            name="status",
            field=models.CharField(
                choices=[
                    ("pending", "waiting for approval"),
                    ("returned", "returned for amendment"),
                    ("approved", "approved"),
                    ("rejected", "rejected"),
                    ("withdrawn", "withdrawn"),
                ],
                max_length=16,
                verbose_name="Status",
            ),
        ),
        migrations.AlterField(
            model_name="manualhold",
            name="account",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="manual_holds",
                to="accounts.account",
                verbose_name="Account number",
            ),
        ),
        migrations.AlterField(
            model_name="proposal",
            name="decided_at",
            field=models.DateTimeField(null=True, verbose_name="Decided"),
        ),
        migrations.AlterField(
            model_name="proposal",
            name="decided_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="Decided by",
            ),
        ),
        migrations.AlterField(
            model_name="proposal",
            name="recorded_at",
            field=models.DateTimeField(verbose_name="Recorded"),
        ),
        migrations.AlterField(
            model_name="proposal",
            name="requested_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="Requested by",
            ),
        ),
        migrations.AlterField(
            model_name="proposal",
            name="status",
            field=models.CharField(
                choices=[
                    ("pending", "waiting for approval"),
                    ("returned", "returned for amendment"),
                    ("approved", "approved"),
                    ("rejected", "rejected"),
                    ("withdrawn", "withdrawn"),
                ],
                max_length=16,
                verbose_name="Status",
            ),
        ),
        migrations.DeleteModel(
            name="Audit",
        ),
        migrations.DeleteModel(
            name="AuditFinding",
        ),
        migrations.DeleteModel(
            name="Chunk",
        ),
        migrations.DeleteModel(
            name="Run",
        ),
        migrations.DeleteModel(
            name="Study",
        ),
        migrations.DeleteModel(
            name="StudyChunk",
        ),
    ]
