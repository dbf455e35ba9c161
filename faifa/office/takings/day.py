"""A day's takings by channel, the payments behind each figure, and somebody else's total."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django import forms
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import Http404, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from accounts.models import Import, Office, Tenancy
from accounts.staff.authority import Tree
from analysis.reports import takings
from analysis.reports.takings import FIGURES, Line, Takings, Tally
from common.models import DONE, Job
from common.texts import channel_name, label
from faifa.office.downloads import wants_workbook, workbook_response
from faifa.office.filters import author
from faifa.office.forms import ColumnField, OfficeForm, typed
from faifa.office.jobs import find_job
from faifa.office.long_downloads import is_many, leave_to_a_job_if_many
from faifa.office.offices_in_reach import office_field
from faifa.office.paging import paged
from faifa.office.views import OfficeRequest, staff_view
from formats.columns import Column
from ledger.models import Entry
from ledger.rules.receipts import MOST_BAHT

HEADINGS = {
    "received": gettext_lazy("Money received"),
    "reversed": gettext_lazy("Payments reversed"),
    "debited": gettext_lazy("Bank's debits"),
    "undone": gettext_lazy("Imports undone"),
    "net": gettext_lazy("Net takings"),
    "unmatched": gettext_lazy("Of it, still unmatched"),
}
ALWAYS_SHOWN = ("received", "reversed", "net", "unmatched")
MOST_ALIKE = 10


class DayForm(OfficeForm):
    """It starts at today, for the user's highest office."""

    day = ColumnField(Column("day", gettext_noop("Booked on"), "date", required=True))

    def __init__(self, request: OfficeRequest) -> None:
        office = office_field(request.reach, required=True)
        usual = {"day": typed(request.today), "office": getattr(office.initial, "code", "")}
        super().__init__(usual | request.GET.dict())
        self.fields["office"] = office


class Choice(forms.Form):
    """One figure of the summary, as its link names it."""

    figure = forms.ChoiceField(choices=[(name, name) for name in FIGURES])
    channel = forms.CharField(required=False, strip=False)
    file = forms.IntegerField(required=False, min_value=1, max_value=2**62)
    by = forms.CharField(required=False, strip=False)


class Comparison(OfficeForm):
    baht = ColumnField(
        Column(
            "baht",
            gettext_noop("The cashier's or the bank's total (baht)"),
            "number",
            required=True,
            minimum=-MOST_BAHT,
            maximum=MOST_BAHT,
        )
    )
    number = ColumnField(Column("number", gettext_noop("Their count"), "whole", maximum=10**9))


@dataclass
class Day:
    office: Office
    day: date

    @cached_property
    def entries(self) -> QuerySet[Entry]:
        return takings.booked_on(self.day, Tree().below(self.office.pk))

    @cached_property
    def is_large(self) -> bool:
        return is_many(self.entries)

    @cached_property
    def done(self) -> Job | None:
        jobs = takings.jobs_for(self.office, self.day)
        return jobs.filter(status=DONE).first() if self.is_large else None

    def lines(self) -> list[Line] | None:
        """None while a large day has not been added up."""
        if not self.is_large:
            return takings.lines_of(self.entries)
        return Takings().result_of(self.done) if self.done else None

    def address(self, route: str = "office:takings", **more: object) -> str:
        query = {"office": self.office.code, "day": typed(self.day)} | more
        return f"{reverse(route)}?{urlencode({k: v for k, v in query.items() if v})}"


class Row(NamedTuple):
    channel: str
    source: str
    cells: list[tuple[Tally, str]]  # each with the address of its payments
    is_total: bool


def _source(file: Import | None, by: str | None) -> str:
    if file:
        return _("File %(name)s (import %(number)s)") % {"name": file.file_name, "number": file.pk}
    return _("Entered by %(name)s") % {"name": author(by)} if by else ""


def _rows(day: Day, lines: list[Line], names: list[str]) -> Iterator[Row]:
    def cells(own: Iterable[Line], **which: object) -> list[tuple[Tally, str]]:
        sums = takings.summed(own)
        return [(sums[n], day.address("office:takings_payments", figure=n, **which)) for n in names]

    files = Import.objects.in_bulk({line.import_id for line in lines if line.import_id})
    for channel, group in groupby(lines, lambda line: line.channel):
        own, name = list(group), channel_name(channel)
        for line in own:
            source = _source(files.get(line.import_id or 0), line.author)
            which = {"channel": channel, "file": line.import_id, "by": line.author}
            yield Row(name, source, cells([line], **which), is_total=False)
        if len(own) > 1:
            yield Row(name, _("The whole channel"), cells(own, channel=channel), is_total=True)
    yield Row(_("All channels"), "", cells(lines), is_total=True)


