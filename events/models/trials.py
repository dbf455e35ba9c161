"""What the last trial found for each account."""

from django.db import models

from accounts.models import Account, extension_of
from common.fields import HundredthsField, MonthField
from formats.reasons import REASON, Reason


class TrialResult(models.Model):
    """A release issues only what this shows. The account's next trial replaces it."""

    account = extension_of(Account, "tried")
    month = MonthField()
    first_run = models.BigIntegerField()  # the trials from this one to `last_run` all found it
    last_run = models.BigIntegerField()
    version = models.IntegerField()  # of the account's `Progress`
    revision = models.IntegerField()  # of the rates
    changes = models.TextField()  # see `events.close.trials.changes_of`
    bills = models.IntegerField()
    baht = HundredthsField()
    hold_month = MonthField(null=True)
    hold_code = models.CharField(max_length=64)
    hold_text = models.TextField()

    class Meta:
        indexes = (
            models.Index(
                fields=("hold_month",),
                name="tried_and_held",
                condition=models.Q(hold_month__isnull=False),
            ),
        )

    @property
    def hold(self) -> Reason | None:
        return REASON.loads(self.hold_text) if self.hold_text else None
