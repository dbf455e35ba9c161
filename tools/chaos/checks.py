"""What must be true when the faults are over. Each check gives what it found wrong."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from billing.rules.bill import FIGURES
from tools.chaos.clerk import Clerk
from tools.lives import Row

COMPARED = ("account", "month", "tariff", "office", "name", *FIGURES)
EXAMPLES = 3


@dataclass
class Ending:
    """What an installation holds at the end: the export of bills, and `driver.stored`."""

    bills: list[Row]
    stored: dict[str, list[Any]]

    @classmethod
    def of(cls, clerk: Clerk) -> Self:
        export = clerk.site.run("export_bills", "--all").stdout
        return cls(list(csv.DictReader(io.StringIO(export))), clerk.ask("stored"))

    def in_force(self) -> list[tuple[str, ...]]:
        """Without held months, which keep whatever bill they had before the hold (E12)."""
        held = {account: month for account, month, _code in self.stored["holds"]}
        return [
            tuple(bill[name] for name in COMPARED)
            for bill in self.bills
            if bill["status"] == "issued" and bill["month"] < held.get(bill["account"], "9999")
        ]


def differences(what: str, found: Iterable[Any], expected: Iterable[Any]) -> Iterator[str]:
    have, want = (Counter(" ".join(map(str, row)) for row in rows) for rows in (found, expected))
    for word, rows in (("missing", want - have), ("unexpected", have - want)):
        if rows:
            yield f"{what}: {rows.total()} {word}, such as {sorted(rows)[:EXAMPLES]}"


def against_quiet_run(ending: Ending, quiet: Ending) -> Iterator[str]:
    yield from differences("bills in force", ending.in_force(), quiet.in_force())
    for what in ("accounts", "holds", "readings"):
        yield from differences(what, ending.stored[what], quiet.stored[what])
    yield from differences("accounts whose job crashed", ending.stored["crashed"], [])


def requests_kept(ending: Ending, accepted: dict[tuple[str, str, str], str]) -> Iterator[str]:
    expected = [(*event, status) for event, status in accepted.items()]
    yield from differences("requests", ending.stored["events"], expected)


def numbers_used_once(ending: Ending) -> Iterator[str]:
    numbers = [(bill["number"],) for bill in ending.bills]
    yield from differences("bill numbers", numbers, set(numbers))


def batches_add_up(ending: Ending, handed_over: list[list[Row]]) -> Iterator[str]:
    """Also: a number that the cashiers were given still means the same bill."""
    files = {file[-1]["batch"]: file for file in ending.stored["batches"]}
    if list(files) != list(range(1, len(files) + 1)):
        yield f"batches: their numbers have a gap: {list(files)}"
    for file in handed_over:
        if files.get(file[-1]["batch"]) != file:
            yield f"batches: {file[-1]['batch']} is not what the cashiers were given"
    for number, (*rows, issued, cancelled) in files.items():
        for record, control in (("issue", issued), ("cancel", cancelled)):
            totals = [Decimal(row["total"]) for row in rows if row["record"] == record]
            if (len(totals), sum(totals)) != (control["count"], Decimal(control["total"])):
                yield f"batches: {number} does not add up to its {control['record']}"

    def entry(record: str, row: Row) -> tuple[object, ...]:
        return record, row["number"], row["account"], f"{Decimal(row['total']):.2f}"

    entries = [entry(row["record"], row) for file in files.values() for row in file[:-2]]
    expected = [entry("issue", bill) for bill in ending.bills]
    expected += [entry("cancel", bill) for bill in ending.bills if bill["status"] == "cancelled"]
    yield from differences("entries of batches", entries, expected)
