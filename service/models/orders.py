"""A visit that a crew must make (W1)."""

import secrets
from datetime import timedelta
from decimal import ROUND_FLOOR, Decimal

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, Import, Office, link_to, link_to_user
from common.fields import StoredField
from common.history import tracked
from common.texts import label
from events.models import Event
from formats.labels import LABELS
from formats.reasons import REASON, gettext_noop
from formats.records import RECORD
from service.models.warnings import Cut, DebtWarning


def _codes(prefix: str, **labels: str) -> tuple[str, ...]:
    LABELS.update({f"{prefix}_{code}": text for code, text in labels.items()})
    return tuple(labels)


ORDER_KINDS = _codes(
    "order",
    connect=gettext_noop("Connect"),
    disconnect=gettext_noop("Disconnect"),
    reconnect=gettext_noop("Reconnect"),
    swap=gettext_noop("Swap the meter"),
    remove=gettext_noop("Remove the meter"),
    test=gettext_noop("Test the meter"),
    inspect=gettext_noop("Inspect"),
    reading=gettext_noop("Take a cut reading"),
)
CONNECT, DISCONNECT, RECONNECT, SWAP, REMOVE, TEST, INSPECT, READING = ORDER_KINDS
ORDER_STATUSES = _codes(
    "order",
    open=gettext_noop("to be done"),
    done=gettext_noop("work done"),
    failed=gettext_noop("could not be done"),
    cancelled=gettext_noop("called off"),
)
OPEN, DONE, FAILED, CANCELLED = ORDER_STATUSES
_UNMISTAKABLE = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"


def new_number() -> str:
    """By chance and not by count, so that a restored backup cannot give a number out again."""
    return "W" + "".join(secrets.choice(_UNMISTAKABLE) for _place in range(10))


def hours_in(span: timedelta) -> Decimal:
    """Rounded down to a tenth, so that a minute past a deadline is less than nothing left."""
    return (Decimal(span // timedelta(seconds=1)) / 3600).quantize(Decimal("0.1"), ROUND_FLOOR)


class WorkOrder(models.Model):
    """A fact of its own, which no recalculation removes."""

    number = models.CharField(_("Order number"), max_length=16, unique=True)
    account = link_to(Account, "orders", db_index=True, verbose_name=_("Account number"))
    office = link_to(Office, verbose_name=_("Office"))
    kind = models.CharField(_("Kind"), max_length=16)
    status = models.CharField(_("Status"), max_length=16, default=OPEN)
    cause = StoredField(REASON)
    ordered_on = models.DateField(_("Ordered on"))
    made_at = models.DateTimeField(_("Recorded"))
    made_by = models.CharField(_("By"), max_length=200)  # who approved or asked for it
    reference = models.CharField(_("Paper reference"), max_length=200, blank=True)
    due_on = models.DateField(_("Due date"))
    due_at = models.DateTimeField(null=True)  # a reconnection has hours, not days
    crew = link_to_user(null=True, verbose_name=_("Crew"))
    warning = link_to(DebtWarning, "orders", null=True)  # of a disconnection for debt
    cut = link_to(Cut, "orders", null=True)  # of the reconnection after one
    event = link_to(Event, "orders", null=True)  # the request that sent it, or what it recorded
    started_at = models.DateTimeField(null=True)  # when the crew was last told to go ahead
    done_on = models.DateField(_("Date of the work"), null=True)
    ended_at = models.DateTimeField(null=True)
    result = StoredField(RECORD, null=True)  # as it was sent, so that a repeat is known
    cancellation = StoredField(REASON, null=True)
    photo = models.FileField(upload_to="orders/%Y/%m", blank=True)
    imported_in = link_to(Import, null=True)
    history = tracked()

    class Meta:
        verbose_name, verbose_name_plural = _("work order"), _("work orders")
        constraints = (
            models.UniqueConstraint(
                "account", "kind", condition=Q(status=OPEN), name="one_open_order_of_a_kind"
            ),
        )
        indexes = (
            models.Index(fields=("office", "due_on"), condition=Q(status=OPEN), name="order_open"),
            models.Index(fields=("done_on", "office"), name="order_by_day"),
        )

    def __str__(self) -> str:
        return self.number

    @property
    def kind_label(self) -> str:
        return label(f"order_{self.kind}")

    @property
    def hours_left(self) -> Decimal | None:
        return hours_in(self.due_at - timezone.now()) if self.due_at else None

    @property
    def status_label(self) -> str:
        return label(f"order_{self.status}")
