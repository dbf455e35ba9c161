"""Brings accounts up to date: the one job behind the close, approvals and corrections."""

import logging
from collections.abc import Callable, Collection, Sequence
from datetime import date

from django.db import transaction
from django.db.models import F, Q, QuerySet

from accounts.models import Account
from accounts.rules.state import TERMINATED
from common import bulk, history
from common.history import Author
from common.jobs.runner import narrowing_faults
from events.close import account_locks, loading, marking, releases
from events.close.loading import ProgressValues
from events.close.planning import Plan, Target, plan
from events.close.storing import store
from events.models import Event, Progress
from events.worklist.opening import new_task, open_once
from formats.months import Month
from formats.reasons import REASON, Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.store import current_rates, current_revision

log = logging.getLogger(__name__)

CRASHED = Message(
    "job_crashed",
    "",
    _(
        "Faifa failed while working this account out ({error}), and changed nothing. "
        "Tell the system's administrator; the next close tries again."
    ),
)
NO_BILL_FOR_CREDIT = Message(
    "no_bill_for_credit",
    "E13",
    _("The account closed with no further bill to take the credit for the outage of {on:date}."),
)

OnStored = Callable[[list[Plan]], None]
Allow = Callable[[list[list[Plan]]], list[list[Plan]]]


def bring_up_to_date(
    rows: QuerySet[Progress],
    *,
    target: Target,
    author: Author,
    today: date,
    on_stored: OnStored = lambda plans: None,
    allow: Allow = lambda groups: groups,
) -> None:
    """Work these accounts out, with their groups. `on_stored` runs in each writing transaction.

    `allow` is given the groups' plans, and returns those that may be stored.
    It can run beside any other job or change. A database that is down raises, and loses nothing.
    """
    job = _Job(target, author, today, on_stored, allow)
    groups = loading.progress_by_group(rows)
    while groups:
        through = Month.containing(today) if target.on_schedule else target.month
        parts = loading.in_parts(groups, through)
        again = [
            account
            for part in parts
            for found in narrowing_faults(part, job.attempt, job.hold_for_fault)
            for account in found
        ]
        groups = (
            loading.progress_by_group(Progress.objects.filter(pk__among=again)) if again else []
        )


def settle(account_id: int, *, today: date) -> None:
    """Apply one account's due events and late news, without closing a new month."""
    rows = Progress.objects.filter(pk=account_id, wake_on__lte=today)
    bring_up_to_date(rows, target=Target(), author=Author.job("settle"), today=today)


def lock_and_apply(account_ids: Collection[int], today: date, *, only: Q | None = None) -> None:
    """Lock the accounts' groups, and apply the events and corrections that wait for a worker."""
    if not account_ids:
        return
    rows = Progress.objects.filter(pk__among=account_locks.with_their_groups(account_ids))
    account_locks.lock_all(rows)
    waiting = rows.filter(only or Q(), wake_on__lte=today)
    bring_up_to_date(waiting, target=Target(), author=Author.job("settle"), today=today)


def reported_crash(group: list[ProgressValues], error: Exception, author: Author) -> Reason:
    log.error("A job failed", exc_info=error, extra={"job": author.name, "account_id": group[0].id})
    return CRASHED(error=type(error).__name__)


class _Job:
    def __init__(
        self, target: Target, author: Author, today: date, on_stored: OnStored, allow: Allow
    ) -> None:
        self.allow = allow
        self.target, self.author, self.today, self.on_stored = target, author, today, on_stored

    @bulk.without_collector()
    def attempt(self, groups: Sequence[list[ProgressValues]]) -> list[int]:
        # The fold runs outside the transaction, so that staff can save in the meantime.
        rates = current_rates()
        planned = self.allow(plan(loading.load(groups), rates, self.target, self.today))
        releases.blame_rules(planned)
        with transaction.atomic():
            stale = _changed_since_read(groups)
            if current_revision() != rates.revision:
                return [progress.id for progresses in groups for progress in progresses]
            if stale:
                planned = [g for g in planned if not any(p.progress.id in stale for p in g)]
            plans = [each for group in planned for each in group]
            if plans:
                store(planned, rates.revision, self.author, self.today)
                self.on_stored(plans)
            return [*stale, *(p.progress.id for p in plans if self.gives_credit_back(p))]

    def gives_credit_back(self, plan: Plan) -> bool:
        """E13: with no further bill to credit, a late outage corrects its own month after all."""
        state = plan.last_closed
        if state.status != TERMINATED or not state.credits:
            return False
        first = min(credit.from_month for credit in state.credits)
        late = Event.objects.filter(
            account=plan.progress.id, kind="outage", credit_month__isnull=False
        )
        months = {credit.outage_month for credit in state.credits}
        events = [
            event
            for event in late.prefetch_related("outcomes")
            if event.outcome
            and event.outcome.month in months
            and max(event.credit_month, event.outcome.month + 1) >= first
        ]
        for event in events:
            cause, event.credit_month = NO_BILL_FOR_CREDIT(on=event.on), None
            history.save(event, self.author, cause)
            marking.mark([marking.ChangedFact.dated(plan.progress.id, event.on)], cause, self.today)
        return bool(events)

    def hold_for_fault(self, progresses: list[ProgressValues], error: Exception) -> list[int]:
        reason = reported_crash(progresses, error, self.author)
        with transaction.atomic():
            if stale := _changed_since_read([progresses]):
                return list(stale)
            for progress in progresses:
                month = progress.redo_from or progress.next_month or Month.containing(self.today)
                Progress.objects.filter(pk=progress.id).update(
                    version=F("version") + 1,
                    hold_month=loading.month_to_show(progress.id, month),
                    hold_code=reason.code,
                    hold_text=REASON.dumps(reason),
                    waits=True,
                    wake_on=None,
                )
                task = new_task(reason, Account.objects.get(pk=progress.id).office_id, progress.id)
                open_once(task, self.author)
        return []


def _changed_since_read(groups: Sequence[list[ProgressValues]]) -> set[int]:
    """Lock the accounts, and return those whose facts or months somebody has changed."""
    read = {progress.id: progress.version for progresses in groups for progress in progresses}
    now = dict(account_locks.locked(read).values_list("pk", "version"))
    return {account for account, version in read.items() if now.get(account) != version}
