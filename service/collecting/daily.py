"""The daily run, which warns and lists. It reads only those who may be due."""

import logging
from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from msgspec.structs import astuple

from accounts.models import Account, Office
from common import bulk
from common.jobs import runner
from common.jobs.kinds import JobKind, Work
from common.models import Job
from events.close.working import lock_and_apply
from formats.reasons import Reason
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from ledger.models import Debtor, Policy
from service.collecting import brakes
from service.collecting.brakes import Brakes
from service.collecting.facts import Facts, circumstances
from service.collecting.reviewing import Steps, review
from service.models import Cut, DebtWarning, Looked
from service.rules import warnings as rules
from service.rules.days import A_DAY
from service.rules.protection import protection

log = logging.getLogger(__name__)

AT_ONCE = 500  # accounts in one transaction, so that the counter never waits long


def may_be_overdue(today: date) -> QuerySet[Debtor]:
    least = Policy.current().least_overdue
    return Debtor.objects.filter(safe_through__lt=today, balance__gte=least).exclude(account=None)


def _seen(today: date) -> QuerySet[Looked]:
    """A later day than tomorrow means that the clock was ahead."""
    return Looked.objects.filter(again_on=today + A_DAY)


def _to_follow(today: date, which: Q) -> QuerySet[Account]:
    offices = list(Office.objects.filter(collects=True).values_list("pk", flat=True))
    following = [model.objects.filter(which, ended_on=None) for model in (DebtWarning, Cut)]
    overdue = may_be_overdue(today).filter(which, account__office__among=offices)
    ids = overdue.values("account").union(*(rows.values("account") for rows in following))
    return Brakes(today).free(Account.objects.filter(pk__in=ids))


class DailyRun(JobKind[Steps]):
    code, label, codec = "collections", _("follow-up of unpaid bills"), Codec(Steps)
    page = "office:unpaid_run"

    def rows(self, job: Job, today: date) -> QuerySet[Account]:
        # Not a join: PostgreSQL expects one row of that, and then takes hours over a million.
        return _to_follow(today, Q()).filter(~Exists(_seen(today).filter(pk=OuterRef("pk"))))

    def is_due(self, today: date) -> bool:
        return self.rows(Job(), today).exists() or not brakes.managers_know(today)

    def apart_from_rows(self, work: Work) -> Steps:
        brakes.check_lists(work.today)
        return Steps()

    def do(self, work: Work) -> None:
        # Two queries, as `Looked` fills up during the run and its statistics lag behind.
        own = Q(account__gte=work.part.first_id, account__lte=work.part.last_id)
        ids = set(_to_follow(work.today, own).values_list("pk", flat=True))
        seen = _seen(work.today).filter(own).values_list("pk", flat=True)
        for batch in bulk.batches(sorted(ids.difference(seen)), AT_ONCE):
            runner.narrowing_faults(
                batch,
                lambda some: self._look_at(some, work),
                lambda account, error: self._pass_over(account, error, work),
            )

    @bulk.without_collector()
    def _look_at(self, account_ids: Collection[int], work: Work) -> None:
        with transaction.atomic():
            lock_and_apply(account_ids, work.today)
            free = Brakes(work.today).free(Account.objects.filter(pk__among=account_ids))
            ids = list(free.values_list("pk", flat=True))
            steps = review(ids, work.today, daily=True)
            _mark_looked_at(ids, work.today)
            work.add(steps)

    def _pass_over(self, account_id: int, error: Exception, work: Work) -> None:
        """No step is taken against an account that cannot be worked out. Tomorrow tries again."""
        log.error("A job failed", exc_info=error, extra={"account_id": account_id})
        with transaction.atomic():
            _mark_looked_at([account_id], work.today)
            work.add(Steps(failed=1))

    def merged(self, whole: Steps, part: Steps) -> Steps:
        return Steps(*map(sum, zip(astuple(whole), astuple(part), strict=True)))


def _mark_looked_at(account_ids: Collection[int], today: date) -> None:
    Looked.objects.filter(pk__among=account_ids).delete()
    again_on = str(today + A_DAY)
    bulk.insert(Looked, ("account_id", "again_on"), [(each, again_on) for each in account_ids])


class Foreseen(NamedTuple):
    account: Account
    warning: rules.Warned
    protection: Reason | None  # it would be protected, and not listed, once its time is up


def foresee(office_ids: Collection[int], today: date) -> Iterator[Foreseen]:
    """Whom these offices would warn today if they followed up. For a job: it stores nothing."""
    policy, overdue = Policy.current(), may_be_overdue(today)
    rows = Account.objects.filter(pk__in=overdue.values("account"), office__among=office_ids)
    for ids in bulk.batches(list(rows.order_by("pk").values_list("pk", flat=True)), AT_ONCE):
        facts = Facts(ids, today)
        known = circumstances(facts.accounts)
        for pk, account in facts.accounts.items():
            position = facts.position(pk)._replace(collects=True)
            if given := rules.new_warning(
                position, today, policy.least_overdue, policy.warning_days
            ):
                yield Foreseen(account, given, protection(known[pk], given.debt, today))
