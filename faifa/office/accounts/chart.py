"""The account's last two years as bars: kWh, kW, and its charges against the minimum's floor."""

from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from accounts.models import Account
from analysis.rules.upcoming import has_floor
from billing.rules.minimum import floor_for
from common.texts import say_month
from faifa.office.bars import Bar, Panel, month_labels, panel_of
from formats.money import ZERO
from formats.months import Month
from formats.thai import show_number
from tariffs.rules.rates import Rates

MOST_MONTHS, FEWEST_MONTHS = 24, 13


@dataclass
class Point:
    month: Month
    kwh: Decimal | None = None
    kw: Decimal | None = None
    charged: Decimal | None = None  # what the floor is compared with (M2)
    floor: Decimal | None = None
    style: str = ""  # "past" if billed elsewhere, or "estimated"

    def bar(self, value: Decimal | None) -> Bar:
        return Bar(say_month(self.month), value, self.style)


@dataclass(frozen=True)
class Chart:
    points: list[Point]
    panels: list[Panel]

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
    panels = [panel_of(_("kWh"), [point.bar(point.kwh) for point in points])]
    if any(point.kw for point in points):
        limit = _("%(kw)s kW limit") % {"kw": show_number(terms.demand_kw)}
        kw = [point.bar(point.kw) for point in points]
        panels.append(panel_of(_("kW"), kw, limit, [terms.demand_kw] * count))
    if any(floors := [point.floor for point in points]):
        title = _("Demand, energy and service charges (baht)")
        charges = [point.bar(point.charged) for point in points]
        panels.append(panel_of(title, charges, _("Minimum floor"), floors))
    panels[-1].labels = month_labels([point.month for point in points])
    return Chart([point for point in points if point.month in known], panels)


def _points(account: Account, rates: Rates) -> dict[Month, Point]:
    points = {
        past.month: Point(past.month, past.kwh, past.kw, style="past")
        for past in account.past_months.order_by("-month")[:MOST_MONTHS]
    }
    for closed in account.month_states.order_by("-month")[:MOST_MONTHS].unpacked():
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
