"""The ledger's deadlines, as tasks: requests to decide, and money to repay (L8, L10)."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta
from typing import Any

from django.dispatch import receiver

from accounts.models import Tenancy
from common.bulk import Many
from common.history import Author
from events.models import Task
from events.worklist.opening import end_causes, new_task, open_once
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from ledger import debtors, signals
from ledger.models import Debtor, MoneyRequest
from ledger.requests import DAYS_TO_REPAY
from ledger.rules.entries import Who

DAYS_TO_TELL = 15  # [8.2]
AUTHOR = Author.job("ledger")

DECIDE_REQUEST = Message(
    "decide_money_request", "L8", _("Decide request {number}: {kind:label}, {baht:baht} baht.")
)
REPAY_CREDIT = Message(
    "repay_credit",
    "L8",
    _(
        "Repay {name} what they paid too much, unless they prefer the credit. "
        "They were told on {on:date}."
    ),
)
REPAY_SECURITY = Message(
    "repay_security", "L10", _("Give {name} back their security. The contract ended on {on:date}.")
)
REPAYING = (REPAY_CREDIT.code, REPAY_SECURITY.code)
TASKS = (DECIDE_REQUEST.code, *REPAYING)


def _open(reason: Reason, office_id: int, account_id: int | None, due_on: date, by: Author) -> None:
    task = new_task(reason, office_id, account_id)
    task.due_on = due_on
    open_once(task, by)


@receiver(signals.request_changed)
def _follow_request(request: MoneyRequest, author: Author, **signal: Any) -> None:
    reason = DECIDE_REQUEST(number=request.pk, kind=request.kind, baht=request.amount)
    if request.is_waiting:
        _open(reason, request.office_id, request.account_id, request.deadline_on, author)
    else:
        key = new_task(reason, request.office_id, request.account_id).key
        own = Task.objects.filter(key=key, has_cause=True)
        end_causes(list(own.values_list("pk", flat=True)), author)


def ask_to_repay_credits(notice: Task, told_on: date, author: Author) -> None:
    """L8: once the customer has been told of a correction that left them a credit."""
    rows = list(Debtor.objects.filter(account__among=[notice.account_id or 0], balance__lt=0))
    names, due_on = debtors.names_of([r.who for r in rows]), told_on + timedelta(days=DAYS_TO_REPAY)
    for row in rows:
        reason = REPAY_CREDIT(name=names[row.who][1], on=told_on, number=row.pk)
        _open(reason, notice.office_id, notice.account_id, due_on, author)


def follow_security(
    ended: Mapping[Who, int], others: Collection[Who], author: Author, today: date
) -> None:
    """`ended` are the last owners of terminated accounts, each with their office."""
    revived = Task.objects.filter(
        code=REPAY_SECURITY.code, has_cause=True, account__among=[w.account_id for w in others]
    )
    end_causes(list(revived.values_list("pk", flat=True)), author)
    for row in Debtor.objects.filter(account__among=[who.account_id for who in ended]):
        if row.who in ended and row.cash_security + row.guarantee:
            tenancy = Tenancy.objects.get(account=row.account_id, owner=row.owner)
            on = tenancy.ends_on or today
            reason = REPAY_SECURITY(name=tenancy.name, on=on, number=row.pk)
            due_on = on + timedelta(days=DAYS_TO_REPAY)
            _open(reason, ended[row.who], row.account_id, due_on, author)


@receiver(signals.accounts_changed)
def _end_what_is_repaid(account_ids: Collection[int], **signal: Any) -> None:
    """A task's `number` is its debtor's row."""
    waiting = Task.objects.filter(
        code__in=REPAYING, has_cause=True, account__among=Many(account_ids)
    )
    gone = []
    for task in waiting:
        row = Debtor.objects.get(pk=task.reason.figures["number"])
        left = -row.balance if task.code == REPAY_CREDIT.code else row.cash_security + row.guarantee
        gone += [] if left > 0 else [task.pk]
    end_causes(gone, AUTHOR)
