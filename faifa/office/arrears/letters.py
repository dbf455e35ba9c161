"""Printing warnings: by route as a job, or one from its account."""

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponseBase
from django.shortcuts import redirect
from django.utils import translation
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop
from django.views.decorators.http import require_POST

from faifa.office.arrears.scope import Scope
from faifa.office.downloads import pdf_response
from faifa.office.forms import OfficeForm
from faifa.office.long_downloads import is_many
from faifa.office.views import OfficeRequest, get_in_reach, staff_view
from formats.reasons import Message, Refused
from service.collecting import letters, printing
from service.collecting.cases import letters_by_route, note_printed
from service.models import DebtWarning

HAS_ENDED = Message(
    "warning_has_ended",
    "N2",
    gettext_noop("This warning has ended, so its letter must not be sent. {why:reason}"),
)


class Paper(OfficeForm):
    language = forms.ChoiceField(
        label=_("Language of the letters"), choices=[("th", "ไทย"), ("en", "English")]
    )
    again = forms.BooleanField(label=_("Also letters that were printed before"), required=False)


@staff_view
def by_route(request: OfficeRequest) -> HttpResponseBase:
    scope, paper = Scope(request, one_office=True), Paper(request.POST or None)
    if (office := scope.office) is None:
        return scope.show("letters")
    routes = [] if "every" in request.POST else request.POST.getlist("route")
    if paper.is_valid():
        if routes or "every" in request.POST:
            job = printing.start(
                office=office,
                routes=routes,
                **paper.cleaned_data,
                user=request.user,
                today=request.today,
            )
            return redirect("office:job", job.pk)
        messages.error(request, _("Tick at least one route."))
    warnings = printing.warnings_under(office.pk)
    if is_many(warnings):
        return scope.show("letters", office=office, paper=paper, is_many=True)
    return scope.show("letters", office=office, paper=paper, routes=letters_by_route(warnings))


@staff_view
@require_POST
def one(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """A POST, since it is noted that the letter was printed."""
    warning = get_in_reach(request, DebtWarning, "account__office", pk=pk)
    paper = Paper(request.POST)
    if not paper.is_valid():
        raise BadRequest
    if warning.ending:
        raise Refused(HAS_ENDED(why=warning.ending))
    with translation.override(paper.cleaned_data["language"]):
        pdf = letters.letter_pdf(warning, request.today)
    note_printed([pk], request.author, request.today)
    return pdf_response(f"warning-{warning.account.number}", pdf)
