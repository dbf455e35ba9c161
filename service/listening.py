"""The one callback: a change to an account's money or state calls it before it commits (N6)."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any

from django.db.models import F, OuterRef, QuerySet, Subquery
from django.dispatch import receiver

from accounts.models import Account, Office
from common.bulk import Many
from common.jobs import messages
from events.close.account_locks import lock_all
from events.models import Progress
from events.schedule import switches
from formats.reasons import gettext_noop as _
from ledger import posting, signals
from service import making
from service.collecting import after_cut
from service.collecting.reviewing import review
from service.models import DebtWarning, Looked, WorkOrder
from service.models.orders import OPEN
from service.orders import requested
from service.rules.warnings import ORDERED


@receiver(signals.accounts_changed)
def _follow(account_ids: Collection[int], today: date, of_state: bool, **signal: Any) -> None:
    if of_state:
        requested.follow_requests(account_ids, today)
        _follow_offices(account_ids)
    if Office.objects.filter(has_ledger=True).exists():
        _follow_debts({*account_ids, *(_warned_masters(account_ids) if of_state else ())}, today)


def _warned_masters(account_ids: Collection[int]) -> Iterable[int]:
    groups = Progress.objects.filter(pk__among=account_ids, group__isnull=False).values("group")
    warnings = DebtWarning.objects.filter(ended_on=None, account__progress__group__in=groups)
    return warnings.values_list("account", flat=True)


def _follow_debts(account_ids: Collection[int], today: date) -> None:
    ids = Many(account_ids)
    warned = DebtWarning.objects.filter(account__among=ids, ended_on=None)
    cut = after_cut.followed(today).filter(account__among=ids)
    both = warned.values_list("account").union(cut.values_list("account"))
    if followed := [account for (account,) in both]:
        lock_all(Progress.objects.filter(pk__among=followed))
        review(followed, today)
    _look_again(Looked.objects.filter(pk__among=ids))


def _look_again(rows: QuerySet[Looked]) -> None:
    """Has the daily run look again. Not every caller holds the accounts, so it never waits."""
    free = rows.select_for_update(skip_locked=True, of=("self",))
    Looked.objects.filter(pk__in=free.values("pk")).delete()


def _follow_offices(account_ids: Collection[int]) -> None:
    orders = WorkOrder.objects.filter(account__among=account_ids, status=OPEN)
    now = Subquery(Account.objects.filter(pk=OuterRef("account")).values("office"))
    moved = orders.exclude(office=F("account__office"))
    making.change(moved, requested.AUTHOR, making.MOVED(), office=now, crew=None)


def _after_switching(office_ids: list[int], on: bool, today: date) -> None:
    """Orders stop at once. The daily run does the rest."""
    ordered = DebtWarning.objects.filter(
        ended_on=None, stage=ORDERED, account__office__among=office_ids
    )
    posting.announce(list(ordered.values_list("account", flat=True)), today)
    _look_again(Looked.objects.filter(account__office__among=office_ids))
    messages.send("sweep")


COLLECTS = switches.declare(
    "collects", _("Follow up unpaid bills"), switches.Switch("collections", _after_switching)
)
