"""All that staff should know about open warnings, read afresh for a page or a letter."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Exists, Max, OuterRef, QuerySet, Subquery

from accounts.models import Account
from common import history
from common.history import Author
from common.texts import label, say_month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from ledger import debtors
from ledger.rules.entries import MONEY_MOVED, PAYMENT, Charge, Entry, Who
from ledger.rules.settling import Settlement, settle
from service.collecting.brakes import Brakes
from service.collecting.facts import circumstances
from service.models import DebtWarning, Deferral
from service.rules.protection import protection
from service.rules.warnings import still_unpaid

PRINTED = Message("warning_printed", "N2", _("Its letter was printed on {on:date}."))


def open_warnings() -> QuerySet[DebtWarning]:
    return DebtWarning.objects.filter(ended_on=None)


def _printings() -> QuerySet[Any]:
    versions: QuerySet[Any] = DebtWarning.history.all()
    return versions.filter(history_change_reason__contains=f'"{PRINTED.code}"')


def not_printed(warnings: QuerySet[DebtWarning]) -> QuerySet[DebtWarning]:
    return warnings.exclude(Exists(_printings().filter(id=OuterRef("pk"))))


def letters_by_route(warnings: QuerySet[DebtWarning]) -> list[tuple[str, int, int]]:
    """Each route, how many of its letters were never printed, and how many it has."""
    # A look-up for each warning: a join or `Exists` may be planned as a read of a whole table.
    route = Subquery(Account.objects.filter(pk=OuterRef("account")).values("route"))
    printing = Subquery(_printings().filter(id=OuterRef("pk")).order_by().values("id")[:1])
    rows = list(warnings.order_by().values_list(route, printing))
    every = Counter(code for code, _printed in rows)
    waiting = Counter(code for code, printed in rows if not printed)
    return [(code, waiting[code], every[code]) for code in sorted(every)]


def note_printed(warning_ids: Collection[int], author: Author, today: date) -> None:
    """In the warnings' history, which so says who printed each letter, and when."""
    rows = DebtWarning.objects.filter(pk__among=warning_ids)
    history.record(rows, history.CHANGED, author, PRINTED(on=today))


def first_printed(warning_ids: Collection[int]) -> dict[int, date]:
    versions = _printings().filter(id__among=warning_ids).order_by("-history_id")
    return {
        version.id: date.fromisoformat(str(history.why(version).reasons[0].figures["on"]))
        for version in versions
    }


def name_of(charge: Charge, settled: Settlement) -> str:
    if charge.month:
        return say_month(charge.month)
    entry = next((each for each in settled.entries if each.id == charge.entry_id), None)
    fee = entry and entry.note and entry.note.figures.get("fee")
    return label(str(fee or f"entry_{entry.kind if entry else 'fee'}"))


@dataclass(frozen=True)
class Case:
    warning: DebtWarning
    settled: Settlement  # of the owner who was warned
    today: date
    protection: Reason | None  # also before the last day, when the warning does not yet hold it
    brake: Reason | None
    printed_on: date | None
    deferred_through: date | None

    @cached_property
    def unpaid(self) -> Decimal:
        """Of the amount warned of."""
        return still_unpaid(self.warning.fact, self.settled)

    @cached_property
    def overdue(self) -> Decimal:
        return self.settled.overdue(self.today)

    @property
    def debts(self) -> list[tuple[str, Decimal]]:
        return [(name_of(charge, self.settled), baht) for charge, baht in self.warning.debt]

    @property
    def last_payment(self) -> tuple[date, Decimal] | None:
        """The last that was not taken back or moved away."""
        entries: Sequence[Entry] = self.settled.entries
        left: dict[int, Decimal] = defaultdict(Decimal)
        for entry in entries:
            left[entry.root_id] -= entry.amount
        paid = (e for e in entries if e.kind in (PAYMENT, MONEY_MOVED) and e.amount < 0)
        kept = ((e.on or e.booked_on, -e.amount) for e in paid if left[e.root_id] >= -e.amount)
        return max(kept, default=None)


def cases_of(warnings: Sequence[DebtWarning], today: date) -> list[Case]:
    """In the same order. Select each one's `account` with it."""
    ids, accounts = [each.pk for each in warnings], {w.account_id: w.account for w in warnings}
    settled = debtors.settlements([Who(account) for account in accounts], today)
    known, brakes, printed = circumstances(accounts), Brakes(today), first_printed(ids)
    promises = Deferral.objects.filter(warning__among=ids)
    deferred = dict(promises.values_list("warning").annotate(Max("through")))
    return [
        Case(
            each,
            settled.get(Who(each.account_id, each.owner)) or settle([], today),
            today,
            protection(known[each.account_id], each.debt, today),
            brakes.on(each.account.office_id, each.account.route),
            printed.get(each.pk),
            deferred.get(each.pk),
        )
        for each in warnings
    ]
