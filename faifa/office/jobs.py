"""The one page for every job: its progress, failure, cancelling and result."""

from django.http import FileResponse, Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils.translation import gettext, gettext_lazy

from accounts.staff import job_access
from common.jobs import files
from common.jobs.kinds import kind_of
from common.models import Job
from events.close.loading import BEGINNING
from events.close.verifying_runs import Nightly, Verification, checked_by, span_of
from faifa.office.menu import Entry
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view

MOST_SHOWN = 100  # of each list of findings


def find_job(request: OfficeRequest, **which: object) -> Job:
    return get_object_or_404(job_access.jobs_in_reach(request.reach), **which)


@staff_view
def job_list(request: OfficeRequest) -> HttpResponseBase:
    rows = job_access.jobs_in_reach(request.reach).select_related("office", "user")
    page = paged(request, rows.defer("stored_result").order_by("-pk"))
    return render(request, "office/jobs/list.html", {"title": gettext("Jobs"), "page": page})


@staff_view
def job_page(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """A job that makes a file writes it as "output", and its option `download` names it."""
    job = find_job(request, pk=pk)
    kind, download = kind_of(job), job.options.get("download")
    if request.method == "POST":
        act = job_access.cancel if "cancel" in request.POST else job_access.try_again
        act(job=job, reach=request.reach)
        return redirect("office:job", pk)
    is_made = job.is_done and download and files.path_of(job, "output").exists()
    if not (is_made and job_access.may_fetch(job, request.reach)):
        download = None
    if "download" in request.GET:
        if not download:
            raise Http404
        output = files.path_of(job, "output").open("rb")
        return FileResponse(output, as_attachment=True, filename=download)
    if job.is_done and kind.page:
        return redirect(kind.page, pk)
    context = {"title": gettext(kind.label), "job": job, "download": download}
    return render(request, "office/jobs/job.html", context)


@staff_view
def checked_page(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """What a check of the stored figures found."""
    job = find_job(request, pk=pk, kind__in=(Verification.code, Nightly.code))
    checked = checked_by(job)
    headings = (
        gettext("Differences"),
        gettext("Out of date or under correction"),
        gettext("Priced by an earlier release's rules"),
    )
    context = {
        "title": gettext(kind_of(job).label),
        "job": job,
        "span": span_of(job),
        "checked": checked,
        "beginning": BEGINNING,
        "lists": [
            (heading, findings.count, findings.listed[:MOST_SHOWN])
            for heading, findings in zip(headings, checked.kinds, strict=True)
            if findings.count
        ],
    }
    return render(request, "office/jobs/checked.html", context)


urlpatterns = [
    path("jobs/", job_list, name="jobs"),
    path("jobs/<int:pk>/", job_page, name="job"),
    path("jobs/<int:pk>/checked/", checked_page, name="checked"),
]
MENU = [Entry(gettext_lazy("Jobs"), "office:jobs", "month")]
