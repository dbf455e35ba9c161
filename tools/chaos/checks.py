"""What must be true when the faults are over. Each check gives what it found wrong."""

import csv
import io
from collections import Counter, defaultdict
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
    """What an installation holds at the end: three exports, and `driver.stored`."""

    bills: list[Row]
    journal: list[Row]
    balances: list[Row]
    stored: dict[str, list[Any]]

    @classmethod
    def of(cls, clerk: Clerk) -> Self:
        def export(*command: str) -> list[Row]:
            return list(csv.DictReader(io.StringIO(clerk.site.forked(*command).stdout)))

        bills, journal = export("export_bills", "--all"), export("export_journal")
        return cls(bills, journal, export("export_balances"), clerk.ask("stored"))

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


def results_kept(ending: Ending, results: list[Row], events: list[Row]) -> Iterator[str]:
    """`requests_kept` sees to it that each has its one event."""
    stored = [(number, result) for number, *_about, result in ending.stored["orders"] if result]
    yield from differences("crews' results", stored, [(r["order"], r["result"]) for r in results])
    cuts = [(event["account"], event["date"]) for event in events if event["type"] == "disconnect"]
    yield from differences("cuts", ending.stored["cuts"], cuts)


def _receivables(ending: Ending) -> Iterator[tuple[Row, Decimal]]:
    return ((leg, _debit(leg)) for leg in ending.journal if leg["book"] == "receivables")


def _debit(leg: Row) -> Decimal:
    return Decimal(leg["debit"]) - Decimal(leg["credit"])


def _sums(amounts: Iterable[tuple[str, Decimal | str]]) -> list[tuple[str, str]]:
    """Without those that come to nothing."""
    found: dict[str, Decimal] = defaultdict(Decimal)
    for key, baht in amounts:
        found[key] += Decimal(baht)
    return [(key, f"{baht:.2f}") for key, baht in found.items() if baht]


def money_counted_once(ending: Ending, money: list[tuple[str, str, str, Decimal]]) -> Iterator[str]:
    """`money` is what Faifa acknowledged. A refund's reference is Faifa's own, and left out."""
    booked = [
        (leg["kind"], leg["account"], "" if leg["kind"] == "refund" else leg["reference"], baht)
        for leg, baht in _receivables(ending)
        if leg["kind"] in ("payment", "reversal", "refund")
    ]
    found, expected = ([(*row[:3], f"{row[3]:.2f}") for row in rows] for rows in (booked, money))
    yield from differences("payments and refunds", found, expected)


def journal_balances(ending: Ending) -> Iterator[str]:
    """In itself, and against the bills and the debtors' balances, which are stored apart."""
    entries = _sums((leg["entry"], _debit(leg)) for leg in ending.journal)
    yield from differences("entries that do not balance", entries, [])
    moves = _sums(
        (leg["book"], _debit(leg)) for leg in ending.journal if leg["book"] == "transfers"
    )
    yield from differences("half a move between debtors", moves, [])
    legs = list(_receivables(ending))
    posted = _sums((leg["account"], baht) for leg, baht in legs if leg["kind"] == "bill")
    billed = _sums((b["account"], b["total"]) for b in ending.bills if b["status"] == "issued")
    yield from differences("bills in the journal", posted, billed)
    balances = _sums((row["account"], row["balance"]) for row in ending.balances)
    yield from differences("balances", balances, _sums((leg["account"], n) for leg, n in legs))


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
