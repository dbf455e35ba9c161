"""A load profile as the shapes of an SVG chart: a thin bar for each interval."""

from collections.abc import Container
from dataclasses import dataclass
from datetime import date, datetime
from decimal import ROUND_CEILING, Decimal

from billing.rules.profiles.profile import Profile
from tariffs.rules.calendar import tod_period, tou_period, wall_clock

LEFT, RIGHT, TOP, BOTTOM = 60, 990, 12, 220
MOST_BARS = 3000  # finer intervals share a bar, which shows the highest of them
MOST_DAY_LABELS = 8
LEVELS = 4


@dataclass(frozen=True)
class Chart:
    paths: dict[str, str]  # by class: peak, off-peak and gap
    levels: list[tuple[int, Decimal]]  # y and kW
    days: list[tuple[int, date]]  # x and date
    highest_kw: Decimal
    highest_at: datetime


def chart_of(profile: Profile, holidays: Container[date], meter: str) -> Chart:
    points = list(profile.kw_by_interval())
    highest_at, highest = max(((at, kw or Decimal(0)) for at, kw in points), key=lambda p: p[1])
    step = _round_up(max(highest, Decimal(1)) / LEVELS)
    together, width = -(-len(points) // MOST_BARS), (RIGHT - LEFT) / len(points)

    def height(kw: Decimal) -> int:
        return round((BOTTOM - TOP) * kw / (step * LEVELS))

    paths = {"off-peak": "", "peak": "", "gap": ""}
    for index in range(0, len(points), together):
        known = [kw for _at, kw in points[index : index + together] if kw is not None]
        at = points[index][0]
        period = tod_period(at) if meter == "tod" else tou_period(at, holidays)
        name = "peak" if period == "peak" else "off-peak"
        rise = height(max(known)) if known else BOTTOM - TOP
        bar = f"M{LEFT + index * width:.2f} {BOTTOM}v{-rise}h{width * together:.2f}V{BOTTOM}z"
        paths[name if known else "gap"] += bar
    starts: dict[date, int] = {}
    for index, (at, _kw) in enumerate(points):
        starts.setdefault(wall_clock(at).date(), round(LEFT + index * width))
    days = [(x, day) for day, x in starts.items()][:: -(-len(starts) // MOST_DAY_LABELS)]
    levels = [(BOTTOM - height(step * n), step * n) for n in range(LEVELS + 1)]
    return Chart(paths, levels, days, highest, highest_at)


def _round_up(figure: Decimal) -> Decimal:
    """To one significant digit."""
    return figure.quantize(Decimal(1).scaleb(figure.adjusted()), ROUND_CEILING)
