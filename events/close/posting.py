"""Posts what the plans store: bills, findings on earlier months, and the end of a contract.

A preview asks the same functions for the revisions, and stores none.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from accounts.rules.state import TERMINATED
from accounts.staff.approvals import APPROVED
from billing.issuing import Issued, usual_due_date
from common.history import Author
from events.close.planning import Plan
from events.models import Event, Outcome
from events.models.progress import causes_in
from events.rules import facts, findings
from events.rules.earlier_months import ADJUSTED, Adjustment
from events.worklist import money_tasks
from formats.money import ZERO
from formats.months import Month
from ledger import debtors, models, posting, security
from ledger.rules.entries import ADJUSTMENT, BILL, SECURITY_APPLIED, Entry, Who
from ledger.rules.revising import Revision, is_too_old

FINDING_REFERENCE = "finding {}"


class Finding(NamedTuple):
    event: facts.Event
    is_news: bool  # its approval is why the months are being worked out again

    def lifts_limit(self, month: Month) -> bool:
        """L5: tampering does for its own months, and for later ones that its approval changes."""
        values = self.event.values
        return bool(
            values.get("tampering")
            and values["from_month"] <= month
            and (self.is_news or month <= values["to_month"])
        )


def post_bills(
    plans: Sequence[Plan], issued: Issued, office_of: Mapping[int, int], today: date
) -> None:
    """`plans` are of accounts in the ledger, and `issued` has their new bills."""
    first = [plan.progress.id for plan in plans if plan.issue and not plan.reworks]
    posting.post_first_bills(issued.of(first), first, today)
    reworked = [plan for plan in plans if plan.reworks and plan.changes_bills]
    rows = issued.of([plan.progress.id for plan in reworked])
    ids = {
        (account, month): pk for account, month, pk in rows.values_list("account", "month", "pk")
    }
    posting.post_revisions(
        bill_revisions(reworked, ids, office_of, today, findings_in_force), today
    )


def bill_revisions(
    plans: Sequence[Plan],
    ids: Mapping[tuple[int, Month], int],
    office_of: Mapping[int, int],
    today: date,
    findings_of: Callable[[Plan], Sequence[Finding]],
) -> list[Revision]:
    """For plans that work closed months out again. `ids` are the new bills', if they are stored."""
    revisions = []
    for plan in plans:
        account, office = plan.progress.id, office_of[plan.progress.id]
        old, new = {b.month: b for b in plan.cancel}, {b.month: b for b, _replaced in plan.issue}
        for month in sorted(old.keys() | new.keys()):
            was, now = old.get(month), new.get(month)
            entry = Entry(
                *Who(account, now.holder.owner if now else old[month].owner),
                BILL,
                (now.total if now else ZERO) - (was.total if was else ZERO),
                today,
                office,
                month=month,
                due_on=usual_due_date(today),
                bill_id=ids.get((account, month)),
                cancelled_id=was.pk if was else None,
            )
            limited = is_too_old(month, today) and month <= (plan.progress.closed_through or 0)
            former = Who(account, was.owner) if was else None
            limited = limited and not any(each.lifts_limit(month) for each in findings_of(plan))
            revisions.append(Revision(entry, former, limited))
    return revisions


def findings_in_force(plan: Plan) -> list[Finding]:
    applied = Outcome.objects.filter(superseded_at=None, refusal__isnull=True)
    found = Event.objects.filter(
        account=plan.progress.id, kind=findings.KIND, status=APPROVED, outcomes__in=applied
    )
    causes = causes_in(plan.progress.cause_lines)
    news = {cause.figures.get("event") for cause in causes}
    imports = {cause.figures.get("number") for cause in causes if cause.code == "imported"}
    return [
        Finding(event.fact, str(event.pk) in news or str(event.imported_in_id) in imports)
        for event in found
    ]


