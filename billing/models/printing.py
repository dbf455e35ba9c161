"""Which bills have been printed with their routes."""

from django.db import models

from accounts.models import Office, extension_of, link_to
from billing.models.bills import Bill
from common.fields import HundredthsField, MonthField


class PrintedBill(models.Model):
    bill = extension_of(Bill, "printed")


class PrintedRoute(models.Model):
    """The sum of a route's printed bills that are in force, so that a page need not count them."""

    month = MonthField()
    office = link_to(Office)
    route = models.TextField()
    bills = models.IntegerField(default=0)
    baht = HundredthsField(default=0)

    class Meta:
        constraints = (
            models.UniqueConstraint("month", "office", "route", name="one_printed_route"),
        )
