"""Changes of rates that wait for a second person, and the jobs that work out their effect."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.history import tracked
from accounts.texts import choices, label
from events.rules.effect import Effect
from formats.labels import labelled
from formats.reasons import gettext_noop
from tariffs.fields import MonthField, StoredField

USER = settings.AUTH_USER_MODEL

PROPOSAL_STATUSES = labelled(
    proposal_waiting=gettext_noop("waiting for approval"),
    proposal_approved=gettext_noop("approved"),
    proposal_rejected=gettext_noop("rejected"),
    proposal_withdrawn=gettext_noop("withdrawn"),
)
WAITING, APPROVED, REJECTED, WITHDRAWN = PROPOSAL_STATUSES
labelled(  # by the tags in tariffs.rules.entries
    change_ft=gettext_noop("Ft period"),
    change_vat=gettext_noop("VAT rate"),
    change_edition=gettext_noop("Tariff edition"),
    change_relief=gettext_noop("Relief measure"),
    change_relief_removal=gettext_noop("Removal of a relief measure"),
    change_holidays=gettext_noop("TOU holidays"),
)


class Proposal(models.Model):
    """Its change is never edited: to amend it, withdraw it and propose another."""

    change = StoredField("tariffs.rules.changes.CHANGE")
    reason = models.TextField(_("Reason"), blank=True)
    differences = StoredField("formats.reasons.REASONS")  # when proposed, then when approved
    status = models.CharField(
        _("Status"), max_length=24, choices=choices(PROPOSAL_STATUSES), default=WAITING
    )
    proposed_by = models.ForeignKey(USER, models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField()
    decided_by = models.ForeignKey(USER, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    comment = models.TextField(_("Comment"), blank=True)
    history = tracked()

    def __str__(self) -> str:
        return label(f"change_{self.change.__struct_config__.tag}")

    @property
    def is_waiting(self) -> bool:
        return self.status == WAITING


class Study(models.Model):
    """A job that prices closed months with and without a proposal. It changes no bill."""

    proposal = models.ForeignKey(Proposal, models.CASCADE, related_name="studies")
    as_if = models.BooleanField()  # on chosen months; otherwise, what approval would replace
    first_month = MonthField()
    last_month = MonthField()
    revision = models.IntegerField()  # of the rates
    accounts = models.IntegerField(default=0)
    accounts_done = models.IntegerField(default=0)
    effect = StoredField("events.rules.effect.EFFECT", default=Effect)
    started_at = models.DateTimeField()
    progressed_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    stopped = StoredField("formats.reasons.REASON", null=True)  # why it has no result

    def __str__(self) -> str:
        return f"{self.first_month} {self.last_month}"

    @property
    def is_complete(self) -> bool:
        return self.finished_at is not None and self.stopped is None


class StudyChunk(models.Model):
    """A range of account ids that is still to do. It goes when its sums are added."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="chunks")
    first_id = models.BigIntegerField()
    last_id = models.BigIntegerField()
    accounts = models.IntegerField()

    def __str__(self) -> str:
        return f"{self.first_id}-{self.last_id}"
