"""The stored rates, which all staff can read."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from msgspec.structs import asdict

from accounts.models import Account
from accounts.texts import label
from events.models.proposals import WAITING, Proposal
from events.proposals import may_change_rates
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.forms import typed
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.months import Month
from tariffs.models import FtRate, Holiday, ReliefMeasure, TariffEdition, VatRate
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
    group: str = ""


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
        "waiting": Proposal.objects.filter(status=WAITING).count(),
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
    homes, others = (
        _periods(FtRate.objects.filter(applies_to=group), "baht_per_kwh")
        for group in ("residential", "other")
    )
    groups = [(period, "ft_all" if period in others else "ft_residential") for period in homes]
    groups += [(period, "ft_other") for period in others if period not in homes]
    for period, group in groups:
        period.group = group
    return sorted((period for period, _group in groups), key=lambda p: p.first, reverse=True)


@staff_view
def ft_and_vat(request: OfficeRequest) -> HttpResponseBase:
    ft = _ft_periods()
    if wants_workbook(request):
        header = ("from_month", "to_month", "applies_to", "baht_per_kwh", "standing", "source")
        table = (
            (p.first, p.last, p.group.removeprefix("ft_"), p.rate, p.standing, p.source) for p in ft
        )
        return workbook_response("ft", header, table)
    next_month, stored = Month.containing(request.today) + 1, current_rates().ft
    lacking = any((next_month, group) not in stored for group in ("residential", "other"))
    return show(
        request,
        "rates",
        page=paged(request, ft, PERIODS_A_PAGE),
        vat=_periods(VatRate.objects.all(), "percent")[::-1],
        lacks_ft=next_month if lacking else None,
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
    return show(request, "relief", page=paged(request, ReliefMeasure.objects.reverse()))


@staff_view
def holidays(request: OfficeRequest) -> HttpResponseBase:
    days = Holiday.objects.filter(removed=False)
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
    return show(request, "holidays", days=days.filter(falls_on__year=year), year=year, years=near)
