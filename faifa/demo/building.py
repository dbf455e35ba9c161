"""Builds the demo: offices and staff, a year of bills and payments, and work for every role."""

import secrets
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from accounts.models import Account, Route
from accounts.rules import roles
from accounts.staff import offices, people, readers
from accounts.staff.authority import office_by_code
from analysis.reports import figures
from billing.batches import make_batch
from billing.models import Bill
from billing.printed import note_printed
from common.jobs import runner
from common.models import Job
from events.close import runs
from events.models import Event
from events.rates import proposals
from events.rates.changing import change_rates
from events.requests.event_requests import EVENTS
from events.schedule import deadlines
from faifa.demo import arrears_stories, loading
from faifa.demo import day as the_day
from faifa.demo import district as made_up
from faifa.demo.district import District, Row
from faifa.demo.loading import AUTHOR, load, staff
from faifa.demo.year import Year
from formats.months import Month
from tariffs.rules.calendar import GOVERNMENT_CALENDAR
from tariffs.rules.changes import RateChange
from tariffs.rules.entries import FtPeriod, HolidayChange, ReliefEntry, VatPeriod
from tariffs.store import current_rates

MADE_UP: dict[str, Any] = {"source": "Made up for the demo (สมมติ)", "standing": "provisional"}
ADMINISTRATOR = "admin"
# Each user's role and office. A second at head office, since nobody approves their own rates.
STAFF = {
    "reader": (roles.READER, made_up.OFFICE),
    "crew": (roles.CREW, made_up.OFFICE),
    "clerk": (roles.CLERK, made_up.OFFICE),
    "branch": (roles.BRANCH_MANAGER, made_up.BRANCH),
    "manager": (roles.OFFICE_MANAGER, made_up.OFFICE),
    "division": (roles.DIVISION_DIRECTOR, made_up.DISTRICT),
    "department": (roles.DEPARTMENT_DIRECTOR, made_up.DISTRICT),
    "headoffice": (roles.HEAD_OFFICE, "HQ"),
    "headoffice2": (roles.HEAD_OFFICE, "HQ"),
}
DAYS_SINCE_READING = 4  # enough for the unread route to be overdue


def is_built() -> bool:
    return Account.objects.filter(imported_in__author=AUTHOR.name).exists()


def last_read_month(today: date) -> Month:
    day = today - timedelta(days=DAYS_SINCE_READING)
    return Month.containing(day) - (day.day < made_up.READING_DAY)


@transaction.atomic
def build(today: date) -> Job:
    """Returns the run that closed the last month. Nothing is left if it is interrupted."""
    district = District(last_read_month(today))
    _add_offices_and_staff(today)
    make_up_missing_rates(today)
    first, last = made_up.MEA_MONTHS
    relief = ReliefEntry(
        name="มาตรการสมมติ",
        first_month=district.first + 2,
        last_month=district.first + 3,
        tariffs=("1.1.1", "1.1.2"),
        to_kwh=Decimal(300),
        baht_per_kwh=Decimal("0.2"),
        **MADE_UP,
    )
    for change in (
        relief,
        FtPeriod(first_month=first, last_month=last, baht_per_kwh=Decimal("0.25"), **MADE_UP),
    ):
        _change(change, today)
    year = Year(district, today)
    year.diary.live()
    load("lighting", district.rows["lighting"], today=today)
    _work_half_the_day(today)
    _leave_work_waiting(district, today)
    arrears_stories.work_today(district, today)
    deadlines.fire(today=today)
    loading.switch_on("closes_automatically", made_up.DISTRICT, today=today)
    _fill_the_reports(today)
    return year.runs[district.last]


def new_password() -> str:
    """One password for all the demo's users, new at each start."""
    password = secrets.token_hex(6) + "-demo"
    for user in User.objects.filter(username__in=[ADMINISTRATOR, *STAFF]):
        people.reset_password(user=user, password=password, author=AUTHOR)
    return password


def make_up_missing_rates(today: date) -> None:
    """Past the shipped Ft and VAT, carry the last ones on through next month. Add holidays too."""
    rates, through = current_rates(), Month.containing(today) + 1
    last_ft, last_vat = max(month for month, _group in rates.ft), max(rates.vat)
    if last_ft < through:
        baht = rates.ft[last_ft, "other"].rate
        _change(
            FtPeriod(first_month=last_ft + 1, last_month=through, baht_per_kwh=baht, **MADE_UP),
            today,
        )
    if last_vat < through:
        percent = rates.vat[last_vat].rate * 100
        _change(
            VatPeriod(first_month=last_vat + 1, last_month=through, percent=percent, **MADE_UP),
            today,
        )
    # Nobody is ordered off in a year that has none (N4).
    if years := range(max(rates.government_holidays).year + 1, through.year + 1):
        days = tuple(date(year, 1, 1) for year in years)
        _change(HolidayChange(added=days, calendar=GOVERNMENT_CALENDAR, **MADE_UP), today)


