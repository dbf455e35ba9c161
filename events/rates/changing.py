"""Changing rates, with what follows for the bills that were priced on the old ones (E12)."""

from datetime import date

from django.db import transaction

from common.history import Author
from events.close import repricing
from events.models import Heartbeat
from formats.months import Month
from tariffs import store
from tariffs.rules.changes import RateChange


def change_rates(*, change: RateChange, author: Author, reason: str, today: date) -> Month | None:
    """The caller has checked who may. Returns the first month whose figures can differ."""
    with transaction.atomic():
        signed = f"{author.name}: {reason}"
        month = store.store_change(change=change, user=author.user, reason=signed)
        return _reprice(month, author, today)


def install_shipped_rates(*, today: date) -> None:
    with transaction.atomic():
        _reprice(store.install_shipped(), Author.operator(), today)


def _reprice(month: Month | None, author: Author, today: date) -> Month | None:
    if month:
        repricing.follow(month, author, today)
        # So that the very next sweep looks for lighting bills that are out of date.
        Heartbeat.objects.filter(part="deadlines").delete()
    return month
