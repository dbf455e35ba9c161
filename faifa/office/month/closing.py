"""The month's page, and the page of a trial or a close."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import Q
from django.http import Http404, HttpResponseBase, JsonResponse
from django.shortcuts import redirect, render
from django.utils.timezone import localdate
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from accounts.models import Account, Office
from accounts.staff.authority import Reach, head_office
from common.models import Job
from common.texts import say
from events.close import reporting, runs, trials
from events.close.selection import LAST_READING_DAY, Selection
from events.rules.run_report import Findings, Total
from events.schedule.counting import counts_for
from faifa.office.downloads import workbook_response
from faifa.office.jobs import find_job
from faifa.office.long_downloads import is_many, leave_to_a_job_if_many
from faifa.office.month.remedies import Held, remedies_for
from faifa.office.month.scope import Scope, scope_of
from faifa.office.paging import capped_count, paged
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month
from formats.reasons import Message, Refused, gettext_noop

RUNS_SHOWN = 8
ROUTES_SHOWN = 12
SCHEDULED_SEARCHED = 40
FINDINGS = {  # by their names in a run's report
    "holds": gettext_lazy("On hold"),
    "doubts": gettext_lazy("Doubtful readings"),
    "moves": gettext_lazy("Reclassified"),
}
NOT_BEGUN = Message(
    "month_not_begun", "T5", gettext_noop("{month:month} has not begun, so it cannot be closed.")
)


def may_release(reach: Reach, office: Office | None) -> bool:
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
    of_month = Job.objects.filter(kind__in=runs.RUNS, month=scope.month).select_related("office")
    context = {
        "scope": scope,
        "total": {name: counts.total[name] for name in counted},
        "counts": counts,
        "page": paged(request, counts.routes, ROUTES_SHOWN),
        "runs": scope.within(of_month, "office").order_by("-pk")[:RUNS_SHOWN],
        "tried_holds": capped_count(scope.within(trials.would_be_held())),
        "scheduled": _scheduled_closes(scope),
        "trial": _trial_to_release(scope),
        "may_release": may_release(request.reach, scope.office),
    }
    return render(request, "office/month/month.html", context)


def _scheduled_closes(scope: Scope) -> list[tuple[Job, Total]]:
    """The latest, each with the month's bills that it issued for these offices."""
    offices = scope.within(Office.objects.all(), "pk")
    codes, found = set(offices.values_list("code", flat=True)), []
    days = (scope.month.day(1), (scope.month + 1).day(LAST_READING_DAY))
    closes = Job.objects.filter(kind=runs.OnSchedule.code, started_at__date__range=days)
    # A month's bills are in few of them, and the text is far quicker to search than to decode.
    closes = closes.filter(stored_result__contains=f'"{int(scope.month)}"')
    for run in closes.order_by("-pk")[:SCHEDULED_SEARCHED]:
        by_office = runs.report_of(run).offices.get(scope.month, {})
        share = _sum(total for code, total in by_office.items() if code in codes)
        if share.bills:
            found.append((run, share))
    return found[:RUNS_SHOWN]


def _trial_to_release(scope: Scope) -> Job | None:
    """The last trial of the whole office, unless a close has come after it."""
    here = Q(office=scope.office) if scope.office_ids else Q(office=scope.office) | Q(office=None)
    kinds = (runs.Trial.code, runs.Close.code)
    whole = Job.objects.filter(here, kind__in=kinds, month=scope.month, failure=None, options={})
    last = whole.order_by("-pk").first()
    return last if last and last.kind == runs.Trial.code else None


def refuse_if_not_begun(month: Month, today: date) -> None:
    if month > Month.containing(today):
        raise Refused(NOT_BEGUN(month=month))


@staff_view
@require_POST
def start(request: OfficeRequest) -> HttpResponseBase:
    scope, author, today = scope_of(request), request.author, request.today
    if not scope.form.is_valid():
        raise Http404
    refuse_if_not_begun(scope.month, today)
    if "release" in request.POST:
        request.reach.require(scope.office.pk, runs.role_to_close(request.user))
        run = runs.release(_trial_to_release(scope), author=author, today=today)
    else:
        which: dict[str, Any] = {"month": scope.month, "office": scope.office}
        run = runs.start_close(**which, trial=True, author=author, today=today)
    return redirect("office:run", run.pk)


