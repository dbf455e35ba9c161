"""The families of tasks, and the pages that resolve each."""

from datetime import date
from typing import Any, NamedTuple

from django.db.models import Max
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.models import Tenancy
from accounts.staff.approvals import APPROVED
from billing.models import Reading
from billing.models.bills import bill_id_of
from billing.rules.dials import (
    DIAL_TOO_LONG,
    DIAL_WENT_BACK,
    EXPORT_DIAL_UNUSABLE,
    PREVIOUS_DISAGREES,
    QUANTITY_DISAGREES,
)
from billing.rules.doubts import CONFIRMABLE, PRECAUTIONS, SUDDEN_ZERO
from billing.rules.findings import AVERAGE
from common.texts import label
from events.close.outcomes import ABOUT_OUTCOMES
from events.close.verifying_runs import DIFFERENCES_FOUND
from events.models import Correction, Event, Task
from events.rules import findings, staff_work
from events.rules.kinds.declared import KINDS
from events.rules.measuring import NO_CUT_READING
from events.schedule import lighting_tasks
from events.schedule.deadlines import NO_ROUTE, ROUTE_UNREAD
from events.worklist import money_tasks
from events.worklist.notes import COMPLAINT, OWN_TASK
from formats.months import Month
from formats.reasons import Message
from ledger import requests
from ledger.debtors import is_in_ledger
from ledger.models import Debtor
from service.collecting.brakes import STOPPED as COLLECTIONS_STOPPED


def _codes(*messages: Message) -> frozenset[str]:
    return frozenset(message.code for message in messages)


LETTERS = _codes(
    staff_work.SEND_RECLASSIFICATION, staff_work.SEND_ANNIVERSARY, staff_work.SEND_BREACH
)
CORRECTIONS = _codes(staff_work.SEND_CORRECTION, staff_work.SEND_CORRECTIONS)
METERS = _codes(staff_work.FIT_TOU_METER, staff_work.FIT_REQUESTED_METER)
ON_SITE = _codes(staff_work.REMOVE_TOD_METER, staff_work.INSPECT_WIRING)
FEES = _codes(
    staff_work.COLLECT_TOU_FEE,
    staff_work.COLLECT_DEPOSIT_FEES,
    staff_work.COLLECT_BREACH_FEES,
    staff_work.COLLECT_ADVANCE,
    staff_work.COLLECT_PERMANENT_FEES,
    staff_work.COLLECT_RECONNECTION_FEES,
    staff_work.COLLECT_TEST_FEE,
)
MAY_BE_A_SWAP = PRECAUTIONS | _codes(DIAL_WENT_BACK, DIAL_TOO_LONG)
READINGS = CONFIRMABLE | _codes(
    *(ROUTE_UNREAD, NO_CUT_READING, PREVIOUS_DISAGREES, QUANTITY_DISAGREES),
    *(staff_work.USE_WITHOUT_SUPPLY, staff_work.UNSHARED_USE, staff_work.STRAY_CUT),
    *(staff_work.EXPORT_WITHOUT_CONTRACT, EXPORT_DIAL_UNUSABLE, staff_work.CHECK_SCALED_DEMAND),
)
STOPPED = _codes(SUDDEN_ZERO, staff_work.CHECK_METER)
DECISIONS = _codes(staff_work.DECIDE_ON_DEPOSIT)
REPORTS = _codes(staff_work.REPORT_DEPOSIT, staff_work.REPORT_TERMINATION)
UNPAID = _codes(COLLECTIONS_STOPPED, staff_work.CHECK_CUT)
FAMILIES = {
    "readings": (gettext_lazy("Readings"), READINGS),
    "meters": (gettext_lazy("Meters to fit"), METERS | ON_SITE),
    "letters": (
        gettext_lazy("Letters to send"),
        LETTERS | CORRECTIONS | _codes(staff_work.RELIEF_YEAR_ENDS),
    ),
    "fees": (gettext_lazy("Fees to collect"), FEES),
    "money": (
        gettext_lazy("Money to repay, and requests about money"),
        frozenset(money_tasks.TASKS),
    ),
    "unpaid": (gettext_lazy("Unpaid bills"), UNPAID),
    "reports": (gettext_lazy("Reports to the district"), REPORTS),
    "lighting": (
        gettext_lazy("Public lighting"),
        lighting_tasks.TASKS | _codes(lighting_tasks.REPORT_DUE),
    ),
    "complaints": (gettext_lazy("Complaints"), _codes(COMPLAINT)),
    "own": (gettext_lazy("Opened by staff"), _codes(OWN_TASK)),
}
IN_A_FAMILY = frozenset().union(*(codes for _name, codes in FAMILIES.values()))


class Link(NamedTuple):
    label: str
    url: str


def link_to(title: str, route: str, /, *arguments: object, **query: Any) -> Link:
    """`route` is a name in the namespace `office`."""
    return Link(title, reverse(f"office:{route}", args=arguments, query=query))


def swap_link(account_id: int | None, **values: str) -> Link:
    return link_to(_("Enter the meter swap"), "new_request", account_id, "meter_swap", **values)


def cut_link(account_id: int | None, on: object) -> Link:
    return link_to(_("Enter the cut reading"), "new_reading", account_id, read_on=on)


