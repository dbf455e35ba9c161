"""`import_welfare_cards`: the month's list of verified state welfare cards (D1)."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.db.models import Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.utils import timezone

from accounts.models import Account, Office
from accounts.rules.columns import ACCOUNT
from accounts.rules.roles import OFFICE_MANAGER
from accounts.staff.approvals import APPROVED
from accounts.staff.authority import Tree, head_office
from common import bulk, history
from events.close import loading, marking
from events.close.account_locks import lock_all_with_groups
from events.models import Event, Progress
from events.rules.cycle import Cycle
from events.rules.facts import Member
from events.rules.one_month import measure_month
from faifa.imports.base import BATCH, Importer, Row
from formats.months import Month
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from formats.records import to_record
from tariffs.store import current_rates

KIND = "concession_change"
FOLDED_AT_ONCE = 2000

OTHER_OFFICE = Message(
    "card_of_other_office", "D1", _("Account {account} is not under the office {office}.")
)
EMPTY_LIST = Message(
    "no_cards_listed", "D1", _("The list names no account, so it would take every card away.")
)
CARDS_CHANGED = Message(
    "cards_changed",
    "D1",
    _("Welfare cards in {month:month}: {gained:number} gained, {lost:number} lost."),
)


class WelfareCardsImporter(Importer):
    """The list is whole: an account of the office that it does not name has no card that month."""

    kind, columns = "welfare_cards", (ACCOUNT,)

    def __init__(self, *, month: Month, office: Office | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.month, self.office = month, office or head_office()
        if self.reach:
            self.reach.require(self.office.pk, OFFICE_MANAGER)
        self.office_ids = set(Tree().below(self.office.pk))
        self.listed: set[int] = set()
        self.gained = self.lost = 0

    def store(self, rows: list[Row]) -> None:
        self.lock_offices(self.office_ids)
        for row, _values, account in self.with_accounts(rows):
            if account.office_id in self.office_ids:
                self.listed.add(account.id)
            else:
                reason = OTHER_OFFICE(account=account.number, office=self.office.code)
                self.refuse(row, "account", reason)

    def finish(self) -> None:
        if self.table.problems:
            return
        if not self.listed:
            raise Refused(EMPTY_LIST())
        self.rates = current_rates()
        for ids in bulk.batches(sorted(self.listed | self._ever_had_a_card()), FOLDED_AT_ONCE):
            members = loading.members_of(ids, self.month).values()
            Event.objects.bulk_create(e for each in members for e in self._changes_of(*each))
        added = Event.objects.filter(imported_in=self.batch)
        lock_all_with_groups(Progress.objects.filter(pk__in=added.values("account")))
        dates = added.order_by("account").values_list("account", "on").iterator(BATCH)
        items = (marking.ChangedFact.dated(account, on) for account, on in dates)
        self.woke_accounts = marking.mark(items, self.cause, self.today)
        history.record(added, history.CREATED, self.author, self.cause)
        self.result.added = self.gained + self.lost
        self.result.unchanged = len(self.listed) - self.gained
        if self.result.added:
            changed = CARDS_CHANGED(month=self.month, gained=self.gained, lost=self.lost)
            self.result.warnings.append(changed)

    def _ever_had_a_card(self) -> set[int]:
        given = _with_card(Event.objects.filter(kind=KIND, status=APPROVED), "record")
        opened = _with_card(Account.objects.all(), "opening")
        accounts = Account.objects.filter(
            Q(pk__in=given.values("account")) | Q(pk__in=opened.values("pk")),
            office__among=self.office_ids,
        )
        return set(accounts.values_list("pk", flat=True))

    def _changes_of(self, progress: loading.ProgressValues, member: Member) -> Iterator[Event]:
        card, cycle = progress.id in self.listed, measure_month(member, self.month, self.rates)
        if not cycle or not cycle.had_supply or cycle.state.concessions.welfare_card == card:
            return
        self.gained, self.lost = self.gained + card, self.lost + (not card)
        yield self._event(progress.id, _date_inside(cycle, member), card)
        if (progress.closed_through or 0) > self.month:
            # A late list speaks for its own month, and leaves the bills after it as they are.
            later = measure_month(member, self.month + 1, self.rates)
            if later and later.state.concessions.welfare_card != card:
                yield self._event(progress.id, _date_inside(later, member), not card)

    def _event(self, account_id: int, on: date, card: bool) -> Event:
        now = timezone.now()
        return Event(
            account_id=account_id,
            kind=KIND,
            on=on,
            record=to_record({"welfare_card": card}),
            status=APPROVED,
            needed_role=OFFICE_MANAGER,
            recorded_at=now,
            decided_by=self.author.user,
            decided_at=now,
            reference=self.batch.file_name[:200],
            imported_in=self.batch,
        )


def _with_card(rows: QuerySet[Any], field: str) -> QuerySet[Any]:
    as_text: QuerySet[Any] = rows.alias(text=Cast(field, TextField()))
    return as_text.filter(text__contains='"welfare_card":"yes"')


def _date_inside(cycle: Cycle, member: Member) -> date:
    """Mid-month, which an early or late reading cannot move into another month.

    It comes after the month's other changes of card, and before a termination.
    """
    on = cycle.starts_on + timedelta(days=max(1, (cycle.ends_on - cycle.starts_on).days // 2))
    inside = [e for e in member.events if cycle.starts_on < e.on < cycle.ends_on]
    on = max([on, *(e.on for e in inside if e.kind in (KIND, "transfer", "connect"))])
    ends = [e.on - timedelta(days=1) for e in inside if e.kind == "terminate"]
    return max(min([on, *ends]), cycle.starts_on + timedelta(days=1))
