"""The case folders as plain values, for tests of the fold that need no database."""

import csv
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

from accounts.rules.columns import ACCOUNT_COLUMN, HISTORY_COLUMNS
from accounts.rules.opening import opening_state
from accounts.rules.state import Entry
from billing.rules.bill import FIGURES
from billing.rules.readings import READING_COLUMN, reading_in
from events.rules.facts import Event, Member
from events.rules.kinds.columns import COLUMN, DATE, EXCEPTION, REASON, REQUESTED_ON
from formats.months import Month
from formats.records import from_record
from tariffs.rules.changes import changed
from tariffs.rules.entries import FtPeriod
from tariffs.shipped import shipped_rates

CASES = Path(__file__).parent.parent / "cases"
FOLDERS = ("core", "real", "lifecycle", "mixed", "special", "findings")
LAST_MONTH = Month(202611)
EVENT_COLUMNS = COLUMN | {c.name: c for c in (DATE, REQUESTED_ON, REASON, EXCEPTION)}


def rows(folder, name):
    path = CASES / folder / f"{name}.csv"
    if not path.exists():
        return []
    with path.open(encoding="utf-8") as file:
        return [{k: v for k, v in row.items() if v} for row in csv.DictReader(file)]


def rates_of(folder):
    rates = shipped_rates()
    for row in rows(folder, "ft"):
        period = FtPeriod(
            first_month=Month.parse(row["from_month"]),
            last_month=Month.parse(row["to_month"]),
            baht_per_kwh=Decimal(row["baht_per_kwh"]),
            applies_to=row["applies_to"],
        )
        rates = changed(rates, period)
    return rates


def event_of(number, row):
    values = from_record(
        {k: v for k, v in row.items() if k not in ("account", "type")}, EVENT_COLUMNS
    )
    on, requested_on = values.pop("date"), values.pop("requested_on", None)
    exception = values.pop("exception", False)
    values.pop("reason", None)
    return Event(number, row["type"], on, values, requested_on, exception)


def groups_of(folder):
    """Each group of the folder, as a list of members."""
    history, events, readings = defaultdict(list), defaultdict(list), defaultdict(list)
    for row in rows(folder, "history"):
        v = from_record(row, {column.name: column for column in HISTORY_COLUMNS})
        figures = (v.get(name, Decimal(0)) for name in ("kwh", "kw", "demand_charge"))
        history[row["account"]].append(Entry(v["month"], *figures))
    for number, row in enumerate(rows(folder, "events")):
        events[row["account"]].append(event_of(number, row))
    for row in rows(folder, "readings"):
        readings[row["account"]].append(reading_in(from_record(row, READING_COLUMN)))
    groups = defaultdict(list)
    for row in rows(folder, "accounts"):
        number = row["account"]
        state = opening_state(from_record(row, ACCOUNT_COLUMN), history[number])
        groups[row.get("master", number)].append(
            Member(number, state, events[number], readings[number])
        )
    return list(groups.values())


def expected_bills(folder):
    """{account: {month: figures}}, with the figures as `figures_of` gives them."""
    bills = defaultdict(dict)
    for row in rows(folder, "bills"):
        figures = {name: Decimal(row[name]) for name in FIGURES}
        bills[row["account"]][row["month"]] = {"tariff": row["tariff"], **figures}
    return bills


def figures_of(bill):
    return {"tariff": bill.tariff, **{name: getattr(bill, name) for name in FIGURES}}


def bills_of(result):
    return {str(month.month): figures_of(month.bill) for month in result.closed if month.bill}
