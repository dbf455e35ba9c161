"""Orders that an approved request sends out. The event happens only once the crew has done it."""

from collections.abc import Collection
from datetime import date

from accounts.staff.approvals import APPROVED
from common.history import Author
from events.models import Event
from events.models.requests import WITH_CREW
from events.rules.staff_work import NEW_CUSTOMER_FEE
from events.worklist import fees
from formats.reasons import Message
from formats.reasons import gettext_noop as _
from ledger import debtors, posting
from ledger.rules.entries import FEE_FIRST
from ledger.rules.revising import Revision
from service import making
from service.models import WorkOrder
from service.models import orders as kinds

AUTHOR = Author.job("orders")
# The visit that each kind of event takes.
VISIT_FOR = {
    "connect": kinds.CONNECT,
    "disconnect": kinds.DISCONNECT,
    "reconnect": kinds.RECONNECT,
    "resume": kinds.RECONNECT,
    "meter_swap": kinds.SWAP,
    "terminate": kinds.REMOVE,
    "deposit": kinds.READING,
    "make_permanent": kinds.INSPECT,
    "transformer_change": kinds.READING,
    "voltage_change": kinds.READING,
    "metering_change": kinds.READING,
}

BY_REQUEST = Message("order_by_request", "W2", _("Request {event} was approved: {kind:label}."))
REQUEST_GONE = Message("order_request_gone", "W2", _("Its request was withdrawn."))


def visit_for(event: Event) -> str:
    return kinds.REMOVE if event.values.get("meter_removed") else VISIT_FOR[event.kind]


def follow_requests(account_ids: Collection[int], today: date) -> None:
    """Send out each request that has no order yet, and call off those that were withdrawn."""
    requests = Event.objects.filter(account__among=account_ids, by_crew=True)
    for event in requests.select_related("account", "decided_by", "requested_by").order_by("pk"):
        orders = WorkOrder.objects.filter(account=event.account_id, event=event)
        if event.status == WITH_CREW and not orders.exists():
            _send_out(event, today)
        elif event.status not in (WITH_CREW, APPROVED):
            making.cancel(orders, REQUEST_GONE(), AUTHOR)
            standing = fees.standing_charges([event.account_id])[fees.cause_of_request(event)]
            lifted = [Revision(each.opposite(today, note=REQUEST_GONE())) for each in standing]
            posting.post_revisions(lifted, today)


def _send_out(event: Event, today: date) -> None:
    account, cause = event.account, BY_REQUEST(event=event.pk, kind=f"event_{event.kind}")
    by = str(event.decided_by or event.requested_by or "")
    due_on = max(event.on, today)
    order = making.draft(account, visit_for(event), cause, due_on, event=event, made_by=by)
    making.make([order], AUTHOR, today)
    baht = fees.amounts_on(today, [NEW_CUSTOMER_FEE])[NEW_CUSTOMER_FEE]
    if event.kind == "make_permanent" and baht and debtors.is_in_ledger(account):  # E9: paid first
        who, cause_of_fee = debtors.present_owner(account.pk, today), fees.cause_of_request(event)
        fee = fees.charge(
            who, NEW_CUSTOMER_FEE, baht, kind=FEE_FIRST, on=today, cause=cause_of_fee, today=today
        )
        posting.post([fee], today)
