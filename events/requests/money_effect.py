"""What a request, or its withdrawal, would post to the ledger. Nothing here writes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from accounts.models import Office
from billing.issuing import usual_due_date
from billing.rules.bill import Bill
from events.close import posting
from events.close.fee_charges import CHARGED, FeeCharges, changes_for
from events.close.held_tasks import is_decided_by
from events.close.planning import Plan, Target, plan
from events.models import Task
from events.requests.what_if import WhatIf
from events.rules import findings
from events.rules.staff_work import COLLECT_ADVANCE
from events.worklist import fees
from events.worklist.opening import new_task
from events.worklist.subjects import paired
from formats.money import ZERO
from ledger import debtors, security
from ledger.rules.entries import BILL, FEES, WAIVED, Entry, Who
from ledger.rules.rehearsing import Rehearsal
from ledger.rules.revising import Revision
from ledger.rules.settling import Settlement

ENDS_A_CONTRACT = ("transfer", "terminate")


class Standing(NamedTuple):
    balance: Decimal  # negative for a credit
    cash_security: Decimal
    guarantee: Decimal

    @classmethod
    def of(cls, settled: Settlement) -> "Standing":
        return cls(settled.balance, settled.cash_security, settled.guarantee)

    @property
    def debt(self) -> Decimal:
        return max(ZERO, self.balance)

    @property
    def credit(self) -> Decimal:
        return max(ZERO, -self.balance)


@dataclass(frozen=True)
class BalanceChange:
    account: str
    name: str
    before: Standing
    after: Standing
    waived: Decimal  # L5; negative where a decrease undoes a waiver
    fees: list[Entry]  # negative where one is cancelled

    @property
    def difference(self) -> Decimal:
        return self.after.balance - self.before.balance


@dataclass(frozen=True)
class LeftBehind:
    """L2: it stays with the customer whose contract ends."""

    name: str
    standing: Standing
    has_final_bill: bool  # if not, their last days may still have to be billed


@dataclass(frozen=True)
class MoneyEffect:
    balances: list[BalanceChange]  # of the debtors in the whole group for whom something changes
    unpriced_fees: list[str]  # head office has entered no amount, so they stay a task
    left_behind: LeftBehind | None

    @property
    def matters(self) -> bool:
        return bool(self.balances or (self.left_behind and any(self.left_behind.standing)))

    def of_accounts(self, numbers: Collection[str]) -> "MoneyEffect":
        return replace(self, balances=[b for b in self.balances if b.account in numbers])


def money_effect(
    what_if: WhatIf, today: date, *, withdrawn: bool = False, final: Sequence[Bill] | None = None
) -> MoneyEffect | None:
    """None outside the ledger. `final` has a termination's last bills, once they are known."""
    if not debtors.offices_with_ledger():
        return None
    event, members = what_if.event, what_if.before if withdrawn else what_if.after
    day = today if withdrawn or event.declared.is_correction else max(today, event.on)
    plans = plan([replace(what_if.group, members=list(members))], what_if.rates, Target(), day)[0]
    office_ids = dict(Office.objects.values_list("code", "pk"))
    office_of = {each.progress.id: office_ids[each.present.holder.office] for each in plans}
    in_ledger = debtors.in_ledger(office_of)
    plans = [each for each in plans if each.progress.id in in_ledger]
    if not plans:
        return None

    before = Rehearsal(debtors.settlements([Who(pk) for pk in in_ledger], today), today)
    books, tasks = Rehearsal(before.settled, today), _fee_tasks(plans, office_of, day, today)
    books.post_revisions(
        posting.bill_revisions(plans, {}, office_of, today, lambda p: _findings(p, what_if))
    )
    gone = [event.pk] if withdrawn else []
    books.post_revisions(posting.adjustment_revisions(plans, office_of, today, withdrawn=gone))
    books.post_revisions([r for task, own in tasks for r in changes_for(task, own, today)])
    ended, others = posting.contracts_of(plans)
    books.post(security.at_contracts_end(books.settled, ended, others, today))

    names = _names(plans, books.settled)
    numbers = {each.progress.id: each.progress.number for each in plans}
    changes = [
        _change(w, numbers[w.account_id or 0], names[w], before, books) for w in books.settled
    ]
    left = None
    if event.kind in ENDS_A_CONTRACT and not withdrawn and event.account_id in in_ledger:
        left = _left_behind(what_if, books, final, office_of[event.account_id])
    amounts = [fees.fees_of(task) for task, _own in tasks if task.pk is None]
    return MoneyEffect(
        [c for c in changes if c.before != c.after or c.waived or c.fees],
        [fee for each in amounts for fee, baht in each.items() if baht is None],
        left,
    )


