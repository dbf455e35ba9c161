"""Spreading one reading over the unread months, for every meter on a route (F2)."""

from dataclasses import replace

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.models import Route
from accounts.staff.approvals import PENDING
from common.models import Job
from events.models import Event
from events.requests import spreading
from events.requests.event_requests import EVENTS
from events.requests.spreading import ApproveSpread, RequestSpread
from events.rules.kinds.columns import COLUMN, REASON
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.jobs import find_job
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.money import ZERO


class SpreadForm(OfficeForm):
    first = ColumnField(
        replace(COLUMN["from_month"], required=True), label=gettext_lazy("First unread month")
    )
    last = ColumnField(
        replace(COLUMN["to_month"], required=True), label=gettext_lazy("Month that was read")
    )
    reason = ColumnField(replace(REASON, required=True))


@staff_view
def ask(request: OfficeRequest, pk: int) -> HttpResponse:
    route = get_in_reach(request, Route, pk=pk)
    form = SpreadForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with form.refusals():
            job = spreading.start(
                route=route, user=request.user, today=request.today, **form.cleaned_data
            )
            return redirect("office:job", job.pk)
    context = {"title": _("Spread readings over unread months"), "route": route, "form": form}
    return render(request, "office/findings/new_spread.html", context)


@staff_view
def result(request: OfficeRequest, pk: int) -> HttpResponse:
    job = find_job(request, pk=pk, kind__in=(RequestSpread.code, ApproveSpread.code))
    if job.subject:
        return redirect("office:spread", job.subject)
    if job.is_running:
        return redirect("office:job", pk)
    if request.method == "POST":
        approving = spreading.approve_all(job=job, user=request.user, today=request.today)
        return redirect("office:job", approving.pk)
    entries = spreading.entries_of(job)
    ids = [entry.event for entry in entries if entry.event]
    events = request.reach.restrict(Event.objects.filter(pk__among=ids), "account__office")
    statuses = dict(events.values_list("pk", "status"))
    last_try = Job.objects.filter(kind=ApproveSpread.code, subject=pk).order_by("pk").last()
    not_approved = spreading.entries_of(last_try) if last_try else []
    context = {
        "title": _("Spread readings over unread months"),
        "job": job,
        "sent": [(entry, statuses[entry.event]) for entry in entries if entry.event in statuses],
        "left_out": [entry for entry in entries if entry.refusal]
        + [entry for entry in not_approved if statuses.get(entry.event or 0) == PENDING],
        "baht": sum((entry.baht for entry in entries), ZERO),
        "to_approve": EVENTS.waiting_for(request.reach).filter(pk__among=ids).count(),
    }
    return render(request, "office/findings/spread.html", context)
