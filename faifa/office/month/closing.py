"""The month's page, and the page of a trial or a close."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q
from django.http import Http404, HttpResponseBase, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts.models import Account, Office
from accounts.staff.authority import Reach, head_office
from common.history import Author
from common.models import RUNNING, Job
from common.texts import say
from events.close import reporting, runs
from events.rules.run_report import Total
from events.schedule.counting import counts_for
from faifa.office.downloads import workbook_response
from faifa.office.jobs import find_job
from faifa.office.long_downloads import is_many, leave_to_a_job_if_many
from faifa.office.month.scope import scope_of
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month
from formats.reasons import Message, Refused, gettext_noop

RUNS_SHOWN = 8
ROUTES_SHOWN = 12
NOT_BEGUN = Message(
    "month_not_begun", "T5", gettext_noop("{month:month} has not begun, so it cannot be closed.")
)


def _may_release(reach: Reach, office: Office | None) -> bool:
    return reach.has(runs.role_to_close(reach.user), (office or head_office()).pk)


@staff_view
def month_page(request: OfficeRequest) -> HttpResponseBase:
    scope = scope_of(request)
    counts = counts_for(scope.office_ids or request.reach.roles, scope.month)
    counted = ("accounts", "read", "unread", "closed", "held")
    if request.GET.get("export"):
        header = [_("Office"), _("Reading route"), _("Accounts"), _("Meters read")]
        header += [_("Not read yet"), _("Month closed"), _("On hold")]
        names = ("office_code", "route", *counted)
        rows = ([route[name] for name in names] for route in counts.routes)
        return workbook_response(f"routes-{scope.month}", header, rows)
    of_month = (
        Job.objects.filter(kind__in=runs.RUNS, month=scope.month)
        .select_related("office")
        .order_by("-pk")
    )
    here = Q(office=scope.office)
    if scope.office_ids is None:
        here |= Q(office=None)
    context = {
        "scope": scope,
        "total": {name: counts.total[name] for name in counted},
        "counts": counts,
        "page": paged(request, counts.routes, ROUTES_SHOWN),
        "runs": scope.within(of_month, "office")[:RUNS_SHOWN],
        "trial": of_month.filter(here, kind=runs.Trial.code, failure=None).first(),
        "may_release": _may_release(request.reach, scope.office),
    }
    return render(request, "office/month/month.html", context)


@staff_view
@require_POST
def start(request: OfficeRequest) -> HttpResponseBase:
    scope, trial = scope_of(request), "release" not in request.POST
    if not scope.form.is_valid():
        raise Http404
    if scope.month > Month.containing(request.today):
        raise Refused(NOT_BEGUN(month=scope.month))
    same = {"month": scope.month, "office": scope.office}
    run = Job.objects.filter(
        kind=runs.Trial.code if trial else runs.Close.code, status=RUNNING, **same
    ).first()
    run = run or runs.start_close(
        month=scope.month,
        office=scope.office,
        trial=trial,
        author=Author.of(request.user),
        today=request.today,
    )
    return redirect("office:run", run.pk)


@staff_view
def run_page(request: OfficeRequest, pk: int) -> HttpResponseBase:
    run = find_job(request, pk=pk, kind__in=runs.RUNS)
    if "progress" in request.GET:
        return JsonResponse({"done": run.accounts_done, "finished": bool(run.finished_at)})
    context: dict[str, Any] = {"run": run, "is_trial": run.kind == runs.Trial.code}
    if not run.finished_at:
        return render(request, "office/month/run.html", context)
    report = context["report"] = runs.report_of(run)
    name, totals = request.GET.get("export"), []
    if run.month:
        earlier = reporting.bills_in_force(run.month - 1, run.office_id)
        if name == "totals":
            leave_to_a_job_if_many(earlier)
        context["beside"] = beside = name == "totals" or not is_many(earlier)
        totals = reporting.beside_last_month(run, report, add_up=beside)
    if name:
        return workbook_response(f"run-{run.pk}-{name}", *_table(run, totals, name))
    findings = (report.holds, report.doubts, report.moves)
    numbers = {found.account for each in findings for found in each.listed}
    numbers |= {mover.account for mover in report.movers}
    accounts = request.reach.restrict(Account.objects.filter(number__among=numbers))
    ids = dict(accounts.values_list("number", "pk"))
    titles = (_("On hold"), _("Doubtful readings"), _("Reclassified"))
    context |= {
        "totals": totals,
        "sums": [_sum(row[1] for row in totals), _sum(row[2] for row in totals)][
            : 2 if context.get("beside") else 1
        ],
        "last_month": run.month and run.month - 1,
        "lists": [
            (name, title, each, [(found, ids.get(found.account)) for found in each.listed])
            for name, title, each in zip(
                ("holds", "doubts", "moves"), titles, findings, strict=True
            )
        ],
        "movers": [(m, ids.get(m.account), m.baht - m.last_month_baht) for m in report.movers],
        "office": run.office or head_office(),
        "may_release": _may_release(request.reach, run.office),
    }
    return render(request, "office/month/run.html", context)


def _sum(totals: Iterable[Total]) -> Total:
    whole = Total()
    for total in totals:
        whole.add(total.bills, total.kwh, total.baht)
    return whole


def _table(
    run: Job, totals: list[tuple[str, Total, Total]], name: str
) -> tuple[list[str], list[list[object]]]:
    if name == "totals" and run.month:
        figures = (_("Bills"), _("kWh"), _("Baht"))
        header = [f"{title} {month}" for month in (run.month, run.month - 1) for title in figures]
        return [_("Tariff"), *header], [
            [row, now.bills, now.kwh, now.baht, last.bills, last.kwh, last.baht]
            for row, now, last in totals
        ]
    if name == "movers":
        return [_("Account number"), _("Last month"), _("This month"), _("Difference")], [
            [m.account, m.last_month_baht, m.baht, m.baht - m.last_month_baht]
            for m in runs.report_of(run).movers
        ]
    if name not in ("holds", "doubts", "moves"):
        raise Http404
    tariffs = [_("From tariff"), _("To tariff")] if name == "moves" else []
    return [_("Account number"), _("Billing month"), *tariffs, _("Reason")], [
        [f.account, f.month, *((f.before, f.after) if tariffs else ()), say(f.reason)]
        for f in getattr(runs.report_of(run), name).listed
    ]
