"""Finding bills for their pages, with whether and why they are corrected."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404

from accounts.contacts import log_reveal
from accounts.models import Tenancy
from accounts.staff.authority import Reach
from billing.documents.bills import bills_pdf
from billing.explaining.registers import as_metered
from billing.models import Bill
from billing.rules.dials import ESTIMATE_LOWERED
from billing.rules.quantities import total_kwh
from events.models import Correction, MonthState
from events.rates.proposals import last_billed_month
from faifa.office.downloads import pdf_response
from faifa.office.views import OfficeRequest
from formats.months import Month
from formats.reasons import Reason
from ledger.payables import payables_of


def bills_in_reach(reach: Reach) -> QuerySet[Bill]:
    """A bill belongs to the office that issued it, and to the one that has the account now."""
    offices = reach.roles
    return Bill.objects.filter(Q(office__among=offices) | Q(account__office__among=offices))


def bill_in_reach(request: OfficeRequest, pk: int) -> Bill:
    bills = bills_in_reach(request.reach)
    return get_object_or_404(bills.select_related("account", "office"), pk=pk)


def causes_of(correction: Correction, new: Bill | None) -> list[Reason]:
    """Why the bill was replaced. An estimate that proved too high (R3) is named first."""
    old = correction.cancelled
    if not (new and old.estimated and new.estimated and _estimate(new) < _estimate(old)):
        return list(correction.causes)
    notes = new.detail.notes
    if not new.cancelled_at:  # release 0.1.0 kept this note with the month alone
        closed = MonthState.objects.filter(account=new.account_id, month=new.month).first()
        notes = (closed and closed.notes) or notes
    return [*(note for note in notes if note.code == ESTIMATE_LOWERED.code), *correction.causes]


def _estimate(bill: Bill) -> Decimal:
    return total_kwh([reading for reading in as_metered(bill.detail) if reading.estimated])


def latest_month(request: OfficeRequest) -> Month:
    """Never a month to come: a customer who leaves after the reading day is billed in the next."""
    this_month = Month.containing(request.today)
    return min(last_billed_month() or this_month, this_month)


def bill_pdf_response(bill: Bill, user: User, today: date) -> FileResponse:
    """It prints the owner's whole tax id, so that is logged."""
    pdf = bills_pdf([bill], payables_of([bill], today))
    owners = Tenancy.objects.filter(account=bill.account, owner=bill.owner)
    for tenancy in owners.filter(contact__tax_id__gt=""):
        log_reveal(tenancy, user)
    return pdf_response(bill.number, pdf)
