"""Uploads: a file is checked, shown, and stored only when the user says so.

Each step is a job. That of a small file is run at once, in the request.
"""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import FileResponse, Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from django_stubs_ext import StrOrPromise
from msgspec.structs import asdict

from accounts.models import Account, Import, Post
from accounts.rules.columns import MONTH
from accounts.rules.roles import CLERK, OFFICE_MANAGER
from accounts.staff.authority import NEEDS_ROLE, office_by_code
from common.jobs import files, runner
from common.jobs.kinds import JobKind
from common.models import DONE, RUNNING, Job
from common.texts import say
from faifa.imports.jobs import (
    GONE,
    CheckFile,
    MarkErrors,
    StoreFile,
    UndoImport,
    Verdict,
    file_of,
    start_step,
)
from faifa.imports.kinds import IMPORTERS
from faifa.imports.undo import OF_THE_LEDGER, UNDONE, can_undo, undo
from faifa.office.downloads import wants_workbook, workbook_response, written_workbook
from faifa.office.filters import author
from faifa.office.forms import ColumnField, OfficeForm, id_in
from faifa.office.jobs import find_job
from faifa.office.menu import keeps_ledger
from faifa.office.month.checked import MOST_MEGABYTES, UploadField
from faifa.office.offices_in_reach import offices_of
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, refusal_told, staff_view
from formats.reasons import Refused
from formats.writing import write_template
from ledger.rules.receipts import NEEDED, PAYMENT_COLUMN

PROBLEMS_SHOWN = 100
SMALL_BYTES, SMALL_ROWS = 100 * 1024, 2000  # the most that a page waits for
ADMINISTRATOR = "administrator"


@dataclass(frozen=True)
class Upload:
    title: StrOrPromise
    about: StrOrPromise
    role: str = CLERK
    needs: tuple[str, ...] = ()  # columns that only an unusual row can do without

    def is_open_to(self, request: OfficeRequest) -> bool:
        if self.role == ADMINISTRATOR:
            return request.user.is_superuser
        return bool(request.reach.offices(self.role))


UPLOADS = {
    "readings": Upload(_("Meter readings"), _("A month's readings, as quantities or as dials.")),
    "accounts": Upload(_("Accounts"), _("Accounts with their customers, meters and tariffs.")),
    "history": Upload(
        _("Earlier months"), _("Months billed elsewhere, which set the tariff and the minimum.")
    ),
    "payments": Upload(
        _("Payments and reversals"),
        _("A table, or a bank's file as the bank sent it. Money for an unknown account is kept."),
        needs=NEEDED,
    ),
    "balances": Upload(
        _("Opening balances"),
        _("What was unpaid or overpaid before the ledger, security, and interest on it."),
        needs=("month", "due_on"),
    ),
    "events": Upload(_("Requests in bulk"), _("Each row becomes a request for its approver.")),
    "orders": Upload(
        _("Results of work orders"),
        _("What the crews did or could not do, with dates and dials."),
        needs=("done_on",),
    ),
    "welfare_cards": Upload(
        _("Welfare cards"),
        _("The month's whole list of verified cards. Accounts that are not on it lose theirs."),
        OFFICE_MANAGER,
    ),
    "lighting": Upload(
        _("Public lighting"),
        _("Local authorities, with their areas, lighting meters, monthly kWh and lamps."),
    ),
    "offices": Upload(_("Offices"), _("Offices, and what each is part of."), ADMINISTRATOR),
    "rate_codes": Upload(
        _("Rate codes"), _("What another billing system's rate codes mean here."), ADMINISTRATOR
    ),
    "staff": Upload(
        _("Staff"), _("A row for each post. Passwords are set afterwards."), ADMINISTRATOR
    ),
}


class UploadForm(OfficeForm):
    file = UploadField()

    def __init__(self, request: OfficeRequest, kind: str) -> None:
        sent = request.method == "POST" and "ticket" not in request.POST
        super().__init__(*((request.POST, request.FILES) if sent else ()))
        if kind == "welfare_cards":
            managed = [
                o for o in offices_of(request.reach) if request.reach.has(OFFICE_MANAGER, o.pk)
            ]
            choices = [(office.code, str(office)) for office in managed]
            self.fields["office"] = forms.ChoiceField(label=_("Office"), choices=choices)
            self.fields["month"] = ColumnField(MONTH)
        if kind == "payments":
            del self.fields["file"].widget.attrs["accept"]  # each bank has its own extension
            hint = _("For rows that name none. If empty: counter, or for a bank's file its code.")
            self.fields["channel"] = ColumnField(PAYMENT_COLUMN["channel"], help_text=hint)


def _require_access(request: OfficeRequest, kind: str) -> None:
    if kind not in UPLOADS:
        raise Http404
    upload = UPLOADS[kind]
    if not upload.is_open_to(request):
        if upload.role == ADMINISTRATOR:
            raise PermissionDenied
        raise Refused(NEEDS_ROLE(role=upload.role))


@staff_view
def upload(request: OfficeRequest, kind: str) -> HttpResponseBase:
    _require_access(request, kind)
    form = UploadForm(request, kind)
    if "ticket" in request.POST:
        job = _next_step(request, kind)
    elif form.is_valid():
        file = form.cleaned_data.pop("file")
        options = {name: str(value) for name, value in form.cleaned_data.items() if value}
        options |= {"kind": kind, "name": file.name}
        job = _start(request, CheckFile, file.size, options, uploads=[file.chunks()])
    else:
        return _page(request, kind, form)
    if not job.is_done:
        return redirect("office:job", job.pk)
    if job.kind == MarkErrors.code:
        output = files.path_of(job, "output").open("rb")
        return FileResponse(output, as_attachment=True, filename=job.options["download"])
    return _judged(request, job, form)


