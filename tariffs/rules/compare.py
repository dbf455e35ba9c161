"""How two sets of rates differ, in words for whoever approves a change."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

from msgspec.structs import asdict

from formats.labels import labelled
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules import checks  # noqa: F401  (it labels the terms)
from tariffs.rules.calendar import is_working_day
from tariffs.rules.kinds import CLASSES
from tariffs.rules.rates import DatedRate, Edition, Rates, Relief, classes_named, ft_group
from tariffs.rules.utilities import UTILITIES

ABSENT = "–"

labelled(voltage_any=_("any voltage"))

FT_DIFFERS = Message(
    "ft_differs",
    "T2",
    _("Ft for {group:labels}, {first:month} to {last:month}: {old} → {new} baht per kWh."),
)
FT_SET_APART = Message(
    "ft_set_apart",
    "B2",
    _(
        "Ft for {group:labels}, {first:month} to {last:month}: "
        "the rate stays, and is stored as its own."
    ),
)
VAT_DIFFERS = Message(
    "vat_differs", "T2", _("VAT, {first:month} to {last:month}: {old} → {new} percent.")
)
STANDING_DIFFERS = Message(
    "standing_differs",
    "T2",
    _("{what:label}, {first:month} to {last:month}: the rate stays, and is now {standing:label}."),
)
EDITION_STARTS = Message(
    "edition_starts",
    "T2",
    _("{utility:label}: from {month:month}, the edition of {edition:month} applies."),
)
EDITION_ENDS = Message(
    "edition_ends", "T2", _("{utility:label}: from {month:month}, no edition applies.")
)
EDITION_STANDING = Message(
    "edition_standing", "T2", _("The edition of {edition:month} is now {standing:label}.")
)
ROW_RENAMED = Message(
    "row_renamed", "T1", _("The row of {tariff} at {voltage:label}: {old} → {new}.")
)
CHARGE_DIFFERS = Message(
    "charge_differs", "T1", _("{row}, {voltage:label}, {charge:label}: {old} → {new} baht.")
)
BLOCK_DIFFERS = Message(
    "block_differs",
    "T1",
    _("{row}, {voltage:label}, energy above {above:number} kWh: {old} → {new} baht."),
)
TERM_DIFFERS = Message("term_differs", "T2", _("{term:label}: {old} → {new}."))
FLAG_DIFFERS = Message("term_flag_differs", "T2", _("{term:label}: {old:label} → {new:label}."))
RELIEF_ADDED = Message(
    "relief_added",
    "D5",
    _(
        "Relief “{name}” is given from {first:month} to {last:month}, on {tariffs}, "
        "for {band} kWh: {per_kwh:number} baht per kWh and {per_bill:baht} per bill."
    ),
)
RELIEF_REMOVED = Message(
    "relief_removed",
    "D5",
    _(
        "Relief “{name}” is withdrawn. It ran from {first:month} to {last:month}, on {tariffs}, "
        "for {band} kWh: {per_kwh:number} baht per kWh and {per_bill:baht} per bill."
    ),
)
RELIEF_RENAMED = Message("relief_renamed", "D5", _("Relief “{old}” is renamed “{new}”."))
HOLIDAY_ADDED = Message("holiday_added", "T4", _("{day:date} becomes a TOU holiday."))
DAY_OFF_ADDED = Message("day_off_added", "K6", _("{day:date} becomes a government holiday."))
DAY_OFF_REMOVED = Message(
    "day_off_removed", "K6", _("{day:date} is no longer a government holiday.")
)
HOLIDAY_REMOVED = Message("holiday_removed", "T4", _("{day:date} is no longer a TOU holiday."))


class Difference(NamedTuple):
    month: Month | None  # the first whose figures can differ
    reason: Reason


class Run(NamedTuple):
    """Consecutive months whose rate differs in the same way."""

    first: Month
    last: Month
    old: DatedRate | None
    new: DatedRate | None
    classes: tuple[str, ...] = ()


def compare(old: Rates, new: Rates) -> list[Difference]:
    vat = (_dated(run, VAT_DIFFERS, "rate_vat", 100) for run in _runs(old.vat, new.vat))
    return [*_editions(old, new), *_ft(old, new), *vat, *_reliefs(old, new), *_holidays(old, new)]


def ft_runs(old: Rates, new: Rates) -> list[Run]:
    """Runs of the rate that each class is billed at; one that classes share is given once."""
    return _shared({each: _runs(old.ft_by_month(each), new.ft_by_month(each)) for each in CLASSES})


def _shared(by_class: Mapping[str, list[Run]]) -> list[Run]:
    shared: dict[object, Run] = {}
    for tariff_class, runs in by_class.items():
        for run in runs:
            key = (run.first, run.last, _essence(run.old), _essence(run.new))
            shared[key] = run._replace(classes=(*shared.get(key, run).classes, tariff_class))
    return sorted(shared.values(), key=lambda run: run.first)


def _essence(rate: DatedRate | None) -> tuple[Decimal, bool] | None:
    return (rate.rate, rate.provisional) if rate else None


def _runs(old: Mapping[Month, DatedRate], new: Mapping[Month, DatedRate]) -> list[Run]:
    runs: list[Run] = []
    for month in sorted({*old, *new}):
        before, after = old.get(month), new.get(month)
        pair = _essence(before), _essence(after)
        if pair[0] == pair[1]:
            continue
        if (
            runs
            and runs[-1].last + 1 == month
            and pair == (_essence(runs[-1].old), _essence(runs[-1].new))
        ):
            runs[-1] = runs[-1]._replace(last=month)
        else:
            runs.append(Run(month, month, before, after))
    return runs


def _ft(old: Rates, new: Rates) -> Iterator[Difference]:
    yield from (_dated(run, FT_DIFFERS, "rate_ft", 1) for run in ft_runs(old, new))
    for run in _shared({each: _runs({}, _set_apart(old, new, each)) for each in CLASSES}):
        group = classes_named(run.classes)
        yield Difference(None, FT_SET_APART(group=group, first=run.first, last=run.last))


def _set_apart(old: Rates, new: Rates, tariff_class: str) -> dict[Month, DatedRate]:
    """New rates of a class's own that change no bill, but shield it from a change of `other`."""
    return {
        month: rate
        for (month, group), rate in new.ft.items()
        if group == ft_group(tariff_class)
        and (month, group) not in old.ft
        and _essence(rate) == _essence(old.find_ft(month, tariff_class))
    }


