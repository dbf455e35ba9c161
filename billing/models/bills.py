"""Bills, which never change once issued."""

from django.db import models
from django.db.models import Case, Q, When
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, Office, link_to
from accounts.rules.state import Holder
from billing.models.layouts import DetailField
from billing.rules import bill as bill_rules
from billing.rules.bill import DETAIL
from common.fields import HundredthsField, MonthField

NUMBER_PREFIX, NUMBER_DIGITS = "F", 11


def bill_number(bill_id: int) -> str:
    """The letter keeps a spreadsheet from dropping the zeros."""
    return f"{NUMBER_PREFIX}{bill_id:0{NUMBER_DIGITS}d}"


def bill_id_of(number: str) -> int | None:
    digits = number.upper().removeprefix(NUMBER_PREFIX)
    well_formed = len(digits) == len(number) - 1 == NUMBER_DIGITS and digits.isdecimal()
    return int(digits) if well_formed else None


class BillQuerySet(models.QuerySet["Bill"]):
    def in_force(self) -> "BillQuerySet":
        return self.filter(cancelled_at=None)


class Bill(models.Model):
    """It copies all that it prints. It can only be cancelled, once."""

    account = link_to(Account, "bills", verbose_name=_("Account number"))
    month = MonthField(_("Billing month"))
    office = link_to(Office, "bills", verbose_name=_("Office"))
    name = models.TextField(_("Name"))
    address = models.TextField(_("Address"))
    route = models.TextField(_("Reading route"))
    owner = models.TextField(editable=False)
    tariff = models.CharField(_("Tariff"), max_length=16)
    kwh = HundredthsField(_("kWh"))
    demand = HundredthsField(_("Demand charge"))
    outage = HundredthsField(_("Outage reduction"))
    energy = HundredthsField(_("Energy charge"))
    service = HundredthsField(_("Service charge"))
    minimum = HundredthsField(_("Minimum charge"))
    ft = HundredthsField(_("Fuel adjustment (Ft)"))
    discount = HundredthsField(_("Discount"))
    power_factor = HundredthsField(_("Power-factor charge"))
    vat = HundredthsField(_("VAT"))
    free = HundredthsField(_("Free of charge"))
    total = HundredthsField(_("Total"))
    detail = DetailField(DETAIL)
    provisional = models.BooleanField(_("Priced on a provisional rate"))
    estimated = models.BooleanField(_("Estimated"))
    issued_at = models.DateTimeField(_("Issued"))
    issued_on = models.DateField(_("Issue date"))
    due_on = models.DateField(_("Due date"))
    replaces = link_to("self", "replacements", null=True, verbose_name=_("Replaces"))
    cancelled_at = models.DateTimeField(_("Cancelled"), null=True)

    objects = BillQuerySet.as_manager()

    class Meta:
        verbose_name, verbose_name_plural = _("bill"), _("bills")
        constraints = (
            # Cancelled bills are in it too, each apart, so that it is also the index by account.
            models.UniqueConstraint(
                "account",
                "month",
                Case(
                    When(cancelled_at=None, then=0),
                    default="id",
                    output_field=models.BigIntegerField(),
                ),
                name="one_bill_in_force",
            ),
            models.UniqueConstraint(
                fields=("replaces",), condition=Q(replaces__isnull=False), name="replaced_once"
            ),
        )
        indexes = (models.Index(fields=("month", "office", "route"), name="bill_by_month"),)

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return bill_number(self.pk)

    @property
    def status(self) -> str:
        return "cancelled" if self.cancelled_at else "issued"

    def priced(self, office_code: str = "") -> bill_rules.Bill:
        """The bill as the rules made it."""
        return bill_rules.Bill(
            month=self.month,
            tariff=self.tariff,
            holder=Holder(self.name, office_code, self.address, self.route, self.owner),
            detail=self.detail,
            provisional=self.provisional,
            estimated=self.estimated,
            **{name: getattr(self, name) for name in bill_rules.FIGURES},
        )
