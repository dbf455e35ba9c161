"""Gives every model a row and every kind of event a case, through the product's own acts.

It runs inside the product's shell; see stored_database.py. All the data is made up.
"""

import csv
import io
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from django.apps import apps
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.test import Client
from django.utils.timezone import localdate
from django_otp.oath import totp

from accounts import contacts
from accounts.models import Account, Route
from accounts.rate_codes import set_rate_code
from accounts.rules.roles import CLERK, HEAD_OFFICE, READER
from accounts.staff import people, readers
from accounts.staff.authority import head_office
from analysis.audit import jobs as audits
from analysis.effect import studies
from billing.batches import make_batch
from billing.lighting import settling
from billing.models.lighting import Authority
from billing.rules.profiles.profile import Profile
from common.history import Author
from common.jobs import runner
from common.texts import say
from events.close import manual_holds
from events.models import Event, Task
from events.rates import proposals
from events.readings import profiles, remarks
from events.readings.profile_sources import Source
from events.requests import attachments, event_requests
from events.requests.event_requests import EVENTS
from events.rules.kinds.columns import COLUMN
from events.schedule import lighting_tasks, sweep, switches
from events.worklist import fees, notes, task_acts
from faifa import second_factor, tokens
from faifa.imports.lighting import LightingImporter
from formats.months import Month
from formats.reasons import Reason
from formats.records import from_record
from ledger import debtors, policy, requests, security
from service.collecting import acts, brakes
from service.collecting.daily import DailyRun
from service.listening import COLLECTS
from service.models import Pause
from service.orders import results
from tariffs.rules.entries import HolidayChange, ReliefEntry
from tariffs.store import current_revision
from tools.product import ROOT

CASES = ROOT / "tests" / "cases"
OPERATOR = Author.operator()
LAST_MONTH = "2024-09"

USUAL = "name=Example office=A01101 first_month=2023-10 reading_day=20"
PLANT = (
    "use=business tariff=3.2 voltage=medium meter=tou amps=100 phases=3 transformer=own kva=9000"
)
ACCOUNTS = (
    f"account=X1 {USUAL} use=residential tariff=1.1.2 route=R1 meter_number=M9 address=ตัวอย่าง",
    f"account=X2 {USUAL} use=residential tariff=1.1.2",
    f"account=X3 {USUAL} use=temporary tariff=8 meter=unmetered",
    f"account=X4 {USUAL} {PLANT}",
    f"account=X5 {USUAL} {PLANT}",
    f"account=X6 {USUAL} use=residential tariff=1.1.2",
    f"account=X7 {USUAL} use=residential tariff=1.1.2 first_month=2026-12",
)
# The kinds that the worked cases lack.
EVENT_ROWS = (
    "account=X1 date=2024-01-05 type=concession_change welfare_card=yes",
    "account=X1 date=2024-02-05 type=route_change route=R2",
    "account=X1 date=2024-03-05 type=details_correction name=ผู้ใช้ไฟฟ้าตัวอย่าง",
    "account=X1 date=2024-09-05 type=reading_day_change reading_day=21",
    "account=X1 date=2024-01-05 type=export_start",
    "account=X1 date=2024-06-25 type=export_end",
    "account=X1 date=2024-07-25 type=meter_fault from_month=2024-06 to_month=2024-07 "
    "method=percent error_percent=-10",
    "account=X6 date=2024-02-20 type=metering_change ct=yes",
    "account=X2 date=2024-01-05 type=master_join master=X6 link=sub",
    "account=X2 date=2024-03-05 type=master_leave",
    "account=X2 date=2024-04-05 type=office_change office=HQ",
    "account=X3 date=2023-10-05 type=unmetered_supply watts=500 days=3",
    "account=X3 date=2023-11-05 type=free_supply ground=ceremony",
    "account=X4 date=2023-10-05 type=standby_start contract_kw=2000 case=1",
    "account=X4 date=2024-01-05 type=standby_change contract_kw=2500",
    "account=X5 date=2023-10-05 type=interruptible_start contract_kw=2000 option=1",
    "account=X5 date=2024-01-05 type=interruptible_change contract_kw=2500",
    "account=X5 date=2024-03-05 type=contract_end by_utility=yes",
)
LIGHTING = (
    "authority=L1 record=authority name=Example office=A01101",
    "authority=L1 record=area account=X1 first_month=2023-10",
    "authority=L1 record=lighting_meter meter_number=M1 first_month=2024-09",
    "authority=L1 record=lighting_use meter_number=M1 month=2024-09 kwh=900",
    "authority=L1 record=lamps lamp=sodium count=20 first_month=2023-10",
)
BALANCES = (
    "account=X1 amount=900 month=2024-09 due_on=2024-10-05",
    "account=X7 amount=700 month=2024-09 due_on=2024-10-05",
    "account=X4 kind=security amount=50000",
    "account=X4 kind=security_interest amount=250 month=2024-09",
)
PAYMENTS = (
    "account=X1 paid_on=2024-10-01 amount=100 reference=P1",
    "account=X1 paid_on=2024-10-02 amount=200 reference=P2",
    "reverses=P2",
    "account=UNKNOWN paid_on=2024-10-02 amount=300 reference=P3",
)
CORRECTIONS = {
    "correct_reading": "month=2024-02 read_on=2024-02-20 kwh=260",
    "correct_opening": "amps=30",
    "correct_history": "month=2023-09 kwh=180",
}


