"""Stands in for the web server: one long-lived process that calls the product's real acts.

It reads an act a line, as JSON, and answers each. Every act is safe to send again.
"""

import json
import sys
import traceback
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.db import InterfaceError, OperationalError, connection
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
from faifa.imports.accounts import AccountsImporter
from faifa.imports.events import EventsImporter
from faifa.imports.ft import FtImporter
from faifa.imports.readings import ReadingsImporter
from formats.months import Month
from formats.reasons import Refused
from formats.records import from_record
from tools.chaos import script
from tools.chaos.probe import Probe
from tools.lives import Row

OPERATOR = Author("system:fault run")
IMPORTS: dict[str, tuple[Any, dict[str, Any]]] = {
    "accounts": (AccountsImporter, {}),
    "readings": (ReadingsImporter, {}),
    "events": (EventsImporter, {"approved": "PAPER"}),
    "requests": (EventsImporter, {}),
    "ft": (FtImporter, {"replace": True}),
}
# Without those that the rules raise themselves, which nobody here approves.
SENT_EVENTS = Event.objects.exclude(token__startswith="task:")
Function = TypeVar("Function", bound=Callable[..., Any])
ACTS: dict[str, Callable[..., Any]] = {}


def act(function: Function) -> Function:
    ACTS[function.__name__] = function
    return function


def serve(probe: Probe) -> None:
    probe.ready = True
    for line in sys.stdin:
        arguments = json.loads(line)
        try:
            with probe.working():
                answer = {"done": ACTS[arguments.pop("do")](**arguments)}
        except Refused as refusal:
            answer = {"refused": refusal.reason.code}
        except (OperationalError, InterfaceError) as error:
            connection.close()
            answer = {"unavailable": str(error)}
        except Exception:
            answer = {"crashed": traceback.format_exc()}
        print(json.dumps(answer, default=str), flush=True)


def _user(role: str) -> User:
    return User.objects.get(username=role)


def _event(row: Row) -> Event:
    return SENT_EVENTS.get(account__number=row["account"], on=row["date"])


@act
def today() -> date:
    return localdate()


@act
def open_offices() -> None:
    for code in (script.ON_SCHEDULE, script.BY_HAND):
        automatic = code == script.ON_SCHEDULE
        Office.objects.create(
            code=code, name=code, parent=head_office(), closes_automatically=automatic
        )
    for role in (CLERK, HEAD_OFFICE):
        user = User.objects.create(username=role, is_staff=True)
        Post.objects.create(user=user, office=head_office(), role=role)


@act
def load(kind: str, path: str) -> None:
    importer, options = IMPORTS[kind]
    result = importer(author=OPERATOR, today=today(), **options).run(Path(path))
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
def backlog() -> dict[str, int]:
    """The run of a killed `close_month` is not in it: that is the operator's to repeat."""
    return {
        "accounts with news": Progress.objects.filter(wake_on__lte=today()).count(),
        "accounts due on schedule": runs.OnSchedule().rows(Job(), today()).count(),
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
        "crashed": list(Task.objects.filter(code=CRASHED.code).values_list("account__number")),
    }
