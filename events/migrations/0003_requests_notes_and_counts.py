import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0002_printing_remarks_and_shares"),
        ("events", "0002_room_for_progress"),
    ]

    operations = [
        migrations.DeleteModel("OfficeCount"),
        migrations.RenameModel("Stop", "ManualHold"),
        migrations.RenameModel("HistoricalStop", "HistoricalManualHold"),
        *(
            migrations.RenameField(model, old, new)
            for model in ("proposal", "historicalproposal")
            for old, new in (("proposed_by", "requested_by"), ("proposed_at", "recorded_at"))
        ),  # Only labels and choices change.
        migrations.SeparateDatabaseAndState(
            state_operations=[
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
                    model_name="fee",
                    name="kind",
                    field=models.CharField(
                        choices=[
                            ("tou_fee", "TOU meter"),
                            ("labour_fee", "labour for changing the meter"),
                            (
                                "inspection_fee",
                                "inspection of the installation and the transformer",
                            ),
                            ("new_customer_fee", "a new customer's fees"),
                            ("reconnection_fee", "reconnection after non-payment"),
                            ("deferral_fee", "a second deferral of a disconnection"),
                            ("meter_test_fee", "test of a meter that proves right"),
                        ],
                        max_length=32,
                        verbose_name="Fee",
                    ),
                ),
                migrations.AlterField(
                    model_name="historicalfee",
                    name="kind",
                    field=models.CharField(
                        choices=[
                            ("tou_fee", "TOU meter"),
                            ("labour_fee", "labour for changing the meter"),
                            (
                                "inspection_fee",
                                "inspection of the installation and the transformer",
                            ),
                            ("new_customer_fee", "a new customer's fees"),
                            ("reconnection_fee", "reconnection after non-payment"),
                            ("deferral_fee", "a second deferral of a disconnection"),
                            ("meter_test_fee", "test of a meter that proves right"),
                        ],
                        max_length=32,
                        verbose_name="Fee",
                    ),
                ),
            ]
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
        migrations.CreateModel(
            name="RouteCount",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "month",
                        "office_id",
                        "route",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("month", common.fields.MonthField()),
                ("route", models.TextField()),
                ("accounts", models.IntegerField()),
                ("read", models.IntegerField()),
                ("unread", models.IntegerField()),
                ("closed", models.IntegerField()),
                ("held", models.IntegerField()),
                ("behind", models.IntegerField()),
                ("counted_at", models.DateTimeField()),
                (
                    "office",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.office",
                    ),
                ),
                ("baht", common.fields.HundredthsField(default=0)),
                ("bills", models.IntegerField(default=0)),
                ("first_day", models.SmallIntegerField(default=1)),
            ],
        ),
        migrations.CreateModel(
            name="AccountNote",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("on", models.DateField(verbose_name="Date")),
                ("text", models.TextField(verbose_name="Note")),
                ("written_at", models.DateTimeField(verbose_name="Recorded")),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="notes",
                        to="accounts.account",
                    ),
                ),
                (
                    "complaint",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="events.task",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="TrialResult",
            fields=[
                (
                    "account",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="tried",
                        serialize=False,
                        to="accounts.account",
                    ),
                ),
                ("month", common.fields.MonthField()),
                ("first_run", models.BigIntegerField()),
                ("last_run", models.BigIntegerField()),
                ("version", models.IntegerField()),
                ("revision", models.IntegerField()),
                ("changes", models.TextField()),
                ("bills", models.IntegerField()),
                ("baht", common.fields.HundredthsField()),
                ("hold_month", common.fields.MonthField(null=True)),
                ("hold_code", models.CharField(max_length=64)),
                ("hold_text", models.TextField()),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("hold_month__isnull", False)),
                        fields=["hold_month"],
                        name="tried_and_held",
                    )
                ],
            },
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
        migrations.AddField(
            model_name="event",
            name="by_crew",
            field=models.BooleanField(null=True, verbose_name="Send a crew"),
        ),
        migrations.AddField(
            model_name="historicalevent",
            name="by_crew",
            field=models.BooleanField(null=True, verbose_name="Send a crew"),
        ),
        migrations.AddIndex(
            model_name="progress",
            index=models.Index(
                condition=models.Q(("shown_on__isnull", False)),
                fields=["shown_on"],
                name="progress_shown_on",
            ),
        ),
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RemoveField("monthstate", "state"),
                migrations.AddField("monthstate", "packed", models.TextField(db_column="state")),
            ]
        ),
        migrations.AddField("monthstate", "base", common.fields.MonthField(null=True)),
        migrations.AddField("progress", "unchecked_from", common.fields.MonthField(null=True)),
        migrations.AddField("progress", "only_repriced", models.BooleanField(default=False)),
    ]
