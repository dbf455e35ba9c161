"""Public lighting: the authorities, each one's fiscal year, and its bill."""

from django.contrib import messages
from django.db.models import Min, Prefetch
from django.http import Http404, HttpResponseBase, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts.rules.columns import MONTH
from billing.documents.bills import lighting_pdf
from billing.documents.lighting_statement import statement_pdf
from billing.explaining import worded_lines
from billing.lighting import report, settling
from billing.lighting.area import Area
from billing.models import Bill
from billing.models.lighting import Authority, LightingBill
from billing.rules.lighting import balance, fiscal_year_of, months_of
from events.schedule import lighting_tasks
from faifa.office.downloads import pdf_response, wants_workbook, workbook_response
from faifa.office.forms import OfficeForm, typed
from faifa.office.long_downloads import leave_to_a_job_if_many
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, get_in_reach, refusal_told, staff_view
from formats.months import Month
from ledger.lighting import is_in_ledger
from ledger.payables import payable_of_lighting

YEARS_LISTED = 3


@staff_view
def authorities(request: OfficeRequest) -> HttpResponseBase:
    found = request.reach.restrict(Authority.objects.select_related("office")).order_by("code")
    last_month = typed(Month.containing(request.today) - 1)
    form = OfficeForm({"month": request.GET.get("month", last_month)})
    form.add_columns([MONTH])
    if wants_workbook(request) and form.is_valid():
        month = form.cleaned_data["month"]
        year_so_far = (months_of(fiscal_year_of(month))[0], month)
        leave_to_a_job_if_many(
            request.reach.restrict(Bill.objects.filter(month__range=year_so_far))
        )
        header = [_("Authority code"), _("Name"), _("Office"), *report.header()]
        rows = settling.report_rows(found, through=month)
        return workbook_response(f"lighting-{month}", [*header, _("Still missing")], rows)
    since = fiscal_year_of(Month.containing(request.today)) - YEARS_LISTED
    bills = LightingBill.objects.filter(cancelled_at=None, year__gte=since).defer("settlement")
    found = found.prefetch_related(Prefetch("bills", bills.order_by("-year"), "recent_bills"))
    page = paged(request, found)
    context = {"title": _("Public lighting"), "form": form, "page": page}
    return render(request, "office/bills/lighting.html", context)


@staff_view
def year_page(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """A POST approves the bill that the page showed."""
    authority = get_in_reach(request, Authority, pk=pk)
    this_month = Month.containing(request.today)
    years = _years(authority, this_month)
    # Unless one is chosen, the last year that has ended, since its bill is the work at hand.
    year = {str(year): year for year in years}.get(request.GET.get("year", ""), years[-2:][0])
    if request.method == "POST":
        request.reach.require(authority.office_id, settling.APPROVER)
        with refusal_told(request):
            _approve(request, authority, year)
        return redirect(f"{request.path}?year={year}")
    found = settling.preview(authority, year)
    months = [month for month in found.months if month.month <= this_month]
    rows = map(report.shown, report.rows_of(months))
    settlement = found.settlement
    context = {
        "title": authority.name,
        "authority": authority,
        "in_ledger": is_in_ledger(authority),
        "year": year,
        "years": [(each, report.show_year(each)) for each in years],
        "preview": found,
        "doubts": Area(authority).doubts([month.month for month in months]),
        "balance": balance([month for month in months if not month.gaps]),
        "header": report.header(),
        "rows": list(zip(rows, (month.gaps for month in months), strict=True)),
        "lines": worded_lines.worded(settlement.lines) if settlement and settlement.lines else [],
        "may_approve": request.reach.has(settling.APPROVER, authority.office_id),
        "bills": authority.bills.filter(year=year).select_related("approved_by").order_by("-pk"),
    }
    return render(request, "office/bills/authority.html", context)


@staff_view
def statement(request: OfficeRequest, pk: int, year: int) -> HttpResponseBase:
    authority = get_in_reach(request, Authority, pk=pk)
    if year not in _years(authority, Month.containing(request.today)):
        raise Http404
    return pdf_response(f"{authority.code}-{year}", statement_pdf(authority, year, request.today))


@staff_view
def pdf(request: OfficeRequest, pk: int) -> HttpResponseBase:
    bill = get_in_reach(request, LightingBill, "authority__office", pk=pk)
    payable, out_of_date = payable_of_lighting(bill, request.today), settling.is_out_of_date(bill)
    return pdf_response(bill.number, lighting_pdf(bill, payable, out_of_date=out_of_date))


@staff_view
def standing(request: OfficeRequest, pk: int) -> HttpResponseBase:
    """The badge beside a bill on the list of authorities."""
    bill = get_in_reach(request, LightingBill, "authority__office", pk=pk)
    if bill.cancelled_at or settling.is_out_of_date(bill):
        return JsonResponse({"tone": "warn", "text": _("Out of date")})
    return JsonResponse({"tone": "good", "text": _("Up to date")})


def _years(authority: Authority, this_month: Month) -> range:
    since = authority.area.aggregate(first=Min("first_month"))["first"] or this_month
    billed = authority.bills.values_list("year", flat=True)  # its area may have been removed since
    first = min([fiscal_year_of(min(since, this_month)), *billed])
    return range(first, fiscal_year_of(this_month) + 1)


def _approve(request: OfficeRequest, authority: Authority, year: int) -> None:
    seen = request.POST.get("seen", "")
    bill = lighting_tasks.approve_year(
        authority=authority, year=year, seen=seen, user=request.user, today=request.today
    )
    if bill:
        messages.success(request, _("Bill %(number)s is issued.") % {"number": bill.number})
    else:
        messages.success(request, _("The bill is cancelled, and nothing is owed for the year."))
