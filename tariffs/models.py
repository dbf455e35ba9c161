"""The stored rates. Only `tariffs.store` writes them: any other write would miss the revision."""

from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from common.fields import HundredthsField, MonthField, RateField, StoredField
from formats.labels import LABELS
from formats.stored import Codec
from tariffs.rules.calendar import TOU_CALENDAR
from tariffs.rules.entries import FT_GROUP_LABELS, STANDINGS, EditionEntry, ReliefEntry
from tariffs.rules.rates import DatedRate, RateLine, Terms

TERMS: Codec[Terms] = Codec(Terms, "terms")
LINES: Codec[tuple[RateLine, ...]] = Codec(tuple[RateLine, ...], "rate_lines")
TARIFF_NAMES: Codec[tuple[str, ...]] = Codec(tuple[str, ...], "tariff_names")


def history_with_long_reasons() -> HistoricalRecords:
    return HistoricalRecords(history_change_reason_field=models.TextField(null=True))


class Origin(models.TextChoices):
    SHIPPED = "shipped", _("shipped with Faifa")
    ENTERED = "entered", _("entered by the utility")


class Sourced(models.Model):
    origin = models.CharField(_("origin"), max_length=8, choices=Origin.choices)
    standing = models.CharField(
        _("standing"), max_length=12, choices=[(code, _(LABELS[code])) for code in STANDINGS]
    )
    source = models.TextField(_("source"), blank=True)

    class Meta:
        abstract = True


class TariffEdition(Sourced):
    utility = models.CharField(_("utility"), max_length=8)
    first_month = MonthField(_("first month"))
    last_month = MonthField(_("last month"), null=True, blank=True)
    terms = StoredField(TERMS)
    lines = StoredField(LINES)
    history = history_with_long_reasons()

    class Meta:
        verbose_name = _("tariff edition")
        verbose_name_plural = _("tariff editions")
        ordering = ("utility", "first_month")
        constraints = (
            models.UniqueConstraint(fields=("utility", "first_month"), name="one_edition_a_month"),
        )

    def __str__(self) -> str:
        return f"{self.utility.upper()} {self.first_month}"

    def entry(self) -> EditionEntry:
        return EditionEntry(
            **{name: getattr(self, name) for name in EditionEntry.__struct_fields__}
        )


class MonthlyRate(Sourced):
    """A row for each month, so that a new period can cover any part of an old one."""

    month = MonthField(_("month"))
    first_month = MonthField(_("first month"))
    last_month = MonthField(_("last month"))

    class Meta:
        abstract = True


class FtRate(MonthlyRate):
    applies_to = models.CharField(
        _("applies to"),
        max_length=12,
        choices=[(group, _(LABELS[code])) for group, code in FT_GROUP_LABELS.items()],
    )
    baht_per_kwh = RateField(_("Ft in baht per kWh"))
    history = history_with_long_reasons()

    class Meta:
        verbose_name = _("Ft rate")
        verbose_name_plural = _("Ft rates")
        ordering = ("month", "applies_to")
        constraints = (
            models.UniqueConstraint(fields=("month", "applies_to"), name="one_ft_a_month"),
        )

    def dated(self) -> DatedRate:
        provisional = self.standing == "provisional"
        return DatedRate(self.baht_per_kwh, self.first_month, self.last_month, provisional)


class VatRate(MonthlyRate):
    percent = HundredthsField(_("VAT in percent"))
    history = history_with_long_reasons()

    class Meta:
        verbose_name = _("VAT rate")
        verbose_name_plural = _("VAT rates")
        ordering = ("month",)
        constraints = (models.UniqueConstraint(fields=("month",), name="one_vat_a_month"),)

    def dated(self) -> DatedRate:
        provisional = self.standing == "provisional"
        return DatedRate(self.percent / 100, self.first_month, self.last_month, provisional)


class ReliefMeasure(Sourced):
    name = models.CharField(_("name of the measure"), max_length=200, unique=True)
    first_month = MonthField(_("first month"))
    last_month = MonthField(_("last month"))
    tariffs = StoredField(TARIFF_NAMES)
    from_kwh = HundredthsField(_("lowest monthly kWh"))
    to_kwh = HundredthsField(_("highest monthly kWh"), null=True, blank=True)
    baht_per_kwh = RateField(_("discount per kWh"))
    baht_per_bill = HundredthsField(_("discount per bill"))
    history = history_with_long_reasons()

    class Meta:
        verbose_name = _("relief measure")
        verbose_name_plural = _("relief measures")
        ordering = ("first_month", "name")

    def __str__(self) -> str:
        return self.name

    def entry(self) -> ReliefEntry:
        names = (name for name in ReliefEntry.__struct_fields__ if name != "amended")
        return ReliefEntry(**{name: getattr(self, name) for name in names})


class Holiday(Sourced):
    """A day of one of the `CALENDARS`. A removed one keeps its row, so no upgrade restores it."""

    calendar = models.CharField(_("Calendar"), max_length=32, default=TOU_CALENDAR)
    falls_on = models.DateField(_("date"))
    removed = models.BooleanField(_("removed from the list"), default=False)
    history = history_with_long_reasons()

    class Meta:
        verbose_name = _("TOU holiday")
        verbose_name_plural = _("TOU holidays")
        ordering = ("falls_on",)
        constraints = (models.UniqueConstraint("calendar", "falls_on", name="one_holiday_a_day"),)


class RateRevision(models.Model):
    """The one row that counts changes of rates.

    A number comes round again after a rollback or a restore; the random token never does.
    """

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    number = models.PositiveIntegerField()
    token = models.UUIDField()

    class Meta:
        constraints = (models.CheckConstraint(condition=models.Q(id=1), name="one_rate_revision"),)
