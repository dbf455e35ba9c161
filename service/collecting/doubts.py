"""What the rules allow, but a manager should look into before sending a crew."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from accounts.staff.approvals import PENDING, RETURNED
from events.models import Event, Task
from events.worklist.notes import COMPLAINT
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from ledger.models import MoneyRequest, Unmatched
from ledger.policy import LEAST_WARNING_DAYS
from service.collecting.cases import Case
from service.models import WorkOrder
from service.models.orders import CANCELLED, FAILED

LEAST_NOTICE = timedelta(days=LEAST_WARNING_DAYS)

NOT_PRINTED = Message("doubt_not_printed", "N2", _("Its letter has never been printed."))
PRINTED_LATE = Message(
    "doubt_printed_late",
    "N2",
    _("Its letter was first printed on {on:date}, so the customer has not yet had five full days."),
)
PART_PAID = Message(
    "doubt_part_paid", "N2", _("{baht:baht} baht has been paid or credited since the warning.")
)
MAYBE_PAID = Message(
    "doubt_unmatched",
    "L7",
    _("Unmatched money of {baht:baht} baht may be this customer's payment."),
)
PROMISED = Message("doubt_promised", "N5", _("It is deferred through {on:date}."))
REQUEST_WAITS = Message("doubt_request", "N3", _("A request is not yet decided: {kind:label}."))
COMPLAINED = Message("doubt_complaint", "N3", _("A complaint has not been answered."))
CALLED_OFF = Message("doubt_called_off", "N3", _("An earlier order was called off. {why:reason}"))
VISIT_FAILED = Message("doubt_visit_failed", "N3", _("An earlier visit failed: {text}"))


def doubts_about(cases: Sequence[Case]) -> dict[int, list[Reason]]:
    """By account."""
    found = defaultdict(list, {case.warning.account_id: list(_own(case)) for case in cases})
    accounts = list(found)
    for account, doubt in _maybe_paid(cases):
        found[account].append(doubt)
    for model, prefix in ((Event, "event_"), (MoneyRequest, "")):
        waiting = model.objects.filter(account__among=accounts, status__in=(PENDING, RETURNED))
        for account, kind in waiting.order_by("pk").values_list("account", "kind"):
            found[account].append(REQUEST_WAITS(kind=prefix + kind))
    complaints = Task.objects.filter(account__among=accounts, code=COMPLAINT.code, closed_at=None)
    for account in set(complaints.values_list("account", flat=True)):
        found[account].append(COMPLAINED())
    earlier = WorkOrder.objects.filter(
        account__among=accounts,
        warning__among=[case.warning.pk for case in cases],
        status__in=(CANCELLED, FAILED),
    )
    for order in {each.account_id: each for each in earlier.order_by("pk")}.values():
        found[order.account_id].append(why_not_done(order))
    return found


def _maybe_paid(cases: Sequence[Case]) -> Iterator[tuple[int, Reason]]:
    """A customer who mistyped their number has paid, and does not know that anything is wrong."""
    owed = {
        case.warning.account_id: {case.unpaid, *(baht for _charge, baht in case.warning.debt)}
        for case in cases
    }
    alike = Unmatched.objects.filter(entry__amount__in={-n for own in owed.values() for n in own})
    waiting = {-amount for amount in alike.values_list("entry__amount", flat=True)}
    for account, own in owed.items():
        yield from ((account, MAYBE_PAID(baht=baht)) for baht in sorted(own & waiting))


def why_not_done(order: WorkOrder) -> Reason:
    if order.status == CANCELLED:
        return CALLED_OFF(why=order.cancellation)
    return VISIT_FAILED(text=order.result.get("reason", ""))


def _own(case: Case) -> Iterator[Reason]:
    if case.printed_on is None:
        yield NOT_PRINTED()
    elif case.today <= case.printed_on + LEAST_NOTICE:
        yield PRINTED_LATE(on=case.printed_on)
    if paid := case.warning.amount - case.unpaid:
        yield PART_PAID(baht=paid)
    if case.deferred_through and case.deferred_through >= case.today:
        yield PROMISED(on=case.deferred_through)
