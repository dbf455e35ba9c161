"""Everything that happened to an account, in one list, the latest first."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from faifa.office.arrears.steps import Step
from faifa.office.requests.values import labelled_figures
from ledger.rules.standing import Standing

SORTS = {
    "event": _("Requests and events"),
    "move": _("Changes of tariff"),
    "reading": _("Readings"),
    "bill": _("Bills"),
    "note": _("Notes"),
    "step": _("Unpaid bills"),
}
_WITHIN_A_DAY = ("stop", "step", "event", "reading", "move", "bill", "note")


class Item(NamedTuple):
    on: date
    sort: str
    row: Any
    standing: Standing | None = None  # of a bill in the ledger

    @property
    def figures(self) -> list[tuple[str, Any]]:
        return labelled_figures(self.row.fact)


def timeline(
    account: Account, only: str, standings: Mapping[int, Standing], steps: Sequence[Step]
) -> list[Item]:
    """A bill and a change of tariff stand at the end of their billing month."""
    events = account.events.select_related("requested_by", "decided_by", "withdrawn_by")
    month_ends = dict(account.month_states.values_list("month", "closed_on"))
    items = [
        *(Item(event.on, "event", event) for event in events.prefetch_related("outcomes")),
        *(Item(reading.read_on, "reading", reading) for reading in account.readings.all()),
        *(
            Item(bill.detail.ends_on, "bill", bill, standings.get(bill.pk))
            for bill in account.bills.all()
        ),
        *(
            Item(month_ends.get(move.month) or move.month.day(account.reading_day), "move", move)
            for move in account.reclassifications.all()
        ),
        *(
            Item(timezone.localdate(stop.held_at), "stop", stop)
            for stop in account.manual_holds.select_related("held_by")
        ),
        *(
            Item(note.on, "note", note)
            for note in account.notes.select_related("user", "complaint")
        ),
    ]
    items.sort(key=lambda item: item.row.pk)
    items += [Item(step.on, "step", step) for step in steps]
    items.sort(key=lambda item: (item.on, _WITHIN_A_DAY.index(item.sort)))
    return [item for item in reversed(items) if only not in SORTS or item.sort == only]
