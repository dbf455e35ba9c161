"""Keeps what a trial found, so that its release issues that and nothing else."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import F, Q, QuerySet

from common import bulk
from common.models import Job
from events.close import account_locks
from events.close.loading import month_to_show
from events.close.planning import Plan
from events.models import Progress, TrialResult
from formats.reasons import REASON
from tariffs.store import current_revision

Row = tuple[Any, ...]
_FOUND = ("account_id", "changes", "version", "revision", "bills", "baht")
_HELD = ("hold_month", "hold_code", "hold_text")


def changes_of(plan: Plan) -> list[str]:
    """A word for each bill that the plan issues, and for each that it cancels."""
    issued = [f"{bill.month}:{bill.tariff}:{bill.total:.2f}" for bill, _replaced in plan.issue]
    return issued + [f"-{old.pk}" for old in plan.cancel]


def row_of(plan: Plan, revision: int) -> Row:
    """The values of `_FOUND` and `_HELD`, which are far smaller than the plan."""
    account, held = plan.progress.id, plan.hold
    satang = sum(int(bill.total * 100) for bill, _replaced in plan.issue)
    found = (account, " ".join(changes_of(plan)), plan.progress.version, revision)
    if held is None:
        return (*found, len(plan.issue), satang, None, "", "")
    month = int(month_to_show(account, held.month))
    return (*found, len(plan.issue), satang, month, held.reason.code, REASON.dumps(held.reason))


def keep(trial: Job, rows: Sequence[Row]) -> None:
    """Inside a transaction. Of two trials that overlap, the later one's result stays."""
    ids = set(account_locks.locked(row[0] for row in rows).values_list("pk", flat=True))
    stored = TrialResult.objects.filter(pk__among=ids)
    ids -= set(stored.filter(last_run__gt=trial.pk).values_list("pk", flat=True))
    found = stored.filter(month=trial.month).values_list("pk", "changes", "first_run")
    since = {(account, changes): run for account, changes, run in found}
    forget(ids)
    bulk.insert(
        TrialResult,
        (*_FOUND, *_HELD, "month", "first_run", "last_run"),
        (
            (*row, int(trial.month), since.get(row[:2], trial.pk), trial.pk)
            for row in rows
            if row[0] in ids
        ),
    )


def forget(account_ids: Iterable[int]) -> None:
    TrialResult.objects.filter(pk__among=account_ids).delete()


def still_true() -> Q:
    """For `Progress`: neither its facts nor the rates have changed since its last trial."""
    return Q(account__tried__version=F("version"), account__tried__revision=current_revision())


def changed_since(trial: Job, rows: QuerySet[Progress]) -> QuerySet[Progress]:
    as_shown = Q(account__tried__month=trial.month, account__tried__first_run__lte=trial.pk)
    return rows.exclude(pk__in=rows.filter(as_shown, still_true()).values("pk"))


def would_be_held() -> QuerySet[TrialResult]:
    """Held in a trial and not by a close, with nothing done about it since."""
    return TrialResult.objects.filter(
        hold_month__isnull=False,
        revision=current_revision(),
        version=F("account__progress__version"),
        account__progress__hold_month=None,
    )


class AsTried:
    """Lets a release store the groups whose bills were shown by its trial, its `subject`."""

    def __init__(self, release: Job) -> None:
        self.results = TrialResult.objects.filter(
            month=release.month, first_run__lte=release.subject
        )
        self.differing: dict[int, str] = {}  # the numbers of the accounts, by id

    def __call__(self, groups: list[list[Plan]]) -> list[list[Plan]]:
        ids = [plan.progress.id for group in groups for plan in group]
        shown = dict(self.results.filter(pk__among=ids).values_list("pk", "changes"))

        def was_shown(plan: Plan) -> bool:
            return set(changes_of(plan)) <= set(shown.get(plan.progress.id, "").split())

        allowed = []
        for group in groups:
            if all(map(was_shown, group)):
                allowed.append(group)
            else:
                self.differing |= {plan.progress.id: plan.progress.number for plan in group}
        return allowed
