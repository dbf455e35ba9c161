"""The rates that come with this release, read from `tariffs/data`. No Django, no database."""

import csv
import tomllib
from datetime import date
from decimal import Decimal
from functools import cache
from importlib.resources import files

import msgspec

from formats.months import Month
from tariffs.rules.breakdown import Breakdown, Parts
from tariffs.rules.calendar import GOVERNMENT_CALENDAR, TOU_CALENDAR
from tariffs.rules.entries import (
    EditionEntry,
    FtPeriod,
    HolidayChange,
    VatPeriod,
    editions_in_order,
)
from tariffs.rules.rates import RateLine, Rates


@cache
def shipped_rates() -> Rates:
    return Rates(
        editions=editions_in_order(entry.edition() for entry in shipped_editions()),
        ft={key: rate for period in shipped_ft() for key, rate in period.by_month().items()},
        vat={key: rate for period in shipped_vat() for key, rate in period.by_month().items()},
        holidays=_days(TOU_CALENDAR),
        government_holidays=_days(GOVERNMENT_CALENDAR),
    )


def shipped_editions() -> list[EditionEntry]:
    lines: dict[tuple[str, str], list[RateLine]] = {}
    for row in _rows("tariffs.csv"):
        line = msgspec.convert({**row, "above_kwh": row["above_kwh"] or None}, RateLine)
        lines.setdefault((row["utility"], row["edition"]), []).append(line)
    return [
        msgspec.convert(
            {**edition, "lines": lines[edition["utility"], edition["first_month"]]},
            EditionEntry,
            dec_hook=_month,
        )
        for edition in tomllib.loads(_text("editions.toml"))["edition"]
    ]


def shipped_ft() -> list[FtPeriod]:
    return msgspec.convert(_periods("ft.csv"), list[FtPeriod], dec_hook=_month)


def shipped_vat() -> list[VatPeriod]:
    return msgspec.convert(_periods("vat.csv"), list[VatPeriod], dec_hook=_month)


def shipped_holidays() -> list[HolidayChange]:
    files = {TOU_CALENDAR: "tou_holidays.csv", GOVERNMENT_CALENDAR: "government_holidays.csv"}
    return [
        HolidayChange(
            added=(date.fromisoformat(row["date"]),),
            calendar=calendar,
            standing=row["standing"],
            source=row["source"],
        )
        for calendar, name in files.items()
        for row in _rows(name)
    ]


def _days(calendar: str) -> frozenset[date]:
    return frozenset(entry.added[0] for entry in shipped_holidays() if entry.calendar == calendar)


@cache
def shipped_breakdown() -> Breakdown:
    parts = {}
    for row in _rows("unbundled.csv"):
        above_kwh = Decimal(row["above_kwh"]) if row["above_kwh"] else None
        parts[row["row"], row["charge"], above_kwh] = Parts(
            *(Decimal(row[part]) for part in Parts._fields)
        )
    return Breakdown("pea", Month.of(2015, 11), parts)


def _periods(name: str) -> list[dict[str, str]]:
    rows = _rows(name)
    return [row | {"first_month": row["from_month"], "last_month": row["to_month"]} for row in rows]


def _month(kind: type, text: str) -> Month:
    return Month.parse(text)


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(_text(name).splitlines()))


def _text(name: str) -> str:
    return (files("tariffs") / "data" / name).read_text(encoding="utf-8")
