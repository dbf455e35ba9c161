"""Which requests about money can apply, and what each would do. Nothing here is stored."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from formats.reasons import Reason, Refused
from ledger import requests
from ledger.models import MoneyRequest
from ledger.rules.entries import Entry, Who
from ledger.rules.rehearsing import Rehearsal
from ledger.rules.settling import Settlement
from ledger.summary import Summary


class Effect(NamedTuple):
    before: Summary
    after: Summary


def obstacle_to(kind: str, who: Who, settled: Settlement, today: date) -> Reason | None:
    """Why the rules would refuse any request of this kind today."""
    widest = MoneyRequest(**who._asdict(), kind=kind, parts=1, first_due_on=today)
    widest.amount = requests.most_for(kind, settled)
    widest.charges = [each.charge for each in settled.owed]
    try:
        requests.entries_for(widest, settled, today)
    except Refused as refused:
        return refused.reason
    return None


def effect_of(request: MoneyRequest, settled: Settlement, today: date) -> Effect:
    """Of approving it. Raises `Refused` if the rules do not allow that now."""
    return _effect(request.who, settled, requests.entries_for(request, settled, today), today)


def effect_of_withdrawing(request: MoneyRequest, settled: Settlement, today: date) -> Effect:
    return _effect(request.who, settled, requests.taken_back(request, settled, today), today)


def _effect(who: Who, before: Settlement, entries: Sequence[Entry], today: date) -> Effect:
    rehearsal = Rehearsal({who: before}, today)
    rehearsal.post(entries)
    return Effect(Summary(who, before, today), Summary(who, rehearsal.of(who), today))
