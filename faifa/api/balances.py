"""What an account's owners owe, and the entries that explain it."""

from datetime import date
from typing import Any

from ninja import Path, Query, Router
from pydantic import BaseModel, Field

from accounts.models import Account
from billing.models import Bill
from billing.models.bills import bill_number
from faifa.api.callers import Call
from faifa.api.errors import Explanation, answers
from faifa.api.paging import AccountNumber, Answer, Figure, Page, Paging, Text, filled
from formats.months import Month
from ledger import debtors, journal, models
from ledger.rules.books import debited
from ledger.rules.entries import KINDS, RECEIVABLES, Entry, Who
from ledger.rules.settling import Owed, Settlement, settle

router = Router(tags=["Ledger"])


class OpenCharge(BaseModel):
    month: str | None = Field(description="Null for a fee")
    bill: str | None = Field(description="The month's bill in force, if Faifa issued one")
    entry: int | None = Field(description="A fee's entry")
    due_on: date
    unpaid: Figure


class OwnersBalance(BaseModel):
    name: str
    balance: Figure = Field(description="Negative for a credit")
    overdue: Figure
    security: Figure = Field(description="Cash and guarantees, held apart from the balance")
    open_charges: list[OpenCharge] = Field(description="Oldest due date first")


class Balance(Answer, OwnersBalance):
    account: str
    on: date
    former_owners: list[OwnersBalance] = Field(description="Theirs is not in the figures above")


class LedgerEntry(BaseModel):
    id: int
    name: str = Field(description="The owner whose entry it is")
    of_present_owner: bool
    kind: str = Field(description=", ".join(KINDS))
    booked_on: date
    amount: Figure = Field(description="Positive is more to pay, or less security")
    balance_change: Figure = Field(description="These sum to the owner's balance")
    month: Text | None
    bill: str | None
    due_on: date | None
    on: date | None = Field(description="When money was paid, or a fee's event happened")
    channel: str | None
    reference: str | None
    names: int | None = Field(description="The entry that it takes back or moves")
    note: Explanation | None


class EntryQuery(Paging):
    account: AccountNumber


def _in_ledger(request: Call, number: str, field: str = "") -> tuple[Account, Who, dict[Who, str]]:
    """With its present owner, and every owner's name."""
    account = request.auth.account(number, field)
    debtors.require_ledger(account)
    owner = debtors.present_owner(account.pk, request.auth.today)
    names = {who: name for who, (_number, name) in debtors.names_of([owner]).items()}
    return account, owner, names


def _open_charge(owed: Owed, bills: dict[Month | None, int]) -> OpenCharge:
    month = owed.charge.month
    return OpenCharge(
        month=str(month) if month else None,
        bill=bill_number(bills[month]) if month in bills else None,
        entry=owed.charge.entry_id,
        due_on=owed.due_on,
        unpaid=owed.amount,
    )


def _owing(name: str, own: Settlement, bills: dict[Any, int], today: date) -> OwnersBalance:
    return OwnersBalance(
        name=name,
        balance=journal.baht(own.balance),
        overdue=journal.baht(own.overdue(today)),
        security=journal.baht(own.cash_security + own.guarantee),
        open_charges=[_open_charge(owed, bills) for owed in own.owed],
    )


@router.get("/balances/{path:number}", response=answers(Balance), url_name="balance")
def get_balance(request: Call, number: Path[AccountNumber]) -> Any:
    """What the account's present owner owes today."""
    today, (account, owner, names) = request.auth.today, _in_ledger(request, number)
    bills = dict(Bill.objects.in_force().filter(account=account).values_list("month", "pk"))
    settled = {owner: settle([], today)} | debtors.settlements([owner], today)
    owing = {who: _owing(names[who], own, bills, today) for who, own in settled.items()}
    present = dict(owing.pop(owner))
    return Balance(account=account.number, on=today, **present, former_owners=[*owing.values()])


def _entry(entry: Entry, owner: Who, names: dict[Who, str]) -> LedgerEntry:
    return filled(
        LedgerEntry,
        entry,
        name=names[entry.who],
        of_present_owner=entry.who == owner,
        balance_change=journal.baht(debited([entry], RECEIVABLES)),
        bill=journal.number_of(entry, entry.bill_id or entry.cancelled_id) or None,
        names=entry.names_id,
    )


@router.get("/entries", response=answers(Page[LedgerEntry]), url_name="entries")
def list_entries(request: Call, query: Query[EntryQuery]) -> Any:
    """One account's, in the order that they were made. An entry never changes."""
    account, owner, names = _in_ledger(request, query.account, "account")
    later = models.Entry.objects.filter(account=account, pk__gt=int(query.cursor)).order_by("pk")
    ids = list(later.values_list("pk", flat=True)[: query.limit + 1])
    found = debtors.read(models.Entry.objects.filter(pk__among=ids))
    return query.page_of([(e.id, e) for e in found], lambda entry: _entry(entry, owner, names))
