"""A debtor's entries with a running balance, each put into words."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext as _

from accounts.models import Import
from billing.lighting.report import show_year
from common.texts import label, say, say_date
from events.models import Correction, LateBill
from faifa.office import filters as show
from faifa.office.for_customers import fit_for_customers
from faifa.office.money.naming import Names, how_paid
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Reason, gettext_noop
from ledger.requests import RELEASE_GUARANTEE
from ledger.rules import entries as kinds
from ledger.rules.books import debited
from ledger.rules.entries import GUARANTEES, KINDS, RECEIVABLES, SECURITY, Entry, Role
from ledger.rules.settling import Share

MONTHS_SHOWN = 12
CAUSES_SHOWN = 3

# The rules make these entries by themselves, so they have no note.
_MOVED = gettext_noop("A month's charge, and what was paid on it, go to the owner on its bill.")
_LESS_OWED = gettext_noop("The month's charge went down, or went to another owner.")
WHY = {
    kinds.CHARGE_MOVED: _MOVED,
    kinds.MONEY_MOVED: _MOVED,
    kinds.WAIVED: gettext_noop("An increase for a month over three years back is not collected."),
    kinds.RECOVERY: gettext_noop("Money that comes after a write-off first makes that good."),
}
WHY_TAKEN_BACK = {
    kinds.WAIVED: _LESS_OWED,
    kinds.WRITTEN_OFF: _LESS_OWED,
    kinds.ADJUSTMENT: gettext_noop("The finding about the meter no longer covers this month."),
    kinds.RECOVERY: gettext_noop("The write-off, or the money that made it good, was taken back."),
}


@dataclass(frozen=True)
class Line:
    entry: Entry
    title: str
    details: list[str]
    by: str
    change: Decimal
    balance: Decimal

    @property
    def more(self) -> Decimal | None:
        return self.change if self.change > 0 else None

    @property
    def less(self) -> Decimal | None:
        return -self.change if self.change < 0 else None


class Statement:
    """Of one calendar year; without one, of the twelve months up to the latest entry."""

    def __init__(
        self, names: Names, year: int | None = None, *, for_customer: bool = False
    ) -> None:
        self.names, self.settled, self.year = names, names.settled, year
        self.for_customer = for_customer
        today = names.party.summary.today
        latest = max((entry.booked_on for entry in self.settled.entries), default=today)
        self.first = (Month.containing(latest) - (MONTHS_SHOWN - 1)).day(1)
        self.last = max(today, latest)
        if year:
            self.first, self.last = date(year, 1, 1), min(self.last, date(year, 12, 31))

    @property
    def years(self) -> list[tuple[str, str]]:
        """Each as an address gives it, and as the reader counts it."""
        years = sorted({entry.booked_on.year for entry in self.settled.entries}, reverse=True)
        return [(str(year), show_year(year)) for year in years]

    def covers(self, entry: Entry) -> bool:
        return self.first <= entry.booked_on <= self.last

    @property
    def brought_forward(self) -> Decimal:
        return debited((e for e in self.settled.entries if e.booked_on < self.first), RECEIVABLES)

    @property
    def carried_forward(self) -> Decimal:
        return debited((e for e in self.settled.entries if e.booked_on <= self.last), RECEIVABLES)

    def lines(self) -> list[Line]:
        own = [e for e in self.settled.entries if KINDS[e.kind].book == RECEIVABLES]
        return self._running([(e, e.amount) for e in own if self.covers(e)], self.brought_forward)

    def security_lines(self) -> list[Line]:
        """Of all time, since they are few."""
        held = [
            (e, -debited([e], SECURITY) - debited([e], GUARANTEES)) for e in self.settled.entries
        ]
        return self._running([(entry, change) for entry, change in held if change], ZERO)

    def _running(self, changes: list[tuple[Entry, Decimal]], balance: Decimal) -> list[Line]:
        lines = []
        for entry, change in changes:
            balance += change
            details = [text.strip().removesuffix(".") for text in self._details(entry) if text]
            lines.append(Line(entry, self._title(entry), details, self._by(entry), change, balance))
        return lines

    def _title(self, entry: Entry) -> str:
        title, first = label(f"entry_{entry.kind}"), self.names.entries[entry.root_id]
        if entry.kind == kinds.BILL and entry.month:
            title = _("Bill for %(month)s")
            if entry.cancelled_id and entry.bill_id:
                title = _("The bill for %(month)s was corrected")
            elif entry.cancelled_id:
                title = _("The bill for %(month)s was cancelled")
            title %= {"month": self.names.period(entry.month)}
        elif entry.kind in kinds.FEES:
            title = self.names.charge(entry.charge)
        elif KINDS[entry.kind].role is Role.CHARGES:
            title = f"{title} · {self.names.charge(entry.charge)}"
        elif first.kind == kinds.GUARANTEE and first.amount > 0:
            title = label(RELEASE_GUARANTEE)
        elif first.kind == kinds.GUARANTEE or first.channel:
            title = f"{title} {first.reference or ''}"
        return _("Taken back: %(what)s") % {"what": title} if entry.undoes else title

    def _details(self, entry: Entry) -> Iterator[str]:
        first = self.names.entries[entry.root_id]
        if entry.kind == kinds.BILL:
            yield from self._about_bill(entry)
        if first.channel and entry.amount < 0:
            paid = {"on": say_date(first.on or first.booked_on), "how": how_paid(first.channel)}
            yield _("Paid on %(on)s (%(how)s).") % paid
        if entry.note:
            yield from self._said([entry.note])
        elif why := (WHY_TAKEN_BACK if entry.undoes else WHY).get(entry.kind):
            yield _(why)
        if KINDS[entry.kind].role is Role.CHARGES and entry.amount > 0 and entry.due_on:
            yield _("Due on %(on)s.") % {"on": say_date(entry.due_on)}
        if entry.terms:
            yield from self._about_plan(entry)
        if self._bringers.get(entry.root_id) is entry:
            yield from self._what_it_settled(entry.root_id)

    def _about_bill(self, entry: Entry) -> Iterator[str]:
        new, old = (self.names.bills.get(pk or 0) for pk in (entry.bill_id, entry.cancelled_id))
        now, was = (bill and f"{bill.number} ({show.baht(bill.total)})" for bill in (new, old))
        if new and old:
            yield _("%(new)s replaces %(old)s. Only the difference is entered.") % {
                "new": now,
                "old": was,
            }
        elif old:
            yield f"{was} · {_('No bill replaces it.')}"
        elif new:
            yield new.number
        causes = self._causes.get((entry.cancelled_id, None if old else entry.bill_id), [])
        yield from self._said(causes)[:CAUSES_SHOWN]

    def _said(self, reasons: list[Reason]) -> list[str]:
        return [
            say(each) for each in (fit_for_customers(reasons) if self.for_customer else reasons)
        ]

    def _about_plan(self, entry: Entry) -> Iterator[str]:
        assert entry.terms is not None
        parts = entry.terms.instalments
        yield _("%(baht)s baht in %(count)s instalments, from %(first)s to %(last)s.") % {
            "baht": show.baht(sum(amount for _day, amount in parts)),
            "count": len(parts),
            "first": say_date(parts[0][0]),
            "last": say_date(parts[-1][0]),
        }
        withdrawn = any(other.names_id == entry.id for other in self.settled.entries)
        if (missed := self.settled.ended_plans.get(entry.id)) and not withdrawn:
            text = _("The instalment due on %(on)s was missed, so the old due dates are back.")
            yield text % {"on": say_date(missed)}

    def _what_it_settled(self, source_id: int) -> Iterator[str]:
        if shares := self._shares[source_id]:
            each = (f"{self.names.charge(s.charge)} {show.baht(s.amount)}" for s in shares)
            yield _("It settles: %(charges)s") % {"charges": "; ".join(each)}

    def _by(self, entry: Entry) -> str:
        if stored := self._imports.get(entry.imported_in_id or 0):
            file = {"number": stored.pk, "file": stored.file_name}
            return f"{show.author(stored.author)} · {_('import %(number)s, %(file)s') % file}"
        return show.author(entry.author) if entry.author else ""

    @cached_property
    def _bringers(self) -> dict[int, Entry]:
        """For each source of money, the last entry that brought it to this debtor."""
        return {entry.root_id: entry for entry in self.settled.entries if entry.amount < 0}

    @cached_property
    def _shares(self) -> dict[int, list[Share]]:
        found = defaultdict(list)
        for share in self.settled.shares:
            found[share.source_id].append(share)
        return found

    @cached_property
    def _imports(self) -> dict[int, Import]:
        ids = {entry.imported_in_id for entry in self.settled.entries} - {None}
        return {stored.pk: stored for stored in Import.objects.filter(pk__among=ids)}

    @cached_property
    def _causes(self) -> dict[tuple[int | None, int | None], list[Reason]]:
        """By the bill that was cancelled, or else by the bill that came late."""
        ids = list(self.names.bills) if self.names.party.account else []
        corrected = Correction.objects.filter(pk__among=ids)
        late = LateBill.objects.filter(pk__among=ids)
        found: dict[tuple[int | None, int | None], list[Reason]] = {}
        found |= {(each.pk, None): list(each.causes) for each in corrected}
        return found | {(None, each.pk): list(each.causes) for each in late}
