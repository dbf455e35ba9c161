"""Stands in for the web server: one long-lived process that calls the product's real acts.

It reads an act a line, as JSON, and answers each. Every act is safe to send again.
"""

import json
import sys
import traceback
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import Sum
from django.utils.timezone import localdate

from accounts.models import Account, Office, Post
from accounts.rules.roles import CLERK, HEAD_OFFICE
from accounts.staff.authority import head_office, office_by_code
from billing import batches
from billing.models import Reading
from billing.models.batches import Batch
from billing.rules.readings import READING_COLUMNS, reading_in
from common.history import Author
from common.models import Job
from events.close import runs
from events.close.working import CRASHED
from events.models import Event, Progress, Task
from events.readings import entering
from events.requests import event_requests
from events.requests.event_requests import EVENTS
from events.rules.kinds.columns import COLUMN
from events.schedule import due_work, switches
from faifa.imports.kinds import IMPORTERS
from formats.months import Month
from formats.reasons import Refused
from formats.records import from_record
from ledger import debtors, payments, requests
from ledger.models import Debtor, MoneyRequest
from ledger.rules.receipts import Payment
from service import listing
from service.collecting import acts as collecting
from service.collecting.daily import DailyRun
from service.models import Cut, DebtWarning, WorkOrder
from service.orders import dispatching, results
from tools.chaos import paid_up, script
from tools.chaos.probe import BILLING, CREW, PAYMENT, REFUND, REQUEST, WARNINGS, Probe
from tools.lives import Row

OPERATOR = Author("system:fault run")
OPTIONS: dict[str, Row] = {"events": {"approved": "PAPER"}, "ft": {"replace": True}}
# By the act, or the kind of file. Those that only read, or leave it to a job, are no work to hit.
WORK_OF = {
    **dict.fromkeys(("today", "look", "sheet", "backlog", "stored", "run_due"), 0),
    **dict.fromkeys(("close", "batch"), BILLING),
    **dict.fromkeys(("pay", "payments"), PAYMENT),
    **dict.fromkeys(("ask_refund", "approve_refund", "drop_refund"), REFUND),
    "approve_list": WARNINGS,
    **dict.fromkeys(("start_work", "report", "orders"), CREW),
}
# Without those that the rules raise themselves, which nobody here approves.
SENT_EVENTS = Event.objects.exclude(token__startswith="task:").exclude(token__startswith="cut:")
Function = TypeVar("Function", bound=Callable[..., Any])
ACTS: dict[str, Callable[..., Any]] = {}


def act(function: Function) -> Function:
    ACTS[function.__name__] = function
    return function


def serve(probe: Probe) -> None:
    probe.ready = True
    for line in sys.stdin:
        arguments = json.loads(line)
        name = arguments.pop("do")
        try:
            with probe.working(WORK_OF.get(arguments.get("kind", name), REQUEST)):
                answer = {"done": ACTS[name](**arguments)}
        except Refused as refusal:
            answer = {"refused": refusal.reason.code}
        except (OperationalError, InterfaceError, OSError) as error:
            connection.close()
            answer = {"unavailable": str(error)}
        except Exception:
            answer = {"crashed": traceback.format_exc()}
        print(json.dumps(answer, default=str), flush=True)


def _user(role: str) -> User:
    return User.objects.get(username=role)


def _event(row: Row) -> Event:
    return SENT_EVENTS.get(account__number=row["account"], on=row["date"], kind=row["type"])


@act
def today() -> date:
    return localdate()


@act
def open_offices() -> None:
    by: Row = {"on": True, "author": OPERATOR, "today": today()}
    for code in (script.ON_SCHEDULE, script.BY_HAND, script.COLLECTING):
        office = Office.objects.create(
            code=code, name=code, parent=head_office(), closes_automatically=code != script.BY_HAND
        )
        switches.turn(office=office, switch="has_ledger", **by)
    switches.turn(office=office_by_code(script.COLLECTING), switch="collects", **by)
    for role in (CLERK, HEAD_OFFICE):
        user = User.objects.create(username=role, is_staff=True)
        Post.objects.create(user=user, office=head_office(), role=role)


@act
def load(kind: str, path: str) -> None:
    importer = IMPORTERS["events" if kind == "requests" else kind]
    result = importer(author=OPERATOR, today=today(), **OPTIONS.get(kind, {})).run(Path(path))
    if result.problems:
        raise Refused(result.problems[0].reason)


@act
def read(row: Row) -> None:
    account = Account.objects.get(number=row["account"])
    reading = reading_in(from_record(row, {column.name: column for column in READING_COLUMNS}))
    entering.enter(account=account, reading=reading, user=_user(CLERK), today=today())


@act
def submit(row: Row) -> None:
    common = ("account", "date", "type", "requested_on", "reason")
    event = event_requests.draft(
        account=Account.objects.get(number=row["account"]),
        kind=row["type"],
        on=date.fromisoformat(row["date"]),
        values=from_record({name: row[name] for name in row if name not in common}, COLUMN),
        reason=row.get("reason", ""),
        requested_on=date.fromisoformat(row["requested_on"]),
        today=today(),
    )
    token = f"{row['account']} {row['date']}"
    event_requests.submit(event=event, user=_user(CLERK), today=today(), token=token)


