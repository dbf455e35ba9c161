"""One job works out a family of reports for an office and some months, so no page has to.

Its result holds the sums, which are few. Each report's rows go to a file of the job.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from msgspec import Struct

from accounts.models import Office
from accounts.staff.authority import Tree, reach_of
from analysis.reports.bookings import BookTotal, Collections, book_totals, collections
from analysis.reports.corrections import Corrected, corrections
from analysis.reports.debts import Arrears, Security, arrears, security
from analysis.reports.exceptions import Excepted, exceptions
from analysis.reports.field_work import (
    Cuts,
    LateOrder,
    Reconnection,
    cuts,
    late_orders,
    reconnections,
)
from analysis.reports.movements import Movements, movements
from analysis.reports.purchases import Purchase, purchases
from analysis.reports.sales import Sales, customers, sales
from analysis.reports.scope import Scope
from analysis.reports.temporary import TemporaryUse, temporary_use
from common.history import Author
from common.jobs import files, runner
from common.jobs.kinds import JobKind, Work
from common.models import RUNNING, Job
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.stored import Codec

MOST_MONTHS = 120
BAD_MONTHS = Message("figures_bad_months", "", _("Choose from 1 to {most} months in a row."))

# Families of reports. Each is a job of its own, since the ledger's read far more rows.
BILLING, DEBTS, CUTS, LATE = "", "debts", "cuts", "late"
AS_OF_TODAY = (DEBTS, LATE)  # these families have no months

Sums = dict[str, Decimal]  # by the figure's name


@dataclass(frozen=True)
class Report:
    """Its row is a named tuple, whose fields from `first_figure` on can be added up."""

    code: str
    row: Any
    rows: Callable[[Scope], Iterable[Any]]
    first_figure: str
    groups: tuple[str, ...] = ("month", "office")
    family: str = BILLING

    @cached_property
    def figures(self) -> tuple[str, ...]:
        return tuple(self.row._fields[self.row._fields.index(self.first_figure) :])

    @cached_property
    def codec(self) -> Codec[Any]:
        return Codec(self.row)


SALES = Report("sales", Sales, sales, "bills", ("tariff_class", "month", "office"))
COLLECTIONS = Report("collections", Collections, collections, "billed", family="collections")
_OF_DEBTORS = ("office", "tariff_class"), DEBTS
REPORTS = {
    report.code: report
    for report in (
        SALES,
        Report("movements", Movements, movements, "connected"),
        Report("corrections", Corrected, corrections, "corrections"),
        Report("exceptions", Excepted, exceptions, "exceptions"),
        Report("purchases", Purchase, purchases, "export_kwh"),
        Report("temporary", TemporaryUse, temporary_use, "bills"),
        Report("arrears", Arrears, arrears, "debtors", *_OF_DEBTORS),
        Report("former", Arrears, partial(arrears, of_former=True), "debtors", *_OF_DEBTORS),
        Report("security", Security, security, "givers", *_OF_DEBTORS),
        COLLECTIONS,
        Report("journal", BookTotal, book_totals, "debit", ("book", "month", "office"), "journal"),
        Report("cuts", Cuts, cuts, "warned", ("office", "month"), CUTS),
        Report(
            "reconnections", Reconnection, reconnections, "reconnections", ("office", "month"), CUTS
        ),
        Report("late", LateOrder, late_orders, "late_orders", ("office", "work"), LATE),
    )
}


class Summary(Struct):
    rows: int = 0
    total: Sums = {}
    by: dict[str, dict[str, Sums]] = {}  # such as by["office"]["A01101"]


class Figures(JobKind[dict[str, Summary]]):
    code, label, page = "figures", _("figures for the reports"), "office:figures_of_job"
    codec = Codec(dict[str, Summary])

    def do(self, work: Work) -> None:
        job, found = work.job, {}
        assert job.office_id
        scope = Scope(*months_of(job), Tree().below(job.office_id), work.today)
        reports = reports_of(job)
        for done, report in enumerate(reports):
            work.progress(done / len(reports))
            found[report.code] = _summed_and_kept(report, scope, _file_of(job, report))
            if report is SALES:
                _count_customers(found[report.code], scope)
            if report is COLLECTIONS:
                _add_percent_collected(found[report.code])
        with work.last_step():
            work.add(found)


def start(
    *, office: Office, first: Month, last: Month, user: User, today: date, family: str = BILLING
) -> Job:
    """A second click finds the job of the first."""
    reach_of(user, today).require(office.pk)
    if not 0 <= last - first < MOST_MONTHS:
        raise Refused(BAD_MONTHS(most=MOST_MONTHS))
    running = jobs_for(office, first, last, family).filter(status=RUNNING).first()
    return running or runner.start(
        Figures, Author.of(user), **_question(office, first, last, family)
    )


def jobs_for(office: Office, first: Month, last: Month, family: str = BILLING) -> QuerySet[Job]:
    """The newest first."""
    question = _question(office, first, last, family)
    return Job.objects.filter(kind=Figures.code, **question).order_by("-pk")


def _question(office: Office, first: Month, last: Month, family: str) -> dict[str, Any]:
    options = {"last_month": str(last)} | ({"family": family} if family else {})
    return {"office": office, "month": first, "options": options}


def reports_of(job: Job) -> list[Report]:
    return [each for each in REPORTS.values() if each.family == job.options.get("family", BILLING)]


def months_of(job: Job) -> tuple[Month, Month]:
    return job.month, Month.parse(job.options["last_month"])


def _file_of(job: Job, report: Report) -> Path:
    return files.path_of(job, f"{report.code}.jsonl")


def _summed_and_kept(report: Report, scope: Scope, path: Path) -> Summary:
    summary = Summary(by={group: {} for group in report.groups})
    with path.open("w", encoding="utf-8") as file:
        for row in report.rows(scope):
            file.write(f"{report.codec.dumps(row)}\n")
            summary.rows += 1
            own = [sums.setdefault(str(getattr(row, by)), {}) for by, sums in summary.by.items()]
            for sums in (summary.total, *own):
                for name in report.figures:
                    sums[name] = sums.get(name, Decimal(0)) + getattr(row, name)
    return summary


def _count_customers(summary: Summary, scope: Scope) -> None:
    """They cannot be added up, since a customer has a bill in each month."""
    counts = customers(scope)
    summary.total["customers"] = Decimal(counts[""][""])
    for by, groups in summary.by.items():
        for key, sums in groups.items():
            count = sums["bills"] if by == "month" else counts[by].get(key, 0)
            sums["customers"] = Decimal(count)


def _add_percent_collected(summary: Summary) -> None:
    for sums in (summary.total, *(s for groups in summary.by.values() for s in groups.values())):
        if sums and (asked := sums["billed"] + sums["fees"]) > 0:
            sums["collected_percent"] = 100 * sums["collected"] / asked


@dataclass(frozen=True)
class KeptRows:
    """A report's rows in a finished job's file. Only those that are asked for are decoded."""

    job: Job
    report: Report
    count: int

    @property
    def are_gone(self) -> bool:
        return not _file_of(self.job, self.report).exists()

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Any]:
        return self._between(0, None)

    def __getitem__(self, part: slice) -> list[Any]:
        return list(self._between(part.start, part.stop))

    def _between(self, start: int, stop: int | None) -> Iterator[Any]:
        with _file_of(self.job, self.report).open(encoding="utf-8") as file:
            yield from map(self.report.codec.loads, islice(file, start, stop))
