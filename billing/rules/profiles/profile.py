"""A load profile, and the registers that a meter would have shown for a part of it (T3, T4)."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import groupby
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from accounts.rules.meters import KW_REGISTERS, KWH_REGISTERS, REGISTERS_OF
from formats.money import hundredths
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from tariffs.rules.calendar import BANGKOK, tod_period, tou_period, wall_clock

Unit = Literal["kwh", "kw"]
DEMAND_MINUTES = 15  # demand is the highest average over a quarter of an hour
RATE_LETTERS = {"peak": "A", "off_peak": "B", "holiday": "C"}
NO_RATE = "-"
_FINEST = Decimal("0.000001")

NOT_COVERED = Message(
    "profile_not_covered",
    "T6",
    _("The load profile has nothing from {day:date} {time} to {last_day:date} {last_time}."),
)
TOO_COARSE = Message(
    "profile_too_coarse",
    "T3",
    _("Demand needs intervals of at most 15 minutes. This load profile's are {minutes} minutes."),
)
GAP = Message(
    "profile_gap",
    "T6",
    _("Use from {day:date} {time} to {last_day:date} {last_time} is missing and is not counted."),
)
DOUBLED = Message(
    "profile_doubled",
    "T6",
    _("Use from {day:date} {time} to {last_day:date} {last_time} is repeated, and counted once."),
)
RATE_DISAGREES = Message(
    "profile_rate_disagrees",
    "T4",
    _(
        "On {day:date}, {count:number} intervals are under RATE {theirs}, but our calendar "
        "gives RATE {ours}. Ours is used; check the list of TOU holidays."
    ),
)
TOD_RATE_DISAGREES = Message(
    "profile_tod_rate_disagrees",
    "T4",
    _(
        "On {day:date}, the file's RATE A and the TOD peak hours differ in {count:number} "
        "intervals. The TOD hours are used; check the meter's clock."
    ),
)


class Profile(Struct, frozen=True, kw_only=True):
    """Equal intervals, one after another. A value is a whole number of 10^-places of the unit."""

    starts_at: datetime
    minutes: int
    unit: Unit
    places: int
    values: tuple[int | None, ...]  # None is a gap
    rates: str = ""  # the file's rate column: a letter for each interval
    doubled: tuple[int, ...] = ()  # the intervals that the file gave more than once
    account: str = ""  # as the file's heading names them, if it does
    meter_number: str = ""
    kvar: tuple[Decimal | None, ...] = ()  # each interval's average, if the file has any
    notes: tuple[Reason, ...] = ()  # what was not used of its file
    export: tuple[Decimal | None, ...] = ()  # each interval's average kW sent out, likewise (G1)

    @property
    def ends_at(self) -> datetime:
        return self.moment(len(self.values))

    def moment(self, index: int) -> datetime:
        """When that interval starts."""
        return self.starts_at + timedelta(minutes=index * self.minutes)

    def index(self, moment: datetime) -> int:
        """The first interval to start at that moment or later, even outside the profile."""
        moment = wall_clock(moment).replace(tzinfo=BANGKOK)
        return -((self.starts_at - moment) // timedelta(minutes=self.minutes))

    def between(self, start: datetime, end: datetime) -> "Profile":
        first, last = max(self.index(start), 0), max(self.index(end), 0)
        return replace(
            self,
            starts_at=self.moment(first),
            values=self.values[first:last],
            kvar=self.kvar[first:last],
            export=self.export[first:last],
            rates=self.rates[first:last],
            doubled=tuple(index - first for index in self.doubled if first <= index < last),
        )

    @property
    def minutes_measured(self) -> int:
        return self.minutes * sum(value is not None for value in self.values)

    def kwh(self, total: int) -> Decimal:
        """The energy in a sum of values."""
        amount = Decimal(total).scaleb(-self.places)
        return amount if self.unit == "kwh" else amount * self.minutes / 60

    def kw_by_interval(self) -> Iterator[tuple[datetime, Decimal | None]]:
        """Each interval's start and average kW, for a chart."""
        for index, value in enumerate(self.values):
            kw = None if value is None else hundredths(self.kwh(value * 60) / self.minutes)
            yield self.moment(index), kw


PROFILE: Codec[Profile] = Codec(Profile, "load_profile")


def rounded(value: Decimal) -> Decimal:
    """To the decimals that a profile keeps."""
    return value.quantize(_FINEST, ROUND_HALF_UP)


def profile_of(
    *,
    starts_at: datetime,
    minutes: int,
    unit: Unit,
    values: Sequence[Decimal | None],
    kvar: Sequence[Decimal | None],
    rates: str,
    doubled: Iterable[int],
    export: Sequence[Decimal | None] = (),
) -> Profile:
    """From an entry for each interval, in the shortest form that keeps them."""
    short = [None if value is None else rounded(value).normalize() for value in values]
    places = max((len(f"{value:f}".partition(".")[2]) for value in short if value), default=0)
    return Profile(
        starts_at=starts_at,
        minutes=minutes,
        unit=unit,
        places=places,
        values=tuple(None if value is None else int(value.scaleb(places)) for value in short),
        kvar=_averages(kvar),
        export=_averages(export),
        rates=rates if rates.strip(NO_RATE) else "",
        doubled=tuple(sorted(doubled)),
    )


def _averages(series: Sequence[Decimal | None]) -> tuple[Decimal | None, ...]:
    if all(value is None for value in series):
        return ()
    return tuple(None if value is None else rounded(value).normalize() for value in series)


def midnight(day: date) -> datetime:
    """The start of that day in Bangkok: where to cut a profile for a reading of that date."""
    return datetime.combine(day, time(), BANGKOK)


