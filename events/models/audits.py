"""An uploaded audit, as a job and as its result."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, Office, link_to
from events.rules.audit import Summary
from formats.stored import Codec
from formats.tables import Problem
from tariffs.fields import StoredField

SCOPES = {
    "auto": _("Decide from the file"),
    "offices": _("Every account of the office"),
    "accounts": _("Only the accounts that the file names"),
}
AS_THE_FILE_SUGGESTS, WHOLE_OFFICES, NAMED_ACCOUNTS = SCOPES
STATUSES = {
    "queued": _("Waiting to start"),
    "running": _("Comparing"),
    "done": _("Finished"),
    "failed": _("Could not be done"),
}
QUEUED, RUNNING, DONE, FAILED = STATUSES
PROBLEMS: Codec[list[Problem]] = Codec(list[Problem])


class Audit(models.Model):
    """It covers `office` and those under it, and whoever reaches that office may read it."""

    office = models.ForeignKey(Office, models.PROTECT, related_name="+", verbose_name=_("Office"))
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    file = models.FileField(upload_to="audits")  # deleted when the job ends
    file_name = models.CharField(_("File"), max_length=255)
    scope = models.CharField(max_length=16, choices=SCOPES)
    status = models.CharField(_("Status"), max_length=16, choices=STATUSES, default=QUEUED)
    attempt = models.IntegerField(default=0)  # only the latest may write
    percent = models.SmallIntegerField(default=0)
    summary = StoredField("events.rules.audit.SUMMARY", default=Summary)
    problems = StoredField("events.models.audits.PROBLEMS", default=list)  # row 0: the whole file
    more_problems = models.IntegerField(default=0)
    started_at = models.DateTimeField(_("Started"))
    progressed_at = models.DateTimeField()
    finished_at = models.DateTimeField(_("Finished"), null=True)

    def __str__(self) -> str:
        return f"{self.pk} {self.file_name}"


class AuditFinding(models.Model):
    """Stored by account number and month, so the id is also their order."""

    audit = models.ForeignKey(Audit, models.CASCADE, related_name="findings")
    account = link_to(Account, null=True)
    office_code = models.CharField(max_length=16)
    cause = models.CharField(max_length=32)
    finding = StoredField("events.rules.audit.FINDING")

    def __str__(self) -> str:
        return f"{self.audit_id} {self.cause}"
