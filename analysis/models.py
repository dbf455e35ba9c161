"""The bills that an uploaded audit listed."""

from django.db import models

from accounts.models import Account, link_to
from analysis.rules.audit import FINDING
from common.fields import StoredField
from common.models import Job


class AuditFinding(models.Model):
    """Stored by account number and month, so the id is also their order."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="findings")
    account = link_to(Account, null=True)
    office_code = models.CharField(max_length=16)
    cause = models.CharField(max_length=32)
    finding = StoredField(FINDING)
