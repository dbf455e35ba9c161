"""The rows that the checker reads. It takes the tables from Django, and none of Faifa's rules."""

import csv
from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import Any

from django.apps import apps

Row = dict[str, Any]
CALENDARS = Path(__file__).resolve().parents[2] / "tariffs" / "data"
ENTRY = (
    *("owner", "kind", "amount", "month", "due_on"),
    *("names_id", "undoes", "booked_on", "reference"),
)


def rows(model: str, *columns: str, **where: Any) -> list[Row]:
    table = apps.get_model(model).objects
    return list(table.filter(**where).order_by("pk").values("id", "account_id", *columns))


def holidays() -> set[date]:
    files = (path.read_text("utf-8").splitlines() for path in CALENDARS.glob("*_holidays.csv"))
    return {date.fromisoformat(row["date"]) for lines in files for row in csv.DictReader(lines)}


class Stored:
    """The facts as they stand. Entries are only ever added, so each is read once."""

    def __init__(self) -> None:
        self.entries: dict[tuple[int, str], list[Row]] = defaultdict(list)
        self.accounts: dict[int, Row] = {}
        self._last_entry = 0

    def refresh(self, today: date) -> None:
        for entry in rows("ledger.Entry", *ENTRY, pk__gt=self._last_entry):
            self.entries[entry["account_id"], entry["owner"]].append(entry)
            self._last_entry = entry["id"]
        accounts = apps.get_model("accounts.Account").objects.values("id", "number", "opening")
        self.today, self.accounts = today, {row["id"]: dict(row) for row in accounts}
        self.events: dict[int, list[Row]] = defaultdict(list)
        standing = {"status__in": ("pending", "approved")}
        events = rows("events.Event", "kind", "on", "record", "status", **standing)
        for event in sorted(events, key=lambda event: event["on"]):
            self.events[event["account_id"]].append(event)

    def happened(self, account: int, *kinds: str) -> list[Row]:
        approved = (e for e in self.events[account] if e["status"] == "approved")
        return [event for event in approved if event["kind"] in kinds and event["on"] <= self.today]

    def owner(self, account: int) -> str:
        transfers = self.happened(account, "transfer")
        return f"{transfers[-1]['on']} {transfers[-1]['record']['name']}" if transfers else ""

    def own_entries(self, account: int) -> list[Row]:
        """The present owner's."""
        return self.entries[account, self.owner(account)]

    def last_stop(self, account: int) -> Row | None:
        """The event that left it without supply, if it has none."""
        changes = self.happened(account, "disconnect", "reconnect", "terminate")
        return changes[-1] if changes and changes[-1]["kind"] != "reconnect" else None

    def protection(self, account: int, months: list[int]) -> str:
        """Why it may not be cut off for these months' bills, or nothing."""
        number, opening = (self.accounts[account][name] for name in ("number", "opening"))
        records = [opening, *(event["record"] for event in self.events[account])]
        under = [key for key, a in self.accounts.items() if a["opening"].get("master") == number]
        causes = {
            "life support": any(record.get("life_support") == "yes" for record in records),
            "public use": opening["use"] in ("government", "road_lighting"),
            "master": any(self.last_stop(meter) is None for meter in under),
            "dispute": bool(rows("service.Dispute", account=account, ended_on=None)),
            "correction": not (under or "master" in opening) and self._misbilled(account, months),
        }
        return ", ".join(cause for cause, holds in causes.items() if holds)

    def _misbilled(self, account: int, months: list[int]) -> bool:
        """A month with one reading, whose bill shows other kWh. Meters in a group share theirs."""
        where = {"account": account, "month__in": months}
        read = defaultdict(list)
        for reading in rows("billing.Reading", "month", "figures", **where):
            read[reading["month"]].append(reading["figures"].used["kwh"])
        bills = rows("billing.Bill", "month", "kwh", cancelled_at=None, **where)
        return any(len(kwh := read[b["month"]]) == 1 and kwh != [b["kwh"]] for b in bills)