def _findings(own: Plan, what_if: WhatIf) -> list[posting.Finding]:
    """Those that would be applied. The request itself would be the news."""
    outcomes = [outcome for month in (*own.closed, *own.open) for outcome in month.outcomes]
    refused, fact = {o.event_id for o in outcomes if o.refusal}, what_if.fact
    found = [each for each in posting.findings_in_force(own) if each.event.id != fact.id]
    if fact.kind == findings.KIND and fact in own.member.events:
        found.append(posting.Finding(fact, is_news=True))
    return [each for each in found if each.event.id not in refused]


def _fee_tasks(
    plans: Sequence[Plan], office_of: Mapping[int, int], day: date, today: date
) -> list[tuple[Task, list[Entry]]]:
    """The tasks whose fees are charges, as they would then be, each with its standing charges."""
    charges, found = FeeCharges(plans), []
    for own in plans:
        account = own.progress.id
        rows = Task.objects.filter(account=account, code__in=CHARGED, has_cause=True)
        stored = [task for task in rows.order_by("pk") if is_decided_by(own, task)]
        kept = [task.reason for task in rows.exclude(pk__in=[task.pk for task in stored])]
        asked = [task for task in _asked_for(own, office_of[account]) if task.reason not in kept]
        standing = fees.charges_of(stored)
        for old, fresh in paired(stored, asked):
            if old and old.pk in standing:
                old.has_cause = fresh is not None
                old.reason, old.month = (fresh or old).reason, (fresh or old).month
                found.append((old, standing[old.pk]))
            # Another request's fee, on a day still to come, is not this one's doing.
            elif fresh and not old and not today < fees.day_of(fresh) < day:
                found += [(fresh, [])] if charges.is_new(fresh) else []
    return found


def _asked_for(own: Plan, office_id: int) -> Iterator[Task]:
    billed = {bill.month for bill, _replaced in own.issue}
    for month in (*own.closed, *own.open):
        for note in month.notes:
            is_replaced = note.code == COLLECT_ADVANCE.code and month.month in billed  # L9
            if note.code in CHARGED and not is_replaced:
                yield new_task(note, office_id, own.progress.id, month.month)


def _names(plans: Sequence[Plan], whose: Collection[Who]) -> dict[Who, str]:
    """A transfer's new owner is not stored yet."""
    names = {who: name for who, (_number, name) in debtors.names_of(whose).items()}
    for own in plans:
        for month in (*own.closed, *own.open):
            for holder in (month.state.holder, (month.bill or month.state).holder):
                names[Who(own.progress.id, holder.owner)] = holder.name
    return {who: names.get(who, "") for who in whose}


def _change(who: Who, number: str, name: str, before: Rehearsal, after: Rehearsal) -> BalanceChange:
    added = [entry for entry in after.added if entry.who == who]
    return BalanceChange(
        number,
        name,
        Standing.of(before.of(who)),
        Standing.of(after.of(who)),
        waived=sum((-entry.amount for entry in added if entry.kind == WAIVED), ZERO),
        fees=[entry for entry in added if entry.kind in FEES],
    )


def _left_behind(
    what_if: WhatIf, approved: Rehearsal, final: Sequence[Bill] | None, office_id: int
) -> LeftBehind:
    holder, today = what_if.up_to(what_if.before, what_if.event.on)[0].holder, approved.today
    who, books = Who(what_if.event.account_id, holder.owner), Rehearsal(approved.settled, today)
    if final is not None:
        blank = Entry(*who, BILL, ZERO, today, office_id)
        due_on, closed = usual_due_date(today), what_if.through[what_if.number] or 0
        own = [b for b in final if b.month > closed and b.holder.owner == holder.owner]
        charges = [blank.follow_up(BILL, b.total, today, month=b.month, due_on=due_on) for b in own]
        books.post_revisions([Revision(charge, limited=False) for charge in charges])
        books.post(security.at_contracts_end(books.settled, [who], [], today))
    return LeftBehind(holder.name, Standing.of(books.of(who)), final is not None)