def _values(row: str) -> dict[str, str]:
    return dict(cell.split("=") for cell in row.split())


def _file(*rows: str) -> Path:
    path, cells = Path("made-up.csv"), [_values(row) for row in rows]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list({name: None for row in cells for name in row}))
        writer.writeheader()
        writer.writerows(cells)
    return path


def _run(*arguments: object) -> None:
    call_command(*map(str, arguments), stdout=io.StringIO(), stderr=io.StringIO())


def _user(name: str, role: str, today: date) -> User:
    user = people.create_user(username=name, author=OPERATOR)
    people.give_post(user=user, office=head_office(), role=role, author=OPERATOR, today=today)
    return user


def add_all() -> None:
    today = localdate()
    clerk = _user("clerk", CLERK, today)
    first, second = (_user(name, HEAD_OFFICE, today) for name in ("first", "second"))
    _facts()
    _run("close_month", LAST_MONTH)
    _corrections(clerk, first, today)
    _rates(first, second, today)
    _run("close_month", LAST_MONTH, "--trial")
    _run("close_month", LAST_MONTH)
    _lighting(first, today)
    _printing()
    make_batch(author=OPERATOR, today=today)
    _office_work(clerk, today)
    _api(clerk)
    _second_factor()
    _meter_reader(today)
    _ledger(clerk, first, today)
    _unpaid_bills(clerk, today)
    _last_jobs()
    sweep.sweep(today=today)


def _facts() -> None:
    _run("import_ft", CASES / "special" / "ft.csv")
    for folder in (CASES / "lifecycle", CASES / "special"):
        for kind in ("accounts", "history", "readings"):
            _run(f"import_{kind}", folder / f"{kind}.csv")
        _run("import_events", folder / "events.csv", "--approved", "EXAMPLE")
    _run("import_accounts", _file(*ACCOUNTS))
    _run("import_events", _file(*EVENT_ROWS), "--approved", "EXAMPLE")
    plant = "peak_kwh=40000 off_peak_kwh=50000 peak_kw=1500 off_peak_kw=1400"
    used = {
        "X1": "kwh=300 export_kwh=40",
        "X2": "kwh=100",
        "X4": plant,
        "X5": plant,
        "X6": "kwh=400",
    }
    readings = [
        f"account={account} month={month} read_on={month.day(20)} {figures}"
        for account, figures in used.items()
        for month in (Month(202310) + step for step in range(12))
    ]
    _run("import_readings", _file(*readings))


