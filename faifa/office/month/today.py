"""Today's routes: one page that leads from reading the meters to the cashiers' batch."""

from urllib.parse import urlencode

from django.contrib import messages
from django.db.models import Exists, OuterRef, Q
from django.http import Http404, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import Account, Office
from billing.jobs import MakeBatch
from common.history import Author
from common.models import RUNNING, Job
from common.texts import say
from events.close import runs
from events.close.selection import NO_ROUTE
from events.schedule import day as days
from faifa.office.bills.batches import make_now_or_by_job
from faifa.office.month.closing import may_release, refuse_if_not_begun
from faifa.office.month.scope import Scope, scope_of
from faifa.office.offices_in_reach import offices_of
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month
from formats.reasons import Refused

ROUTES_SHOWN = 12
ACCOUNTS_SHOWN = 4000  # they are counted afresh, so long routes come fewer to a page
UNCOUNTED_ROUTE = 1000  # accounts, in a month that the sweep does not count


@staff_view
def today_page(request: OfficeRequest) -> HttpResponseBase:
    scope = scope_of(request, usual=_first_with_accounts)
    office, month = scope.office, scope.month
    if request.method == "POST":
        if not scope.form.is_valid():
            raise Http404
        if "print" in request.POST:
            return _to_printing(request, scope)
        try:
            _act(request, scope)
        except Refused as refusal:
            messages.error(request, say(refusal.reason))
        return redirect(f"{reverse('office:today')}?{request.GET.urlencode()}")
    day = days.day_of(office, month, request.today)
    page = paged(request, day.in_hand, _routes_to_a_page(day))
    days.look_closely(page.rows, office, month, request.today)
    own = Job.objects.filter(office=office).select_related("office").order_by("-pk")
    last_run = own.filter(kind__in=runs.RUNS, month=month).first()
    busy = Job.objects.filter(Q(office__among=request.reach.tree.above(office.pk)) | Q(office=None))
    busy = busy.filter(kind__in=(runs.Trial.code, runs.Close.code, MakeBatch.code), status=RUNNING)
    context = {
        "scope": scope,
        "day": day,
        "page": page,
        "total": days.total_of(page),
        "first_unread": next((route for route in page if route.unread), None),
        "to_come": days.total_of(day.to_come),
        "finished": days.total_of(day.finished),
        "last_month": month - 1,
        "left_over": len(days.day_of(office, month - 1, request.today).in_hand),
        "running": request.reach.restrict(busy).first(),
        "last_run": last_run,
        "report": last_run and runs.report_of(last_run),
        "may_release": may_release(request.reach, office),
        # A trial that is under way adds bills that this page does not show.
        "is_being_tried": busy.filter(kind=runs.Trial.code, month=month).exists(),
    }
    # The page opens at an earlier month while most accounts are behind, which hides today's routes.
    if month < (this_month := Month.containing(request.today)):
        context["this_month"] = this_month
        context["due_now"] = len(days.day_of(office, this_month, request.today).in_hand)
    return render(request, "office/month/today.html", context)


def _routes_to_a_page(day: days.Day) -> int:
    accounts = sum(route.accounts or UNCOUNTED_ROUTE for route in day.in_hand)
    fitting = ACCOUNTS_SHOWN * len(day.in_hand) // accounts if accounts else ROUTES_SHOWN
    return min(max(fitting, 2), ROUTES_SHOWN)


def _first_with_accounts(request: OfficeRequest) -> Office | None:
    serving = Office.objects.filter(Exists(Account.objects.filter(office=OuterRef("pk"))))
    ids = set(request.reach.restrict(serving, "pk").values_list("pk", flat=True))
    return next((office for office in offices_of(request.reach) if office.pk in ids), None)


def _to_printing(request: OfficeRequest, scope: Scope) -> HttpResponseBase:
    routes = ["" if route == NO_ROUTE else route for route in request.POST.getlist("route")]
    query = urlencode({"route": routes, "only_new": "on"}, doseq=True)
    return redirect(f"{reverse('office:print_routes')}?{scope.query}&{query}")


def _act(request: OfficeRequest, scope: Scope) -> None:
    posted, routes = request.POST, request.POST.getlist("route")
    if "batch" in posted:
        make_now_or_by_job(request, scope.office)
        return
    refuse_if_not_begun(scope.month, request.today)
    due, is_release = "try_due" in posted, "release" in posted
    if not (routes or due):
        messages.error(request, _("Tick at least one route."))
        return
    shown = posted.get("shown", "")
    if is_release and not (shown.isdecimal() and len(shown) < 12 and int(shown)):
        raise Refused(runs.NEEDS_TRIAL())
    if is_release and not _has_tried_bills(request, scope, routes):
        messages.info(request, _("The ticked routes have no tried bills left to release."))
        return
    runs.start_close(
        month=scope.month,
        office=scope.office,
        trial=not is_release,
        author=Author.of(request.user),
        today=request.today,
        routes=() if due else routes,
        due=due,
        alone=True,
        subject=int(shown) if is_release else None,
    )


def _has_tried_bills(request: OfficeRequest, scope: Scope, codes: list[str]) -> bool:
    """A second release would be an empty close, whose report hides that of the first."""
    routes = [days.RouteDay("" if code == NO_ROUTE else code) for code in set(codes)]
    days.look_closely(routes, scope.office, scope.month, request.today)
    return any(route.tried.bills for route in routes)
