"""Who the debtors are, whose accounts are in the ledger, and how to lock and read them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from itertools import starmap

from django.db.models import Q, QuerySet

from accounts.models import Account, Office, Tenancy
from accounts.rules.state import TERMINATED
from billing.models.lighting import Authority
from common import locks
from formats.reasons import Message, Refused
from formats.reasons import gettext_noop as _
from ledger import models, signals
from ledger.rules.entries import NO_DEBTOR, Entry, Who
from ledger.rules.settling import Settlement, settle

NO_LEDGER = Message(
    "no_ledger", "L1", _("The office of account {account} has not turned its ledger on.")
)


def offices_with_ledger() -> set[int]:
    return set(Office.objects.filter(has_ledger=True).values_list("pk", flat=True))


def in_ledger(office_of: Mapping[int, int]) -> set[int]:
    """L1: of these accounts, those whose office has a ledger, or that have an entry."""
    offices = offices_with_ledger()
    if not offices:
        return set()
    found = {account for account, office in office_of.items() if office in offices}
    rows = models.Debtor.objects.filter(account__among=office_of.keys() - found)
    return found | set(rows.values_list("account", flat=True))


def is_in_ledger(account: Account) -> bool:
    return bool(in_ledger({account.pk: account.office_id}))


def require_ledger(account: Account) -> None:
    if not is_in_ledger(account):
        raise Refused(NO_LEDGER(account=account.number))


def lock(debtors: Iterable[Who], today: date) -> None:
    """Inside a transaction, before reading what an entry will depend on."""
    every = set(debtors)
    lock_accounts({who.account_id for who in every if who.account_id}, today)
    authorities = Authority.objects.filter(pk__among={w.authority_id for w in every} - {None})
    list(authorities.order_by("pk").select_for_update().values_list("pk"))
    if NO_DEBTOR in every:
        locks.lock(locks.UNMATCHED)


def lock_found(find: Callable[[], set[Who]], today: date) -> None:
    """Money may be moved while we wait, so its new holder is locked in turn."""
    locked: set[Who] = set()
    while not (wanted := find()) <= locked:
        lock(locked := wanted, today)


def lock_accounts(account_ids: Iterable[int], today: date) -> None:
    if ids := sorted(account_ids):  # all at once, so that their groups are locked in order too
        signals.locking.send(None, account_ids=ids, today=today)


def read(rows: QuerySet[models.Entry]) -> list[Entry]:
    """Stored entries as the rules take them, in the order that they were made."""
    return list(starmap(Entry, rows.order_by("pk").values_list(*Entry.__struct_fields__)))


def rows_of(debtors: Collection[Who]) -> Q:
    """Of the debtors' accounts and authorities, and so of their other owners too."""
    accounts = {who.account_id for who in debtors if who.account_id}
    authorities = {who.authority_id for who in debtors if who.authority_id}
    return Q(account__among=accounts) | Q(authority__among=authorities, authority__isnull=False)


def settlements(debtors: Collection[Who], today: date) -> dict[Who, Settlement]:
    """For every owner of these debtors' accounts who has an entry."""
    entries: dict[Who, list[Entry]] = defaultdict(list)
    for entry in read(models.Entry.objects.filter(rows_of(debtors))):
        entries[entry.who].append(entry)
    return {who: settle(own, today) for who, own in entries.items()}


def settlement_of(who: Who, today: date) -> Settlement:
    return settlements([who], today).get(who) or settle([], today)


class Owners:
    """Who held these accounts on any day. Most have only ever had one owner."""

    def __init__(self, account_ids: Collection[int]) -> None:
        later = Tenancy.objects.filter(account__among=account_ids).exclude(owner="")
        self.transfers: dict[int, list[tuple[date, str]]] = {}
        for account, starts_on, owner, withdrawn in later.order_by("starts_on", "pk").values_list(
            "account", "starts_on", "owner", "withdrawn"
        ):
            own = self.transfers.setdefault(account, [])
            if not withdrawn and starts_on:
                own.append((starts_on, owner))

    def have_changed(self, account_id: int) -> bool:
        return account_id in self.transfers

    def on(self, account_id: int, day: date) -> Who:
        begun = [owner for since, owner in self.transfers.get(account_id, ()) if since <= day]
        return Who(account_id, begun[-1] if begun else "")


def present_owner(account_id: int, today: date) -> Who:
    return Owners([account_id]).on(account_id, today)


def is_former(who: Who, today: date) -> bool:
    """Whether their contract has ended, by a transfer or a termination."""
    if who.account_id is None:
        return False
    closed = Account.objects.filter(pk=who.account_id, status=TERMINATED)
    return who != present_owner(who.account_id, today) or closed.exists()


def names_of(debtors: Collection[Who]) -> dict[Who, tuple[str, str]]:
    """Each one's account number, or an authority's code, and their name."""
    tenancies = Tenancy.objects.filter(account__among={w.account_id for w in debtors} - {None})
    authorities = Authority.objects.filter(pk__among={w.authority_id for w in debtors} - {None})
    return {
        Who(account, owner): (number, name)
        for account, owner, number, name in tenancies.values_list(
            "account", "owner", "account__number", "name"
        )
    } | {Who(None, "", each.pk): (each.code, each.name) for each in authorities}


def office_of(who: Who) -> int:
    model = Account if who.account_id else Authority
    rows = model.objects.filter(pk=who.account_id or who.authority_id or 0)
    return int(rows.values_list("office", flat=True).get())