@staff_view
def summary(request: OfficeRequest) -> HttpResponseBase:
    """A POST has a job add up a large day."""
    form = DayForm(request)
    context: dict[str, Any] = {"title": _("The day's takings"), "form": form}
    if not form.is_valid():
        return render(request, "office/takings/day.html", context)
    day = Day(**form.cleaned_data)
    if request.method == "POST":
        takings.start(**form.cleaned_data, user=request.user, today=request.today)
        return redirect(day.address())
    if lines := day.lines():
        total = takings.summed(lines)
        names = [name for name in FIGURES if name in ALWAYS_SHOWN or total[name].number]
        context |= {"rows": list(_rows(day, lines, names)), "header": map(HEADINGS.get, names)}
        if wants_workbook(request):
            return _summary_workbook(day, context["rows"], names)
    if day.is_large:
        context["job"] = takings.jobs_for(day.office, day.day).defer("stored_result").first()
    before, after = (Day(day.office, day.day + timedelta(step)) for step in (-1, 1))
    context |= {"day": day, "lines": lines, "before": before.address()}
    context["after"] = after.address() if day.day < request.today else ""
    return render(request, "office/takings/day.html", context)


def _summary_workbook(day: Day, rows: list[Row], names: list[str]) -> HttpResponseBase:
    parts = _("Count"), _("Amount (baht)")
    header = [_("Channel"), _("Brought by"), *(f"{HEADINGS[n]}: {p}" for n in names for p in parts)]
    table = ([r.channel, r.source, *(n for tally, _link in r.cells for n in tally)] for r in rows)
    return workbook_response(f"takings-{day.office.code}-{day.day}", header, table)


@staff_view
def of_job(request: OfficeRequest, pk: int) -> HttpResponseBase:
    job = find_job(request, pk=pk, kind=Takings.code)
    assert job.office
    return redirect(Day(job.office, date.fromisoformat(job.options["day"])).address())


@staff_view
def payments(request: OfficeRequest) -> HttpResponseBase:
    form, choice = DayForm(request), Choice(request.GET)
    if not (form.is_valid() and choice.is_valid()):
        raise Http404
    day, figure = Day(**form.cleaned_data), choice.cleaned_data["figure"]
    channel, file, by = (choice.cleaned_data[name] or None for name in ("channel", "file", "by"))
    given = {"channel": channel, "imported_in": file, "by": by}
    rows = takings.money_among(day.entries).filter(FIGURES[figure])
    rows = rows.filter(**{name: value for name, value in given.items() if value})
    rows = rows.select_related("account", "authority").order_by("pk")
    if wants_workbook(request):
        leave_to_a_job_if_many(day.entries)
        return _payments_workbook(day, rows)
    payer = Tenancy.objects.filter(account=OuterRef("account"), owner=OuterRef("owner"))
    rows = rows.annotate(tenancy_id=Subquery(payer.values("pk")[:1]))
    own = [
        line
        for line in day.lines() or []
        if channel in (None, line.channel)
        and file in (None, line.import_id)
        and by in (None, line.author)
    ]
    tally = takings.summed(own)[figure]
    comparison = Comparison(request.GET if "baht" in request.GET else None)
    context: dict[str, Any] = {
        "title": HEADINGS[figure],
        "day": day,
        "channel": channel_name(channel),
        "source": _source(Import.objects.filter(pk=file or 0).first() if own else None, by),
        "tally": tally,
        "comparison": comparison,
        "kept": [(n, request.GET[n]) for n in (*form.fields, *choice.fields) if n in request.GET],
    }
    if comparison.is_valid():
        baht, number = comparison.cleaned_data["baht"], comparison.cleaned_data["number"]
        # Money that went out is negative here, but nobody writes it so on a slip.
        more = baht - (abs(tally.baht) if baht >= 0 and figure != "net" else tally.baht)
        context["difference"] = Tally(0 if number is None else number - tally.number, abs(more))
        context["we_have_more"] = more < 0
        if more and not day.is_large:
            context["alike"] = list(map(_shown, rows.filter(amount__in=(more, -more))[:MOST_ALIKE]))
    if not day.is_large:
        page = paged(request, rows)
        context |= {"page": page, "rows": list(map(_shown, page))}
    return render(request, "office/takings/payments.html", context)


class Shown(NamedTuple):
    entry: Entry
    channel: str
    kind: str
    number: str
    baht: Decimal


def _shown(entry: Entry) -> Shown:
    given = entry.note.figures.get("account", "") if entry.note else ""
    holder = entry.account.number if entry.account else entry.authority and entry.authority.code
    kind = label(f"entry_{entry.kind}")
    return Shown(entry, channel_name(entry.channel), kind, holder or str(given), -entry.amount)


def _payments_workbook(day: Day, rows: QuerySet[Entry]) -> HttpResponseBase:
    header = (
        *("#", _("Date of payment"), _("Channel"), _("Reference")),
        *(_("Kind"), _("Account number"), _("Amount (baht)")),
    )
    table = (
        (entry.pk, entry.on, channel, entry.reference, *rest)
        for entry, channel, *rest in map(_shown, rows.iterator(2000))
    )
    return workbook_response(f"payments-{day.office.code}-{day.day}", header, table)
