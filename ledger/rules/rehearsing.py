"""Debtors as they would stand after some postings, for a preview."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from msgspec.structs import replace

from ledger.rules import revising
from ledger.rules.entries import Entry, Who
from ledger.rules.revising import Revision
from ledger.rules.settling import Settlement, settle


class Rehearsal:
    """It takes what `ledger.posting` takes, and keeps it in memory."""

    def __init__(self, before: Mapping[Who, Settlement], today: date) -> None:
        self.settled, self.today = dict(before), today
        self.added: list[Entry] = []
        self._last_id = max((e.id for each in before.values() for e in each.entries), default=0)

    def of(self, who: Who) -> Settlement:
        return self.settled.get(who) or settle([], self.today)

    def post_revisions(self, revisions: Sequence[Revision]) -> None:
        self.post(revising.entries_for(revisions, self.settled))

    def post(self, entries: Iterable[Entry]) -> None:
        changed = self._add(entries)
        self._add(filter(None, [revising.recovery(self.of(who), self.today) for who in changed]))

    def _add(self, entries: Iterable[Entry]) -> list[Who]:
        new = [replace(e, id=number) for number, e in enumerate(entries, self._last_id + 1)]
        self._last_id += len(new)
        self.added += new
        changed = list(dict.fromkeys(entry.who for entry in new))
        for who in changed:
            own = [entry for entry in new if entry.who == who]
            self.settled[who] = settle([*self.of(who).entries, *own], self.today)
        return changed
