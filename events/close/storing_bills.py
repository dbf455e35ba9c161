"""Issues and cancels the plans' bills, with why each closed month's bill changed (E12)."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta

from billing import issuing
from billing.models import Bill
from common import bulk
from common.history import Author
from events.close.planning import Plan
from events.close.repricing import RATES_CHANGED
from events.models import Correction, LateBill, Task
from events.models.progress import causes_in
from events.rules.staff_work import SEND_CORRECTION, SEND_CORRECTIONS
from events.worklist.money_tasks import DAYS_TO_TELL
from events.worklist.opening import new_task, open_shared_tasks, open_tasks
from formats.money import ZERO
from formats.months import Month
from formats.reasons import REASONS, Reason


def store_bills(
    groups: Sequence[list[Plan]],
    office_ids: Mapping[str, int],
    revision: int,
    author: Author,
    today: date,
    in_ledger: Collection[int],
) -> issuing.Issued:
    corrected = [
        (plan, _news_of(plan, group))
        for group in groups
        for plan in group
        if plan.reworks and plan.changes_bills
    ]
    _cancel(corrected)
    bills = [
        (plan.progress.id, bill, replaced.pk if replaced else None)
        for group in groups
        for plan in group
        for bill, replaced in plan.issue
    ]
    issued = issuing.issue(bills, office_ids, today)
    _explain_late_bills(corrected)
    tell_by = dict.fromkeys(in_ledger, today + timedelta(days=DAYS_TO_TELL)) if corrected else {}
    _have_customers_told(corrected, office_ids, revision, author, tell_by)
    return issued


def _news_of(plan: Plan, group: list[Plan]) -> list[Reason]:
    return causes_in(
        plan.progress.cause_lines or "".join(each.progress.cause_lines for each in group)
    )


def _causes(plan: Plan, news: list[Reason], month: Month) -> list[Reason]:
    """Late news takes no blame for a bill that only a corrected rule changes."""
    by_rule = (plan.by_rule or {}).get(month)
    if by_rule is None:
        return news
    return [by_rule.reason] if by_rule.alone else [*news, by_rule.reason]


def _cancel(corrected: list[tuple[Plan, list[Reason]]]) -> None:
    rows = []
    for plan, news in corrected:
        new = {bill.month: bill.total for bill, _replaced in plan.issue}
        for old in plan.cancel:
            satang = int((new.get(old.month, ZERO) - old.total) * 100)
            rows.append((old.pk, satang, REASONS.dumps(_causes(plan, news, old.month))))
    if rows:
        issuing.cancel([bill_id for bill_id, _satang, _causes in rows])
        bulk.insert(Correction, ("cancelled_id", "difference", "causes"), rows)


def _explain_late_bills(corrected: list[tuple[Plan, list[Reason]]]) -> None:
    late = {
        (plan.progress.id, bill.month): _causes(plan, news, bill.month)
        for plan, news in corrected
        for bill, replaced in plan.issue
        if replaced is None and bill.month <= (plan.progress.closed_through or 0)
    }
    issued = Bill.objects.in_force().filter(account__among={account for account, _month in late})
    LateBill.objects.bulk_create(
        LateBill(bill_id=bill_id, causes=late[account, month])
        for bill_id, account, month in issued.values_list("pk", "account", "month")
        if (account, month) in late
    )


def _have_customers_told(
    corrected: list[tuple[Plan, list[Reason]]],
    office_ids: Mapping[str, int],
    revision: int,
    author: Author,
    tell_by: Mapping[int, date],
) -> None:
    """A task for each account; after a change of rates, only one for each office."""
    own: list[Task] = []
    shared: dict[tuple[int, object], Task] = {}
    for plan, news in corrected:
        office_id = office_ids[plan.present.holder.office]
        if not plan.cancel:
            continue
        if news and not plan.by_rule and all(cause.message is RATES_CHANGED for cause in news):
            month = news[0].figures["month"]
            if (office_id, month) not in shared:
                reason = SEND_CORRECTIONS(month=month, revision=revision)
                shared[office_id, month] = new_task(reason, office_id)
            task = shared[office_id, month]
        else:
            numbers = [old.number for old in sorted(plan.cancel, key=lambda old: old.month)]
            own.append(
                task := new_task(SEND_CORRECTION(bills=numbers), office_id, plan.progress.id)
            )
        new = {bill.month: bill.total for bill, _replaced in plan.issue}
        if any(new.get(old.month, ZERO) < old.total for old in plan.cancel):
            task.due_on = tell_by.get(plan.progress.id)  # L8
    open_tasks(own, author)
    open_shared_tasks(shared.values(), author)
