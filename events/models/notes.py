"""What staff write down about an account."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, link_to, link_to_user
from events.models.tasks import Task


class AccountNote(models.Model):
    """A note, or a customer's complaint with the task of answering it. Neither is ever edited."""

    account = link_to(Account, "notes", db_index=True)
    on = models.DateField(_("Date"))
    text = models.TextField(_("Note"))
    complaint = models.OneToOneField(Task, models.PROTECT, null=True, related_name="+")
    user = link_to_user()
    written_at = models.DateTimeField(_("Recorded"))

    def __str__(self) -> str:
        return self.text
