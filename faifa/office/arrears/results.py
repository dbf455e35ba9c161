"""What this area's jobs found or made, and the start of the preview."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from accounts.models import Account, Office
from accounts.rules.state import DISCONNECTED
from common.jobs import files
from common.jobs.kinds import kind_of
from common.models import Job
from faifa.office.jobs import find_job
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from service.collecting import foresight
from service.collecting.brakes import NEVER_TOO_LONG
from service.collecting.daily import DailyRun
from service.collecting.foresight import Foresight
from service.collecting.printing import PrintWarnings
from service.collecting.reviewing import Steps
from service.rules.warnings import LISTED, PROTECTED


def _show(request: OfficeRequest, job: Job, template: str, **context: Any) -> HttpResponse:
    is_kept = "download" in job.options and files.path_of(job, "output").exists()
    context |= {"title": gettext(kind_of(job).label), "job": job, "is_kept": is_kept}
    return render(request, f"office/arrears/{template}.html", context)


@staff_view
def printout(request: OfficeRequest, pk: int) -> HttpResponse:
    job = find_job(request, pk=pk, kind=PrintWarnings.code)
    if (made := PrintWarnings().result_of(job)) is None:
        return redirect("office:job", pk)
    letters = sum(count for _name, count in made.files)
    return _show(request, job, "printout", files=made.files, letters=letters)


@staff_view
def daily_run(request: OfficeRequest, pk: int) -> HttpResponse:
    job = find_job(request, pk=pk, kind=DailyRun.code)
    return _show(request, job, "run", steps=DailyRun().result_of(job) or Steps())


@staff_view
@require_POST
def foresee(request: OfficeRequest, pk: int) -> HttpResponse:
    office = get_in_reach(request, Office, "id", pk=pk)
    job = foresight.start(office=office, user=request.user, today=request.today)
    return redirect("office:job", job.pk)


@staff_view
def foreseen(request: OfficeRequest, pk: int) -> HttpResponse:
    job = find_job(request, pk=pk, kind=Foresight.code)
    if (sight := Foresight().result_of(job)) is None:
        return redirect("office:job", pk)
    rows = Account.objects.filter(pk__among=[row.account_id for row in sight.sample])
    accounts = request.reach.restrict(rows).select_related("customer").in_bulk()
    counts = {stage: sight.stages.get(stage, 0) for stage in (LISTED, PROTECTED, DISCONNECTED)}
    return _show(
        request,
        job,
        "foreseen",
        sight=sight,
        warned=sum(counts.values()),
        counts=counts,
        least_to_stop=NEVER_TOO_LONG,
        sample=[(accounts[r.account_id], r) for r in sight.sample if r.account_id in accounts],
    )
