"""What stops the follow-up of unpaid bills for a whole office or route."""

from datetime import date, timedelta

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from accounts.models import Office, link_to
from common.fields import StoredField
from common.history import tracked
from formats.reasons import REASON


class Pause(models.Model):
    """Nobody there is warned, listed or cut off until a manager lifts it. Reconnections go on."""

    office = link_to(Office, "pauses", verbose_name=_("Office"))
    route = models.CharField(_("Reading route"), max_length=32, blank=True)  # empty for all
    reason = StoredField(REASON)
    since = models.DateField(_("From"))
    lifted_on = models.DateField(null=True)
    history = tracked()

    class Meta:
        indexes = (models.Index(fields=("office",), condition=Q(lifted_on=None), name="pause_on"),)

    def __str__(self) -> str:
        return f"{self.office_id} {self.route}"


class Channel(models.Model):
    """A way that payments reach us by file."""

    name = models.CharField(_("Channel"), max_length=40, unique=True)
    every_days = models.SmallIntegerField(_("Most days between files"), null=True)
    last_file_on = models.DateField(_("Last file"), null=True)
    expected_since = models.DateField(null=True)  # when head office last set `every_days`
    history = tracked("last_file_on")

    def __str__(self) -> str:
        return self.name

    @property
    def expected_by(self) -> date | None:
        if self.every_days is None:
            return None
        since = max(filter(None, (self.last_file_on, self.expected_since)))
        return since + timedelta(days=self.every_days)


class ListLength(models.Model):
    """The longest that an office's list was on one day, unless it was stopped for its length."""

    office = link_to(Office)
    on = models.DateField(db_column="counted_on")
    accounts = models.IntegerField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=("on", "office"), name="one_length_a_day"),)

    def __str__(self) -> str:
        return f"{self.office_id} {self.on}: {self.accounts}"
