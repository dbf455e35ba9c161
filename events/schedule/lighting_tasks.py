"""Keeps a task open for each lighting year that a manager has to bill, or to bill again (P2).

It also opens each office's task for the monthly report.
"""

import logging
from collections import defaultdict
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Case, Min, Q, QuerySet, When
from django.utils import timezone

from billing.lighting import settling
from billing.lighting.area import AREA_OPEN
from billing.models import Bill
from billing.models.lighting import AreaPart, Authority, LightingBill
from billing.rules.lighting import LAST_MONTH, fiscal_year_of, months_of
from common import locks
from common.history import Author
from events.close.verifying_rows import UNREADABLE
from events.models import Heartbeat, Task
from events.worklist.opening import bring_in_line, end_causes, new_task
from events.worklist.subjects import paired
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from ledger import lighting
from tariffs.store import current_rates

log = logging.getLogger(__name__)

# A year takes some forty queries, and approvals wait behind the sweep.
AUTHORITIES_AT_A_TIME = 100
STOPPED_AT = "lighting:"  # this heartbeat's name ends with the id of the last authority checked

YEAR_WAITS = Message(
    "lighting_year_waits",
    "P2",
    _("The lighting bill of {name} for the year to {month:month} waits for a manager's approval."),
)


BILL_STALE = Message(
    "lighting_bill_stale",
    "P2",
    _("Lighting bill {number} of {name} is out of date. A manager must replace it."),
)


REPORT_DUE = Message(
    "lighting_report_due",
    "P2",
    _("Report public lighting's use and excess for {month:month} to the district."),
)
REPORT_DAY = 15  # of the next month (ซ.1.3.2)

TASKS = frozenset((YEAR_WAITS.code, BILL_STALE.code))  # their figures hold `authority` and `year`


def tasks() -> QuerySet[Task]:
    """The years that need a manager, even if somebody has ticked their task off."""
    return Task.objects.filter(code__in=TASKS, has_cause=True)


@transaction.atomic
def approve_year(
    *, authority: Authority, year: int, seen: str, user: User, today: date
) -> LightingBill | None:
    bill = settling.approve(authority=authority, year=year, seen=seen, user=user, today=today)
    cancelled = authority.bills.filter(year=year).order_by("pk").last()  # if none is issued
    lighting.post_year(authority, year, bill.replaces if bill else cancelled, bill, today)
    own = _tasks_by_authority()[authority.pk]
    end_causes([task.pk for task in own if task.month == months_of(year)[-1]], Author.of(user))
    return bill


def track(author: Author, *, today: date) -> None:
    """Ask for last month's reports, and check the authorities whose turn it is."""
    _ask_for_reports(Month.containing(today) - 1, author)
    known, marks = _tasks_by_authority(), Heartbeat.objects.filter(part__startswith=STOPPED_AT)
    last = max((int(mark.part.removeprefix(STOPPED_AT)) for mark in marks), default=0)
    in_turn = Authority.objects.order_by(Case(When(pk__gt=last, then=0), default=1), "pk")
    for authority in in_turn[:AUTHORITIES_AT_A_TIME]:
        try:
            if _differs(authority, known[authority.pk], today):
                _bring_in_line(authority.pk, author, today)
        except UNREADABLE:  # `verify` names a damaged bill; it must not stop the sweep
            log.exception("A lighting year failed", extra={"authority": authority.code})
        last = authority.pk
    marks.delete()
    if last:
        mark = Heartbeat(part=f"{STOPPED_AT}{last}", seen_at=timezone.now())
        Heartbeat.objects.bulk_create([mark], ignore_conflicts=True)


@transaction.atomic
def _ask_for_reports(month: Month, author: Author) -> None:
    """ซ.1.3.2 asks for eleven months, since the twelfth has the year's bill."""
    locks.lock(locks.SCHEDULE)
    known = list(Task.objects.filter(code=REPORT_DUE.code, has_cause=True))
    wanted = [task for task in known if task.month != month and not task.closed_at]
    if month.number != LAST_MONTH:
        not_ended = Q(last_month=None) | Q(last_month__gte=month)
        areas = AreaPart.objects.filter(not_ended, first_month__lte=month)
        for office in areas.order_by().values_list("authority__office", flat=True).distinct():
            task = new_task(REPORT_DUE(month=month), office, month=month)
            task.due_on = (month + 1).day(REPORT_DAY)
            wanted.append(task)
    bring_in_line(known, wanted, author)


def _tasks_by_authority() -> dict[int, list[Task]]:
    found = defaultdict(list)
    for task in tasks():
        found[int(task.reason.figures["authority"])].append(task)
    return found


def _differs(authority: Authority, known: list[Task], today: date) -> bool:
    pairs = paired(known, _wanted(authority, known, today))
    return not all(old and new and old.reason == new.reason for old, new in pairs)


@transaction.atomic
def _bring_in_line(authority_id: int, author: Author, today: date) -> None:
    """It looks again under the lock, since a manager may have approved meanwhile."""
    authority = Authority.objects.select_for_update().get(pk=authority_id)
    known = _tasks_by_authority()[authority_id]
    bring_in_line(known, _wanted(authority, known, today), author)


def _wanted(authority: Authority, known: list[Task], today: date) -> list[Task]:
    wanted = []
    for year in _years(authority, today):
        found, september = settling.preview(authority, year), months_of(year)[-1]
        if _is_being_repriced(found):
            wanted += [task for task in known if task.month == september]
        elif reason := _work(authority, year, found):
            wanted.append(new_task(reason, authority.office_id, month=september))
    return wanted


def _years(authority: Authority, today: date) -> set[int]:
    """Years that have a bill, or that have an area and monthly bills through September."""
    years = set(authority.bills.filter(cancelled_at=None).values_list("year", flat=True))
    area_from = authority.area.aggregate(first=Min("first_month"))["first"]
    bills_from = Bill.objects.aggregate(first=Min("month"))["first"]
    if area_from and bills_from:
        unfinished = fiscal_year_of(Month.containing(today) + 1)
        years.update(range(fiscal_year_of(max(area_from, bills_from)), unfinished))
    return years


def _is_being_repriced(found: settling.Preview) -> bool:
    """Until the area's accounts are up to date, only the rates can show that a bill is stale."""
    if {gap.code for month in found.months for gap in month.gaps} != {AREA_OPEN.code}:
        return False
    bill = found.in_force
    if bill is None:
        return True
    repriced = settling.repriced(bill, current_rates())
    return repriced is not None and repriced.lines == bill.settlement.lines


def _work(authority: Authority, year: int, found: settling.Preview) -> Reason | None:
    about = {"authority": authority.pk, "name": authority.name, "year": year}
    if found.out_of_date:
        return BILL_STALE(number=found.in_force, **about)
    if found.needs_approval:
        return YEAR_WAITS(month=months_of(year)[-1], **about)
    return None
