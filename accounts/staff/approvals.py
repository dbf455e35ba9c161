"""The one life of anything that a second person must approve (A).

A model inherits `Approvable`, and a `Workflow` says what approving it does. Every check of who
may decide is here, so that no page, command or API can go round it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any, Generic, TypeVar

from django.contrib.auth.models import User
from django.db import models, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy

from accounts.models import link_to_user
from accounts.rules.roles import MANAGER, NOBODY, ROLES, highest
from accounts.staff.authority import Reach, reach_of
from common import history
from common.history import Author
from common.texts import choices
from formats.labels import labelled
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _

DECISIONS = labelled(
    pending=_("waiting for approval"),
    returned=_("returned for amendment"),
    approved=_("approved"),
    rejected=_("rejected"),
    withdrawn=_("withdrawn"),
)
PENDING, RETURNED, APPROVED, REJECTED, WITHDRAWN = DECISIONS

NEEDS_REASON = Message("needs_reason", "A", _("Give the reason."))
OWN_REQUEST = Message("own_request", "A", _("Nobody decides their own request."))
ALREADY_DECIDED = Message("already_decided", "A", _("The request is already {status:label}."))
CHANGED_SINCE = Message(
    "changed_since_seen", "A", _("The request has changed since you saw it. Look at it again.")
)


class Approvable(models.Model):
    status = models.CharField(gettext_lazy("Status"), max_length=16, choices=choices(DECISIONS))
    needed_role = models.CharField(gettext_lazy("Approver"), max_length=32, blank=True)
    revision = models.IntegerField(default=1)  # an approval is for one revision
    reason = models.TextField(gettext_lazy("Reason"), blank=True)
    requested_by = link_to_user(null=True, verbose_name=gettext_lazy("Requested by"))
    recorded_at = models.DateTimeField(gettext_lazy("Recorded"))
    decided_by = link_to_user(null=True, verbose_name=gettext_lazy("Decided by"))
    decided_at = models.DateTimeField(gettext_lazy("Decided"), null=True)
    comment = models.TextField(gettext_lazy("Comment"), blank=True)
    withdrawn_by = link_to_user(null=True, verbose_name=gettext_lazy("Withdrawn by"))
    withdrawn_at = models.DateTimeField(gettext_lazy("Withdrawn"), null=True)
    withdrawal_reason = models.TextField(null=True)

    class Meta:
        abstract = True

    @property
    def is_waiting(self) -> bool:
        return self.status == PENDING


Row = TypeVar("Row", bound=Approvable)


class Workflow(Generic[Row]):
    model: type[Row]
    under_way: tuple[str, ...] = ()  # its own statuses, in which a row may still be withdrawn

    def lock(self, row: Row) -> None:
        """Take the locks under which the row may change."""
        raise NotImplementedError

    def office_of(self, row: Row) -> int:
        raise NotImplementedError

    def at_offices(self, offices: list[int]) -> Q:
        """The rows whose `office_of` is one of these."""
        raise NotImplementedError

    def role_now(self, row: Row, today: date) -> str:
        """What it needs as things stand, which may be more than when it was sent."""
        return row.needed_role

    def carry_out(self, row: Row, author: Author, today: date, **seen: Any) -> None:
        """Do what was approved, and save the row. `Refused` leaves it waiting."""
        raise NotImplementedError

    def role_to_undo(self, row: Row, today: date) -> str:
        """Who may withdraw it once it is approved. By default nobody may."""
        raise Refused(ALREADY_DECIDED(status=row.status))

    def ended(self, row: Row, author: Author, today: date, *, was_approved: bool) -> None:
        """After it was rejected, returned or withdrawn."""

    @contextmanager
    def locked(self, row: Row, *statuses: str) -> Iterator[None]:
        try:
            with transaction.atomic():
                self.lock(row)
                row.refresh_from_db()
                if row.status not in statuses:
                    raise Refused(ALREADY_DECIDED(status=row.status))
                yield
        except Refused:
            row.refresh_from_db()  # the caller may show it, and the decision was not stored
            raise

    def waiting_for(self, reach: Reach) -> QuerySet[Row]:
        """What this user may decide."""
        may = Q(pk=None)
        for role in ROLES:
            if offices := reach.offices(role):
                may |= Q(needed_role=role) & self.at_offices(offices)
        pending = self.model._default_manager.filter(may, status=PENDING)
        return pending.exclude(requested_by=reach.user)

    def approve(
        self, row: Row, *, revision: int, user: User, today: date, comment: str = "", **seen: Any
    ) -> None:
        """`revision` is that of the request as the approver saw it."""
        with self.locked(row, PENDING):
            if revision != row.revision:
                raise Refused(CHANGED_SINCE())
            row.needed_role = highest(row.needed_role, self.role_now(row, today))
            self._decide(row, APPROVED, user, today, comment)
            self.carry_out(row, Author.of(user), today, **seen)

    def reject(self, row: Row, *, user: User, today: date, comment: str) -> None:
        self._turn_down(row, REJECTED, user, today, comment)

    def return_for_amendment(self, row: Row, *, user: User, today: date, comment: str) -> None:
        self._turn_down(row, RETURNED, user, today, comment)

    def withdraw(self, row: Row, *, user: User, today: date, comment: str = "") -> None:
        """Its maker withdraws a request. Undoing an approval takes one who could have given it."""
        with self.locked(row, PENDING, RETURNED, APPROVED, *self.under_way):
            was_approved = row.status == APPROVED
            self.require_withdrawer(row, user, today)
            if was_approved and not comment.strip():
                raise Refused(NEEDS_REASON())
            row.status, row.withdrawal_reason = WITHDRAWN, comment.strip()
            row.withdrawn_by, row.withdrawn_at = user, timezone.now()
            history.save(row, Author.of(user))
            self.ended(row, Author.of(user), today, was_approved=was_approved)

    def require_withdrawer(self, row: Row, user: User, today: date) -> None:
        role = self.role_to_undo(row, today) if row.status == APPROVED else row.needed_role
        if role == NOBODY or (row.requested_by_id == user.pk and row.status != APPROVED):
            reach_of(user, today).require(self.office_of(row))
        else:
            self._require_second_person(row, user, today, highest(role, MANAGER))

    def _turn_down(self, row: Row, status: str, user: User, today: date, comment: str) -> None:
        with self.locked(row, PENDING):
            self._decide(row, status, user, today, comment)
            if not row.comment:
                raise Refused(NEEDS_REASON())
            history.save(row, Author.of(user))
            self.ended(row, Author.of(user), today, was_approved=False)

    def _decide(self, row: Row, status: str, user: User, today: date, comment: str) -> None:
        self._require_second_person(row, user, today, row.needed_role)
        row.status, row.comment = status, comment.strip()
        row.decided_by, row.decided_at = user, timezone.now()

    def _require_second_person(self, row: Row, user: User, today: date, role: str) -> None:
        reach_of(user, today).require(self.office_of(row), role)
        # A request that was handed on stays its maker's own too.
        made_it = row.history.filter(requested_by=user)  # type: ignore[attr-defined]
        if row.requested_by_id == user.pk or made_it.exists():
            raise Refused(OWN_REQUEST())
