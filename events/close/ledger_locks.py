"""Lends the ledger the accounts' locks, so that a payment and a close never cross."""

from datetime import date
from typing import Any

from django.dispatch import receiver

from common.history import Author
from events.close.account_locks import lock_all
from events.close.planning import Target
from events.close.working import bring_up_to_date
from events.models import Event, Progress
from ledger import signals


@receiver(signals.locking)
def _lock(account_ids: list[int], today: date, **signal: Any) -> None:
    rows = Progress.objects.filter(pk__among=account_ids)
    lock_all(rows)
    transfers = Event.objects.filter(account__among=account_ids, kind="transfer")
    waiting = Progress.objects.filter(pk__in=transfers.values("account"), wake_on__lte=today)
    bring_up_to_date(waiting, target=Target(), author=Author.job("settle"), today=today)
