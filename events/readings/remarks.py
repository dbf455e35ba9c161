"""A reader's remarks: one for an account and month. A meter that looks wrong gets one task."""

from collections.abc import Collection, Iterable
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

from accounts.models import Account
from accounts.staff.authority import reach_of
from billing.models import Remark
from billing.rules.doubts import SUDDEN_ZERO
from billing.rules.remarks import BROKEN_METER, BROKEN_SEAL
from billing.rules.remarks import REMARKS as REMARKS
from common import history
from common.history import Author
from events.close.account_locks import lock_account, locked
from events.models import Task
from events.rules.staff_work import CHECK_METER
from events.worklist.opening import end_causes, new_task, open_tasks
from formats.cells import NOT_A_CHOICE
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

NEED_A_VISIT = (BROKEN_METER, BROKEN_SEAL)

REMARK_NOTED = Message("remark_noted", "", _("Remark for {month:month}: {remark:label}."))
REMARK_REMOVED = Message("remark_removed", "", _("The remark for {month:month} was taken back."))


def note_remark(*, account: Account, month: Month, code: str, user: User, today: date) -> bool:
    """Return False if it was there already. It replaces the month's other; "" takes that back."""
    reach_of(user, today).require_to_read(account)
    if code and code not in REMARKS:
        raise Refused(NOT_A_CHOICE(value=code, choices=REMARKS))
    author = Author.of(user)
    with transaction.atomic():
        lock_account(account.pk)
        if not code:
            stored = Remark.objects.filter(account=account, month=month)
            return bool(remove_remarks(stored, author, REMARK_REMOVED(month=month)))
        remark = Remark(account_id=account.pk, month=month, code=code, noted_on=today)
        return any(store_remarks([remark], author, REMARK_NOTED(month=month, remark=code)))


def store_remarks(
    remarks: Collection[Remark], author: Author, cause: Reason
) -> tuple[list[Remark], list[Remark]]:
    """For a caller that has checked who may. Returns those that it added, and that it replaced."""
    ids = list(locked(sorted({r.account_id for r in remarks})).values_list("pk", flat=True))
    rows = Remark.objects.filter(account__among=ids, month__among={int(r.month) for r in remarks})
    stored = {(row.account_id, row.month): row for row in rows}
    added, replaced = [], []
    for remark in remarks:
        old = stored.get((remark.account_id, remark.month))
        if old is None:
            added.append(remark)
        elif (old.code, old.text) != (remark.code, remark.text):
            remark.pk = old.pk
            replaced.append(remark)
    Remark.objects.bulk_create(added, 500)
    Remark.objects.bulk_update(replaced, ("code", "text", "noted_on", "imported_in"), 200)
    for change, written in ((history.CREATED, added), (history.CHANGED, replaced)):
        keys = [remark.pk for remark in written]
        history.record(Remark.objects.filter(pk__among=keys), change, author, cause)
    _end_tasks_without_remark({remark.account_id for remark in replaced}, author)
    _open_tasks((r for r in (*added, *replaced) if r.code in NEED_A_VISIT), author)
    return added, replaced


def remove_remarks(rows: QuerySet[Remark], author: Author, cause: Reason) -> int:
    ids = list(rows.values_list("account", flat=True))
    history.delete_all(rows, author, cause)
    _end_tasks_without_remark(ids, author)
    return len(ids)


def _open_tasks(remarks: Iterable[Remark], author: Author) -> None:
    """None while the last is still open. It takes the place of a task about no use at all."""
    by_account = {remark.account_id: remark for remark in remarks}
    tasks = Task.objects.filter(
        account__among=by_account, code__in=(CHECK_METER.code, SUDDEN_ZERO.code), has_cause=True
    )
    waiting = tasks.filter(code=CHECK_METER.code, closed_at=None)
    over = tasks.exclude(pk__in=waiting).exclude(code=SUDDEN_ZERO.code, closed_at__isnull=False)
    end_causes(list(over.values_list("pk", flat=True)), author)
    accounts = Account.objects.filter(pk__among=by_account).exclude(
        pk__in=waiting.values("account")
    )
    new = []
    for key, office in accounts.values_list("pk", "office"):
        remark = by_account[key]
        new.append(new_task(CHECK_METER(remark=remark.code, on=remark.noted_on), office, key))
    open_tasks(new, author)


def _end_tasks_without_remark(account_ids: Collection[int], author: Author) -> None:
    tasks = Task.objects.filter(account__among=account_ids, code=CHECK_METER.code, has_cause=True)
    remarks = Remark.objects.filter(account__among=account_ids, code__in=NEED_A_VISIT)
    latest = dict(remarks.order_by("noted_on").values_list("account", "noted_on"))
    gone = [
        t.pk for t in tasks if str(latest.get(t.account_id or 0, "")) < str(t.reason.figures["on"])
    ]
    end_causes(gone, author)
