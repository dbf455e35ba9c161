"""Load profiles. They explain readings and feed tariff advice; bills rest on the readings."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from billing.rules.profiles.profile import PROFILE
from common.fields import MonthField, StoredField
from common.history import tracked


class LoadProfile(models.Model):
    """The intervals of one billing month, so that an account's profiles never overlap."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="load_profiles")
    month = MonthField(_("Billing month"))
    profile = StoredField(PROFILE)
    file_name = models.CharField(_("File"), max_length=255)
    stored_at = models.DateTimeField(_("Stored"))
    history = tracked("profile")

    class Meta:
        constraints = (models.UniqueConstraint("account", "month", name="one_load_profile"),)
