"""Who acts in the demo, and how its made-up rows go through the real imports."""

import tempfile
from datetime import date
from pathlib import Path

from django.contrib.auth.models import User

from common.history import Author
from common.texts import say
from faifa.demo.district import Row
from faifa.imports.kinds import IMPORTERS
from formats.records import to_record
from formats.writing import write_csv

AUTHOR = Author("demo")


def staff(name: str) -> User:
    return User.objects.get(username=name)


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
