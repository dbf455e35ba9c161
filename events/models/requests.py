"""The event log: requests, their decisions, and what the fold made of them."""

from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.history import tracked
from accounts.models import RECORD, Account, Import, link_to
from accounts.texts import choices
from billing.rules.readings import Reading
from events.rules import facts
from events.rules.columns import COLUMN
from events.rules.kinds import KINDS, Kind
from formats.labels import labelled
from formats.reasons import gettext_noop
from formats.records import from_record
from formats.stored import Codec
from tariffs.fields import MonthField, StoredField

DECISIONS = labelled(
    pending=gettext_noop("waiting for approval"),
    returned=gettext_noop("returned for amendment"),
    approved=gettext_noop("approved"),
    rejected=gettext_noop("rejected"),
    withdrawn=gettext_noop("withdrawn"),
)
PENDING, RETURNED, APPROVED, REJECTED, WITHDRAWN = DECISIONS
SCHEDULED, TOOK_EFFECT, REFUSED = labelled(
    scheduled=gettext_noop("scheduled"),
    took_effect=gettext_noop("applied"),
    refused=gettext_noop("refused by the rules"),
)
CUT_READING: Codec[Reading] = Codec(Reading)


def _person(name: Any) -> Any:
    user = settings.AUTH_USER_MODEL
    return models.ForeignKey(user, models.PROTECT, null=True, related_name="+", verbose_name=name)


class Event(models.Model):
    account = link_to(Account, "events", verbose_name=_("Account number"))
    kind = models.CharField(_("Event"), max_length=32)
    on = models.DateField(_("Effective date"), db_column="effective_on")
    record = StoredField(RECORD)
    cut = StoredField("events.models.requests.CUT_READING", null=True)  # see events.cuts
    reason = models.TextField(_("Reason"), blank=True)
    requested_on = models.DateField(_("Date of notice"), null=True)
    exception = models.BooleanField(_("Exception to the limits"), default=False)
    status = models.CharField(_("Status"), max_length=16, choices=choices(DECISIONS))
    needed_role = models.CharField(_("Approver"), max_length=32, blank=True)
    revision = models.IntegerField(default=1)  # an approval is for one revision
    requested_by = _person(_("Requested by"))
    recorded_at = models.DateTimeField(_("Recorded"))
    decided_by = _person(_("Decided by"))
    decided_at = models.DateTimeField(_("Decided"), null=True)
    comment = models.TextField(_("Comment"), blank=True)
    withdrawn_by = _person(_("Withdrawn by"))
    withdrawn_at = models.DateTimeField(_("Withdrawn"), null=True)
    withdrawal_reason = models.TextField(null=True)
    reference = models.CharField(_("Paper reference"), max_length=200, blank=True)
    credit_month = MonthField(_("Credited from"), null=True)  # E13
    token = models.CharField(max_length=200, null=True, unique=True)  # makes a repeat harmless
    fingerprint = models.CharField(max_length=32, blank=True)  # of the row as first imported
    imported_in = link_to(Import, null=True, db_index=True)
    history = tracked("token", "fingerprint")

    class Meta:
        verbose_name, verbose_name_plural = _("event"), _("events")
        indexes = (
            models.Index(fields=("account", "on"), name="event_by_account"),
            models.Index(fields=("on",), condition=Q(status=PENDING), name="event_inbox"),
            models.Index(fields=("kind", "on"), name="event_by_kind"),
            models.Index(fields=("on",), condition=Q(exception=True), name="event_exceptions"),
        )

    def __str__(self) -> str:
        return f"{self.label} {self.on}"

    @property
    def declared(self) -> Kind:
        return KINDS[self.kind]

    @property
    def label(self) -> str:
        return gettext(self.declared.label)

    @property
    def values(self) -> dict[str, Any]:
        return from_record(self.record, COLUMN)

    @property
    def fact(self) -> facts.Event:
        """One that is not yet stored comes after all others of its date."""
        number = self.pk or 2**63
        return facts.Event(
            number,
            self.kind,
            self.on,
            self.values,
            self.requested_on,
            self.exception,
            self.credit_month,
        )

    @property
    def outcome(self) -> "Outcome | None":
        """The outcome in force. Prefetch `outcomes` in a list."""
        return next((o for o in self.outcomes.all() if o.superseded_at is None), None)

    @property
    def stage(self) -> str:
        """Its status; or, once approved, scheduled, applied or refused."""
        if self.status != APPROVED:
            return self.status
        outcome = self.outcome
        if outcome is None:
            return SCHEDULED
        return REFUSED if outcome.refusal else TOOK_EFFECT


class Outcome(models.Model):
    event = models.ForeignKey(Event, models.PROTECT, related_name="outcomes")
    month = MonthField(_("Billing month"))
    refusal = StoredField("formats.reasons.REASON", null=True)
    set_aside = StoredField("formats.reasons.REASONS", default=list)
    lacks_cut = models.BooleanField(default=False)
    final = models.BooleanField()  # provisional until its month closes
    recorded_at = models.DateTimeField(_("Recorded"))
    superseded_at = models.DateTimeField(null=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=("event",), condition=Q(superseded_at=None), name="one_outcome_in_force"
            ),
        )

    def __str__(self) -> str:
        return f"{self.event_id} {self.month}"


class Attachment(models.Model):
    event = models.ForeignKey(Event, models.PROTECT, related_name="attachments")
    name = models.CharField(_("File"), max_length=255)
    content_type = models.CharField(max_length=64)
    file = models.FileField(upload_to="attachments/%Y/%m")
    added_by = _person(_("By"))
    added_at = models.DateTimeField(_("Recorded"))

    class Meta:
        verbose_name, verbose_name_plural = _("attachment"), _("attachments")

    def __str__(self) -> str:
        return self.name