def _corrections(clerk: User, approver: User, today: date) -> None:
    account = Account.objects.get(number="X1")
    for kind, row in CORRECTIONS.items():
        values = from_record(_values(row), COLUMN)
        event = event_requests.draft(
            account=account, kind=kind, on=today, values=values, today=today, reason="Example"
        )
        event_requests.submit(event=event, user=clerk, today=today)
        paper = ContentFile(b"%PDF-1.7 an example", name="หลักฐาน.pdf")
        attachments.attach(event=event, files=[paper], user=clerk, today=today)
        EVENTS.approve(event, revision=event.revision, user=approver, today=today)


def _rates(proposer: User, approver: User, today: date) -> None:
    relief = ReliefEntry(
        name="Example",
        first_month=Month(202409),
        last_month=Month(202409),
        tariffs=("1.1.2",),
        baht_per_bill=Decimal(10),
    )
    proposal = proposals.propose(change=relief, user=proposer, today=today)
    revision = current_revision()
    proposals.PROPOSALS.approve(
        proposal, revision=1, rates_revision=revision, user=approver, today=today
    )
    # This one still waits, and so does its study.
    holiday = HolidayChange(added=(date(2024, 8, 7),))
    waiting = proposals.propose(change=holiday, user=proposer, today=today)
    studies.start_first(proposal=waiting, user=proposer, today=today)


def _printing() -> None:
    with TemporaryDirectory() as folder:
        _run("print_bills", "--month", LAST_MONTH, "--half-page", "-o", folder)


def _lighting(approver: User, today: date) -> None:
    LightingImporter(author=OPERATOR, today=today).run(_file(*LIGHTING))
    authority = Authority.objects.get()
    seen = settling.preview(authority, 2024).fingerprint
    lighting_tasks.approve_year(
        authority=authority, year=2024, seen=seen, user=approver, today=today
    )


def _office_work(clerk: User, today: date) -> None:
    plant = Account.objects.get(number="X4")
    starts_at = datetime.fromisoformat("2024-09-20T00:00+07:00")
    profile = Profile(starts_at=starts_at, minutes=15, unit="kw", places=0, values=(900,) * 2880)
    profiles.store(
        account=plant,
        month=Month(202410),
        files=[Source("made-up.csv", profile)],
        author=Author.of(clerk),
        today=today,
    )
    remarks.note_remark(
        account=plant, month=Month(202410), code="broken_seal", user=clerk, today=today
    )
    manual_holds.hold(account=plant, reason="Example", user=clerk, today=today)
    task_acts.add_note(task=Task.objects.earliest("pk"), text="Example", user=clerk, today=today)
    tenancy = plant.tenancies.get()
    contacts.change_contact(
        tenancy=tenancy, details={"tax_id": "0000000000001"}, user=clerk, today=today
    )
    contacts.reveal_tax_id(tenancy=tenancy, user=clerk, today=today)
    notes.write_note(
        account=plant, text="Example", on=today, is_complaint=True, user=clerk, today=today
    )
    set_rate_code(code="9001", tariff="1.1.2", use="residential", author=OPERATOR)
    fees.set_fee(kind="tou_fee", from_on=today, baht=Decimal(1), author=OPERATOR, today=today)
    billed = ContentFile(b"account,month,total\nX1,2024-01,1.00\n", name="made-up.csv")
    audit = audits.start_audit(
        file=billed, office=head_office(), scope="accounts", user=clerk, today=today
    )
    runner.run_here(audit, today=today)


def _meter_reader(today: date) -> None:
    reader, route = (
        people.create_user(username="walker", author=OPERATOR),
        Route.objects.latest("pk"),
    )
    people.give_post(user=reader, office=route.office, role=READER, author=OPERATOR, today=today)
    readers.give_routes(reader=reader, routes=[route], author=OPERATOR, today=today)


