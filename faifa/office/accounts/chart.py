"""The account's last two years as bars: kWh, kW, and its charges against the minimum's floor."""

from dataclasses import dataclass, field
from decimal import Decimal

from django.utils.translation import gettext as _

from accounts.models import Account
from analysis.rules.upcoming import has_floor
from billing.rules.minimum import floor_for
from common.texts import say_date
from formats.money import ZERO
from formats.months import Month
from formats.thai import show_number
from tariffs.rules.rates import Rates

MOST_MONTHS, FEWEST_MONTHS = 24, 13
LEFT, WIDTH = 66, 624  # of the plot; the template's viewBox is 700 wide
BASE, HEIGHT = 96, 86


@dataclass
class Point:
    month: Month
    kwh: Decimal | None = None
    kw: Decimal | None = None
    charged: Decimal | None = None  # what the floor is compared with (M2)
    floor: Decimal | None = None
    style: str = ""  # "past" if billed elsewhere, or "estimated"


@dataclass
class Panel:
    title: str
    line_title: str
    ticks: list[tuple[int, str]]
    bars: list[dict[str, object]] = field(default_factory=list)
    line: str = ""


@dataclass(frozen=True)
class Chart:
    points: list[Point]
    panels: list[Panel]
    labels: list[tuple[int, str, str]]  # x, month, and its year where that changes

    @property
    def styles(self) -> set[str]:
        return {point.style for point in self.points}


def chart_for(account: Account, rates: Rates) -> Chart | None:
    known = _points(account, rates)
    if not known:
        return None
    last = max(known)
    count = min(MOST_MONTHS, max(FEWEST_MONTHS, last - min(known) + 1))
    points = [known.get(last - back) or Point(last - back) for back in reversed(range(count))]
    terms = rates.terms(account.utility, last)
    panels = [_panel(points, _("kWh"), [point.kwh for point in points])]
    if any(point.kw for point in points):
        limit = _("%(kw)s kW limit") % {"kw": show_number(terms.demand_kw)}
        kw = [point.kw for point in points]
        panels.append(_panel(points, _("kW"), kw, limit, [terms.demand_kw] * count))
    if any(floors := [point.floor for point in points]):
        title = _("Demand, energy and service charges (baht)")
        charges = [point.charged for point in points]
        panels.append(_panel(points, title, charges, _("Minimum floor"), floors))
    return Chart([point for point in points if point.month in known], panels, _labels(points))


def _points(account: Account, rates: Rates) -> dict[Month, Point]:
    points = {
        past.month: Point(past.month, past.kwh, past.kw, style="past")
        for past in account.past_months.order_by("-month")[:MOST_MONTHS]
    }
    for closed in account.month_states.order_by("-month")[:MOST_MONTHS]:
        month, state = closed.month, closed.state
        if entry := next((entry for entry in state.record if entry.month == month), None):
            floor = floor_for(state, month, rates.terms(state.utility, month))
            floor = floor if has_floor(state) else ZERO
            style = "estimated" if entry.estimated else ""
            points[month] = Point(month, entry.kwh, entry.kw, floor=floor or None, style=style)
    for bill in account.bills.filter(cancelled_at=None).order_by("-month")[:MOST_MONTHS]:
        point = points.setdefault(bill.month, Point(bill.month, bill.kwh))
        point.charged = bill.demand - bill.outage + bill.energy + bill.service
    return points


def _round_top(highest: Decimal) -> Decimal:
    """A round figure at or above it, whose half is round too."""
    unit = Decimal(10) ** max(highest.adjusted(), 0)
    steps = map(Decimal, ("1", "1.2", "1.6", "2", "3", "4", "5", "6", "8", "10"))
    return next(step * unit for step in steps if step * unit >= highest)


def _panel(
    points: list[Point],
    title: str,
    values: list[Decimal | None],
    line_title: str = "",
    line: list[Decimal | None] | None = None,
) -> Panel:
    top = _round_top(max(value or ZERO for value in (*values, *(line or ()))))
    slot = WIDTH // len(points)

    def height(value: Decimal) -> int:
        return round(max(value, ZERO) / top * HEIGHT)

    ticks = [(BASE - height(value), show_number(value)) for value in (ZERO, top / 2, top)]
    panel = Panel(title, line_title, ticks)
    for at, (point, value) in enumerate(zip(points, values, strict=True)):
        x = LEFT + at * slot
        if value is not None:
            tall = max(1, height(value))
            box = {"x": x + slot // 6, "y": BASE - tall, "width": slot * 2 // 3, "height": tall}
            panel.bars.append({**box, "point": point, "value": value})
        if line and (level := line[at]):
            joined = at and line[at - 1]
            panel.line += f"{'L' if joined else 'M'}{x} {BASE - height(level)}h{slot}"
    return panel


def _labels(points: list[Point]) -> list[tuple[int, str, str]]:
    slot, every = WIDTH // len(points), 1 if len(points) <= 16 else 2
    labels, last_year = [], ""
    for at in range((len(points) - 1) % every, len(points), every):
        _day, name, year = say_date(points[at].month.day(1)).split()
        labels.append((LEFT + at * slot + slot // 2, name, "" if year == last_year else year))
        last_year = year
    return labels
