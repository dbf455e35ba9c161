"""Who acts in the demo, and how: by the real switches, requests and imports."""

import tempfile
from datetime import date
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User

from accounts.models import Account
from accounts.staff.authority import office_by_code
from common.history import Author
from common.texts import say
from events.close import working
from events.models import Event
from events.requests.event_requests import EVENTS, draft, submit
from events.schedule import switches
from faifa.demo.district import Row
from faifa.imports.kinds import IMPORTERS
from formats.records import to_record
from formats.writing import write_csv

AUTHOR = Author("demo")


def staff(name: str) -> User:
    return User.objects.get(username=name)


def switch_on(switch: str, code: str, *, subtree: bool = True, today: date) -> None:
    office = office_by_code(code)
    switches.turn(
        office=office, switch=switch, on=True, subtree=subtree, author=AUTHOR, today=today
    )


def ask(number: str, kind: str, on: date, values: Row, *, today: date, **more: Any) -> Event:
    account = Account.objects.get(number=number)
    event = draft(account=account, kind=kind, on=on, values=values, today=today, **more)
    return submit(event=event, user=staff("clerk"), today=today)


def approve(request: Event, *, today: date) -> None:
    EVENTS.approve(request, revision=request.revision, user=staff("manager"), today=today)
    working.settle(request.account_id, today=today)


def load(kind: str, rows: list[Row], *, today: date) -> None:
    if not rows:
        return
    approval = {"approved": "DEMO"} if kind == "events" else {}
    importer = IMPORTERS[kind](author=AUTHOR, today=today, **approval)
    header = list(dict.fromkeys(name for row in rows for name in row))
    records = ([record.get(name, "") for name in header] for record in map(to_record, rows))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"demo-{kind}-{today}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            write_csv(file, header, records)
        for problem in importer.run(path).problems:
            raise RuntimeError(
                f"{path.name}, row {problem.row}, {problem.column}: {say(problem.reason)}"
            )