def post_adjustments(plans: Sequence[Plan], office_of: Mapping[int, int], today: date) -> None:
    posting.post_revisions(adjustment_revisions(plans, office_of, today), today)


def adjustment_revisions(
    plans: Sequence[Plan],
    office_of: Mapping[int, int],
    today: date,
    *,
    withdrawn: Collection[int] = (),
) -> list[Revision]:
    """F3: the ledger holds what each finding in force gives for months billed elsewhere."""
    by_id = {plan.progress.id: plan for plan in plans}
    rows = models.Entry.objects.filter(account__among=by_id, kind=ADJUSTMENT)
    posted: dict[tuple[int, int], list[Entry]] = defaultdict(list)
    for entry in debtors.read(rows):
        posted[entry.account_id or 0, int((entry.reference or "").split()[-1])].append(entry)
    applied = Outcome.objects.filter(superseded_at=None, refusal__isnull=True)
    standing = applied.filter(event__among=[event for _account, event in posted])
    kept = set(standing.values_list("event", flat=True)).difference(withdrawn)
    wanted: dict[tuple[int, int], Sequence[Adjustment]] = {
        k: () for k in posted if k[1] not in kept
    }
    unlimited = set()
    for account, plan in by_id.items():
        for outcome in (each for month in (*plan.closed, *plan.open) for each in month.outcomes):
            if outcome.adjustments or (account, outcome.event_id) in posted:
                wanted[account, outcome.event_id] = outcome.adjustments
        unlimited |= {event.id for event in plan.member.events if event.values.get("tampering")}
    return [
        Revision(entry, limited=event not in unlimited or not adjustments)
        for (account, event), adjustments in wanted.items()
        for entry in adjusting(
            Entry(*Who(account), ADJUSTMENT, ZERO, today, office_of[account]),
            event,
            adjustments,
            posted[account, event],
        )
    ]


def adjusting(
    blank: Entry, event_id: int, wanted: Sequence[Adjustment], posted: Sequence[Entry]
) -> Iterator[Entry]:
    """The entries that bring one finding's `posted` ones to what is `wanted`."""
    today, by_month = blank.booked_on, {each.month: each for each in wanted}
    for month in sorted(by_month.keys() | {entry.month for entry in posted if entry.month}):
        own, now = [entry for entry in posted if entry.month == month], by_month.get(month)
        amount: Decimal = (now.difference if now else ZERO) - sum(e.amount for e in own)
        if amount:
            yield blank.follow_up(
                ADJUSTMENT,
                amount,
                today,
                month=month,
                due_on=usual_due_date(today),
                vat=(now.vat if now else ZERO) - sum(entry.vat or ZERO for entry in own),
                reference=FINDING_REFERENCE.format(event_id),
                note=ADJUSTED(**now.figures) if now else None,
                undoes=now is None,
            )


def contracts_of(plans: Sequence[Plan]) -> tuple[list[Who], list[Who]]:
    """The present owners whose contracts have ended, and the others."""
    return (
        [_owner(plan) for plan in plans if plan.present.status == TERMINATED],
        [_owner(plan) for plan in plans if plan.present.status != TERMINATED],
    )


def _owner(plan: Plan) -> Who:
    return Who(plan.progress.id, plan.present.holder.owner)


def follow_contracts(
    plans: Sequence[Plan], office_of: Mapping[int, int], author: Author, today: date
) -> None:
    closed, others = contracts_of(
        [p for p in plans if (p.has_news and p.progress.wake_on) or p.present.status == TERMINATED]
    )
    ended = {who: office_of[who.account_id or 0] for who in closed}
    if ended or others:
        had_security = models.Entry.objects.filter(kind=SECURITY_APPLIED)
        revived = had_security.filter(account__among=[who.account_id for who in others])
        accounts = set(revived.values_list("account", flat=True))
        security.follow_contracts(ended, [w for w in others if w.account_id in accounts], today)
        money_tasks.follow_security(ended, others, author, today)
