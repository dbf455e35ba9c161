"""Changing rates, with what follows for the bills that were priced on the old ones (E12)."""

from datetime import date

from django.db import transaction

from accounts.history import Author
from events.jobs import messages, news
from events.models import Heartbeat
from formats.months import Month
from formats.reasons import Message
from formats.reasons import gettext_noop as _
from tariffs import store
from tariffs.rules.changes import RateChange

RATES_CHANGED = Message("rates_changed", "E12", _("The rates were corrected from {month:month}."))


def change_rates(*, change: RateChange, author: Author, reason: str, today: date) -> Month | None:
    """The caller has checked who may. Returns the first month whose figures can differ."""
    with transaction.atomic():
        signed = f"{author.name}: {reason}"
        return _reprice(store.store_change(change=change, user=author.user, reason=signed), today)


def install_shipped_rates(*, today: date) -> None:
    with transaction.atomic():
        _reprice(store.install_shipped(), today)


def _reprice(month: Month | None, today: date) -> Month | None:
    if month and news.mark_repriced(month, RATES_CHANGED(month=month), today):
        messages.send("catch_up")
        # So that the very next sweep looks for lighting bills that are out of date.
        Heartbeat.objects.filter(part="deadlines").delete()
    return month
