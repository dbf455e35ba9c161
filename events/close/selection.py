"""Which of an office's accounts a run is for."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet
from msgspec import Struct

from accounts.models import AccountMeter, Office
from accounts.rules.state import TERMINATED
from accounts.searching import find_accounts, routes_meant
from accounts.staff.authority import Tree
from billing.models import Reading
from billing.rules.readings import REGULAR
from common.models import Job
from events.models import Progress
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.records import Record
from formats.stored import Codec
from formats.thai import ascii_digits

NO_ROUTE = "-"  # stands for the accounts that have none
LAST_READING_DAY = 31
# For `Progress`. Unlike a join, it is looked up only for the rows whose answer depends on it.
UNMETERED = Q(Exists(AccountMeter.objects.filter(pk=OuterRef("pk"), kind="unmetered")))

UNKNOWN_ROUTE = Message(
    "run_unknown_route", "", _("There is no route {route} in the chosen offices.")
)
UNKNOWN_ACCOUNT = Message(
    "run_unknown_account", "", _("There is no account {account} in the chosen offices.")
)


class Selection(Struct, frozen=True):
    """The accounts of `routes` and `accounts`, with their groups. With neither, all."""

    routes: tuple[str, ...] = ()
    accounts: tuple[str, ...] = ()
    due_by: date | None = None  # only those whose reading day had come; a release keeps its trial's
    alone: bool = False  # without the offices under the run's own

    @classmethod
    def of(cls, run: Job) -> "Selection":
        return _SELECTION.loads(run.options["only"]) if "only" in run.options else cls()

    @property
    def options(self) -> Record:
        return {} if self == Selection() else {"only": _SELECTION.dumps(self)}

    def rows(self, office_id: int | None) -> QuerySet[Progress]:
        """Whether they are due or not."""
        rows = everyone = Progress.objects.all()
        if office_id:
            rows = everyone = rows.filter(account__office__among=Tree().below(office_id))
        if office_id and self.alone:
            rows = Progress.objects.filter(account__office=office_id)
        if not (self.routes or self.accounts):
            return rows
        # Two queries, as a database uses neither index for an OR of the two.
        ids = rows.filter(account__route__in=self.routes).values("pk")
        named = rows.filter(account__number__in=self.accounts).values("pk")
        chosen = Progress.objects.filter(pk__in=ids.union(named))
        fellows = Progress.objects.filter(group__in=chosen.values("group")).values("pk")
        return everyone.filter(pk__in=ids.union(named, fellows))


_SELECTION: Codec[Selection] = Codec(Selection)


def select(
    office: Office | None,
    routes: Iterable[str],
    accounts: Iterable[str],
    due_by: date | None,
    alone: bool,
) -> Selection:
    """Codes are read as a file's are. What is not found is refused."""
    offices = ([office.pk] if alone else Tree().below(office.pk)) if office else None
    codes: set[str] = set()
    for route in map(str.strip, routes):
        found = routes_meant(route, offices)
        if not found and route != NO_ROUTE:
            raise Refused(UNKNOWN_ROUTE(route=route or '""'))
        codes |= found or {""}
    typed = {ascii_digits(number.strip()) for number in accounts}
    known = find_accounts(typed)
    for number in sorted(typed):
        if number not in known or (offices and known[number].office_id not in offices):
            raise Refused(UNKNOWN_ACCOUNT(account=number or '""'))
    numbers = {account.number for account in known.values()}
    return Selection(tuple(sorted(codes)), tuple(sorted(numbers)), due_by, alone)


def days_come(month: Month, today: date) -> int:
    """The month's reading days up to this one have come. A short month's last stands for 31."""
    if today >= month.day(LAST_READING_DAY):
        return LAST_READING_DAY
    return today.day if Month.containing(today) == month else 0


def is_due(month: Month, today: date) -> Q:
    """For `Progress`: its reading day in the month has come."""
    return Q(account__reading_day__lte=days_come(month, today))


def is_waiting(month: Month, today: date) -> Q:
    """For `Progress`: the month needs a reading that it lacks, and whose day has not come."""
    read = Reading.objects.filter(
        account=OuterRef("pk"), month=month, kind=REGULAR, read_on__lte=today
    )
    needs_none = Q(account__status=TERMINATED) | UNMETERED
    return ~is_due(month, today) & ~needs_none & ~Q(Exists(read))