def _change(change: RateChange, today: date) -> None:
    change_rates(change=change, author=AUTHOR, reason=MADE_UP["source"], today=today)


def _add_offices_and_staff(today: date) -> None:
    for code, name, parent in made_up.OFFICES:
        offices.add_office(code=code, name=name, parent=office_by_code(parent), author=AUTHOR)
    people.create_user(username=ADMINISTRATOR, administrator=True, author=AUTHOR)
    for username, (role, office) in STAFF.items():
        user = people.create_user(username=username, author=AUTHOR)
        people.give_post(
            user=user, office=office_by_code(office), role=role, author=AUTHOR, today=today
        )


def _work_half_the_day(today: date) -> None:
    options: dict[str, Any] = {"author": AUTHOR, "today": today}
    month, office = Month.containing(today), office_by_code(made_up.OFFICE)
    readings = the_day.rows_of_the_day(today)["readings"]
    load("readings", [row for row in readings if row["month"] == month], today=today)
    walked = Route.objects.filter(office=office, code__in=(the_day.BEING_READ, the_day.TO_COME))
    readers.give_routes(reader=staff("reader"), routes=walked, **options)

    def close(*routes: str, trial: bool = False) -> None:
        which: dict[str, Any] = {"month": month, "office": office, "routes": routes, "alone": True}
        runs.close_here(trial=trial, **which, **options)

    close(the_day.BATCHED)
    note_printed(Bill.objects.filter(month=month).values_list("pk", flat=True))
    make_batch(office=office, **options)
    close(the_day.RELEASED)
    close(the_day.TRIED, trial=True)


def _leave_work_waiting(district: District, today: date) -> None:
    soon = today + timedelta(days=10)

    def ask(story: str, kind: str, on: date, values: Row, **options: Any) -> Event:
        return loading.ask(district.numbers[story], kind, on, values, today=today, **options)

    paid = district.last - 1
    right = {"month": paid, "read_on": paid.day(made_up.READING_DAY), "kwh": Decimal(240)}
    for late_news in (
        ask("sold", "transfer", paid.day(8), {"name": "บ้านสมมติ เจ้าของใหม่"}),
        ask("misread", "correct_reading", today, right, reason="จดเลขสลับหลัก"),
    ):
        loading.approve(late_news, today=today)
    unclear = ask("returned", "details_correction", today, {"name": "บ้านสมมติ ชื่อใหม่"})
    EVENTS.return_for_amendment(
        unclear, user=staff("manager"), today=today, comment="โปรดแนบสำเนาทะเบียนบ้าน"
    )
    ask("home", "transfer", today, {"name": "ผู้รับโอนสมมติ"})
    ask("applied", "connect", soon, {})
    ask("hotel", "transformer_change", soon, {"kva": Decimal(400)}, reason="ปิดอาคารหนึ่งหลัง")
    ask("mill", "deposit", soon, {"allowed_kw": Decimal(60)}, reason="หยุดสีข้าวนอกฤดู")
    urgent = {"exception": True, "reason": "น้ำท่วมโรงงาน จึงแจ้งล่วงหน้าไม่ทัน"}
    ask("sawmill", "deposit", today + timedelta(days=2), {"meter_removed": True}, **urgent)
    ask("mill", "minimum_waiver", (district.last - 1).day(10), {"months": 2}, reason="ไฟไหม้โกดัง")
    ask("ice", "standby_start", soon, {"contract_kw": Decimal(700), "case": "1"})
    first = max(month for month, _group in current_rates().ft) + 1
    change = FtPeriod(
        first_month=first, last_month=first + 3, baht_per_kwh=Decimal("0.1234"), **MADE_UP
    )
    proposals.propose(
        change=change, reason="ค่า Ft สมมติงวดถัดไป", user=staff("headoffice2"), today=today
    )


def _fill_the_reports(today: date) -> None:
    """For the months and the office at which each user's reports open."""
    now = Month.containing(today)
    for code, username in {code: name for name, (_role, code) in STAFF.items()}.items():
        job = figures.start(
            office=office_by_code(code),
            first=Month.of(now.year, 1),
            last=now,
            user=staff(username),
            today=today,
        )
        runner.run_here(job, today=today)
