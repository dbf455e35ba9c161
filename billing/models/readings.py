"""Meter readings: facts, stored as they were read."""

from django.db import models
from django.db.models import Case, Q, When
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, Import, link_to
from billing.rules import readings as reading_rules
from billing.rules import remarks  # noqa: F401 - the labels of its codes
from billing.rules.readings import CUT, FIGURES, READING_KINDS, REGULAR
from common.fields import MonthField, StoredField
from common.history import tracked
from common.texts import choices, label


class Reading(models.Model):
    account = link_to(Account, "readings", verbose_name=_("Account number"))
    month = MonthField(_("Billing month"))
    read_on = models.DateField(_("Date of reading"))
    kind = models.CharField(_("Kind of reading"), max_length=8, choices=choices(READING_KINDS))
    figures = StoredField(FIGURES)
    estimated = models.BooleanField(_("Estimated"), default=False)
    confirmed = models.BooleanField(_("Confirmed"), default=False)
    imported_in = link_to(Import, null=True, db_index=True)
    # The id of the request that brought this cut reading, and takes it away if withdrawn (T6).
    of_request = models.BigIntegerField(null=True)
    history = tracked("of_request", by_account=True)

    class Meta:
        verbose_name, verbose_name_plural = _("reading"), _("readings")
        constraints = (
            # Cut readings are in it too, each apart, so that it is also the index by account.
            models.UniqueConstraint(
                "account",
                "month",
                Case(
                    When(kind=REGULAR, then=0), default="id", output_field=models.BigIntegerField()
                ),
                name="one_regular_reading",
            ),
            models.UniqueConstraint(
                fields=("account", "read_on"), condition=Q(kind=CUT), name="one_cut_reading"
            ),
        )

    def __str__(self) -> str:
        return f"{self.account} {self.read_on}"

    @property
    def fact(self) -> reading_rules.Reading:
        return reading_rules.Reading(
            self.month, self.read_on, self.figures, self.kind, self.estimated, self.confirmed
        )


class Remark(models.Model):
    """What the reader reported in a month, with or without a reading. No bill depends on it."""

    account = link_to(Account, "remarks", verbose_name=_("Account number"))
    month = MonthField(_("Billing month"))
    code = models.CharField(_("Reader's remark"), max_length=32)  # one of `REMARKS`
    text = models.TextField(blank=True)  # a file's own words, if they name no code
    noted_on = models.DateField(_("Date"))
    imported_in = link_to(Import, null=True, db_index=True)
    history = tracked(by_account=True)

    class Meta:
        verbose_name, verbose_name_plural = _("reader's remark"), _("readers' remarks")
        constraints = (models.UniqueConstraint("account", "month", name="one_remark_a_month"),)

    def __str__(self) -> str:
        return self.text or label(self.code)
