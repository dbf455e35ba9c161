"""Undoing an import of payments or balances, by further entries that name its own (L3)."""

from collections.abc import Iterator
from datetime import date
from itertools import starmap

from django.db.models import QuerySet

from accounts.models import Import
from common import bulk
from common.history import Author
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _
from ledger import debtors, models, posting
from ledger.rules.entries import (
    BANK_CHARGE,
    CHARGE_MOVED,
    OPENING,
    REVERSAL,
    WRITTEN_OFF,
    Entry,
    Who,
)
from ledger.rules.receipts import Receipt, receipts_in

AT_ONCE = 2000

ACTED_ON = Message(
    "import_acted_on",
    "L3",
    _("A balance of account {account} from this import has since been written off, moved or used."),
)


def entries_of(stored: Import) -> QuerySet[models.Entry]:
    return models.Entry.objects.filter(imported_in__isnull=False, imported_in=stored)


def undo_entries(stored: Import, author: Author, cause: Reason, today: date) -> None:
    """In the caller's transaction. The same rows can then be imported again."""
    rows = entries_of(stored)
    since = models.Entry.objects.filter(names__isnull=False, names__in=rows.values("pk"))
    holders = rows.values_list(*Who._fields).union(since.values_list(*Who._fields))
    debtors.lock_found(lambda: set(starmap(Who, holders.all())), today)
    about = {"note": cause, "author": author.name}
    for kinds in (rows.filter(kind=REVERSAL), rows.exclude(kind=REVERSAL)):
        for ids in bulk.batches(list(kinds.values_list("pk", flat=True)), AT_ONCE):
            own = debtors.read(models.Entry.objects.filter(pk__among=ids))
            receipts = receipts_in(posting.family_of({entry.root_id for entry in own}))
            taken = [n for entry in own for n in _to_take_back(entry, receipts[entry.root_id])]
            posting.post([entry.opposite(today, **about) for entry in taken], today)
            _refuse_if_acted_on([entry for entry in own if entry.channel is None], today)


def _to_take_back(entry: Entry, receipt: Receipt) -> Iterator[Entry]:
    if entry.names_id:  # a reversal; its payment stands again, unless that was undone too
        if not receipt.is_undone:
            yield entry
    elif entry.kind == OPENING:
        yield entry
    elif any(each.kind == BANK_CHARGE for each in receipt.later):
        yield from (entry, *receipt.later)
    elif not receipt.is_undone:
        # With nothing left to take back, an entry of zero still frees the reference.
        nothing = entry.follow_up(entry.kind, 0 * entry.amount, entry.booked_on, names_id=entry.id)
        yield from receipt.shares.values() or [nothing]


def _refuse_if_acted_on(balances: list[Entry], today: date) -> None:
    now = debtors.settlements({entry.who for entry in balances}, today)
    for entry in balances:
        own = now[entry.who]
        moved = any(e.kind == CHARGE_MOVED and e.month == entry.month for e in own.entries)
        changed = moved or own.forgiven.get((WRITTEN_OFF, entry.charge))
        if (entry.kind == OPENING and changed) or min(own.cash_security, own.guarantee) < 0:
            raise Refused(ACTED_ON(account=debtors.names_of([entry.who])[entry.who][0]))
