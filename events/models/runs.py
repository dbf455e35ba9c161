"""Jobs as rows. A Celery message only says "look now"."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from accounts.models import Office
from accounts.texts import choices
from events.rules.report import Report
from formats.labels import labelled
from formats.reasons import gettext_noop
from tariffs.fields import MonthField, StoredField

RUN_KINDS = labelled(
    close=gettext_noop("close"),
    trial=gettext_noop("trial close"),
    on_schedule=gettext_noop("scheduled close"),
    catch_up=gettext_noop("corrections"),
)
CLOSE, TRIAL, ON_SCHEDULE, CATCH_UP = RUN_KINDS


class Run(models.Model):
    kind = models.CharField(_("Kind"), max_length=16, choices=choices(RUN_KINDS))
    month = MonthField(_("Billing month"), null=True)
    office = models.ForeignKey(Office, models.PROTECT, null=True, verbose_name=_("Office"))
    author = models.CharField(_("By"), max_length=200)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    by_command = models.BooleanField(default=False)  # the command runs its chunks itself
    accounts = models.IntegerField(_("Accounts"), default=0)
    accounts_done = models.IntegerField(_("Accounts done"), default=0)
    report = StoredField("events.rules.report.REPORT", default=Report)
    started_at = models.DateTimeField(_("Started"))
    progressed_at = models.DateTimeField()
    finished_at = models.DateTimeField(_("Finished"), null=True)
    abandoned = models.BooleanField(_("Abandoned"), default=False)

    class Meta:
        verbose_name, verbose_name_plural = _("run"), _("runs")
        indexes = (models.Index(fields=("kind",), condition=Q(finished_at=None), name="run_open"),)

    def __str__(self) -> str:
        return f"{self.pk} {self.get_kind_display()}"


class Chunk(models.Model):
    """A range of account ids. A group is worked whole by each chunk that holds a member."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="chunks")
    first_id = models.BigIntegerField()
    last_id = models.BigIntegerField()
    accounts = models.IntegerField()
    done_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.first_id}-{self.last_id}"


class Heartbeat(models.Model):
    """When a part last showed that it runs: `scheduler`, `prompt` or `close` (the two queues)."""

    part = models.CharField(max_length=32, primary_key=True)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.part


class OfficeCount(models.Model):
    """An office's own accounts in a month, as the sweep last counted them for the home page."""

    office = models.OneToOneField(Office, models.CASCADE, primary_key=True, related_name="+")
    month = MonthField()
    accounts = models.IntegerField()
    read = models.IntegerField()
    closed = models.IntegerField()
    behind = models.IntegerField()
    counted_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.office_id} {self.month}"
