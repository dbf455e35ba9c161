"""In the ledger a fee is a charge (L9). It follows the fee's task, which keeps its identity
however often the account is worked out again, and loses its cause when the event is withdrawn.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from msgspec.structs import replace

from accounts.staff.authority import reach_of
from billing.models import Bill
from common.history import Author
from events.close.planning import Plan
from events.models import Event, Outcome, Task
from events.rules import staff_work as work
from events.worklist import fees
from events.worklist.opening import change
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from ledger import debtors, posting
from ledger.rules.entries import ADVANCE, FEE, FEE_FIRST, Entry
from ledger.rules.revising import Revision

# Each task that collects: the kind of its charge, and the kinds of event that cause it.
CHARGED = {
    work.COLLECT_TOU_FEE.code: (FEE_FIRST, ("tou_request",)),
    work.COLLECT_PERMANENT_FEES.code: (FEE_FIRST, ("make_permanent",)),
    work.COLLECT_ADVANCE.code: (ADVANCE, ("unmetered_supply",)),
    work.COLLECT_DEPOSIT_FEES.code: (FEE, ("deposit", "resume")),
    work.COLLECT_BREACH_FEES.code: (FEE, ("deposit_breach",)),
    work.COLLECT_RECONNECTION_FEES.code: (FEE, ("reconnect",)),
}
NOW_A_CHARGE = Message("fee_is_a_charge", "L9", _("It was charged to the customer's balance."))
NOT_OWED = Message("fee_not_owed", "L9", _("The event that caused the fee no longer does."))
ADVANCE_BILLED = Message(
    "advance_billed", "L9", _("The bill for {month:month} takes the advance's place.")
)
NO_AMOUNT = Message(
    "fee_has_no_amount",
    "L9",
    _("Head office must first enter each fee's amount, from {on:date} or an earlier day."),
)
NOTHING_TO_CHARGE = Message("no_fee_to_charge", "L9", _("This task has no fee left to charge."))


class FeeCharges:
    """Make it before the plans' outcomes and tasks are stored, and `post` afterwards."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self.accounts = [plan.progress.id for plan in plans]
        if self.accounts:
            self.last_task = Task.objects.aggregate(last=Max("pk"))["last"] or 0
            applied = Outcome.objects.filter(
                event__account__among=self.accounts, superseded_at=None, refusal__isnull=True
            )
            self.applied = set(applied.values_list("event__account", "event__kind", "event__on"))

    def post(self, author: Author, today: date) -> None:
        tasks = list(Task.objects.filter(account__among=self.accounts, code__in=CHARGED))
        if not tasks:
            return
        charged = fees.charges_of(tasks)
        revisions: list[Revision] = []
        done = []
        for task in tasks:
            if _was_charged_ahead(task):
                done += [task.pk] if task.closed_at is None else []
            elif task.pk in charged or self.is_new(task):
                revisions += changes_for(task, charged.get(task.pk, []), today)
                done += [task.pk] if task.closed_at is None and _is_priced(task) else []
        posting.post_revisions(revisions, today)
        change(done, author, NOW_A_CHARGE(), closed_at=timezone.now())

    def is_new(self, task: Task) -> bool:
        """A fee from before the ledger stays a task: it may have been paid at the counter."""
        on, kinds = fees.day_of(task), CHARGED[task.code][1]
        was_applied = any((task.account_id, kind, on) in self.applied for kind in kinds)
        return bool((task.pk is None or task.pk > self.last_task) and not was_applied)


def _was_charged_ahead(task: Task) -> bool:
    """E9: when its request went to a crew, whose order then waited for the payment."""
    if task.code != work.COLLECT_PERMANENT_FEES.code or task.account_id is None:
        return False
    sent = Event.objects.filter(account=task.account_id, by_crew=True, on=fees.day_of(task))
    standing = fees.standing_charges([task.account_id])
    return any(standing[fees.cause_of_request(event)] for event in sent)


def may_charge(task: Task) -> bool:
    waits = task.code in CHARGED and task.has_cause and task.closed_at is None
    return bool(waits and task.account and debtors.is_in_ledger(task.account))


@transaction.atomic
def charge_now(*, task: Task, user: User, today: date) -> None:
    """For a fee that stayed a task: it had no amount yet, or it is from before the ledger."""
    debtors.lock_accounts([task.account_id] if task.account_id else [], today)
    task.refresh_from_db(from_queryset=Task.objects.select_for_update())
    reach_of(user, today).require(task.office_id)
    if not may_charge(task):
        raise Refused(NOTHING_TO_CHARGE())
    if not _is_priced(task):
        raise Refused(NO_AMOUNT(on=fees.day_of(task)))
    author = Author.of(user)
    changes = changes_for(task, fees.charges_of([task]).get(task.pk, []), today)
    signed = [each._replace(entry=replace(each.entry, author=author.name)) for each in changes]
    posting.post_revisions(signed, today)
    change([task.pk], author, NOW_A_CHARGE(), closed_at=timezone.now(), closed_by=user)


def _amounts(task: Task) -> dict[str, Decimal | None]:
    """Before VAT, by fee."""
    if task.code == work.COLLECT_ADVANCE.code:
        return {ADVANCE: Decimal(str(task.reason.figures["baht"]))}
    return fees.fees_of(task)


def _is_priced(task: Task) -> bool:
    return None not in _amounts(task).values() and fees.vat_rate_on(fees.day_of(task)) is not None


def changes_for(task: Task, standing: Sequence[Entry], today: date) -> Iterator[Revision]:
    """Cancel the task's `standing` charges that it no longer asks for, and make the missing."""
    kind, on = CHARGED[task.code][0], fees.day_of(task)
    wanted, why = _amounts(task) if task.has_cause else {}, NOT_OWED()
    bills = Bill.objects.in_force().filter(account=task.account_id, month=task.month)
    if kind == ADVANCE and wanted and bills.exists():
        wanted, why = {}, ADVANCE_BILLED(month=task.month)
    for entry in standing:
        if wanted.pop(fees.fee_of(entry), False) is False:
            yield Revision(entry.opposite(today, note=why))
    account = task.account_id or 0
    for fee, baht in wanted.items():
        if baht and fees.vat_rate_on(on) is not None:
            charge = fees.charge(
                debtors.Owners([account]).on(account, on),
                fee,
                baht,
                kind=kind,
                on=on,
                cause=fees.cause_of(task),
                month=task.month if kind == ADVANCE else None,
                today=today,
            )
            yield Revision(charge)
