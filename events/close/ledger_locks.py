"""Lends the ledger the accounts' locks, so that a payment and a close never cross."""

from datetime import date
from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from events.close.working import lock_and_apply
from events.models import Event
from ledger import signals


@receiver(signals.locking)
def _lock(account_ids: list[int], today: date, **signal: Any) -> None:
    transfers = Event.objects.filter(account__among=account_ids, kind="transfer")
    lock_and_apply(account_ids, today, only=Q(pk__in=transfers.values("account")))
