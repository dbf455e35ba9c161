"""After a flood, one reading of each meter on a route is spread over its unread months (F2).

Each account gets a request of its own, so that one of them can later be withdrawn alone.
"""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from msgspec import Struct

from accounts.models import Account, Route
from accounts.rules.roles import MANAGER
from accounts.staff.approvals import NEEDS_REASON, PENDING
from accounts.staff.authority import reach_of
from billing.rules.findings import SPREAD
from common.history import Author
from common.jobs import runner
from common.jobs.kinds import JobKind, Work, kind_of
from common.models import Job
from events.models import Event
from events.requests import event_requests
from events.requests.event_requests import EVENTS
from events.requests.finding_months import months_of
from events.requests.what_if import WhatIf
from events.rules import findings
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from formats.stored import Codec
from tariffs.store import current_rates

TWO_MONTHS = Message(
    "spread_two_months", "F2", _("The month that was read must come after the first unread month.")
)
ALREADY_ASKED = Message(
    "spread_already_asked", "F1", _("A request about this meter's readings is already waiting.")
)


class Entry(Struct, frozen=True):
    """One account: its request with the kWh and baht of its months, or why it has none."""

    account: str
    event: int | None = None
    kwh: Decimal = ZERO
    baht: Decimal = ZERO
    refusal: Reason | None = None


class Entries(Struct):
    entries: list[Entry]


class _ForEachAccount(JobKind[Entries]):
    codec, page = Codec(Entries, "spread"), "office:spread"

    def merged(self, whole: Entries, part: Entries) -> Entries:
        return Entries(list({e.account: e for e in (*whole.entries, *part.entries)}.values()))


class RequestSpread(_ForEachAccount):
    code, label = "spread", _("spreading a route's readings")

    def rows(self, job: Job, today: date) -> QuerySet[Account]:
        return Account.objects.filter(office=job.office_id, route=job.options["route"])

    def do(self, work: Work) -> None:
        entries = [
            _request(work, account) for account in work.within(self.rows(work.job, work.today))
        ]
        with work.last_step():
            work.add(Entries(entries))


class ApproveSpread(_ForEachAccount):
    """Its `subject` is the job that made the requests."""

    code, label = "approve_spread", _("approving a route's spread readings")

    def rows(self, job: Job, today: date) -> QuerySet[Event]:
        asked = entries_of(Job.objects.get(pk=job.subject or 0))
        return Event.objects.filter(pk__among=[e.event for e in asked if e.event], status=PENDING)

    def do(self, work: Work) -> None:
        refused, user = [], work.job.user
        assert user
        for event in work.within(self.rows(work.job, work.today)).select_related("account"):
            try:  # as first sent: one that was amended since is not what the page showed
                EVENTS.approve(event, revision=1, user=user, today=work.today)
            except Refused as refusal:
                refused.append(Entry(event.account.number, event.pk, refusal=refusal.reason))
        with work.last_step():
            work.add(Entries(refused))


def entries_of(job: Job) -> list[Entry]:
    found = kind_of(job).result_of(job)
    return sorted(found.entries, key=lambda entry: entry.account) if found else []


def start(*, route: Route, first: Month, last: Month, reason: str, user: User, today: date) -> Job:
    """`first` is the first month with no reading, and `last` the month that was read."""
    reach_of(user, today).require(route.office_id)
    if last <= first:
        raise Refused(TWO_MONTHS())
    if not reason.strip():
        raise Refused(NEEDS_REASON())
    options = {"route": route.code, "first": str(first), "on": str(today), "reason": reason}
    return runner.start(
        RequestSpread, Author.of(user), options=options, office=route.office, month=last
    )


def approve_all(*, job: Job, user: User, today: date) -> Job:
    reach_of(user, today).require(job.office_id or 0, MANAGER)
    return runner.start(ApproveSpread, Author.of(user), subject=job.pk, office_id=job.office_id)


def _request(work: Work, account: Account) -> Entry:
    job, user, token = work.job, work.job.user, f"spread {work.job.pk} {account.pk}"
    assert user
    months = {"from_month": Month.parse(job.options["first"]), "to_month": job.month}
    try:
        with transaction.atomic():
            draft = event_requests.draft(
                account=account,
                kind=findings.KIND,
                on=date.fromisoformat(job.options["on"]),
                values=months | {"method": SPREAD},
                today=work.today,
                reason=job.options["reason"],
            )
            event = event_requests.submit(event=draft, user=user, today=work.today, token=token)
            if account.events.filter(kind=findings.KIND, status=PENDING).exclude(pk=event.pk):
                raise Refused(ALREADY_ASKED())
    except Refused as refusal:
        return Entry(account.number, refusal=refusal.reason)
    bills = [m.corrected for m in months_of(WhatIf(event, current_rates())) if m.corrected]
    kwh, baht = (sum((getattr(b, name) for b in bills), ZERO) for name in ("kwh", "total"))
    return Entry(account.number, event.pk, kwh, baht)
