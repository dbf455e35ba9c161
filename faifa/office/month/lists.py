"""Who is held and what to do about it, and who was reclassified and why."""

from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from common.texts import say
from events.close import trials
from events.close.selection import NO_ROUTE
from events.models import Progress, Reclassification
from events.rules.measuring import NO_READING
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.month.remedies import Held, remedies_for
from faifa.office.month.scope import scope_of
from faifa.office.paging import capped_count, paged
from faifa.office.views import OfficeRequest, staff_view
from tariffs.rules.utilities import UTILITIES


@staff_view
def holds(request: OfficeRequest) -> HttpResponseBase:
    """Those of closes, or with `?tried` those that only a trial has found."""
    scope, only = scope_of(request), {}
    if route := request.GET.get("route"):
        only = {"account__route": "" if route == NO_ROUTE else route}
    held = scope.within(Progress.objects.filter(hold_month__isnull=False, **only))
    in_trial = scope.within(trials.would_be_held().filter(**only))
    counts = {"held": capped_count(held), "tried": capped_count(in_trial)}
    tried = "tried" in request.GET or (bool(counts["tried"]) and not counts["held"])
    rows = every = in_trial if tried else held
    if others := "others" in request.GET:
        rows = rows.exclude(hold_code=NO_READING.code)
    rows = rows.select_related("account__customer", "account__office").order_by("hold_month", "pk")
    if wants_workbook(request):
        header = [_("Account number"), _("Name"), _("Office"), _("Reading route")]
        table = (
            (a.number, a.customer.name, a.office.code, a.route, row.hold_month, say(row.hold))
            for row in rows.iterator()
            if (a := row.account)
        )
        return workbook_response("holds", [*header, _("Held month"), _("Reason")], table)
    page = paged(request, rows.prefetch_related("account__remarks"))
    remedies = remedies_for([Held(row.pk, row.hold_month, row.hold) for row in page])
    context = {
        "scope": scope,
        "page": page,
        "rows": list(zip(page, remedies, strict=True)),
        "counts": counts,
        "tried": tried,
        "route": route,
        "others": others,
        "all_count": capped_count(every),
        "others_count": capped_count(every.exclude(hold_code=NO_READING.code)),
    }
    return render(request, "office/month/holds.html", context)


@staff_view
def reclassified(request: OfficeRequest) -> HttpResponseBase:
    scope = scope_of(request)
    rows = scope.within(Reclassification.objects.filter(month=scope.month, superseded_at=None))
    rows = rows.select_related("account__customer").order_by("account", "pk")
    if wants_workbook(request):
        header = (_("Account number"), _("Name"), _("From tariff"), _("To tariff"), _("Reason"))
        table = (
            (
                row.account.number,
                row.account.customer.name,
                *map(UTILITIES[row.account.utility].published, (row.before, row.after)),
                say(row.reason),
            )
            for row in rows.iterator()
        )
        return workbook_response(f"reclassified-{scope.month}", header, table)
    context = {"scope": scope, "page": paged(request, rows)}
    return render(request, "office/month/reclassified.html", context)
