"""Local authorities, the dated facts of their public lighting, and their yearly bills (P2)."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, Office, link_to_user
from billing.models.bills import NUMBER_DIGITS
from billing.rules.lighting import LAMPS, SETTLEMENT
from common.fields import HundredthsField, MonthField, StoredField
from common.history import tracked
from common.texts import choices
from formats.months import Month


def lighting_number(bill_id: int) -> str:
    """A letter of its own, so that it is never taken for a monthly bill's number."""
    return f"L{bill_id:0{NUMBER_DIGITS}d}"


class Authority(models.Model):
    code = models.CharField(_("Authority code"), max_length=32, unique=True)
    name = models.CharField(_("Name"), max_length=200)
    address = models.CharField(_("Address"), max_length=400, blank=True)
    office = models.ForeignKey(Office, models.PROTECT, related_name="+", verbose_name=_("Office"))
    history = tracked()

    class Meta:
        verbose_name, verbose_name_plural = _("local authority"), _("local authorities")

    def __str__(self) -> str:
        return self.name


class Span(models.Model):
    """Something that holds from one billing month to another, or with no end."""

    first_month = MonthField(_("First month"))
    last_month = MonthField(_("Last month"), null=True)

    class Meta:
        abstract = True

    def covers(self, month: Month) -> bool:
        return bool(self.first_month <= month <= (self.last_month or month))


class AreaPart(Span):
    """An account, or one office's reading route, that lies in the authority's area."""

    authority = models.ForeignKey(Authority, models.PROTECT, related_name="area")
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="lighting_areas")
    office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    route = models.CharField(_("Reading route"), max_length=32, blank=True)
    history = tracked()

    class Meta:
        constraints = (
            models.CheckConstraint(
                condition=Q(account__isnull=False, office=None, route="")
                | Q(~Q(route=""), account=None, office__isnull=False),
                name="area_account_or_route",
            ),
        )


class LightingMeter(Span):
    authority = models.ForeignKey(Authority, models.PROTECT, related_name="meters")
    number = models.CharField(_("Meter number"), max_length=32)
    history = tracked()

    class Meta:
        constraints = (models.UniqueConstraint("authority", "number", name="one_lighting_meter"),)

    def __str__(self) -> str:
        return self.number


class LightingUse(models.Model):
    meter = models.ForeignKey(LightingMeter, models.PROTECT, related_name="uses")
    month = MonthField(_("Billing month"))
    kwh = HundredthsField(_("kWh"))
    history = tracked()

    class Meta:
        constraints = (models.UniqueConstraint("meter", "month", name="one_lighting_use"),)


class Lamps(models.Model):
    """How many unmetered lamps of one kind there are, from a month until the next count."""

    authority = models.ForeignKey(Authority, models.PROTECT, related_name="lamps")
    kind = models.CharField(_("Kind of lamp"), max_length=16, choices=choices(LAMPS))
    first_month = MonthField(_("First month"))
    count = models.IntegerField(_("Number of lamps"))
    history = tracked()

    class Meta:
        constraints = (
            models.UniqueConstraint("authority", "kind", "first_month", name="one_lamp_count"),
        )


class LightingBill(models.Model):
    """Like a monthly bill, it copies all that it prints and can only be cancelled, once."""

    authority = models.ForeignKey(Authority, models.PROTECT, related_name="bills")
    year = models.SmallIntegerField(_("Fiscal year"))
    office = models.ForeignKey(Office, models.PROTECT, related_name="+", verbose_name=_("Office"))
    name = models.TextField(_("Name"))
    address = models.TextField(_("Address"))
    total = HundredthsField(_("Total"))
    settlement = StoredField(SETTLEMENT)
    approved_by = link_to_user()
    issued_at = models.DateTimeField(_("Issued"))
    issued_on = models.DateField(_("Issue date"))
    due_on = models.DateField(_("Due date"))
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    cancelled_at = models.DateTimeField(_("Cancelled"), null=True)
    cancelled_by = link_to_user(null=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("authority", "year"),
                condition=Q(cancelled_at=None),
                name="one_lighting_bill_in_force",
            ),
        )

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return lighting_number(self.pk)