def registers(
    profile: Profile, *, meter: str, start: datetime, end: datetime, holidays: Container[date]
) -> dict[str, Decimal]:
    """The readings' columns for the intervals that start from `start` and before `end`.

    A gap counts as nothing, so show the `findings` of the same period with the result.
    """
    first, last = max(profile.index(start), 0), max(profile.index(end), 0)
    if all(value is None for value in profile.values[first:last]):
        raise Refused(about_span(NOT_COVERED, start, end))
    gives_kw = profile.minutes <= DEMAND_MINUTES
    if not gives_kw and meter in ("demand", "tod"):
        raise Refused(TOO_COARSE(minutes=profile.minutes))

    before, within = Counter[str](), Counter[str]()
    quarters: dict[str, Counter[int]] = defaultdict(Counter)
    for index, value in enumerate(profile.values[:last]):
        moment = profile.moment(index)
        kwh_register, kw_register = _registers_at(moment, meter, holidays)
        (before if index < first else within)[kwh_register] += value or 0
        if index >= first:
            quarters[kw_register][_quarter(moment)] += value or 0

    found = {}
    for name in REGISTERS_OF[meter]:
        if name in KWH_REGISTERS:
            # Rounded as running totals, like dials, so that the parts of a cut add up to the whole.
            at_end = hundredths(profile.kwh(before[name] + within[name]))
            found[name] = at_end - hundredths(profile.kwh(before[name]))
        elif name in KW_REGISTERS and gives_kw:
            highest = max(quarters[name].values(), default=0)
            found[name] = hundredths(profile.kwh(highest * 60) / DEMAND_MINUTES)
    if any(kw is not None for kw in profile.export[first:last]):
        found["export_kwh"] = _exported(profile, last) - _exported(profile, first)
    return found


def _exported(profile: Profile, intervals: int) -> Decimal:
    kw = sum(filter(None, profile.export[:intervals]), Decimal(0))
    return hundredths(kw * profile.minutes / 60)


def highest_kvar(profile: Profile) -> Decimal | None:
    """Over a quarter of an hour, like demand. Longer intervals would understate it (B3)."""
    quarters: dict[int, Decimal] = defaultdict(Decimal)
    for index, value in enumerate(profile.kvar):
        if value is not None:
            quarters[_quarter(profile.moment(index))] += value
    if not quarters or profile.minutes > DEMAND_MINUTES:
        return None
    return hundredths(max(*quarters.values(), Decimal(0)) * profile.minutes / DEMAND_MINUTES)


def findings(
    profile: Profile,
    *,
    holidays: Container[date],
    meter: str = "tou",
    start: datetime | None = None,
    end: datetime | None = None,
) -> list[Reason]:
    """What a clerk should know before billing that period (by default, the whole profile)."""
    size = len(profile.values)
    first, last = profile.index(start or profile.starts_at), profile.index(end or profile.ends_at)
    inside = range(max(first, 0), min(last, size))
    outside = [(first, min(last, 0)), (max(first, size), last)]
    gaps = _runs([index for index in inside if profile.values[index] is None])
    gaps += [(low, high) for low, high in outside if low < high]
    doubled = _runs([index for index in profile.doubled if index in inside])
    return [
        *(about_span(GAP, profile.moment(low), profile.moment(high)) for low, high in sorted(gaps)),
        *(about_span(DOUBLED, profile.moment(low), profile.moment(high)) for low, high in doubled),
        *(_disagreements(profile, inside, holidays) if profile.rates and meter == "tou" else ()),
        *(_tod_disagreements(profile, inside) if profile.rates and meter == "tod" else ()),
    ]


def _quarter(moment: datetime) -> int:
    return int(moment.timestamp()) // (DEMAND_MINUTES * 60)


def _registers_at(moment: datetime, meter: str, holidays: Container[date]) -> tuple[str, str]:
    if meter == "tou":
        period = tou_period(moment, holidays)
        return f"{period}_kwh", f"{period}_kw"
    return "kwh", f"{tod_period(moment)}_kw" if meter == "tod" else "kw"


def _disagreements(profile: Profile, inside: range, holidays: Container[date]) -> list[Reason]:
    counts = Counter[tuple[date, str, str]]()
    for index in inside:
        moment = wall_clock(profile.moment(index))
        theirs, ours = profile.rates[index], RATE_LETTERS[tou_period(moment, holidays)]
        if theirs not in (ours, NO_RATE):
            counts[moment.date(), theirs, ours] += 1
    return [
        RATE_DISAGREES(day=day, theirs=theirs, ours=ours, count=count)
        for (day, theirs, ours), count in counts.items()
    ]


def _tod_disagreements(profile: Profile, inside: range) -> list[Reason]:
    """Only RATE A is compared: we have no source for what B and C are on a TOD meter."""
    counts = Counter[date]()
    for index in inside:
        moment, theirs = wall_clock(profile.moment(index)), profile.rates[index]
        if theirs != NO_RATE and (theirs == "A") != (tod_period(moment) == "peak"):
            counts[moment.date()] += 1
    return [TOD_RATE_DISAGREES(day=day, count=count) for day, count in counts.items()]


def _runs(indexes: list[int]) -> list[tuple[int, int]]:
    """Rising numbers as ranges of consecutive ones, each without its end."""
    runs = groupby(enumerate(indexes), key=lambda pair: pair[1] - pair[0])
    return [(run[0][1], run[-1][1] + 1) for run in (list(pairs) for _offset, pairs in runs)]


def about_span(message: Message, start: datetime, end: datetime) -> Reason:
    start, end = wall_clock(start), wall_clock(end)
    return message(
        day=start.date(), time=f"{start:%H:%M}", last_day=end.date(), last_time=f"{end:%H:%M}"
    )
