"""The stored rates, which all staff can read."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import combinations, groupby
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from msgspec.structs import asdict

from accounts.models import Account
from accounts.staff.approvals import PENDING
from common.texts import label
from events.models.proposals import Proposal
from events.rates.missing import rates_to_enter
from events.rates.proposals import may_change_rates
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import typed
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month
from tariffs.models import FtRate, Holiday, ReliefMeasure, TariffEdition, VatRate
from tariffs.rules.calendar import CALENDARS, TOU_CALENDAR
from tariffs.rules.doubts import overlaps
from tariffs.rules.entries import FT_GROUP_LABELS, months_from
from tariffs.rules.rates import RateLine
from tariffs.store import current_rates

PERIODS_A_PAGE = 15


@dataclass
class Period:
    """Months in a row with one rate, standing and source."""

    first: Month
    last: Month
    rate: Decimal
    standing: str
    source: str
    group: str = "all"

    @property
    def group_label(self) -> str:
        return FT_GROUP_LABELS.get(self.group, "")


def visible_editions() -> QuerySet[TariffEdition]:
    """MEA's stay out of the way until an MEA account exists."""
    editions = TariffEdition.objects.order_by("-utility", "-first_month")
    has_mea = Account.objects.exclude(utility="pea").exists()
    return editions if has_mea else editions.filter(utility="pea")


def rows_with_lines(lines: Iterable[RateLine]) -> list[list[RateLine]]:
    return [list(row) for _key, row in groupby(lines, lambda line: (line.tariff, line.voltage))]


def show(request: OfficeRequest, tab: str, template: str = "", **context: Any) -> HttpResponse:
    """A page under the rates' tabs."""
    context = {
        "title": _("Rates"),
        "tab": tab,
        "this_month": Month.containing(request.today),
        "may_propose": may_change_rates(request.reach),
        "waiting": Proposal.objects.filter(status=PENDING).count(),
        **context,
    }
    return render(request, f"office/setup/{template or tab}.html", context)


def _periods(rows: QuerySet[Any], rate: str) -> list[Period]:
    periods: list[Period] = []
    for month, *rest in rows.values_list("month", rate, "standing", "source"):
        last = periods[-1] if periods else None
        if last and last.last + 1 == month and [last.rate, last.standing, last.source] == rest:
            last.last = month
        else:
            periods.append(Period(month, month, *rest))
    return periods


def _ft_periods() -> list[Period]:
    by_group = {
        group: _periods(FtRate.objects.filter(applies_to=group), "baht_per_kwh")
        for group in FT_GROUP_LABELS
    }
    own = FtRate.objects.exclude(applies_to__in=("residential", "other"))
    months_by_class = set(own.values_list("month", flat=True))
    for_all = [
        period
        for period in by_group["other"]
        if period in by_group["residential"]
        and months_by_class.isdisjoint(months_from(period.first, period.last))
    ]
    periods = for_all + [
        replace(period, group=group)
        for group, its in by_group.items()
        for period in its
        if period not in for_all
    ]
    return sorted(periods, key=lambda period: period.first, reverse=True)


@staff_view
def ft_and_vat(request: OfficeRequest) -> HttpResponseBase:
    ft = _ft_periods()
    if wants_workbook(request):
        header = ("from_month", "to_month", "applies_to", "baht_per_kwh", "standing", "source")
        table = ((p.first, p.last, p.group, p.rate, p.standing, p.source) for p in ft)
        return workbook_response("ft", header, table)
    return show(
        request,
        "rates",
        page=paged(request, ft, PERIODS_A_PAGE),
        vat=_periods(VatRate.objects.all(), "percent")[::-1],
        missing_rates=rates_to_enter(request.today),
    )


@staff_view
def editions(request: OfficeRequest) -> HttpResponse:
    rows, month = list(visible_editions()), Month.containing(request.today)
    latest = {row.utility: row for row in reversed(rows) if row.first_month <= month}
    in_force = [row for row in latest.values() if (row.last_month or month) >= month]
    return show(request, "editions", editions=rows, in_force=in_force)


@staff_view
def edition(request: OfficeRequest, pk: int) -> HttpResponseBase:
    stored = get_object_or_404(visible_editions(), pk=pk)
    if wants_workbook(request):
        table = (asdict(line).values() for line in stored.lines)
        return workbook_response(str(stored), RateLine.__struct_fields__, table)
    terms = [
        (f"term_{name}", label(typed(value)) if isinstance(value, bool) else typed(value))
        for name, value in asdict(stored.terms).items()
    ]
    rows = rows_with_lines(stored.lines)
    return show(request, "editions", "edition", edition=stored, rows=rows, terms=terms)


@staff_view
def relief(request: OfficeRequest) -> HttpResponse:
    pairs = combinations(current_rates().reliefs, 2)
    doubled = [doubt for one, other in pairs for doubt in overlaps(one, [other]) if doubt.grave]
    page = paged(request, ReliefMeasure.objects.reverse())
    return show(request, "relief", page=page, doubts=doubled)


@staff_view
def holidays(request: OfficeRequest) -> HttpResponseBase:
    calendar = next((c for c in CALENDARS if c == request.GET.get("calendar")), TOU_CALENDAR)
    days = Holiday.objects.filter(removed=False, calendar=calendar)
    if wants_workbook(request):
        table = days.values_list("falls_on", "standing", "source")
        return workbook_response("holidays", ("date", "standing", "source"), table)
    years = {str(day.year): day for day in days.dates("falls_on", "year")}
    year = years.get(request.GET.get("year", ""), request.today).year
    near = [
        (day.year, typed(day).rpartition("/")[2])
        for day in years.values()
        if abs(day.year - year) <= 3
    ]
    days = days.filter(falls_on__year=year)
    return show(
        request,
        "holidays",
        days=days,
        year=year,
        years=near,
        calendar=calendar,
        calendars=CALENDARS,
    )
