"""Makes one load profile of several, and finds where they disagree."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from math import lcm
from typing import NamedTuple

from billing.rules.profiles.profile import NO_RATE, Profile, Unit, profile_of

# Two reports of one meter are rounded differently, by less than this in an interval.
ROUNDING = Decimal("0.01")

Series = list[Decimal | None]


class Disagreement(NamedTuple):
    """How many intervals differ, and the first of them with its two figures."""

    intervals: int
    at: datetime
    unit: str
    one: Decimal
    other: Decimal


class _Grid(NamedTuple):
    """Intervals long enough to hold whole intervals of both profiles."""

    starts_at: datetime
    minutes: int
    size: int
    unit: Unit


def joined(profiles: Sequence[Profile]) -> Profile:
    """A later profile only fills earlier ones' gaps. Of two interval lengths, the longer wins."""
    whole, *others = profiles
    for other in others:
        grid = _grid(whole, other)
        own, more = _series(whole, grid), _series(other, grid)
        filled = list(map(_filled, own, more))
        if filled != own:
            rates = zip(own[0], _rates(whole, grid), _rates(other, grid), strict=True)
            whole = profile_of(
                starts_at=grid.starts_at,
                minutes=grid.minutes,
                unit=grid.unit,
                values=filled[0],
                kvar=filled[1],
                export=filled[2],
                rates="".join(theirs if value is None else ours for value, ours, theirs in rates),
                doubled={_place(p, n, grid) for p in (whole, other) for n in p.doubled},
            )
    return whole


def disagreement(one: Profile, other: Profile) -> Disagreement | None:
    grid = _grid(one, other)
    allowed = ROUNDING * grid.minutes / min(one.minutes, other.minutes)
    unit, per_kwh = ("kWh", 1) if grid.unit == "kwh" else ("kW", 60 // grid.minutes)
    limits = [(unit, allowed * per_kwh), ("kvar", allowed * 4), ("kW", allowed * 4)]
    for (name, limit), *both in zip(limits, _series(one, grid), _series(other, grid), strict=True):
        pairs = enumerate(zip(*both, strict=True))
        differing = [
            (index, ours, theirs)
            for index, (ours, theirs) in pairs
            if ours is not None and theirs is not None and abs(ours - theirs) >= limit
        ]
        if differing:
            index, ours, theirs = differing[0]
            at = grid.starts_at + timedelta(minutes=index * grid.minutes)
            return Disagreement(len(differing), at, name, ours, theirs)
    return None


def _grid(one: Profile, other: Profile) -> _Grid:
    minutes = lcm(one.minutes, other.minutes)
    start, end = min(one.starts_at, other.starts_at), max(one.ends_at, other.ends_at)
    start -= timedelta(minutes=start.minute % minutes)
    size = -((start - end) // timedelta(minutes=minutes))
    return _Grid(start, minutes, size, one.unit if one.unit == other.unit else "kw")


def _place(profile: Profile, index: int, grid: _Grid) -> int:
    return (profile.moment(index) - grid.starts_at) // timedelta(minutes=grid.minutes)


def _sums(profile: Profile, series: Sequence[Decimal | int | None], grid: _Grid) -> Series:
    """An interval of the grid that the profile covers only in part is a gap."""
    parts: list[list[Decimal | int]] = [[] for _interval in range(grid.size)]
    for index, value in enumerate(series):
        if value is not None:
            parts[_place(profile, index, grid)].append(value)
    needed = grid.minutes // profile.minutes
    return [Decimal(sum(part)) if len(part) == needed else None for part in parts]


def _series(profile: Profile, grid: _Grid) -> list[Series]:
    """Its values, its kvar and its export, on the grid."""
    times, over = Decimal(1).scaleb(-profile.places), 1
    if grid.unit == "kw":
        times, over = times * (60 if profile.unit == "kwh" else profile.minutes), grid.minutes
    totals = _sums(profile, profile.values, grid)
    values = [None if total is None else total * times / over for total in totals]
    return [values, *(_averaged(profile, each, grid) for each in (profile.kvar, profile.export))]


def _averaged(profile: Profile, series: Sequence[Decimal | None], grid: _Grid) -> Series:
    count = grid.minutes // profile.minutes
    return [total and total / count for total in _sums(profile, series, grid)]


def _rates(profile: Profile, grid: _Grid) -> list[str]:
    rates = [NO_RATE] * grid.size
    for index, rate in enumerate(profile.rates):
        rates[_place(profile, index, grid)] = rate
    return rates


def _filled(ours: Series, theirs: Series) -> Series:
    return [other if own is None else own for own, other in zip(ours, theirs, strict=True)]
