"""How to reach each owner of an account, and who has seen a tax id. See `accounts.contacts`."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models.accounts import Account, extension_of, link_to, link_to_user
from accounts.models.tenure import Tenancy
from accounts.rules.contact import CONTACT_FIELDS, Contact
from common.history import tracked


class ContactDetails(models.Model):
    """They belong to one tenancy, so a new owner starts with none. Many tenancies have no row."""

    tenancy = extension_of(Tenancy, "contact")
    account = link_to(Account, "contacts", db_index=True)
    mailing_address = models.CharField(_("Mailing address"), max_length=400, blank=True)
    tax_id = models.CharField(_("Tax id"), max_length=13, blank=True)  # show it `masked`
    phone = models.CharField(_("Phone number"), max_length=100, blank=True)
    email = models.CharField(_("Email address"), max_length=200, blank=True)
    other_ids = models.CharField(_("Ids in other systems"), max_length=200, blank=True)
    search = models.TextField(editable=False)  # all but the tax id; see `Account.search`
    history = tracked("search")

    class Meta:
        verbose_name = verbose_name_plural = _("contact details")
        indexes = (models.Index(fields=("tax_id",), name="contact_by_tax_id"),)

    @property
    def shown(self) -> list[tuple[str, str]]:
        return Contact(*(getattr(self, name) for name in CONTACT_FIELDS)).shown


class TaxIdReveal(models.Model):
    """A member of staff was shown the whole tax id of one of the account's owners."""

    account = link_to(Account, "reveals", db_index=True)
    name = models.CharField(_("Name"), max_length=200)  # the owner's
    user = link_to_user()
    revealed_at = models.DateTimeField()
