"""A year's statement for one owner of an account, on the page and as a PDF."""

from django.http import Http404, HttpResponseBase
from django.shortcuts import render
from django.utils import translation
from django.utils.translation import gettext as _

from accounts.models import Account
from billing.documents.statements import Statement, owners_of
from billing.lighting.report import show_year
from faifa.office.downloads import pdf_response
from faifa.office.views import OfficeRequest, get_in_reach, staff_view


@staff_view
def page(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """`?owner=` is a tenancy's id, and `?pdf=` the language of the PDF."""
    account = get_in_reach(request, Account, pk=pk)
    owners = owners_of(account)
    wanted, year = request.GET.get("owner"), request.GET.get("year")
    owner = next((each for each in owners if wanted in (None, str(each.pk))), None)
    if owner is None:
        raise Http404
    statement = Statement(account, owner)
    if year:
        if year not in map(str, statement.years):
            raise Http404
        statement = Statement(account, owner, int(year))
    if (language := request.GET.get("pdf")) in ("th", "en") and statement.rows:
        with translation.override(language):
            pdf = statement.pdf(today=request.today)
        return pdf_response(f"statement-{account.number}-{statement.year}", pdf)
    context = {
        "title": _("A year's statement"),
        "account": account,
        "owners": owners,
        "statement": statement,
        "table": statement.table(),
        "years": [(str(each), show_year(each)) for each in statement.years],
        "year": str(statement.year),
    }
    return render(request, "office/bills/statement.html", context)
