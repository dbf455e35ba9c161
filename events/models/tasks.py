"""Work for staff, and the fees that some of it collects."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from accounts.models import Account, Office, link_to, link_to_user
from common.fields import HundredthsField, MonthField, StoredField
from common.history import tracked
from common.texts import choices, say
from events.rules.staff_work import FEES
from formats.reasons import REASON


class Task(models.Model):
    """Made by the rules or by staff. It closes when its cause is gone, or somebody is done."""

    office = link_to(Office, "tasks", verbose_name=_("Office"))
    account = link_to(Account, "tasks", null=True, db_index=True, verbose_name=_("Account number"))
    code = models.CharField(max_length=64)
    reason = StoredField(REASON)
    key = models.CharField(max_length=32)  # of its subject: see `worklist.subjects`
    month = MonthField(_("Billing month"), null=True)  # None if it comes from the present state
    has_cause = models.BooleanField(default=True)
    opened_at = models.DateTimeField(_("Opened"))
    due_on = models.DateField(_("Due date"), null=True)
    assignee = link_to_user(null=True, verbose_name=_("Assigned to"))
    closed_at = models.DateTimeField(_("Closed"), null=True)
    closed_by = link_to_user(null=True)
    history = tracked()

    class Meta:
        verbose_name, verbose_name_plural = _("task"), _("tasks")
        constraints = (
            models.UniqueConstraint(
                fields=("key",), condition=Q(has_cause=True), name="one_task_per_cause"
            ),
        )
        indexes = (
            models.Index(fields=("office", "id"), condition=Q(closed_at=None), name="task_open"),
            models.Index(fields=("code",), condition=Q(has_cause=True), name="task_by_code"),
        )

    def __str__(self) -> str:
        return say(self.reason)


class TaskNote(models.Model):
    task = models.ForeignKey(Task, models.CASCADE, related_name="notes")
    text = models.TextField(_("Note"))
    user = link_to_user()
    written_at = models.DateTimeField(_("Recorded"))

    def __str__(self) -> str:
        return self.text


class Fee(models.Model):
    """The manual names these fees and gives no amounts, so the utility enters them."""

    kind = models.CharField(_("Fee"), max_length=32, choices=choices(FEES))
    from_on = models.DateField(_("From"))
    baht = HundredthsField(_("Amount (baht)"))
    history = tracked()

    class Meta:
        verbose_name, verbose_name_plural = _("fee"), _("fees")
        constraints = (models.UniqueConstraint("kind", "from_on", name="one_fee_a_day"),)

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.baht}"
