"""The families of tasks, and the pages that resolve each."""

from datetime import date
from typing import NamedTuple
from urllib.parse import urlencode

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
    *(staff_work.EXPORT_WITHOUT_CONTRACT, EXPORT_DIAL_UNUSABLE),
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


def swap_link(account_id: int) -> Link:
    address = reverse("office:new_request", args=[account_id, "meter_swap"])
    return Link(_("Enter the meter swap"), address)


def reading_of(task: Task) -> Reading | None:
    """The stored reading that the task questions."""
    on = task.reason.figures.get("on")
    about_one = task.code in READINGS or task.code not in IN_A_FAMILY | ABOUT_OUTCOMES | DECISIONS
    if not (task.account and about_one and isinstance(on, str)):
        return None
    readings = Reading.objects.filter(account=task.account, read_on=date.fromisoformat(on))
    return readings.order_by("kind").last()


def _letter_about(number: str) -> str:
    return reverse("office:correction_letter", args=[bill_id_of(number)])


def links_for(task: Task, reading: Reading | None) -> list[Link]:
    figures, account = task.reason.figures, task.account_id
    if task.code in FEES or task.code in money_tasks.TASKS:
        return _money_links(task)
    if task.code in UNPAID:
        return _unpaid_links(task)
    if task.code in lighting_tasks.TASKS:
        address = reverse("office:authority", args=[figures["authority"]])
        return [Link(_("The year and its bill"), f"{address}?year={figures['year']}")]
    if task.code == lighting_tasks.REPORT_DUE.code:
        query = urlencode({"month": figures["month"], "export": "xlsx"})
        return [Link(_("Monthly report to the district"), f"{reverse('office:lighting')}?{query}")]
    if task.code == ROUTE_UNREAD.code:
        route = "" if figures["route"] == NO_ROUTE else figures["route"]
        query = urlencode({"office": task.office.code, "route": route, "month": figures["month"]})
        return [Link(_("Key in the readings"), f"{reverse('office:reading_grid')}?{query}")]
    if task.code == staff_work.SEND_CORRECTION.code:
        return _letters_of_findings(figures["bills"]) or [
            Link(f"{_('Print the letter')} {number}", _letter_about(number))
            for number in figures["bills"]
        ]
    if task.code == staff_work.SEND_CORRECTIONS.code:
        return [Link(_("Bills"), f"{reverse('office:bills')}?month={figures['month']}")]
    if task.code == DIFFERENCES_FOUND.code:
        return [Link(_("Differences"), reverse("office:checked", args=[figures["number"]]))]
    if task.code in LETTERS:
        return [Link(_("Print the letter"), reverse("office:letter", args=[task.pk]))]
    if task.code in METERS:
        address = reverse("office:new_request", args=[account, "meter_swap"])
        return [Link(_("Enter the meter swap"), f"{address}?meter=tou")]
    if task.code == staff_work.CHECK_METER.code:
        since = Month.containing(date.fromisoformat(figures["on"]))
        return [swap_link(account or 0), *_finding_for(task, since)]
    if task.code in DECISIONS:
        return [_request_link(account, "terminate"), _request_link(account, "resume")]
    if task.code == staff_work.EXPORT_WITHOUT_CONTRACT.code:
        return [_request_link(account, "export_start")]
    if task.code in ABOUT_OUTCOMES:
        return [Link(_("Open the request"), reverse("office:request", args=[figures["event"]]))]
    if task.code == NO_CUT_READING.code:
        query = urlencode({"read_on": figures["on"]})
        address = reverse("office:new_reading", args=[account])
        return [Link(_("Enter the cut reading"), f"{address}?{query}")]
    if reading:
        address = reverse("office:new_request", args=[account, "correct_reading"])
        swap = [swap_link(reading.account_id)] if task.code in MAY_BE_A_SWAP else []
        correct = Link(_("Correct the reading"), f"{address}?reading={reading.pk}")
        return [*_finding_for(task, reading.month), correct, *swap]
    return []


def _unpaid_links(task: Task) -> list[Link]:
    if task.code == staff_work.CHECK_CUT.code:
        card = reverse("office:account", args=[task.account_id]) + "?show=step#unpaid"
        return [Link(_("Unpaid bills"), card), _request_link(task.account_id, "reconnect")]
    pauses = f"{reverse('office:unpaid_pauses')}?{urlencode({'office': task.office.code})}"
    return [Link(_("Pauses"), pauses), Link(_("Payment files"), reverse("office:unpaid_channels"))]


def _money_links(task: Task) -> list[Link]:
    number = task.reason.figures.get("number", 0)
    if task.code == money_tasks.DECIDE_REQUEST.code:
        return [Link(_("Open the request"), reverse("office:money_request", args=[number]))]
    if not (task.account and is_in_ledger(task.account)):
        return []
    place = ["accounts", task.account_id]
    if task.code in FEES:
        return [Link(_("Bills and payments"), reverse("office:money", args=place))]
    debtor = Debtor.objects.get(pk=number)
    owner = Tenancy.objects.get(account=debtor.account_id, owner=debtor.owner)
    left = {requests.REFUND: -debtor.balance}
    if task.code == money_tasks.REPAY_SECURITY.code:
        left = {
            requests.REPAY_SECURITY: debtor.cash_security,
            requests.RELEASE_GUARANTEE: debtor.guarantee,
        }
    pages = {kind: reverse("office:new_money_request", args=[*place, kind]) for kind in left}
    return [Link(label(kind), f"{pages[kind]}?owner={owner.pk}") for kind in left if left[kind] > 0]


def _request_link(account_id: int | None, kind: str, **values: object) -> Link:
    address = reverse("office:new_request", args=[account_id, kind])
    return Link(_(KINDS[kind].label), f"{address}?{urlencode(values)}".rstrip("?"))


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
    return [
        Link(_("Print the letter"), reverse("office:finding_letter", args=[event.pk]))
        for event in found
    ]
