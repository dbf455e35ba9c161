"""Whether the machine's clock can be believed. It dates bills, and decides which events are due.

The clock is compared with the years in which this release can be running, and with the last time
at which the database was in use. FAIFA_TRUST_CLOCK skips both, and records no time, so a
rehearsal does not make the true time look wrong afterwards.
"""

from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.utils import timezone

from accounts.models import Import
from billing.models import Bill
from common.models import Job
from events.models import Heartbeat
from faifa.models import LastUse
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

EARLIEST = datetime(2026, 12, 1, tzinfo=UTC)  # the month of this release
LATEST = EARLIEST.replace(year=EARLIEST.year + 50)  # catches a Buddhist year typed as a common one
MOST_BEHIND = timedelta(days=1)  # more than a wrong time zone
MOST_AHEAD = timedelta(days=100)  # more than a quarter without use
RECORDED_EVERY = timedelta(hours=1)
NEWEST_BILLS = 500_000  # no index has the date of issue, so only these are looked at

IMPOSSIBLE = Message(
    "clock_impossible",
    "",
    _(
        "The clock of Faifa's machine says {today:date}, which cannot be right. "
        "Nothing can be saved until the operator sets it right."
    ),
)
SUSPECT = Message(
    "clock_suspect",
    "",
    _(
        "The clock of Faifa's machine says {today:date}, but the database was last used on "
        "{last:date}. Nothing can be saved until the operator sets the clock right or, "
        "if it is right, runs `faifa clock --accept`."
    ),
)
DATED_AHEAD = Message(
    "bills_dated_ahead",
    "",
    _(
        "Bills in force that are dated after today: {count:number}, of the newest {most:number}. "
        "They were issued while the clock was ahead, and keep their issue and due dates."
    ),
)


def impossible() -> Reason | None:
    """The part of `doubt` that needs no database."""
    if settings.FAIFA_TRUST_CLOCK or _is_possible(timezone.now()):
        return None
    return IMPOSSIBLE(today=timezone.localdate())


def doubt() -> Reason | None:
    if settings.FAIFA_TRUST_CLOCK:
        return None
    last = last_use()
    if last is None or -MOST_BEHIND <= timezone.now() - last <= MOST_AHEAD:
        return impossible()
    return impossible() or SUSPECT(today=timezone.localdate(), last=timezone.localdate(last))


def require_plausible() -> None:
    """Before a write, and outside its transaction. It also records that the database is in use."""
    if settings.FAIFA_TRUST_CLOCK:
        return
    if reason := doubt():
        raise Refused(reason)
    if not LastUse.objects.filter(at__gt=timezone.now() - RECORDED_EVERY).exists():
        _record(timezone.now())


def accept() -> None:
    """The operator's word that the clock is right, however far it is from the last use."""
    if not _is_possible(timezone.now()):
        raise Refused(IMPOSSIBLE(today=timezone.localdate()))
    _record(timezone.now())


def bills_dated_ahead() -> Reason | None:
    older = Bill.objects.order_by("-pk").values_list("pk", flat=True)[NEWEST_BILLS:].first()
    ahead = Bill.objects.in_force().filter(pk__gt=older or 0, issued_on__gt=timezone.localdate())
    return DATED_AHEAD(count=count, most=NEWEST_BILLS) if (count := ahead.count()) else None


def start_record() -> None:
    """After the database was made or upgraded, so that its first write is checked too."""
    if not LastUse.objects.exists() and _is_possible(moment := last_use() or timezone.now()):
        _record(moment)


def last_use() -> datetime | None:
    if recorded := LastUse.objects.first():
        return recorded.at
    # Data from a release that kept no such record.
    newest = (
        Import.objects.order_by("pk").values_list("stored_at", flat=True).last(),
        Bill.objects.order_by("pk").values_list("issued_at", flat=True).last(),
        Job.objects.order_by("pk").values_list("started_at", flat=True).last(),
        Heartbeat.objects.order_by("seen_at").values_list("seen_at", flat=True).last(),
    )
    return max((moment for moment in newest if moment and _is_possible(moment)), default=None)


def _is_possible(moment: datetime) -> bool:
    return EARLIEST <= moment < LATEST


def _record(moment: datetime) -> None:
    LastUse.objects.bulk_create(
        [LastUse(pk=1, at=moment)],
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["at"],
    )
