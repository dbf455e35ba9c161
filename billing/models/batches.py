"""What has been handed to the cashiers' system, and in which batch."""

from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from accounts.models import Office, link_to
from billing.models.bills import Bill
from billing.models.lighting import LightingBill
from common.fields import HundredthsField


class Batch(models.Model):
    """It never changes. The numbers have no gaps, so the cashiers can tell when they lack one."""

    number = models.IntegerField(_("Batch"), primary_key=True)
    office = models.ForeignKey(Office, models.PROTECT, related_name="+", verbose_name=_("Office"))
    author = models.CharField(_("By"), max_length=200)
    made_at = models.DateTimeField(_("Recorded"))
    issued = models.IntegerField(_("Bills issued"), default=0)
    issued_baht = HundredthsField(_("Issued (baht)"), default=0)
    cancelled = models.IntegerField(_("Bills cancelled"), default=0)
    cancelled_baht = HundredthsField(_("Cancelled (baht)"), default=0)

    def __str__(self) -> str:
        return str(self.number)

    @property
    def net_baht(self) -> Decimal:
        return Decimal(self.issued_baht - self.cancelled_baht)


class BatchShare(models.Model):
    """One office's part of a batch, which may have been made for an office above it."""

    batch = link_to(Batch, "shares")
    office_code = models.TextField()
    issued = models.IntegerField(default=0)
    issued_baht = HundredthsField(default=0)
    cancelled = models.IntegerField(default=0)
    cancelled_baht = HundredthsField(default=0)

    class Meta:
        constraints = (models.UniqueConstraint("office_code", "batch", name="one_share_of_batch"),)


class BatchEntry(models.Model):
    """A batch's claim on the issue, or on the cancellation, of one bill.

    It copies the two things in its row that the bill does not hold itself.
    """

    batch = link_to(Batch, "entries")
    bill = link_to(Bill, "batch_entries", null=True)
    lighting_bill = link_to(LightingBill, "batch_entries", null=True)
    cancels = models.BooleanField()
    office_code = models.TextField()
    account_number = models.TextField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("bill", "cancels"), name="bill_batched_once"),
            models.UniqueConstraint(
                fields=("lighting_bill", "cancels"),
                condition=Q(lighting_bill__isnull=False),
                name="lighting_bill_batched_once",
            ),
        )
        indexes = (models.Index(fields=("batch", "id"), name="entry_by_batch"),)


class Unbatched(models.Model):
    """An issue or a cancellation that waits for a batch. It is stored in the same transaction."""

    bill = link_to(Bill, "+")
    office = link_to(Office, "+", db_index=True)
    cancels = models.BooleanField()
