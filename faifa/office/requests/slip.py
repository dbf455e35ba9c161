"""A request on paper, for the customer to sign and keep."""

from collections.abc import Iterator

from django.http import HttpResponseBase
from django.utils.translation import gettext as _

from accounts.staff.approvals import APPROVED, PENDING
from billing.documents.slips import slip_pdf
from common.texts import label, say
from events.models import Event
from events.models.requests import WITH_CREW
from faifa.office import filters as show
from faifa.office.downloads import pdf_response
from faifa.office.requests.deciding import cut_of, find_event, foresee, orders_of
from faifa.office.requests.values import applied_with, asked_for
from faifa.office.views import OfficeRequest, staff_view


@staff_view
def slip(request: OfficeRequest, pk: int) -> HttpResponseBase:
    event = find_event(request, pk)
    rows = [(title, value) for title, value in _rows(event) if value]
    pdf = slip_pdf(
        _("Request: %(kind)s") % {"kind": event.label},
        event.account.office,
        rows,
        list(_final_amount(request, event)),
        [_("The customer"), _("Received by")],
    )
    return pdf_response(f"request-{event.pk}", pdf)


def _rows(event: Event) -> Iterator[tuple[str, object]]:
    account, applied = event.account, applied_with(event)
    yield _("Request number"), event.pk
    yield _("Account number"), account.number
    if not applied:  # a new customer's facts have them
        yield _("Name"), account.customer.name
        yield _("Address"), account.customer.address
    if event.requested_on:
        yield _("Date of notice"), show.day(event.requested_on)
    if not event.declared.is_correction:
        yield _("Crew wanted on") if event.awaits_crew else _("Effective date"), show.day(event.on)
    yield from ((row.label, row.after) for row in applied)
    for row in asked_for(event):
        yield _("%(what)s (as requested)") % {"what": row.label}, row.after
    yield _("Cut reading"), cut_of(event)
    yield _("Reason"), event.reason
    yield _("Status"), label(event.stage)
    yield _("Order number"), ", ".join(order.number for order in orders_of(event))
    yield _("Requested by"), event.requested_by and show.person(event.requested_by)
    yield _("Decided by"), event.decided_by and show.person(event.decided_by)
    yield _("Paper reference"), event.reference


def _final_amount(request: OfficeRequest, event: Event) -> Iterator[str]:
    if event.kind != "terminate" or event.status not in (PENDING, APPROVED, WITH_CREW):
        return
    trial = foresee(request, event).get("trial")
    final = trial and trial.preview.final
    if final and final.obstacles:
        yield _("The final amount cannot be worked out yet.")
        yield from map(say, final.obstacles)
    elif final and final.bills:
        text = _("Final amount: %(baht)s baht, with VAT. This slip is not a bill or a receipt.")
        yield text % {"baht": show.baht(final.total)}
