"""Jobs as rows. `common.jobs.runner` says how they are run."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from common.fields import MonthField, StoredField
from common.texts import choices
from formats.labels import labelled
from formats.reasons import REASON, gettext_noop
from formats.records import RECORD

JOB_STATUSES = labelled(
    job_running=gettext_noop("in progress"),
    job_done=gettext_noop("finished"),
    job_failed=gettext_noop("failed"),
    job_cancelled=gettext_noop("cancelled"),
)
RUNNING, DONE, FAILED, CANCELLED = JOB_STATUSES


class Job(models.Model):
    """It covers `office` and those under it, or every office if that is empty."""

    kind = models.CharField(_("Kind"), max_length=32)
    status = models.CharField(
        _("Status"), max_length=16, choices=choices(JOB_STATUSES), default=RUNNING
    )
    office = models.ForeignKey("accounts.Office", models.PROTECT, null=True, related_name="+")
    month = MonthField(_("Billing month"), null=True)
    subject = models.BigIntegerField(null=True)  # the id of what it is about, such as a proposal
    options = StoredField(RECORD, default=dict)
    author = models.CharField(_("By"), max_length=200)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    by_command = models.BooleanField(default=False)  # whoever started it runs its parts
    accounts = models.IntegerField(_("Accounts"), default=0)
    accounts_done = models.IntegerField(_("Accounts done"), default=0)
    stored_result = models.TextField(default="")  # as its kind's codec writes it
    failure = StoredField(REASON, null=True)  # why it failed or was cancelled
    started_at = models.DateTimeField(_("Started"))
    progressed_at = models.DateTimeField()
    finished_at = models.DateTimeField(_("Finished"), null=True)

    class Meta:
        indexes = (
            models.Index(fields=("kind", "month"), name="job_by_kind"),
            models.Index(fields=("kind",), condition=Q(status=RUNNING), name="job_running"),
        )

    def __str__(self) -> str:
        return f"{self.pk} {self.kind}"

    @property
    def is_running(self) -> bool:
        return self.status == RUNNING

    @property
    def is_done(self) -> bool:
        return self.status == DONE


class Part(models.Model):
    """What is still to do: a range of ids or, with none, the job's first step."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="parts")
    first_id = models.BigIntegerField(null=True)
    last_id = models.BigIntegerField(null=True)
    accounts = models.IntegerField(default=0)
    starts = models.IntegerField(default=0)