def _dated(run: Run, message: Message, what: str, scale: int) -> Difference:
    period = {"first": run.first, "last": run.last}
    if run.old and run.new and run.old.rate == run.new.rate:
        return Difference(None, STANDING_DIFFERS(what=what, standing=_standing(run.new), **period))
    old, new = (rate.rate * scale if rate else ABSENT for rate in (run.old, run.new))
    return Difference(
        run.first, message(group=classes_named(run.classes), old=old, new=new, **period)
    )


def _standing(rate: DatedRate | Edition) -> str:
    return "provisional" if rate.provisional else "official"


def _editions(old: Rates, new: Rates) -> Iterator[Difference]:
    """Compare the editions in force at each month where either side starts or ends one."""
    for utility in UTILITIES:
        editions = [e for e in (*old.editions, *new.editions) if e.utility == utility]
        turns = {e.first_month for e in editions}
        turns |= {e.last_month + 1 for e in editions if e.last_month}
        for month in sorted(turns):
            before, after = old.find_edition(utility, month), new.find_edition(utility, month)
            if before == after:
                continue
            if after is None:
                yield Difference(month, EDITION_ENDS(utility=utility, month=month))
                continue
            if before is None or before.first_month != after.first_month:
                yield Difference(
                    month, EDITION_STARTS(utility=utility, month=month, edition=after.first_month)
                )
            elif before.provisional != after.provisional:
                yield Difference(
                    None, EDITION_STANDING(edition=after.first_month, standing=_standing(after))
                )
            start = before or replace(after, rows={})
            for reason in chain(_rows(start, after), _terms(start, after)):
                yield Difference(month, reason)


