"""Uploads: a file is checked, shown, and stored only when the user says so."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from django_stubs_ext import StrOrPromise

from accounts.models import Import, Post
from accounts.rules.columns import MONTH
from accounts.rules.roles import CLERK, OFFICE_MANAGER
from accounts.staff.authority import NEEDS_ROLE, office_by_code
from common.history import Author
from common.texts import say
from faifa.imports.base import Importer, ImportResult
from faifa.imports.kinds import IMPORTERS
from faifa.imports.undo import UNDONE, can_undo, undo
from faifa.office.downloads import wants_workbook, workbook_response, written_workbook
from faifa.office.forms import ColumnField, OfficeForm
from faifa.office.month import checked
from faifa.office.offices_in_reach import offices_of
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month
from formats.reasons import Refused
from formats.writing import write_problems, write_template

PROBLEMS_SHOWN = 100
ADMINISTRATOR = "administrator"


@dataclass(frozen=True)
class Upload:
    title: StrOrPromise
    about: StrOrPromise
    role: str = CLERK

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
    "events": Upload(_("Requests in bulk"), _("Each row becomes a request for its approver.")),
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
    "staff": Upload(
        _("Staff"), _("A row for each post. Passwords are set afterwards."), ADMINISTRATOR
    ),
}


class UploadForm(OfficeForm):
    file = checked.UploadField()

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


def _upload_for(request: OfficeRequest, kind: str) -> Upload:
    if kind not in UPLOADS:
        raise Http404
    upload = UPLOADS[kind]
    if not upload.is_open_to(request):
        if upload.role == ADMINISTRATOR:
            raise PermissionDenied
        raise Refused(NEEDS_ROLE(role=upload.role))
    return upload


def _importer(request: OfficeRequest, kind: str, file: checked.Checked) -> Importer:
    options: dict[str, Any] = {"author": Author.of(request.user), "today": request.today}
    if file.options:
        options["month"] = Month.parse(file.options["month"])
        options["office"] = office_by_code(file.options["office"])
    return IMPORTERS[kind](**options)


@staff_view
def upload(request: OfficeRequest, kind: str) -> HttpResponseBase:
    about, columns = _upload_for(request, kind), IMPORTERS[kind].columns
    form = UploadForm(request, kind)
    context: dict[str, Any] = {"upload": about, "kind": kind, "form": form}
    context["columns"] = [(column, gettext(column.label)) for column in columns]
    context["most_megabytes"] = checked.MOST_MEGABYTES
    if "ticket" in request.POST:
        file = checked.redeem(request.POST["ticket"], request.user, kind)
        importer, storing = _importer(request, kind, file), "store" in request.POST
        result = importer.run(file.path, name=file.name, check_only=not storing)
        if storing and not result.problems:
            file.discard()
            return _stored(request, kind, result)
        if "errors" in request.POST:
            return written_workbook(
                f"{kind}-errors",
                lambda to: write_problems(to, file.path, result.problems, say, columns=columns),
            )
        context |= _verdict(request, kind, file, result)
    elif form.is_valid():
        options = {name: str(v) for name, v in form.cleaned_data.items() if name != "file"}
        file = checked.keep(form.cleaned_data["file"], options)
        with form.refusals("file"):
            result = _importer(request, kind, file).run(file.path, name=file.name, check_only=True)
            context |= _verdict(request, kind, file, result)
        if form.errors:
            file.discard()
    return render(request, "office/month/upload.html", context)


def _verdict(
    request: OfficeRequest, kind: str, file: checked.Checked, result: ImportResult
) -> dict[str, Any]:
    return {
        "file_name": file.name,
        "ticket": file.ticket(request.user, kind),
        "result": result,
        "problems": result.problems[:PROBLEMS_SHOWN],
        "problem_count": len(result.problems) + result.more_problems,
    }


def _stored(request: OfficeRequest, kind: str, result: ImportResult) -> HttpResponseBase:
    summary = gettext("%(added)s added, %(replaced)s replaced, %(unchanged)s already stored.")
    messages.success(request, summary % vars(result))
    for warning in result.warnings[:5]:
        messages.info(request, say(warning))
    return redirect(f"office:{kind}" if UPLOADS[kind].role == ADMINISTRATOR else "office:imports")


@staff_view
def template(request: OfficeRequest, kind: str) -> HttpResponseBase:
    _upload_for(request, kind)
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
                *(row.pk, _title(row), row.file_name, row.author),
                *(timezone.localtime(row.stored_at), row.added),
                row.undone_at and timezone.localtime(row.undone_at),
            )
            for row in rows.iterator()
        )
        return workbook_response("imports", header, table)
    page = paged(request, rows)
    context = {
        "uploads": {kind: each for kind, each in UPLOADS.items() if each.is_open_to(request)},
        "page": page,
        "rows": [(row, _title(row), can_undo(row)) for row in page],
    }
    return render(request, "office/month/imports.html", context)


@staff_view
@require_POST
def undo_import(request: OfficeRequest, pk: int) -> HttpResponseBase:
    stored = get_object_or_404(_visible(request), pk=pk)
    try:
        undo(stored=stored, author=Author.of(request.user), today=request.today)
        messages.success(request, say(UNDONE(number=pk)))
    except Refused as refusal:
        messages.error(request, say(refusal.reason))
    return redirect("office:imports")