def reading_of(task: Task) -> Reading | None:
    """The stored reading that the task questions."""
    on = task.reason.figures.get("on")
    about_one = task.code in READINGS or task.code not in IN_A_FAMILY | ABOUT_OUTCOMES | DECISIONS
    if not (task.account and about_one and isinstance(on, str)):
        return None
    readings = Reading.objects.filter(account=task.account, read_on=date.fromisoformat(on))
    return readings.order_by("kind").last()


def links_for(task: Task, reading: Reading | None) -> list[Link]:
    figures, account = task.reason.figures, task.account_id
    if task.code in FEES or task.code in money_tasks.TASKS:
        return _money_links(task)
    if task.code in UNPAID:
        return _unpaid_links(task)
    if task.code in lighting_tasks.TASKS:
        title = _("The year and its bill")
        return [link_to(title, "authority", figures["authority"], year=figures["year"])]
    if task.code == lighting_tasks.REPORT_DUE.code:
        title = _("Monthly report to the district")
        return [link_to(title, "lighting", month=figures["month"], export="xlsx")]
    if task.code == ROUTE_UNREAD.code:
        route = "" if figures["route"] == NO_ROUTE else figures["route"]
        query = {"office": task.office.code, "route": route, "month": figures["month"]}
        return [link_to(_("Key in the readings"), "reading_grid", **query)]
    if task.code == staff_work.SEND_CORRECTION.code:
        return _letters_of_findings(figures["bills"]) or [
            link_to(f"{_('Print the letter')} {number}", "correction_letter", bill_id_of(number))
            for number in figures["bills"]
        ]
    if task.code == staff_work.SEND_CORRECTIONS.code:
        return [link_to(_("Bills"), "bills", month=figures["month"])]
    if task.code == DIFFERENCES_FOUND.code:
        return [link_to(_("Differences"), "checked", figures["number"])]
    if task.code in LETTERS:
        return [link_to(_("Print the letter"), "letter", task.pk)]
    if task.code in METERS:
        return [swap_link(account, meter="tou")]
    if task.code == staff_work.CHECK_METER.code:
        since = Month.containing(date.fromisoformat(figures["on"]))
        return [swap_link(account), *_finding_for(task, since)]
    if task.code in DECISIONS:
        return [_request_link(account, "terminate"), _request_link(account, "resume")]
    if task.code == staff_work.EXPORT_WITHOUT_CONTRACT.code:
        return [_request_link(account, "export_start")]
    if task.code in ABOUT_OUTCOMES:
        return [link_to(_("Open the request"), "request", figures["event"])]
    if task.code == NO_CUT_READING.code:
        return [cut_link(account, figures["on"])]
    if reading:
        swap = [swap_link(account)] if task.code in MAY_BE_A_SWAP else []
        title = _("Correct the reading")
        correct = link_to(title, "new_request", account, "correct_reading", reading=reading.pk)
        return [*_finding_for(task, reading.month), correct, *swap]
    return []


def _unpaid_links(task: Task) -> list[Link]:
    if task.code == staff_work.CHECK_CUT.code:
        card = reverse("office:account", args=[task.account_id]) + "?show=step#unpaid"
        return [Link(_("Unpaid bills"), card), _request_link(task.account_id, "reconnect")]
    pauses = link_to(_("Pauses"), "unpaid_pauses", office=task.office.code)
    return [pauses, link_to(_("Payment files"), "unpaid_channels")]


def _money_links(task: Task) -> list[Link]:
    number = task.reason.figures.get("number", 0)
    if task.code == money_tasks.DECIDE_REQUEST.code:
        return [link_to(_("Open the request"), "money_request", number)]
    if not (task.account and is_in_ledger(task.account)):
        return []
    place = ["accounts", task.account_id]
    if task.code in FEES:
        return [link_to(_("Bills and payments"), "money", *place)]
    debtor = Debtor.objects.get(pk=number)
    owner = Tenancy.objects.get(account=debtor.account_id, owner=debtor.owner)
    left = {requests.REFUND: -debtor.balance}
    if task.code == money_tasks.REPAY_SECURITY.code:
        left = {
            requests.REPAY_SECURITY: debtor.cash_security,
            requests.RELEASE_GUARANTEE: debtor.guarantee,
        }
    kinds = [kind for kind, baht in left.items() if baht > 0]
    return [link_to(label(k), "new_money_request", *place, k, owner=owner.pk) for k in kinds]


def _request_link(account_id: int | None, kind: str, **values: object) -> Link:
    return link_to(_(KINDS[kind].label), "new_request", account_id, kind, **values)


def _finding_for(task: Task, first: Month) -> list[Link]:
    """For a meter that may have stopped: all its months from then on, by the average (F2)."""
    if task.code not in STOPPED:
        return []
    last = Reading.objects.filter(account=task.account_id).aggregate(last=Max("month"))["last"]
    months = {"from_month": first, "to_month": max(first, last or first)}
    return [_request_link(task.account_id, findings.KIND, method=AVERAGE, **months)]


def _letters_of_findings(numbers: list[str]) -> list[Link]:
    """One letter for all the bills, if findings alone changed them."""
    corrections = Correction.objects.filter(cancelled__in=[bill_id_of(n) for n in numbers])
    causes = [cause for correction in corrections for cause in correction.causes]
    ids = {int(cause.figures.get("event", 0)) for cause in causes}
    found = Event.objects.filter(pk__in=ids, kind=findings.KIND, status=APPROVED)
    if len(found) != len(ids):
        return []
    return [link_to(_("Print the letter"), "finding_letter", event.pk) for event in found]
