"""Accounts' movements: events that the rules applied, and changes of tariff."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import Count

from analysis.reports.scope import Scope
from events.models import Outcome, Reclassification
from formats.months import Month

_COUNTED_AS = {
    "connect": "connected",
    "disconnect": "disconnected",
    "reconnect": "reconnected",
    "deposit": "deposited",
    "resume": "resumed",
    "terminate": "terminated",
    "transfer": "transferred",
}


class Movements(NamedTuple):
    month: Month
    office: str
    connected: int = 0
    disconnected: int = 0
    reconnected: int = 0
    deposited: int = 0
    resumed: int = 0
    terminated: int = 0
    transferred: int = 0
    reclassified: int = 0  # accounts, however often each moved in the month


def movements(scope: Scope) -> Iterator[Movements]:
    """Each counts in its billing month, for the office that has the account today."""
    counts: dict[tuple[Month, str], Counter[str]] = defaultdict(Counter)
    applied = Outcome.objects.filter(superseded_at=None, refusal=None, event__kind__in=_COUNTED_AS)
    events = scope.narrow(applied, office="event__account__office").values_list(
        "month", "event__account__office__code", "event__kind"
    )
    for month, office, kind, count in events.annotate(Count("pk")):
        counts[month, office][_COUNTED_AS[kind]] = count
    moved = scope.narrow(
        Reclassification.objects.filter(superseded_at=None), office="account__office"
    )
    accounts = moved.values_list("month", "account__office__code")
    for month, office, count in accounts.annotate(Count("account", distinct=True)):
        counts[month, office]["reclassified"] = count
    return (Movements(month, office, **counts[month, office]) for month, office in sorted(counts))
