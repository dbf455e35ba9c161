"""The register of people who depend on medical equipment (N4)."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet, TextField
from django.db.models.functions import Cast

from accounts.models import Account
from accounts.rules.state import TERMINATED
from common import bulk
from events.models import Event
from service.collecting.facts import circumstances
from service.rules.protection import KINDS_LOOKED_AT, has_life_support

AT_ONCE = 500
_FLAG = '"life_support":"yes"'  # as a stored record has it


class Registered(NamedTuple):
    account: Account
    since: date | None  # of the last request; none if it came with the account
    is_pending: bool  # only a request that is not yet approved, or not yet in effect, protects it
    is_leaving: bool  # a request to take it off waits


def registered(accounts: QuerySet[Account], today: date) -> Iterator[Registered]:
    """It reads every one of these accounts, so leave many to a job."""
    asked = Event.objects.alias(text=Cast("record", TextField())).filter(
        account=OuterRef("pk"), kind__in=KINDS_LOOKED_AT, text__contains=_FLAG
    )
    ever = accounts.alias(text=Cast("opening", TextField())).filter(
        Q(text__contains=_FLAG) | Exists(asked)
    )
    rows = ever.exclude(status=TERMINATED).select_related("customer", "office")
    ordered = rows.order_by("office__code", "route", "sequence", "number")
    for batch in bulk.batches(ordered.iterator(AT_ONCE), AT_ONCE):
        every = circumstances({account.pk: account for account in batch})
        for account in batch:
            known = every[account.pk]
            if has_life_support(known, today):
                about = [each for each in known.requests if "life_support" in each.values]
                past = [each for each in about if each.is_approved and each.on <= today]
                yield Registered(
                    account,
                    max((each.on for each in about if each.values["life_support"]), default=None),
                    not has_life_support(known._replace(requests=past), today),
                    any(not each.values["life_support"] for each in about if each not in past),
                )
