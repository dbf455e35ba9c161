"""What to do about a hold, and the page on which to do it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.utils.translation import gettext as _

from billing.models import Reading
from billing.rules.doubts import CONFIRMABLE
from events.close.planning import HELD_BY_HAND
from events.requests.corrections import Waiting
from events.rules.groups import MEMBER_UNREAD
from events.rules.measuring import NO_CUT_READING, NO_READING
from faifa.office.month.reading_form import correction_link
from faifa.office.requests.task_links import MAY_BE_A_SWAP, Link, cut_link, link_to, swap_link
from formats.months import Month
from formats.reasons import Reason
from tariffs.rules import rates

_FOR_HEAD_OFFICE = (rates.NO_FT, rates.NO_VAT, rates.NO_EDITION, rates.NO_ROW, rates.NO_CHARGE)


class Held(NamedTuple):
    account_id: int
    month: Month
    reason: Reason


@dataclass(frozen=True)
class Remedy:
    label: str
    link: str
    to_confirm: Reading | None = None
    swap: Link | None = None


def remedies_for(holds: Sequence[Held]) -> list[Remedy]:
    if not holds:
        return []
    ids = [held.account_id for held in holds]
    since = min(held.month for held in holds) - 1
    stored = Reading.objects.filter(account__among=ids, month__gte=since)
    readings = {(reading.account_id, str(reading.read_on)): reading for reading in stored}
    waiting = Waiting(ids)
    return [_remedy(held, readings, waiting) for held in holds]


def _remedy(held: Held, readings: dict[tuple[int, str], Reading], waiting: Waiting) -> Remedy:
    hold, account = held.reason, held.account_id
    if hold.message is NO_READING:
        title = _("Enter or estimate the reading")
        return Remedy(*link_to(title, "new_reading", account, month=held.month))
    if hold.message is NO_CUT_READING:
        return Remedy(*cut_link(account, hold.figures["on"]))
    if hold.message is MEMBER_UNREAD:
        return Remedy(*link_to(_("Open the other account"), "search", q=hold.figures["account"]))
    if hold.message in _FOR_HEAD_OFFICE:
        return Remedy(*link_to(_("Ask head office for the rate"), "rates"))
    if reading := readings.get((account, str(hold.figures.get("on")))):
        if event := waiting.of(account, reading.fact):
            return Remedy(*link_to(_("See the correction that is waiting"), "request", event.pk))
        swap = swap_link(account) if hold.code in MAY_BE_A_SWAP else None
        doubtful = reading if hold.code in CONFIRMABLE else None
        return Remedy(_("Request a correction"), correction_link(reading), doubtful, swap)
    label = (
        _("Release it on the account") if hold.message is HELD_BY_HAND else _("Open the account")
    )
    return Remedy(*link_to(label, "account", account))
