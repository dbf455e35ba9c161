"""Customers and meters, and the dates between which each was on an account.

They follow from an account's opening and its applied events, and `events.close.tenure` writes
them. Only which customer a tenancy belongs to is for staff to say: see `accounts.customers`.
"""

from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models.accounts import Account, link_to
from common.fields import RateField
from common.history import tracked


class Customer(models.Model):
    """A person or a body, who may hold several accounts. Each opening or transfer makes one."""

    name = models.CharField(_("Name"), max_length=200)
    juristic = models.BooleanField(_("Juristic person"))
    # The account that it was made for, by which a bulk insert finds its new rows.
    made_for = models.BigIntegerField(db_index=True, editable=False)
    history = tracked("made_for", table="accounts_historicalparty")

    class Meta:
        db_table = "accounts_party"  # `AccountHolder` has accounts_customer
        verbose_name, verbose_name_plural = _("customer"), _("customers")

    def __str__(self) -> str:
        return self.name


class Tenancy(models.Model):
    """One customer's hold on one account. A bill finds its own by its account and `owner`.

    Debts belong to it, so it stays when its transfer is withdrawn or refused, as `withdrawn`.
    """

    account = link_to(Account, "tenancies", verbose_name=_("Account number"))
    customer = link_to(Customer, "tenancies", db_index=True)
    owner = models.TextField(editable=False)  # `Holder.owner`; empty for the first
    name = models.CharField(_("Name"), max_length=200)
    juristic = models.BooleanField(_("Juristic person"))
    starts_on = models.DateField(_("From"), null=True)  # None: before Faifa, or not yet connected
    ends_on = models.DateField(_("Until"), null=True)  # the day of the next transfer, or of closing
    withdrawn = models.BooleanField(default=False)
    search = models.TextField(editable=False)  # only for a former owner; see `Account.search`

    class Meta:
        constraints = (models.UniqueConstraint("account", "owner", name="one_tenancy_per_owner"),)

    def __str__(self) -> str:
        return self.name

    @property
    def is_present(self) -> bool:
        """Whether they are the account's last owner, even of a closed one."""
        return not (self.withdrawn or self.search)


class MeterDetails(models.Model):
    kind = models.CharField(_("Kind of meter"), max_length=16)
    amps = models.IntegerField(_("Meter size (A)"))
    phases = models.SmallIntegerField(_("Phases"))
    multiplier = RateField(_("Multiplier"))
    digits = models.SmallIntegerField(null=True)

    class Meta:
        abstract = True


class Meter(MeterDetails):
    """A meter that has a number, with the details of its latest installation."""

    number = models.CharField(_("Meter number"), max_length=32, primary_key=True)

    class Meta:
        db_table = "accounts_numberedmeter"  # `AccountMeter` has accounts_meter
        verbose_name, verbose_name_plural = _("meter"), _("meters")

    def __str__(self) -> str:
        return self.number


class Installation(MeterDetails):
    """One meter's stay on one account, with the details that it had there."""

    meter = link_to(Meter, "installations", verbose_name=_("Meter number"))
    account = link_to(Account, "installations", db_index=True, verbose_name=_("Account number"))
    fitted_on = models.DateField(_("From"), null=True)  # None: before Faifa, or not yet connected
    removed_on = models.DateField(_("Until"), null=True)
    event_id = models.BigIntegerField(null=True)  # that fitted it; events are a layer above

    class Meta:
        indexes = (models.Index(fields=("meter",), name="installation_by_meter"),)

    def __str__(self) -> str:
        return str(self.meter_id)
