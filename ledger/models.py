"""Entries, which never change; the figures kept from them; and requests about money."""

from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, Import, Office, extension_of, link_to
from accounts.staff.approvals import PENDING, Approvable
from billing.models.lighting import Authority
from common.fields import HundredthsField, MonthField, StoredField
from common.history import tracked
from common.texts import choices, label
from formats.labels import labelled
from formats.reasons import REASON, gettext_noop
from ledger.rules.entries import CHARGES, PLAN_TERMS, Who

REQUEST_KINDS = labelled(
    refund=gettext_noop("Refund of a credit"),
    plan=gettext_noop("Instalment plan"),
    write_off=gettext_noop("Write-off"),
    apply_security=gettext_noop("Applying security to debts"),
    repay_security=gettext_noop("Repayment of security"),
    release_guarantee=gettext_noop("Release of a guarantee"),
)


class OfDebtor(models.Model):
    """The columns of a `Who`."""

    account = link_to(Account, null=True, verbose_name=_("Account number"))
    owner = models.TextField(editable=False, blank=True)
    authority = link_to(Authority, null=True)

    class Meta:
        abstract = True

    @property
    def who(self) -> Who:
        return Who(self.account_id, self.owner, self.authority_id)


class Entry(OfDebtor):
    """`ledger.rules.entries.Entry` explains the columns. Only `ledger.posting` writes it."""

    amount = HundredthsField(_("Amount (baht)"))
    office = link_to(Office, verbose_name=_("Office"))
    booked_on = models.DateField(_("Date"))
    month = MonthField(_("Billing month"), null=True)
    due_on = models.DateField(_("Due date"), null=True)
    on = models.DateField(null=True, db_column="happened_on")
    charge = link_to("self", null=True)
    names = link_to("self", null=True)
    bill_id = models.BigIntegerField(null=True)
    cancelled_id = models.BigIntegerField(null=True)
    vat = HundredthsField(_("VAT"), null=True)
    imported_in = link_to(Import, null=True)
    attempt = models.SmallIntegerField(null=True)
    undoes = models.BooleanField()
    kind = models.CharField(_("Kind"), max_length=20)
    channel = models.CharField(_("Channel"), max_length=40, null=True)
    reference = models.CharField(_("Reference"), max_length=100, null=True)
    author = models.CharField(_("By"), max_length=200, null=True)
    note = StoredField(REASON, null=True)
    terms = StoredField(PLAN_TERMS, null=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("reference", "channel", "attempt"),
                condition=Q(attempt__isnull=False),
                name="a_payment_counts_once",
            ),
        )
        indexes = (
            models.Index(fields=("account",), name="entry_by_account"),
            models.Index(fields=("booked_on", "office"), name="entry_by_day"),
            *(
                models.Index(
                    fields=(name,), condition=Q(**{f"{name}__isnull": False}), name=f"entry_{name}"
                )
                for name in ("names", "authority", "imported_in")
            ),
        )

    def __str__(self) -> str:
        return f"{self.pk} {self.kind} {self.amount}"


class Debtor(OfDebtor):
    """What one debtor's entries come to. `verify` works it out again."""

    balance = HundredthsField(_("Balance"))
    cash_security = HundredthsField(_("Security in cash"))
    guarantee = HundredthsField(_("Guarantee"))
    written_off = HundredthsField(_("Written off"))
    # Nothing is overdue until after this day. A part payment leaves it early, which does no harm.
    safe_through = models.DateField(null=True)  # None: nothing is owed
    changed_on = models.DateField(null=True)  # for the nightly check

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("account", "owner"), name="one_row_per_debtor"),
            models.UniqueConstraint(
                fields=("authority",),
                condition=Q(authority__isnull=False),
                name="one_row_per_authority",
            ),
        )

    def __str__(self) -> str:
        return f"{self.who}: {self.balance}"


class Unmatched(models.Model):
    """Money, or a bank's debit, that waits for a clerk. The row goes once it is placed."""

    entry = extension_of(Entry, "unmatched")
    office = link_to(Office, db_index=True, verbose_name=_("Office"))

    def __str__(self) -> str:
        return str(self.entry_id)


class SecurityNotice(OfDebtor):
    """L10: the security that a customer was told to have. The latest notice counts."""

    required = HundredthsField(_("Security required (baht)"))
    noticed_on = models.DateField(_("Date of notice"))
    author = models.CharField(_("By"), max_length=200)

    class Meta:
        indexes = (models.Index(fields=("account",), name="notice_by_account"),)

    def __str__(self) -> str:
        return f"{self.noticed_on}: {self.required}"


class MoneyRequest(OfDebtor, Approvable):
    kind = models.CharField(_("Kind"), max_length=20, choices=choices(REQUEST_KINDS))
    amount = HundredthsField(_("Amount (baht)"))
    charges = StoredField(CHARGES, default=list)  # of a plan or a write-off
    parts = models.SmallIntegerField(_("Number of instalments"), null=True)
    first_due_on = models.DateField(_("First instalment due"), null=True)
    deadline_on = models.DateField(_("Decide by"))
    token = models.CharField(max_length=200, null=True, unique=True)  # makes a repeat harmless
    history = tracked("token")

    class Meta:
        indexes = (
            models.Index(fields=("account",), name="money_request_by_account"),
            models.Index(fields=("deadline_on",), condition=Q(status=PENDING), name="money_inbox"),
        )

    def __str__(self) -> str:
        return f"{label(self.kind)} {self.amount}"

    @property
    def office_id(self) -> int:
        holder = self.account or self.authority
        return int(holder.office_id)


class Policy(models.Model):
    """Head office's numbers, for what the supply contract leaves open. It has one row at most."""

    fee_due_days = models.SmallIntegerField(_("Days to pay a fee"), default=15)
    least_overdue = HundredthsField(_("Least amount to warn of (baht)"), default=Decimal(50))
    warning_days = models.SmallIntegerField(_("Days that a warning gives"), default=7)
    history = tracked()

    def __str__(self) -> str:
        return "policy"

    @classmethod
    def current(cls) -> "Policy":
        return cls.objects.first() or cls(pk=1)
