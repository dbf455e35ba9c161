"""Reads what the rules of non-payment look at, for many accounts at once."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from accounts.models import Account, Office
from accounts.rules.columns import ACCOUNT_COLUMN
from accounts.rules.state import ACTIVE, ON_DEPOSIT
from accounts.staff.approvals import APPROVED, PENDING, RETURNED
from events.models import Event, Outcome, Progress
from events.requests.what_if import WhatIf
from events.rules.kinds.columns import COLUMN
from formats.reasons import Reason
from formats.records import from_record
from ledger import debtors
from ledger.rules.entries import Who
from ledger.rules.settling import Settlement, settle
from service.models import Dispute
from service.rules.protection import KINDS_LOOKED_AT, Circumstances, Request
from service.rules.warnings import ENDING_APPROVED, Position
from tariffs.store import current_rates

ENDINGS = ("transfer", "terminate", "deposit")
_IN_FORCE = Outcome.objects.filter(event=OuterRef("pk"), superseded_at=None)
_IS_REFUSED = Exists(_IN_FORCE.filter(refusal__isnull=False))


def not_refused(events: QuerySet[Event]) -> QuerySet[Event]:
    return events.exclude(_IS_REFUSED)


def _endings(account_ids: Collection[int], today: date) -> dict[int, Reason]:
    """Events that end a warning, but that a worker has yet to apply and will not refuse."""
    approved = Event.objects.filter(account__among=account_ids, kind__in=ENDINGS, status=APPROVED)
    found = {}
    for event in approved.filter(~Exists(_IN_FORCE), on__lte=today).select_related("account"):
        what_if = WhatIf(event, current_rates())
        outcome = what_if.up_to(what_if.after, event.on)[1]
        if not (outcome and outcome.refusal):
            found[event.account_id] = ENDING_APPROVED(kind=f"event_{event.kind}", on=event.on)
    return found


class Facts:
    """As they stand now. Under the accounts' locks they cannot change."""

    def __init__(self, account_ids: Collection[int], today: date) -> None:
        rows = Account.objects.filter(pk__among=account_ids).order_by("pk")
        self.accounts = {row.pk: row for row in rows.defer(*Account.HEAVY)}
        self.today, self._owners = today, debtors.Owners(account_ids)
        self._settled = debtors.settlements([Who(account) for account in account_ids], today)
        self._collecting = set(Office.objects.filter(collects=True).values_list("pk", flat=True))
        self._endings = _endings(account_ids, today)

    def settled(self, who: Who) -> Settlement:
        return self._settled.get(who) or settle([], self.today)

    def position(self, account_id: int) -> Position:
        account, who = self.accounts[account_id], self._owners.on(account_id, self.today)
        collects, ending = account.office_id in self._collecting, self._endings.get(account_id)
        return Position(who.owner, account.status, self.settled(who), collects, ending)


def circumstances(accounts: Mapping[int, Account]) -> dict[int, Circumstances]:
    """What may protect each of these accounts."""
    requests: dict[int, list[Request]] = defaultdict(list)
    events = Event.objects.filter(
        account__among=accounts, kind__in=KINDS_LOOKED_AT, status__in=(PENDING, RETURNED, APPROVED)
    )
    columns = "account", "kind", "on", "record", "status", Exists(_IN_FORCE), _IS_REFUSED
    in_order = events.order_by("on", "pk").values_list(*columns)
    for account, kind, on, record, status, is_applied, is_refused in in_order:
        values = from_record(record, COLUMN)
        if is_refused:  # a wrong date or another column does not take anybody off the register
            values = {"life_support": True} if values.get("life_support") else {}
        requests[account].append(Request(kind, on, values, status == APPROVED, is_applied))
    disputes = Dispute.objects.filter(account__among=accounts, ended_on=None)
    disputed_on = dict(disputes.values_list("account", "opened_on"))
    rows = list(
        Progress.objects.filter(pk__among=accounts).values_list(
            "pk", "group", "redo_from", "account__opening"
        )
    )
    masters = _masters_with_supply({group for _pk, group, *_rest in rows if group})
    return {
        pk: Circumstances(
            accounts[pk].use,
            from_record(opening, ACCOUNT_COLUMN).get("life_support", False),
            requests[pk],
            accounts[pk].number in masters,
            redo_from,
            disputed_on.get(pk),
        )
        for pk, _group, redo_from, opening in rows
    }


def _masters_with_supply(groups: Collection[int]) -> set[str]:
    """An approved event that a worker has yet to apply may be about to give one supply."""
    if not groups:
        return set()
    members = Account.objects.filter(progress__group__among=groups)
    coming = Event.objects.filter(
        ~Exists(_IN_FORCE),
        account__in=members,
        status=APPROVED,
        kind__in=("connect", "reconnect", "resume", "master_join"),
    )
    supplied = Q(status__in=(ACTIVE, ON_DEPOSIT)) | Q(pk__in=coming.values("account"))
    joining = {record.get("master", "") for record in coming.values_list("record", flat=True)}
    return joining | set(members.filter(supplied).values_list("master", flat=True))
