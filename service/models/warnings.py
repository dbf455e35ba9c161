"""Warnings of unpaid bills, what holds them back, and the cuts that they lead to."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, Office, extension_of, link_to
from common.fields import HundredthsField, StoredField
from common.history import tracked
from common.texts import choices
from events.models import Event
from formats.reasons import REASON
from service.rules.warnings import DEBT, STAGES, Warned

OPEN = Q(ended_on=None)


class DebtWarning(models.Model):
    """N2. `service.collecting.reviewing` gives and ends it. An ended one never reopens."""

    account = link_to(Account, "warnings", db_index=True, verbose_name=_("Account number"))
    owner = models.TextField(editable=False, blank=True)
    # While it is open, its account's. The first version in its history has the one that gave it.
    office = link_to(Office, verbose_name=_("Office"))
    warned_on = models.DateField(_("Warned on"))
    last_day = models.DateField(_("Last day to pay"))
    amount = HundredthsField(_("Amount (baht)"))
    debt = StoredField(DEBT)
    stage = models.CharField(_("Stage"), max_length=16, choices=choices(STAGES))
    listed_on = models.DateField(_("Listed on"), null=True)
    protection = StoredField(REASON, null=True)
    ended_on = models.DateField(_("Ended on"), null=True)
    ending = StoredField(REASON, null=True)
    history = tracked("debt")

    class Meta:
        constraints = (models.UniqueConstraint("account", condition=OPEN, name="one_open_warning"),)
        indexes = (
            models.Index(fields=("stage", "last_day"), condition=OPEN, name="warning_by_stage"),
            models.Index(
                fields=("office", "stage", "last_day", "id"),
                condition=OPEN,
                name="warning_by_office",
            ),
            models.Index(fields=("last_day", "id"), condition=OPEN, name="warning_by_age"),
            models.Index(fields=("warned_on", "office"), name="warning_by_day"),
        )

    def __str__(self) -> str:
        return f"{self.account_id} {self.warned_on}"

    @property
    def fact(self) -> Warned:
        return Warned(*(getattr(self, name) for name in Warned._fields))


class Deferral(models.Model):
    """N5: a written promise to pay."""

    warning = link_to(DebtWarning, "deferrals", db_index=True)
    granted_on = models.DateField()
    through = models.DateField(_("Deferred through"))
    reference = models.CharField(_("Paper reference"), max_length=200)
    author = models.CharField(_("By"), max_length=200)

    def __str__(self) -> str:
        return f"{self.warning_id} {self.through}"


class Dispute(models.Model):
    """While one is open, the account is not cut off (N4)."""

    account = link_to(Account, "disputes", db_index=True)
    opened_on = models.DateField(_("Opened"))
    text = models.TextField(_("Reason"))
    ended_on = models.DateField(_("Ended on"), null=True)
    outcome = models.TextField(_("Outcome"), blank=True)
    history = tracked()

    class Meta:
        constraints = (models.UniqueConstraint("account", condition=OPEN, name="one_open_dispute"),)

    def __str__(self) -> str:
        return self.text


class Cut(models.Model):
    """Supply that was cut under a warning. It is open until the account is no longer cut off."""

    account = link_to(Account, "cuts", db_index=True)
    office = link_to(Office, verbose_name=_("Office"))
    warning = link_to(DebtWarning, "cuts")
    event = link_to(Event)  # the disconnection
    cut_on = models.DateField(_("Disconnected on"), db_index=True)
    in_error = models.BooleanField(default=False)  # N6: its order no longer stood
    termination = link_to(Event, null=True)  # the request that N8 made
    ended_on = models.DateField(_("Ended on"), null=True)
    history = tracked()

    class Meta:
        indexes = (models.Index(fields=("account",), condition=OPEN, name="cut_open"),)

    def __str__(self) -> str:
        return f"{self.account_id} {self.cut_on}"


class Looked(models.Model):
    """The daily run has looked at the account. Any change to it removes the row."""

    account = extension_of(Account, "looked")
    again_on = models.DateField()

    def __str__(self) -> str:
        return f"{self.account_id} {self.again_on}"
