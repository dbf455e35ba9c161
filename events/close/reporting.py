"""Sums plans up for a run's report."""

from django.db.models import Count, Exists, OuterRef, QuerySet, Sum

from accounts.staff.authority import Tree
from billing.models import Bill
from billing.rules.doubts import DOUBTS
from common.models import Job
from events.close.loading import month_to_show
from events.close.planning import Plan
from events.close.selection import Selection, is_due
from events.models import Progress
from events.rules.run_report import Finding, Findings, Mover, Report, Total
from formats.months import Month
from formats.reasons import REASON


def of_plans(plans: list[Plan]) -> Report:
    report = Report()
    for plan in plans:
        number, closed_before = plan.progress.number, plan.progress.closed_through or 0
        for bill, replaced in plan.issue:
            report.total_for(bill.month, bill.tariff).add(1, bill.kwh, bill.total)
            report.total_at(bill.month, bill.holder.office).add(1, bill.kwh, bill.total)
            report.replaced += replaced is not None
        for old in plan.cancel:
            report.cancelled.add(1, old.kwh, old.total)
        for month in plan.closed:
            if month.month > closed_before and (month.moves or month.notes):
                for move in month.moves:
                    report.moves.add(
                        Finding(number, month.month, move.reason, move.before, move.after)
                    )
                for note in month.notes:
                    if note.code in DOUBTS:
                        report.doubts.add(Finding(number, month.month, note))
    return report


def of_holds(rows: QuerySet[Progress]) -> Report:
    held = list(
        rows.filter(hold_month__isnull=False).values_list(
            "account__number", "hold_month", "hold_text"
        )
    )
    listed = [Finding(n, month, REASON.loads(text)) for n, month, text in held]
    return Report(holds=Findings(len(held), listed))


def of_trial(plans: list[Plan], month: Month) -> Report:
    report = of_plans(plans)
    earlier = Bill.objects.in_force().filter(
        account__among=[plan.progress.id for plan in plans], month=month - 1
    )
    last_month, movers = dict(earlier.values_list("account", "total")), []
    for plan in plans:
        if plan.hold:
            held = month_to_show(plan.progress.id, plan.hold.month)
            report.holds.add(Finding(plan.progress.number, held, plan.hold.reason))
        totals = {bill.month: bill.total for bill, _replaced in plan.issue}
        before = totals.get(month - 1, last_month.get(plan.progress.id))
        if month in totals and before is not None and before != totals[month]:
            movers.append(Mover(plan.progress.number, month, before, totals[month]))
    report.add_movers(movers)
    return report


def last_months_bills(run: Job) -> QuerySet[Bill]:
    """Those in force, of the run's offices; or of its chosen accounts that were still to bill."""
    bills, only = Bill.objects.in_force().filter(month=run.month - 1), Selection.of(run)
    if only != Selection():
        rows = only.rows(run.office_id)
        rows = rows.filter(is_due(run.month, only.due_by)) if only.due_by else rows
        billed = Bill.objects.filter(
            account=OuterRef("account"), month=run.month, issued_at__lt=run.started_at
        )
        return bills.filter(~Exists(billed), account__in=rows.values("pk"))
    return bills.filter(office__among=Tree().below(run.office_id)) if run.office_id else bills


def _totals(bills: QuerySet[Bill]) -> dict[str, Total]:
    rows = bills.values_list("tariff").annotate(Count("pk"), Sum("kwh"), Sum("total"))
    return {tariff: Total(*figures) for tariff, *figures in rows}


def beside_last_month(
    run: Job, report: Report, *, add_up: bool = True
) -> list[tuple[str, Total, Total]]:
    """For each row: the run's bills of its month, and all of the month before's.

    Where the run itself has the month before (a trial of two open months), that is used.
    Without `add_up`, the month before's bills are not read.
    """
    this = report.totals.get(run.month, {})
    stored = _totals(last_months_bills(run)) if add_up else {}
    last = stored or report.totals.get(run.month - 1, {})
    return [(row, this.get(row, Total()), last.get(row, Total())) for row in sorted({*this, *last})]
