"""A change of rates: whether it makes sense, what it gives, and from when bills can differ."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from tariffs.rules import checks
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
from tariffs.rules.rates import DatedRate, Rates

K = TypeVar("K")
RateChange = FtPeriod | VatPeriod | EditionEntry | ReliefEntry | ReliefRemoval | HolidayChange
CHANGE: Codec[RateChange] = Codec(RateChange)

FT_CONFLICT = Message(
    "ft_conflict",
    "T2",
    _(
        "Ft for {group:label} from {first:month} to {last:month} is already {old:number}, "
        "not {new:number}. To change it, ask for it to be replaced."
    ),
)


def check(change: RateChange) -> None:
    """Raise `Refused` for a change that no utility could mean."""
    checks.check_origin(change)
    match change:
        case FtPeriod():
            checks.check_ft(change)
        case VatPeriod():
            checks.check_vat(change)
        case EditionEntry():
            checks.check_edition(change)
        case ReliefEntry():
            checks.check_relief(change)
        case ReliefRemoval():
            checks.check_name(change.name)
        case HolidayChange():
            checks.check_holidays(change)


def changed(rates: Rates, change: RateChange) -> Rates:
    """The rates as they would be after the change, which is checked first."""
    check(change)
    match change:
        case FtPeriod():
            return replace(rates, ft=_overlaid(rates.ft, change.by_month()))
        case VatPeriod():
            return replace(rates, vat=_overlaid(rates.vat, change.by_month()))
        case EditionEntry():
            key = (change.utility, change.first_month)
            others = [e for e in rates.editions if (e.utility, e.first_month) != key]
            return replace(rates, editions=editions_in_order([*others, change.edition()]))
        case ReliefEntry() | ReliefRemoval():
            reliefs = [relief for relief in rates.reliefs if relief.name != change.name]
            if isinstance(change, ReliefEntry):
                reliefs.append(change.relief())
            return replace(rates, reliefs=reliefs_in_order(reliefs))
        case HolidayChange():
            days = rates.holidays.union(change.added).difference(change.removed)
            return replace(rates, holidays=days)


def differences(rates: Rates, change: RateChange) -> list[Reason]:
    """What the change would alter, with the old and the new figures. Empty if nothing."""
    return [difference.reason for difference in compare(rates, changed(rates, change))]


def first_month_affected(rates: Rates, change: RateChange) -> Month | None:
    """The first billing month whose figures can differ. A new standing alone affects none."""
    return first_month_differing(rates, changed(rates, change))


def first_month_differing(old: Rates, new: Rates) -> Month | None:
    return min((found.month for found in compare(old, new) if found.month), default=None)


def conflicts(rates: Rates, change: FtPeriod) -> list[Reason]:
    """The months for which another Ft rate is already stored."""
    return [
        FT_CONFLICT(
            group=run.group, first=run.first, last=run.last, old=run.old.rate, new=run.new.rate
        )
        for run in ft_runs(rates, changed(rates, change))
        if run.old and run.new and run.old.rate != run.new.rate
    ]


def _overlaid(old: Mapping[K, DatedRate], new: Mapping[K, DatedRate]) -> dict[K, DatedRate]:
    result = dict(old)
    for key, rate in new.items():
        # A month whose rate stays also keeps the period that its bills already print.
        same = key in old and old[key].rate == rate.rate
        result[key] = replace(old[key], provisional=rate.provisional) if same else rate
    return result
