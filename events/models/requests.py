"""The event log: requests, their decisions, and what the fold made of them."""

from typing import Any

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, Import, link_to, link_to_user
from accounts.staff.approvals import APPROVED, DECISIONS, PENDING, RETURNED, Approvable
from billing.rules.readings import Reading
from common.fields import MonthField, StoredField
from common.history import tracked
from events.rules import facts
from events.rules.kinds.columns import COLUMN
from events.rules.kinds.declared import KINDS
from events.rules.kinds.kind import Kind
from formats.labels import labelled
from formats.reasons import REASON, REASONS, gettext_noop
from formats.records import RECORD, from_record
from formats.stored import Codec

SCHEDULED, TOOK_EFFECT, REFUSED = labelled(
    scheduled=gettext_noop("scheduled"),
    took_effect=gettext_noop("applied"),
    refused=gettext_noop("refused by the rules"),
)
# A status: approved, and waiting for its work order. The fold sees it once that is done (W2).
(WITH_CREW,) = labelled(with_crew=gettext_noop("with a crew"))
REQUEST_STATUSES = (*DECISIONS, WITH_CREW)
UNDER_WAY = (PENDING, RETURNED, WITH_CREW)  # asked for, and not yet a fact
CUT_READING: Codec[Reading] = Codec(Reading, "cut_reading")


class Event(Approvable):
    account = link_to(Account, "events", verbose_name=_("Account number"))
    kind = models.CharField(_("Event"), max_length=32)
    on = models.DateField(_("Effective date"), db_column="effective_on")
    record = StoredField(RECORD)
    cut = StoredField(CUT_READING, null=True)  # see events.requests.cuts
    requested_on = models.DateField(_("Date of notice"), null=True)
    exception = models.BooleanField(_("Exception to the limits"), default=False)
    reference = models.CharField(_("Paper reference"), max_length=200, blank=True)
    credit_month = MonthField(_("Credited from"), null=True)  # E13, F3
    by_crew = models.BooleanField(_("Send a crew"), null=True)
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
    def awaits_crew(self) -> bool:
        """Its date is then only the day that is wanted."""
        return bool(self.by_crew) and self.status in UNDER_WAY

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
    refusal = StoredField(REASON, null=True)
    set_aside = StoredField(REASONS, default=list)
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


class Attachment(models.Model):
    event = models.ForeignKey(Event, models.PROTECT, related_name="attachments")
    name = models.CharField(_("File"), max_length=255)
    content_type = models.CharField(max_length=64)
    file = models.FileField(upload_to="attachments/%Y/%m")
    added_by = link_to_user(null=True, verbose_name=_("By"))
    added_at = models.DateTimeField(_("Recorded"))

    class Meta:
        verbose_name, verbose_name_plural = _("attachment"), _("attachments")

    def __str__(self) -> str:
        return self.name
