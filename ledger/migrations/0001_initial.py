from decimal import Decimal

import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    initial = True
    dependencies = [("billing", "0002_printing_remarks_and_shares")]

    operations = [
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("owner", models.TextField(blank=True, editable=False)),
                ("amount", common.fields.HundredthsField(verbose_name="Amount (baht)")),
                ("booked_on", models.DateField(verbose_name="Date")),
                ("month", common.fields.MonthField(null=True, verbose_name="Billing month")),
                ("due_on", models.DateField(null=True, verbose_name="Due date")),
                ("on", models.DateField(db_column="happened_on", null=True)),
                ("bill_id", models.BigIntegerField(null=True)),
                ("cancelled_id", models.BigIntegerField(null=True)),
                ("vat", common.fields.HundredthsField(null=True, verbose_name="VAT")),
                ("attempt", models.SmallIntegerField(null=True)),
                ("undoes", models.BooleanField()),
                ("kind", models.CharField(max_length=20, verbose_name="Kind")),
                ("channel", models.CharField(max_length=40, null=True, verbose_name="Channel")),
                (
                    "reference",
                    models.CharField(max_length=100, null=True, verbose_name="Reference"),
                ),
                ("author", models.CharField(max_length=200, null=True, verbose_name="By")),
                ("note", common.fields.StoredField("reason", null=True)),
                ("terms", common.fields.StoredField("plan_terms", null=True)),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="Account number",
                    ),
                ),
                (
                    "authority",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="billing.authority",
                    ),
                ),
                (
                    "charge",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="ledger.entry",
                    ),
                ),
                (
                    "imported_in",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.import",
                    ),
                ),
                (
                    "names",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="ledger.entry",
                    ),
                ),
                (
                    "office",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.office",
                        verbose_name="Office",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["account"], name="entry_by_account"),
                    models.Index(fields=["booked_on", "office"], name="entry_by_day"),
                    models.Index(
                        condition=models.Q(("names__isnull", False)),
                        fields=["names"],
                        name="entry_names",
                    ),
                    models.Index(
                        condition=models.Q(("authority__isnull", False)),
                        fields=["authority"],
                        name="entry_authority",
                    ),
                    models.Index(
                        condition=models.Q(("imported_in__isnull", False)),
                        fields=["imported_in"],
                        name="entry_imported_in",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("attempt__isnull", False)),
                        fields=("reference", "channel", "attempt"),
                        name="a_payment_counts_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Policy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "fee_due_days",
                    models.SmallIntegerField(default=15, verbose_name="Days to pay a fee"),
                ),
                (
                    "least_overdue",
                    common.fields.HundredthsField(
                        default=Decimal("50"), verbose_name="Least amount to warn of (baht)"
                    ),
                ),
                (
                    "warning_days",
                    models.SmallIntegerField(default=7, verbose_name="Days that a warning gives"),
                ),
            ],
        ),
        migrations.CreateModel(
            name="HistoricalMoneyRequest",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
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
                (
                    "needed_role",
                    models.CharField(blank=True, max_length=32, verbose_name="Approver"),
                ),
                ("revision", models.IntegerField(default=1)),
                ("reason", models.TextField(blank=True, verbose_name="Reason")),
                ("recorded_at", models.DateTimeField(verbose_name="Recorded")),
                ("decided_at", models.DateTimeField(null=True, verbose_name="Decided")),
                ("comment", models.TextField(blank=True, verbose_name="Comment")),
                ("withdrawn_at", models.DateTimeField(null=True, verbose_name="Withdrawn")),
                ("withdrawal_reason", models.TextField(null=True)),
                ("owner", models.TextField(blank=True, editable=False)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("refund", "Refund of a credit"),
                            ("plan", "Instalment plan"),
                            ("write_off", "Write-off"),
                            ("apply_security", "Applying security to debts"),
                            ("repay_security", "Repayment of security"),
                            ("release_guarantee", "Release of a guarantee"),
                        ],
                        max_length=20,
                        verbose_name="Kind",
                    ),
                ),
                ("amount", common.fields.HundredthsField(verbose_name="Amount (baht)")),
                ("charges", common.fields.StoredField("charges", default=list)),
                (
                    "parts",
                    models.SmallIntegerField(null=True, verbose_name="Number of instalments"),
                ),
                ("first_due_on", models.DateField(null=True, verbose_name="First instalment due")),
                ("deadline_on", models.DateField(verbose_name="Decide by")),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_id",
                    models.BigAutoField(editable=False, primary_key=True, serialize=False),
                ),
                ("history_date", models.DateTimeField()),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="Account number",
                    ),
                ),
                (
                    "authority",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="billing.authority",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Decided by",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Requested by",
                    ),
                ),
                (
                    "withdrawn_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Withdrawn by",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical money request",
                "verbose_name_plural": "historical money requests",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPolicy",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "fee_due_days",
                    models.SmallIntegerField(default=15, verbose_name="Days to pay a fee"),
                ),
                (
                    "least_overdue",
                    common.fields.HundredthsField(
                        default=Decimal("50"), verbose_name="Least amount to warn of (baht)"
                    ),
                ),
                (
                    "warning_days",
                    models.SmallIntegerField(default=7, verbose_name="Days that a warning gives"),
                ),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_id",
                    models.BigAutoField(editable=False, primary_key=True, serialize=False),
                ),
                ("history_date", models.DateTimeField()),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical policy",
                "verbose_name_plural": "historical policys",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="MoneyRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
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
                (
                    "needed_role",
                    models.CharField(blank=True, max_length=32, verbose_name="Approver"),
                ),
                ("revision", models.IntegerField(default=1)),
                ("reason", models.TextField(blank=True, verbose_name="Reason")),
                ("recorded_at", models.DateTimeField(verbose_name="Recorded")),
                ("decided_at", models.DateTimeField(null=True, verbose_name="Decided")),
                ("comment", models.TextField(blank=True, verbose_name="Comment")),
                ("withdrawn_at", models.DateTimeField(null=True, verbose_name="Withdrawn")),
                ("withdrawal_reason", models.TextField(null=True)),
                ("owner", models.TextField(blank=True, editable=False)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("refund", "Refund of a credit"),
                            ("plan", "Instalment plan"),
                            ("write_off", "Write-off"),
                            ("apply_security", "Applying security to debts"),
                            ("repay_security", "Repayment of security"),
                            ("release_guarantee", "Release of a guarantee"),
                        ],
                        max_length=20,
                        verbose_name="Kind",
                    ),
                ),
                ("amount", common.fields.HundredthsField(verbose_name="Amount (baht)")),
                ("charges", common.fields.StoredField("charges", default=list)),
                (
                    "parts",
                    models.SmallIntegerField(null=True, verbose_name="Number of instalments"),
                ),
                ("first_due_on", models.DateField(null=True, verbose_name="First instalment due")),
                ("deadline_on", models.DateField(verbose_name="Decide by")),
                ("token", models.CharField(max_length=200, null=True, unique=True)),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="Account number",
                    ),
                ),
                (
                    "authority",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="billing.authority",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Decided by",
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Requested by",
                    ),
                ),
                (
                    "withdrawn_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Withdrawn by",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["account"], name="money_request_by_account"),
                    models.Index(
                        condition=models.Q(("status", "pending")),
                        fields=["deadline_on"],
                        name="money_inbox",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="SecurityNotice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("owner", models.TextField(blank=True, editable=False)),
                (
                    "required",
                    common.fields.HundredthsField(verbose_name="Security required (baht)"),
                ),
                ("noticed_on", models.DateField(verbose_name="Date of notice")),
                ("author", models.CharField(max_length=200, verbose_name="By")),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="Account number",
                    ),
                ),
                (
                    "authority",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="billing.authority",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["account"], name="notice_by_account")],
            },
        ),
        migrations.CreateModel(
            name="Debtor",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("owner", models.TextField(blank=True, editable=False)),
                ("balance", common.fields.HundredthsField(verbose_name="Balance")),
                ("cash_security", common.fields.HundredthsField(verbose_name="Security in cash")),
                ("guarantee", common.fields.HundredthsField(verbose_name="Guarantee")),
                ("written_off", common.fields.HundredthsField(verbose_name="Written off")),
                ("safe_through", models.DateField(null=True)),
                ("changed_on", models.DateField(null=True)),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="Account number",
                    ),
                ),
                (
                    "authority",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="billing.authority",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("account", "owner"), name="one_row_per_debtor"),
                    models.UniqueConstraint(
                        condition=models.Q(("authority__isnull", False)),
                        fields=("authority",),
                        name="one_row_per_authority",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Unmatched",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="unmatched",
                        serialize=False,
                        to="ledger.entry",
                    ),
                ),
                (
                    "office",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.office",
                        verbose_name="Office",
                    ),
                ),
            ],
        ),
    ]