@act
def approve(row: Row) -> None:
    EVENTS.approve(_event(row), revision=1, user=_user(HEAD_OFFICE), today=today())


@act
def withdraw(row: Row) -> None:
    user = _user(HEAD_OFFICE)
    EVENTS.withdraw(_event(row), user=user, today=today(), comment="Wrong account")


@act
def close(month: str, office: str = "") -> None:
    """The button on the month's page: it leaves the work to the workers."""
    runs.start_close(
        month=Month.parse(month),
        office=office_by_code(office) if office else None,
        trial=False,
        author=Author.of(_user(HEAD_OFFICE)),
        today=today(),
    )


@act
def batch() -> list[Any]:
    made = batches.make_batch(author=Author.of(_user(CLERK)), today=today())
    return _file_of(made) if made else []


def _file_of(made: Batch) -> list[Any]:
    return [dict(zip(batches.COLUMNS, row, strict=True)) for row in batches.table_of(made)]


@act
def run_due() -> None:
    """As the operator's command does, beside the workers."""
    due_work.run_due(today=today())


@act
def pay(row: Row) -> None:
    on, baht = date.fromisoformat(row["paid_on"]), Decimal(row["amount"])
    payment = Payment(row["reference"], row["channel"], on, baht, row["account"])
    payments.take_payment(payment=payment, user=_user(CLERK), today=today())


@act
def ask_refund(row: Row, token: str) -> None:
    who = debtors.present_owner(Account.objects.get(number=row["account"]).pk, today())
    request = requests.draft(
        who=who, kind="refund", amount=Decimal(row["amount"]), reason=token, today=today()
    )
    requests.submit(request=request, user=_user(CLERK), today=today(), token=token)


@act
def approve_refund(token: str) -> None:
    request = MoneyRequest.objects.get(reason=token)
    requests.MONEY.approve(request, revision=1, user=_user(HEAD_OFFICE), today=today())


@act
def drop_refund(token: str) -> None:
    for request in MoneyRequest.objects.filter(reason=token, status="pending"):
        requests.MONEY.withdraw(request, user=_user(CLERK), today=today())


@act
def approve_list() -> None:
    if ids := list(collecting.listed().values_list("pk", flat=True)):
        collecting.approve(warning_ids=ids, author=Author.of(_user(HEAD_OFFICE)), today=today())


@act
def sheet() -> list[Row]:
    rows = listing.orders(WorkOrder.objects.filter(status="open").order_by("pk"), today())
    found = [dict(zip(listing.ORDER_COLUMNS, row, strict=True)) for row in rows]
    return [row for row in found if not row["do_not_start"]]


@act
def start_work(order: str) -> None:
    dispatching.start(order=results.order_numbered(order), user=_user(CLERK), today=today())


@act
def report(row: Row) -> None:
    order, values = results.order_numbered(row["order"]), from_record(row, results.RESULT_COLUMN)
    results.record(order=order, values=values, author=Author.of(_user(CLERK)), today=today())


@act
def look() -> dict[str, list[Any]]:
    """In one snapshot, since workers are storing bills and warnings meanwhile."""
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        balances = Debtor.objects.values_list("account__number").annotate(Sum("balance"))
        return {"balances": sorted(balances), "pursued": list(paid_up.pursued())}


@act
def backlog() -> dict[str, int]:
    """The run of a killed `close_month` is not in it: that is the operator's to repeat."""
    return {
        "accounts with news": Progress.objects.filter(wake_on__lte=today()).count(),
        "accounts due on schedule": runs.OnSchedule().rows(Job(), today()).count(),
        "debtors not looked at": DailyRun().rows(Job(), today()).count(),
        "unfinished runs": Job.objects.filter(finished_at=None, by_command=False).count(),
    }


@act
def stored() -> dict[str, list[Any]]:
    """What the checks need besides the export of bills."""
    shown = ("number", "status", "tariff", "customer__name", "route")
    progress = ("progress__hold_month", "progress__hold_code")
    read = ("account__number", "kind", "read_on", "month", "figures")
    sent = ("account__number", "on", "kind", "status")
    return {
        "accounts": list(Account.objects.values_list(*shown)),
        "holds": [
            (number, str(month), code)
            for number, month, code in Account.objects.values_list("number", *progress)
            if month
        ],
        "readings": list(Reading.objects.values_list(*read)),
        "events": list(SENT_EVENTS.values_list(*sent)),
        "batches": [_file_of(made) for made in Batch.objects.order_by("number")],
        "orders": [
            (order.number, order.kind, order.status, (order.result or {}).get("result"))
            for order in WorkOrder.objects.all()
        ],
        "warnings": list(DebtWarning.objects.values_list("pk")),
        "cuts": list(Cut.objects.values_list("account__number", "cut_on")),
        "crashed": list(Task.objects.filter(code=CRASHED.code).values_list("account__number")),
    }
