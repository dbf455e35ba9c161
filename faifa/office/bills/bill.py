"""One bill, explained, and beside the bill that it replaces or that replaced it."""

from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from accounts.contacts import contacts_of, masked
from billing.documents import bills as documents
from billing.documents import left_to_pay
from billing.documents.cautions import cautions_about
from billing.explaining import worded_lines
from billing.explaining.quantity_steps import steps_of
from billing.models import Bill
from billing.rules.minimum import MINIMUM
from billing.rules.payable import Payable
from events.models import Correction
from faifa.office.bills.lookups import bill_in_reach, bill_pdf_response, causes_of
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month
from ledger.payables import payables_of
from ledger.summary import standings_of_bills, summaries_of


@staff_view
def page(request: OfficeRequest, pk: int) -> HttpResponseBase:
    bill = bill_in_reach(request, pk)
    priced = bill.priced()
    doubted = bool(documents.under_correction([bill]))
    payables = payables_of([bill], request.today)
    context = {
        "title": _("Bill %(number)s") % {"number": bill.number},
        "bill": bill,
        "account_in_reach": bill.account.office_id in request.reach.roles,
        "warnings": documents.warnings_of(bill, under_correction=doubted),
        "facts": [*documents.facts_of(bill), *_contact(bill)],
        "lines": worded_lines.lines_of(priced),
        "steps": steps_of(priced),
        "notes": worded_lines.notes_to_print(priced),
        "cautions": [] if bill.cancelled_at else cautions_about(bill, payables),
        "readings": documents.readings_of(bill),
        "minimum": _minimum(bill),
        "correction": _correction(bill),
        **_money(request, bill, payables.get(bill.pk)),
    }
    return render(request, "office/bills/bill.html", context)


@staff_view
def pdf(request: OfficeRequest, pk: int) -> HttpResponseBase:
    bill = bill_in_reach(request, pk)
    return bill_pdf_response(bill, request.user, request.today)


def _money(request: OfficeRequest, bill: Bill, payable: Payable | None) -> dict[str, Any]:
    """What is paid of it. That is for the office which has the account now."""
    if payable is None or bill.account.office_id not in request.reach.roles:
        return {}
    own = [s for s in summaries_of(bill.account, request.today) if s.who.owner == bill.owner]
    standing = standings_of_bills(bill.account, own).get(bill.pk)
    found = {"standing": standing, "debtor": own[0].tenancy} if standing else {}
    return found | {"left": _left_to_pay(bill, payable)}


def _left_to_pay(bill: Bill, payable: Payable) -> dict[str, Any]:
    """As the printed bill has it."""
    parts = left_to_pay.parts_of(payable, bill.due_on if bill.replaces_id else None)
    return {
        "steps": left_to_pay.steps_to(payable),
        "amount": left_to_pay.amount_left(payable),
        "parts": parts if any(part.on != bill.due_on for part in payable.parts) else [],
        "apart": list(left_to_pay.amounts_apart(payable)),
    }


def _contact(bill: Bill) -> list[tuple[str, str]]:
    """Of the bill's own owner."""
    (contact,) = contacts_of([(bill.account_id, bill.owner)]).values()
    known = ((_("Mailing address"), contact.mailing_address), (_("Tax id"), masked(contact.tax_id)))
    return [(name, value) for name, value in known if value]


def _minimum(bill: Bill) -> dict[str, Any] | None:
    """The month that set the floor, with its bill unless it was billed elsewhere."""
    for line in bill.detail.lines:
        if line.code == MINIMUM.code:
            month = Month.parse(str(line.reason.figures["month"]))
            source = Bill.objects.in_force().filter(account=bill.account, month=month).first()
            return {"month": month, "demand_charge": line.quantity, "bill": source}
    return None


def _correction(bill: Bill) -> dict[str, Any] | None:
    old = bill if bill.cancelled_at else bill.replaces
    if old is None:
        return None
    new = old.replacements.first()
    before, after = (worded_lines.lines_of(each.priced()) if each else [] for each in (old, new))
    why = Correction.objects.filter(cancelled=old).first()
    return {
        "old": old,
        "new": new,
        "sides": [(old, before, after), (new, after, before)] if new else [(old, before, [])],
        "why": why,
        "causes": causes_of(why, new) if why else [],
    }
