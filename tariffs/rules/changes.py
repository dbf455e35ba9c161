"""A change of rates: what it gives, and from when bills can differ."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from tariffs.rules.calendar import TOU_CALENDAR
from tariffs.rules.checks import check
from tariffs.rules.compare import compare, ft_runs
from tariffs.rules.entries import (
    EditionEntry,
    FtPeriod,
    HolidayChange,
    ReliefEntry,
    ReliefRemoval,
    VatPeriod,
    editions_in_order,
    reliefs_in_order,
)
from tariffs.rules.rates import DatedRate, Rates, classes_named

K = TypeVar("K")
RateChange = FtPeriod | VatPeriod | EditionEntry | ReliefEntry | ReliefRemoval | HolidayChange
CHANGE: Codec[RateChange] = Codec(RateChange, "rate_change")

FT_CONFLICT = Message(
    "ft_conflict",
    "T2",
    _(
        "Ft for {group:labels} from {first:month} to {last:month} is already {old:number}, "
        "not {new:number}. To change it, ask for it to be replaced."
    ),
)
RELIEF_GONE = Message(
    "relief_gone",
    "D5",
    _("There is no relief measure “{name}”. It may have been renamed or removed."),
)
RELIEF_NAME_TAKEN = Message(
    "relief_name_taken", "D5", _("Another relief measure is already named “{name}”.")
)


def changed(rates: Rates, change: RateChange) -> Rates:
    """The rates as they would be after the change, which is checked first."""
    check(change)
    match change:
        case FtPeriod():
            given = change.by_month(rates.ft)
            billed_at = {key: rate for key in given if (rate := rates.find_ft(*key))}
            return replace(rates, ft={**rates.ft, **_overlaid(billed_at, given)})
        case VatPeriod():
            return replace(rates, vat=_overlaid(rates.vat, change.by_month()))
        case EditionEntry():
            key = (change.utility, change.first_month)
            others = [e for e in rates.editions if (e.utility, e.first_month) != key]
            return replace(rates, editions=editions_in_order([*others, change.edition()]))
        case ReliefEntry() | ReliefRemoval():
            replaced = relief_replaced(rates, change)
            reliefs = [relief for relief in rates.reliefs if relief.name != replaced]
            if isinstance(change, ReliefEntry):
                reliefs.append(change.relief())
            return replace(rates, reliefs=reliefs_in_order(reliefs))
        case HolidayChange():
            field = "holidays" if change.calendar == TOU_CALENDAR else "government_holidays"
            days = getattr(rates, field).union(change.added).difference(change.removed)
            return replace(rates, **{field: days})


def relief_replaced(rates: Rates, change: ReliefEntry | ReliefRemoval) -> str:
    """The name of the measure that gives way. Amending never adds a measure, nor merges two."""
    if isinstance(change, ReliefRemoval) or not change.amended:
        return change.name
    names = {relief.name for relief in rates.reliefs}
    if change.amended not in names:
        raise Refused(RELIEF_GONE(name=change.amended))
    if change.name in names - {change.amended}:
        raise Refused(RELIEF_NAME_TAKEN(name=change.name))
    return change.amended


def differences(rates: Rates, change: RateChange) -> list[Reason]:
    """What the change would alter, with the old and the new figures. Empty if nothing."""
    return [difference.reason for difference in compare(rates, changed(rates, change))]


def first_month_affected(rates: Rates, change: RateChange) -> Month | None:
    """The first billing month whose figures can differ. A new standing alone affects none."""
    return first_month_differing(rates, changed(rates, change))


def first_month_differing(old: Rates, new: Rates) -> Month | None:
    return min((found.month for found in compare(old, new) if found.month), default=None)


def ft_conflicts(old: Rates, new: Rates) -> list[Reason]:
    """The months and classes for which another Ft rate was already stored."""
    return [
        FT_CONFLICT(
            group=classes_named(run.classes),
            first=run.first,
            last=run.last,
            old=run.old.rate,
            new=run.new.rate,
        )
        for run in ft_runs(old, new)
        if run.old and run.new and run.old.rate != run.new.rate
    ]


def _overlaid(old: Mapping[K, DatedRate], new: Mapping[K, DatedRate]) -> dict[K, DatedRate]:
    result = dict(old)
    for key, rate in new.items():
        # A month whose rate stays also keeps the period that its bills already print.
        same = key in old and old[key].rate == rate.rate
        result[key] = replace(old[key], provisional=rate.provisional) if same else rate
    return result