def _next_step(request: OfficeRequest, kind: str) -> Job:
    """The ticket is the id of the user's own check of the file."""
    own = Job.objects.filter(kind=CheckFile.code, user=request.user, status=DONE)
    check = own.filter(pk=id_in(request.POST["ticket"])).first()
    if check is None or check.options["kind"] != kind:
        raise Refused(GONE())
    size, options = file_of(check).stat().st_size, check.options
    if "errors" in request.POST and CheckFile.codec.loads(check.stored_result).is_table:
        options = options | {"download": f"{kind}-errors.xlsx", "language": get_language()}
        return _start(request, MarkErrors, size, options, subject=check.pk)
    if "store" not in request.POST:
        return check
    under_way = Job.objects.filter(kind=StoreFile.code, subject=check.pk, status=RUNNING).first()
    return under_way or _start(request, StoreFile, size, options, subject=check.pk)


def _start(
    request: OfficeRequest,
    step: type[JobKind[Any]],
    size: int,
    options: dict[str, str],
    **more: Any,
) -> Job:
    small = size <= SMALL_BYTES
    if "office" in options:  # a list of cards bears on every account there, however short it is
        offices = request.reach.tree.below(office_by_code(options["office"]).pk)
        small &= not Account.objects.filter(office__among=offices)[SMALL_ROWS:].exists()
    author, today = request.author, request.today
    return start_step(step, author, at_once=small, today=today, options=options, **more)


@staff_view
def verdict(request: OfficeRequest, pk: int) -> HttpResponseBase:
    job = find_job(request, pk=pk, kind__in=(CheckFile.code, StoreFile.code))
    if not job.is_done:
        return redirect("office:job", pk)
    _require_access(request, job.options["kind"])
    return _judged(request, job, UploadForm(request, job.options["kind"]))


def _judged(request: OfficeRequest, job: Job, form: UploadForm) -> HttpResponseBase:
    kind, result = job.options["kind"], CheckFile.codec.loads(job.stored_result)
    if job.kind == StoreFile.code and result.is_sound:
        return _stored(request, kind, result)
    return _page(
        request,
        kind,
        form,
        file_name=job.options["name"],
        ticket=job.subject or job.pk,
        result=result,
        problems=result.problems[:PROBLEMS_SHOWN],
        problem_count=len(result.problems) + result.more_problems,
    )


def _page(request: OfficeRequest, kind: str, form: UploadForm, **shown: Any) -> HttpResponseBase:
    context = {"upload": UPLOADS[kind], "kind": kind, "form": form} | shown
    context["columns"] = [
        (column, gettext(column.label), column.required or column.name in UPLOADS[kind].needs)
        for column in IMPORTERS[kind].columns
    ]
    context["most_megabytes"] = MOST_MEGABYTES
    return render(request, "office/month/upload.html", context)


def _stored(request: OfficeRequest, kind: str, result: Verdict) -> HttpResponseBase:
    summary = gettext("%(added)s added, %(replaced)s replaced, %(unchanged)s already stored.")
    messages.success(request, summary % asdict(result))
    for warning in result.warnings[:5]:
        messages.info(request, say(warning))
    return redirect(f"office:{kind}" if UPLOADS[kind].role == ADMINISTRATOR else "office:imports")


@staff_view
def template(request: OfficeRequest, kind: str) -> HttpResponseBase:
    _require_access(request, kind)
    return written_workbook(kind, lambda to: write_template(to, IMPORTERS[kind].columns, gettext))


def _visible(request: OfficeRequest) -> QuerySet[Import]:
    """One's own imports, and for an office manager those of the office's staff."""
    if request.reach.everywhere:
        return Import.objects.all()
    staff = Post.objects.filter(office__among=request.reach.offices(OFFICE_MANAGER))
    return Import.objects.filter(Q(user=request.user) | Q(user__in=staff.values("user")))


def _title(stored: Import) -> str:
    return str(UPLOADS[stored.kind].title) if stored.kind in UPLOADS else stored.kind.capitalize()


@staff_view
def imports(request: OfficeRequest) -> HttpResponseBase:
    rows = _visible(request).order_by("-pk")
    if wants_workbook(request):
        header = ("#", _("Kind"), _("File"), _("By"), _("Stored"), _("Added"), _("Undone"))
        table = (
            (
                *(row.pk, _title(row), row.file_name, author(row.author)),
                *(timezone.localtime(row.stored_at), row.added),
                row.undone_at and timezone.localtime(row.undone_at),
            )
            for row in rows.iterator()
        )
        return workbook_response("imports", header, table)
    page = paged(request, rows)
    hidden = () if keeps_ledger(request.reach) else OF_THE_LEDGER
    context = {
        "uploads": {k: u for k, u in UPLOADS.items() if u.is_open_to(request) and k not in hidden},
        "of_the_ledger": OF_THE_LEDGER,
        "page": page,
        "rows": [(row, _title(row), can_undo(row)) for row in page],
    }
    return render(request, "office/month/imports.html", context)


@staff_view
@require_POST
def undo_import(request: OfficeRequest, pk: int) -> HttpResponseBase:
    stored = get_object_or_404(_visible(request), pk=pk)
    if stored.added > SMALL_ROWS and can_undo(stored):
        options = {"name": stored.file_name}
        job = runner.start(UndoImport, request.author, subject=pk, options=options)
        return redirect("office:job", job.pk)
    with refusal_told(request):
        undo(stored=stored, author=request.author, today=request.today)
        messages.success(request, say(UNDONE(number=pk)))
    return redirect("office:imports")
