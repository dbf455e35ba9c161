"""A finished job's figures as tables and charts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from accounts.models import Office
from analysis.reports.figures import (
    COLLECTIONS,
    REPORTS,
    SALES,
    KeptRows,
    Report,
    Summary,
    Sums,
    months_of,
)
from common.models import Job
from common.texts import label, say, say_date, say_month
from faifa.office.bars import Bar, Panel, month_labels, name_labels, panel_of
from faifa.office.district.ledger_wording import book_name
from faifa.office.district.wording import CLASS_NAMES, EVERY_ROW, HEADINGS, SIDE_BY_SIDE
from formats.money import ZERO, hundredths
from formats.months import Month
from formats.thai import show_baht, show_number

MOST_BARS = 10
_COMPARED = {
    "sales": ("customers", "kwh", "total", "baht_per_kwh"),
    "movements": ("connected", "disconnected", "terminated"),
    "corrections": ("corrections", "difference"),
    "exceptions": ("exceptions", "forgone"),
}
_COUNTS = {
    "customers",
    *(n for r in REPORTS.values() for n, kind in r.row.__annotations__.items() if kind is int),
}
_LABELLED = ("event", "ground", "work")


@dataclass(frozen=True)
class Table:
    fields: Sequence[str]
    rows: Any  # a list, or `KeptRows`
    total: Sums

    @property
    def header(self) -> list[str]:
        return [str(HEADINGS[name]) for name in self.fields]

    def worded(self, row: Iterable[Any]) -> list[Any]:
        """Codes and reasons in the reader's language; figures stay figures."""
        return [_worded(name, value) for name, value in zip(self.fields, row, strict=True)]

    @property
    def totals(self) -> list[Any]:
        return [_figure(self.total, name) if name in self.total else "" for name in self.fields]


def table_of(job: Job, result: Mapping[str, Summary], code: str, view: str) -> Table:
    if code == SIDE_BY_SIDE:
        return _side_by_side(result)
    report, summary = REPORTS[code], result[code]
    if view == EVERY_ROW:
        return Table(report.row._fields, KeptRows(job, report, summary.rows), summary.total)
    return _grouped(view, _figures_of(report), summary.by[view], summary.total)


def _figures_of(report: Report) -> Sequence[str]:
    if report is COLLECTIONS:
        return (*report.figures, "collected_percent")
    return ("customers", *report.figures) if report is SALES else report.figures


def _side_by_side(result: Mapping[str, Summary]) -> Table:
    offices: dict[str, Sums] = {}
    total: Sums = {name: ZERO for names in _COMPARED.values() for name in names}
    figures = list(total)
    for code in _COMPARED:
        total |= result[code].total
        for office, sums in result[code].by["office"].items():
            offices.setdefault(office, {}).update(sums)
    for sums in (total, *offices.values()):
        if sums.get("kwh"):
            sums["baht_per_kwh"] = hundredths(sums["total"] / sums["kwh"])
    return _grouped("office", figures, offices, total)


def _grouped(by: str, figures: Sequence[str], groups: Mapping[str, Sums], total: Sums) -> Table:
    keys: dict[str, object] = {key: Month.parse(key) if by == "month" else key for key in groups}
    if by == "office":
        keys |= {office.code: office for office in Office.objects.filter(code__among=groups)}
    rows = [(keys[key], *(_figure(groups[key], n) for n in figures)) for key in sorted(groups)]
    return Table((by, *figures), rows, total)


def _figure(sums: Sums, name: str) -> Decimal | int | str:
    if name == "collected_percent" and name not in sums:  # nothing was billed
        return ""
    value = sums.get(name, ZERO)
    return int(value) if name in _COUNTS else hundredths(value)


def _worded(name: str, value: Any) -> Any:
    if value is None:
        return ""
    if isinstance(value, list):
        return " ".join(map(say, value))
    if name == "book" and value:
        return book_name(value)
    if name in _LABELLED:
        return value and label(value)
    return str(value) if isinstance(value, Office) else value


def cells(table: Table, row: Iterable[Any]) -> list[tuple[str, str]]:
    """Each as its text and its class."""
    return [_cell(name, value) for name, value in zip(table.fields, table.worded(row), strict=True)]


def _cell(name: str, value: Any) -> tuple[str, str]:
    if isinstance(value, Month):
        return say_month(value), "nowrap"
    if isinstance(value, date):
        return say_date(value), "nowrap"
    if isinstance(value, int) or name == "hours":
        return "" if value == "" else show_number(value), "num"
    if name == "total" and isinstance(value, Decimal):
        return show_baht(value), "num pinned"
    if isinstance(value, Decimal):
        return str(value) if name == "price" else show_baht(value), "num"
    if name == "tariff_class" and value in CLASS_NAMES:
        return f"{value} {CLASS_NAMES[value]}", "nowrap"
    return value, "nowrap" if name in ("office", "account") else ""


def charts(job: Job, table: Table, names: Sequence[str]) -> list[Panel]:
    """For a table of sums. Of many offices, each chart shows those with the most."""
    panels = []
    for name in names:
        values = {row[0]: Decimal(row[table.fields.index(name)]) for row in table.rows}
        if not any(values.values()):
            continue
        if table.fields[0] == "month":
            first, last = months_of(job)
            months = [first + step for step in range(last - first + 1)]
            bars = [Bar(say_month(month), values.get(month)) for month in months]
            labels = month_labels(months)
        else:
            keys = list(values)
            if table.fields[0] == "office":
                keys = sorted(keys, key=values.__getitem__, reverse=True)[:MOST_BARS]
            words = {key: _worded(table.fields[0], key) for key in keys}
            bars = [Bar(words[key], values[key]) for key in keys]
            labels = name_labels([getattr(key, "code", words[key]) for key in keys])
        panels.append(panel_of(str(HEADINGS[name]), bars))
        panels[-1].labels = labels
    return panels