def _rows(old: Edition, new: Edition) -> Iterator[Reason]:
    for key in sorted({*old.rows, *new.rows}):
        tariff, voltage = key[0], "voltage_any" if key[1] == "any" else key[1]
        before, after = old.rows.get(key), new.rows.get(key)
        if before and after and before.name != after.name:
            yield ROW_RENAMED(tariff=tariff, voltage=voltage, old=before.name, new=after.name)
        where = {"row": (after or old.rows[key]).name, "voltage": voltage}
        blocks = (dict(row.blocks) if row else {} for row in (before, after))
        for above, was, now in _unequal(*blocks):
            yield BLOCK_DIFFERS(above=above, old=was, new=now, **where)
        charges = (row.charges if row else {} for row in (before, after))
        for charge, was, now in _unequal(*charges):
            yield CHARGE_DIFFERS(charge=charge, old=was, new=now, **where)


def _unequal(old: Mapping[Any, Decimal], new: Mapping[Any, Decimal]) -> list[tuple[Any, ...]]:
    keys = sorted(key for key in {*old, *new} if old.get(key) != new.get(key))
    return [(key, old.get(key, ABSENT), new.get(key, ABSENT)) for key in keys]


def _terms(old: Edition, new: Edition) -> Iterator[Reason]:
    for name, after in asdict(new.terms).items():
        before, term = getattr(old.terms, name), f"term_{name}"
        if before == after:
            continue
        if isinstance(after, bool):
            yield FLAG_DIFFERS(
                term=term, old="yes" if before else "no", new="yes" if after else "no"
            )
        else:
            before, after = (ABSENT if value is None else value for value in (before, after))
            yield TERM_DIFFERS(term=term, old=before, new=after)


def _reliefs(old: Rates, new: Rates) -> Iterator[Difference]:
    added = [relief for relief in new.reliefs if relief not in old.reliefs]
    for gone in (relief for relief in old.reliefs if relief not in new.reliefs):
        if twin := next((each for each in added if replace(each, name=gone.name) == gone), None):
            added.remove(twin)
            # The name decides the order of measures, and so which of two is cut short.
            yield Difference(gone.first_month, RELIEF_RENAMED(old=gone.name, new=twin.name))
        else:
            yield _relief(RELIEF_REMOVED, gone)
    yield from (_relief(RELIEF_ADDED, relief) for relief in added)


def _relief(message: Message, relief: Relief) -> Difference:
    low = f"{relief.from_kwh.normalize():f}"
    reason = message(
        name=relief.name,
        first=relief.first_month,
        last=relief.last_month,
        tariffs=", ".join(sorted(relief.tariffs)),
        band=f"≥ {low}" if relief.to_kwh is None else f"{low}–{relief.to_kwh.normalize():f}",
        per_kwh=relief.baht_per_kwh,
        per_bill=relief.baht_per_bill,
    )
    return Difference(relief.first_month, reason)


def _holidays(old: Rates, new: Rates) -> Iterator[Difference]:
    calendars = [(old.holidays, new.holidays, HOLIDAY_ADDED, HOLIDAY_REMOVED)]
    # The first list comes with an upgrade, which must not work out every old month again.
    if before := old.government_holidays:
        calendars.append((before, new.government_holidays, DAY_OFF_ADDED, DAY_OFF_REMOVED))
    for before, after, added, removed in calendars:
        for day in sorted(before ^ after):
            # A weekend is off-peak anyway. A weekday can belong to the billing month before its
            # own, when that month was read late (T5).
            month = Month.containing(day) - 1 if is_working_day(day, ()) else None
            yield Difference(month, (added if day in after else removed)(day=day))
