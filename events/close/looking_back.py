"""An account on a chosen day: what was true then, and what we believed then."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from django.db.models import Q
from django.utils import timezone

from accounts.models import Account, AccountHolder, AccountMeter
from accounts.rules.state import State
from billing.models import Bill
from events.close import loading
from events.models import Event
from events.rules.fold import work_out
from events.rules.on_a_day import stood_on
from formats.months import Month
from tariffs.store import current_rates


def state_on(*, account: Account, day: date) -> State:
    """What was true at the end of that day, by all that is known now."""
    group, rates = loading.load_account(account.pk, Month.containing(day) - 1), current_rates()
    through = {progress.number: progress.closed_through for progress in group.progresses}
    result = work_out(group.members, rates, through)[account.number]
    return stood_on(group.member(account.pk), result, rates, day)[0]


@dataclass(frozen=True)
class Belief:
    """Rows of history, with the fields of their models; None before the account was entered."""

    account: Any
    customer: Any
    meter: Any
    events: list[Event]  # each with the status that it had then
    bills: list[Bill]  # in force then, the latest first


def believed_on(*, account: Account, day: date) -> Belief:
    """What Faifa showed at the end of that day."""
    end = timezone.make_aware(datetime.combine(day + timedelta(days=1), time()))

    def version(model: Any, **of: int) -> Any:
        rows = model.history.filter(history_date__lt=end, **of)
        return rows.order_by("history_date", "history_id").last()

    ids = list(account.events.values_list("pk", flat=True))
    versions = Event.history.filter(id__in=ids, history_date__lt=end)
    latest = {row.id: row for row in versions.order_by("history_date", "history_id")}
    fields = [field.attname for field in Event.history.model.tracked_fields]
    events = [Event(**{name: getattr(row, name) for name in fields}) for row in latest.values()]
    bills = Bill.objects.filter(
        Q(cancelled_at=None) | Q(cancelled_at__gte=end), account=account, issued_at__lt=end
    )
    return Belief(
        account=version(Account, id=account.pk),
        customer=version(AccountHolder, account_id=account.pk),
        meter=version(AccountMeter, account_id=account.pk),
        events=sorted(events, key=lambda event: (event.on, event.pk)),
        bills=list(bills.order_by("-month")),
    )
