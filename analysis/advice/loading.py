"""Reads the record that advice goes by. The other modules here use no database."""

from django.db.models import Max, Q

from accounts.models import Account
from accounts.staff.approvals import APPROVED
from analysis.advice.choices import YEAR
from analysis.rules.variants import Life
from billing.models import Reading
from billing.rules.readings import REGULAR
from events.close import loading
from events.models import Event, Progress
from events.models.requests import REFUSED, UNDER_WAY
from events.rules.fold import work_out
from tariffs.store import current_rates


def life_of(account: Account) -> Life:
    """At least the account's last year, up to its last reading, closed or not."""
    readings = Reading.objects.filter(account=account, kind=REGULAR)
    read = readings.aggregate(last=Max("month"))["last"]
    closed = Progress.objects.get(pk=account.pk).closed_through
    last = max(filter(None, (read, closed)), default=None)
    group = loading.load_account(account.pk, closed and closed - YEAR)
    rates = current_rates()
    return Life(account.number, group.members, rates, work_out(group.members, rates, last))


def requests_under_way(account: Account, life: Life) -> list[Event]:
    """Requests that `life` does not show yet: not done, or approved for a later day."""
    known_until = life.months[-1].state.closed_on if life.months else None
    later = Q(on__gt=known_until) if known_until else Q()
    events = account.events.filter(Q(status__in=UNDER_WAY) | Q(later, status=APPROVED))
    return [e for e in events.order_by("on").prefetch_related("outcomes") if e.stage != REFUSED]
