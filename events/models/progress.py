"""How far each account has been worked out, and what came of each month."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from django.conf import settings
from django.db import models
from django.db.models import OuterRef, Q, Subquery
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, link_to
from accounts.rules.packed_state import unpack
from accounts.rules.state import State
from billing.models import Bill
from common.fields import HundredthsField, MonthField, StoredField
from common.history import tracked
from formats.months import Month
from formats.reasons import REASON, REASONS, Reason


def _where_set(field: str) -> models.Index:
    condition = Q(**{f"{field}__isnull": False})
    return models.Index(fields=(field,), name=f"progress_{field}", condition=condition)


class Progress(models.Model):
    """The account's lock and its place in the work. It changes monthly, so it has no history.

    Whoever changes a fact of the account raises `version`, in the same transaction. A job folds
    without a lock, and writes only if the version is still the one that it read.
    """

    account = models.OneToOneField(
        Account, models.DO_NOTHING, primary_key=True, db_constraint=False, related_name="progress"
    )
    version = models.IntegerField(default=0)
    group = models.BigIntegerField(null=True)  # shared by a master and all that were ever under it
    closed_through = MonthField(_("Closed through"), null=True)
    closed_on = models.DateField(null=True)
    next_month = MonthField(_("Next month"), null=True)  # None until a connection is entered
    reading_due_on = models.DateField(_("Reading due"), null=True)
    finished = models.BooleanField(default=False)  # closed, with no later fact
    estimated_from = MonthField(null=True)  # a new reading may lower the estimates since then
    redo_from = MonthField(_("Out of date from"), null=True)
    cause_lines = models.TextField(default="")  # why it is out of date: a stored reason a line
    wake_on = models.DateField(null=True)  # when the present state must be looked at again
    shown_on = models.DateField(null=True)  # the day of the present state, if the day matters
    hold_month = MonthField(_("Held month"), null=True)
    hold_code = models.CharField(max_length=64, default="")
    hold_text = models.TextField(default="")
    waits = models.BooleanField(default=False)  # held, and nothing has changed since
    only_repriced = models.BooleanField(default=False)  # nothing but the rates has changed
    unchecked_from = MonthField(null=True)  # the first month stored since the last nightly check

    class Meta:
        indexes = tuple(
            map(_where_set, ("group", "redo_from", "wake_on", "shown_on", "hold_month"))
        )

    def __str__(self) -> str:
        return f"{self.account_id} {self.closed_through}"

    def has_work_due(self, today: date) -> bool:
        """Whether a worker has yet to look at it, so that what it shows may be out of date."""
        return bool(self.wake_on and self.wake_on <= today)

    @property
    def hold(self) -> Reason | None:
        return REASON.loads(self.hold_text) if self.hold_text else None

    @property
    def causes(self) -> list[Reason]:
        return causes_in(self.cause_lines)


def causes_in(lines: str) -> list[Reason]:
    return [REASON.loads(line) for line in dict.fromkeys(lines.split("\n")) if line]


class Closed(NamedTuple):
    account_id: int
    month: Month
    state: State
    base: Month  # the month whose row holds the rest of the state: this one, or an earlier


class MonthStates(models.QuerySet["MonthState"]):
    def texts(self) -> Iterable[tuple[int, Month, date, Month | None, str, str | None]]:
        """Each row with the text of its base: in one query, so that both are of one moment."""
        bases = MonthState.objects.filter(account=OuterRef("account"), month=OuterRef("base"))
        own = ("account", "month", "closed_on", "base", "packed")
        return self.values_list(*own, Subquery(bases.values("packed")))

    def unpacked(self) -> Iterator[Closed]:
        for account, month, closed_on, base, text, base_text in self.texts():
            yield Closed(account, month, unpack(text, base_text, month, closed_on), base or month)


class MonthState(models.Model):
    """The state at the end of a closed month. It can be rebuilt from the facts.

    Most months change only the record and the dials. Their rows hold just those, and name as their
    `base` the account's earlier row that holds the rest.
    """

    pk = models.CompositePrimaryKey("account_id", "month")
    account = link_to(Account, "month_states")
    month = MonthField()
    closed_on = models.DateField()
    revision = models.IntegerField()  # of the rates
    release = models.CharField(max_length=32, null=True)  # that priced it; empty for 0.1.0
    packed = models.TextField(db_column="state")  # see `accounts.rules.packed_state`
    base = MonthField(null=True)
    notes = StoredField(REASONS, null=True)

    objects = MonthStates.as_manager()

    def __str__(self) -> str:
        return f"{self.account_id} {self.month}"

    @property
    def state(self) -> State:
        """It takes a query. For many rows, use `unpacked`."""
        own = MonthState.objects.filter(account=self.account_id, month=self.month)
        return next(own.unpacked()).state


class Reclassification(models.Model):
    account = link_to(Account, "reclassifications", db_index=True, verbose_name=_("Account number"))
    month = MonthField(_("Billing month"), db_index=True)
    before = models.CharField(_("From tariff"), max_length=8)
    after = models.CharField(_("To tariff"), max_length=8)
    reason = StoredField(REASON)
    recorded_at = models.DateTimeField(_("Recorded"))
    superseded_at = models.DateTimeField(null=True)  # late news showed that it did not happen

    class Meta:
        verbose_name, verbose_name_plural = _("change of tariff"), _("changes of tariff")

    def __str__(self) -> str:
        return f"{self.before} → {self.after}"


class Correction(models.Model):
    """Why a bill was cancelled (E12). Its replacement, if it has one, points to the bill."""

    cancelled = models.OneToOneField(
        Bill, models.DO_NOTHING, primary_key=True, db_constraint=False, related_name="correction"
    )
    difference = HundredthsField(_("Difference"))
    causes = StoredField(REASONS)

    class Meta:
        verbose_name, verbose_name_plural = _("corrected bill"), _("corrected bills")

    def __str__(self) -> str:
        return str(self.cancelled)


class LateBill(models.Model):
    """Why a month that had closed without a bill got one after all (E12)."""

    bill = models.OneToOneField(
        Bill, models.DO_NOTHING, primary_key=True, db_constraint=False, related_name="late"
    )
    causes = StoredField(REASONS)

    def __str__(self) -> str:
        return str(self.bill)


class ManualHold(models.Model):
    """A hold by hand: nothing is issued or cancelled for the account until it is released."""

    account = link_to(Account, "manual_holds", db_index=True, verbose_name=_("Account number"))
    reason = models.TextField(_("Reason"))
    held_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    held_at = models.DateTimeField(_("Held"))
    released_at = models.DateTimeField(_("Released"), null=True)
    history = tracked()

    class Meta:
        verbose_name, verbose_name_plural = _("hold by hand"), _("holds by hand")
        constraints = (
            models.UniqueConstraint(
                fields=("account",), condition=Q(released_at=None), name="one_stop_in_force"
            ),
        )

    def __str__(self) -> str:
        return self.reason
