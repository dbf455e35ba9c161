"""The money that was booked on one day, by channel and by the file or person that brought it."""

from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db.models import Case, Count, Q, QuerySet, Sum, When

from accounts.models import Office
from accounts.staff.authority import Tree, reach_of
from common.history import Author
from common.jobs import runner
from common.jobs.kinds import JobKind, Work
from common.models import RUNNING, Job
from formats.money import ZERO
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from ledger.models import Entry
from ledger.rules.entries import BANK_DEBIT, KINDS, RECEIVED, REVERSAL, SECURITY_PAID

_AS_IT_CAME = Q(attempt__isnull=False)
_RECEIVED = _AS_IT_CAME & ~Q(kind=BANK_DEBIT)
_REVERSED = Q(kind__in=(REVERSAL, SECURITY_PAID), amount__gt=0)
_DEBIT_CLEARED = Q(kind=REVERSAL, undoes=False, amount__lt=0)  # its payment was reversed instead
# Each entry is in one of the first four, which so sum to the net.
FIGURES = {
    "received": _RECEIVED,
    "reversed": _REVERSED,
    "debited": (_AS_IT_CAME & Q(kind=BANK_DEBIT)) | _DEBIT_CLEARED,
    "undone": Q(undoes=True) & ~_REVERSED,
    "net": Q(pk__isnull=False),
    "unmatched": _RECEIVED & Q(unmatched__office__isnull=False),
}


class Tally(NamedTuple):
    number: int = 0  # of entries
    baht: Decimal = ZERO  # negative for money that went out


class Line(NamedTuple):
    channel: str
    import_id: int | None
    author: str | None  # of what came in no file
    figures: dict[str, Tally]


def booked_on(day: date, offices: Collection[int]) -> QuerySet[Entry]:
    """Bills too: this is what has to be read to find the day's money."""
    return Entry.objects.filter(booked_on=day, office__among=offices)


def money_among(rows: QuerySet[Entry]) -> QuerySet[Any]:
    """Those that the journal books to a channel. `by` is the author of one from no file."""
    kinds = [code for code, kind in KINDS.items() if kind.contra == RECEIVED]
    by = Case(When(imported_in=None, then="author"))
    return rows.filter(kind__in=kinds).exclude(amount=0).annotate(by=by)


def lines_of(rows: QuerySet[Entry]) -> list[Line]:
    sums: dict[str, Any] = {}
    for name, which in FIGURES.items():
        sums[f"{name}_number"] = Count("pk", filter=which)
        sums[f"{name}_baht"] = Sum("amount", filter=which)
    groups = money_among(rows).values("channel", "imported_in", "by").annotate(**sums)
    lines = [
        Line(
            *(row["channel"], row["imported_in"], row["by"]),
            {n: Tally(row[f"{n}_number"], ZERO - (row[f"{n}_baht"] or ZERO)) for n in FIGURES},
        )
        for row in groups.order_by()
    ]
    return sorted(lines, key=lambda line: (line.channel, line.author or "", line.import_id or 0))


def summed(lines: Iterable[Line]) -> dict[str, Tally]:
    total = dict.fromkeys(FIGURES, Tally())
    for line in lines:
        for name, (number, baht) in line.figures.items():
            total[name] = Tally(total[name].number + number, total[name].baht + baht)
    return total


class Takings(JobKind[list[Line]]):
    """For a day with more entries than a page may add up."""

    code, label, page = "takings", _("adding up of a day's takings"), "office:takings_of_job"
    codec = Codec(list[Line])

    def do(self, work: Work) -> None:
        assert work.job.office_id
        day = date.fromisoformat(work.job.options["day"])
        lines = lines_of(booked_on(day, Tree().below(work.job.office_id)))
        with work.last_step():
            work.add(lines)


def jobs_for(office: Office, day: date) -> QuerySet[Job]:
    """The newest first."""
    own = Job.objects.filter(kind=Takings.code, office=office, options={"day": str(day)})
    return own.order_by("-pk")


def start(*, office: Office, day: date, user: User, today: date) -> Job:
    """A second click finds the job of the first."""
    reach_of(user, today).require(office.pk)
    running = jobs_for(office, day).filter(status=RUNNING).first()
    return running or runner.start(
        Takings, Author.of(user), office=office, options={"day": str(day)}
    )