@staff_view
def run_page(request: OfficeRequest, pk: int) -> HttpResponseBase:
    run = find_job(request, pk=pk, kind__in=runs.RUNS)
    if request.method == "POST":
        if run.month is None:
            raise Http404
        act = runs.release if "release" in request.POST else runs.try_again
        return redirect("office:run", act(run, author=request.author, today=request.today).pk)
    if "progress" in request.GET:
        return JsonResponse({"done": run.accounts_done, "finished": bool(run.finished_at)})
    is_trial = run.kind == runs.Trial.code
    context: dict[str, Any] = {"run": run, "is_trial": is_trial, "only": Selection.of(run)}
    if not run.finished_at:
        return render(request, "office/month/run.html", context)
    report = context["report"] = runs.report_of(run)
    name, totals = request.GET.get("export"), []
    if run.month:
        earlier = reporting.last_months_bills(run)
        if name == "totals":
            leave_to_a_job_if_many(earlier)
        context["beside"] = beside = name == "totals" or not is_many(earlier)
        totals = reporting.beside_last_month(run, report, add_up=beside)
    if name:
        return workbook_response(f"run-{run.pk}-{name}", *_table(run, totals, name))
    if is_trial and run.is_done:
        context |= _since(run)
    findings = {name: getattr(report, name) for name in FINDINGS}
    numbers = {found.account for each in findings.values() for found in each.listed}
    numbers |= {mover.account for mover in report.movers}
    accounts = request.reach.restrict(Account.objects.filter(number__among=numbers))
    ids = dict(accounts.values_list("number", "pk"))
    sums = [_sum(row[1] for row in totals), _sum(row[2] for row in totals)]
    context |= {
        "totals": totals,
        "sums": sums if context.get("beside") else sums[:1],
        "last_month": run.month and run.month - 1,
        "lists": [
            (name, FINDINGS[name], each, _alike(each, ids, name == "holds"))
            for name, each in findings.items()
        ],
        "movers": [(m, ids.get(m.account), m.baht - m.last_month_baht) for m in report.movers],
        "office": run.office or head_office(),
        "may_release": may_release(request.reach, run.office),
    }
    return render(request, "office/month/run.html", context)


def _since(trial: Job) -> dict[str, Any]:
    """Its release, if it has one, or else how many of its accounts have changed."""
    closes = Job.objects.filter(kind=runs.Close.code, month=trial.month, failure=None)
    same = closes.filter(subject=trial.pk, office=trial.office, options=trial.options)
    if release := same.first():
        return {"release": release}
    if is_many(Selection.of(trial).rows(trial.office_id)):
        return {}  # too many to count here; the release leaves them out all the same
    rows = runs.Trial().rows(trial, localdate(trial.started_at))
    return {"changed": trials.changed_since(trial, rows).count()}


def _alike(findings: Findings, ids: dict[str, int], are_holds: bool) -> list[list[Any]]:
    """Each finding with its account's id and its remedy, in groups that have one reason."""
    known = [found for found in findings.listed if are_holds and found.account in ids]
    held = [Held(ids[found.account], found.month, found.reason) for found in known]
    remedies = {
        found.account: remedy for found, remedy in zip(known, remedies_for(held), strict=True)
    }
    return [
        [(found, ids.get(found.account), remedies.get(found.account)) for found in alike]
        for alike in findings.alike()
    ]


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
        return [_("Account number"), _("The month before"), _("This month"), _("Difference")], [
            [m.account, m.last_month_baht, m.baht, m.baht - m.last_month_baht]
            for m in runs.report_of(run).movers
        ]
    if name not in FINDINGS:
        raise Http404
    tariffs = [_("From tariff"), _("To tariff")] if name == "moves" else []
    return [_("Account number"), _("Billing month"), *tariffs, _("Reason")], [
        [f.account, f.month, *((f.before, f.after) if tariffs else ()), say(f.reason)]
        for f in getattr(runs.report_of(run), name).listed
    ]