def _ledger(clerk: User, approver: User, today: date) -> None:
    _run("switch", "ledger", "on", "--office", "A01101")
    policy.set_policy(
        values={"fee_due_days": "20", "least_overdue": "50", "warning_days": "7"},
        author=OPERATOR,
        today=today,
    )
    _run("import_balances", _file(*BALANCES))
    _run("import_payments", _file(*PAYMENTS))
    plant = Account.objects.get(number="X4")
    security.give_notice(
        account=plant, required=Decimal(90_000), noticed_on=today, user=clerk, today=today
    )
    who = debtors.present_owner(Account.objects.get(number="X1").pk, today)
    plan = requests.draft(
        who=who, kind=requests.PLAN, parts=3, first_due_on=today, reason="Example", today=today
    )
    requests.submit(request=plan, user=clerk, today=today)
    requests.MONEY.approve(plan, revision=plan.revision, user=approver, today=today)


def _unpaid_bills(clerk: User, today: date) -> None:
    """Collections end turned off, or `restore` would add pauses to the rows that it is given."""
    account, warned_on = Account.objects.get(number="X7"), today - timedelta(days=10)
    office = account.office
    switches.turn(office=office, switch=COLLECTS, on=True, author=OPERATOR, today=warned_on)
    _follow_up(warned_on)
    _follow_up(today)
    _run("approve_disconnections", "--approved", "EXAMPLE")
    acts.defer(account=account, reference="EXAMPLE", user=clerk, today=today)
    cut = {"result": "done", "done_on": today, "kwh": Decimal(10)}
    results.record(order=account.orders.get(), values=cut, author=OPERATOR, today=today)
    acts.open_dispute(account=account, text="Example", user=clerk, today=today)
    brakes.expect_files(channel="bank", every_days=30, author=OPERATOR, today=today)
    brakes.pause(office=office, reason="Example", author=OPERATOR, today=today)
    brakes.lift(paused=Pause.objects.get(), reason="Example", author=OPERATOR, today=today)
    switches.turn(office=office, switch=COLLECTS, on=False, author=OPERATOR, today=today)
    _follow_up(today)  # it still looks at an account that is cut off


def _follow_up(today: date) -> None:
    runner.run_here(runner.start(DailyRun, OPERATOR, by_command=True), today=today)


def _last_jobs() -> None:
    """They leave a late bill, a trial's results, and bills that wait for their batch."""
    late = _file("account=X3 date=2024-02-05 type=unmetered_supply watts=100 days=2")
    _run("import_events", late, "--approved", "EXAMPLE")
    _run("close_month", LAST_MONTH)
    _run("import_readings", _file("account=X1 month=2024-10 read_on=2024-10-20 kwh=100"))
    _run("close_month", "2024-10", "--account", "X1")
    _run("import_readings", _file("account=X1 month=2024-11 read_on=2024-11-20 kwh=100"))
    _run("close_month", "2024-11", "--account", "X1", "--trial")


def _api(clerk: User) -> None:
    token, secret = tokens.create(
        user=clerk,
        name="Example",
        author=OPERATOR,
        scopes=["read", "requests"],
        expires_on=date(2027, 12, 31),
    )
    headers = {"Authorization": f"Bearer {secret}", "Idempotency-Key": "1", "Host": "localhost"}
    body = {"account": "X2", "type": "disconnect", "date": "2027-01-05"}
    Client().post("/api/v1/requests", body, "application/json", headers=headers)
    assert Event.objects.latest("pk").requested_by == clerk
    tokens.revoke(token=token, author=OPERATOR)


def _second_factor() -> None:
    user, key = people.create_user(username="careful", author=OPERATOR), second_factor.new_key()
    second_factor.enrol(user=user, key=key, code=f"{totp(bytes.fromhex(key)):06}")


def read_all() -> int:
    """Decode every stored value, and word every reason, as pages would. Returns the rows read."""
    rows = [row for model in apps.get_models() for row in model._base_manager.all()]
    for row in rows:
        for value in vars(row).values():
            for reason in value if isinstance(value, list) else [value]:
                if isinstance(reason, Reason):
                    say(reason)
    return len(rows)
