"""Whose unmatched money may be. Every search here has a limit, and follows an index."""

from collections import defaultdict
from datetime import date, timedelta
from string import digits
from typing import NamedTuple

from django.conf import settings
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from accounts import searching
from accounts.models import Account
from accounts.searching import ACCOUNT_DIGITS
from accounts.staff.authority import Reach
from formats.thai import search_key
from ledger import debtors, models, posting
from ledger.rules.entries import BILL, PAYMENT, Entry, Who
from ledger.rules.receipts import receipts_in
from ledger.rules.settling import Settlement

SHOWN, MOST_BY_EACH, MOST_SEARCHED, SHORTEST_NAME = 5, 20, 50_000, 4
TITLES = ("นางสาว", "น.ส.", "นาย", "นาง", "คุณ", "บริษัท", "บจก.", "หจก.", "mrs.", "mr.", "ms.")


class Clue(NamedTuple):
    weight: int
    text: StrOrPromise


SAME_NUMBER = Clue(9, _("The number that was given"))
NEAR_NUMBER = Clue(2, _("One digit away from the number given"))
NAME = Clue(3, _("The payer's name"))
BILL_DUE = Clue(4, _("A bill of this amount and due date"))
OWES_IT = Clue(2, _("Owes exactly this amount"))


class Suggestion(NamedTuple):
    account: Account
    clues: list[Clue]
    owing: Settlement | None


def given(entry: Entry, name: str) -> str:
    """The `account`, `payer` or `bill` that came with unmatched money."""
    return str(entry.note.figures.get(name, "")) if entry.note else ""


def _spellings(number: str) -> set[str]:
    """Banks add zeros in front, and spreadsheets drop them."""
    bare = number.lstrip("0")
    return {number, bare, bare.zfill(ACCOUNT_DIGITS)} if bare else set()


def near_numbers(number: str) -> set[str]:
    """With one digit wrong, dropped or added, or with two neighbours swapped."""
    near = set()
    for text in _spellings(number):
        for at in range(len(text) + 1):
            start, rest = text[:at], text[at:]
            near |= {start + digit + end for digit in digits for end in (rest, rest[1:])}
            near |= {start + rest[1:], start + rest[1:2] + rest[:1] + rest[2:]}
    return near | {each.zfill(ACCOUNT_DIGITS) for each in near}


def _untitled(payer: str) -> str:
    name = search_key(payer)
    title = next((key for key in map(search_key, TITLES) if name.startswith(key)), "")
    return name.removeprefix(title).strip()


def _billed(entry: Entry, reach: Reach) -> list[int]:
    """No index has the amount, so only so many of the day of issue's entries are looked at."""
    if not entry.due_on:
        return []
    issued_on = entry.due_on - timedelta(days=settings.FAIFA_DUE_DAYS)
    that_day = reach.restrict(models.Entry.objects.filter(booked_on=issued_on))
    bills = _bills_like(entry).filter(pk__in=that_day.values("pk")[:MOST_SEARCHED])
    return list(bills.exclude(account=None).values_list("account", flat=True)[:MOST_BY_EACH])


def _bills_like(entry: Entry) -> QuerySet[models.Entry]:
    return models.Entry.objects.filter(kind=BILL, amount=-entry.amount, due_on=entry.due_on)


def accounts_for(entry: Entry, reach: Reach, today: date) -> list[Suggestion]:
    """The likeliest first, of those that this user could place the payment on."""
    mine = reach.restrict(Account.objects.all())
    number, name = given(entry, "account"), _untitled(given(entry, "payer"))
    has_name = len(name) >= SHORTEST_NAME
    near = mine.filter(number__among=near_numbers(number)).values_list("pk", flat=True)
    named = searching.containing(mine, name, MOST_BY_EACH) if has_name else []
    near_ids = set(near)
    found = mine.filter(pk__among={*near_ids, *named, *_billed(entry, reach)})
    accounts = {account.pk: account for account in found.select_related("customer", "office")}
    ids = debtors.in_ledger({pk: account.office_id for pk, account in accounts.items()})
    clues: dict[int, list[Clue]] = defaultdict(list)
    if entry.due_on:
        for (pk,) in set(_bills_like(entry).filter(account__among=ids).values_list("account")):
            clues[pk].append(BILL_DUE)
    owners, settled = debtors.Owners(ids), debtors.settlements([Who(pk) for pk in ids], today)
    suggestions = []
    for pk in ids:
        account, own = accounts[pk], settled.get(owners.on(pk, entry.on or today))
        if pk in near_ids:
            clues[pk].append(SAME_NUMBER if account.number in _spellings(number) else NEAR_NUMBER)
        if has_name and all(word in search_key(account.customer.name) for word in name.split()):
            clues[pk].append(NAME)
        if own and -entry.amount in (own.balance, *(own.unpaid(n.charge) for n in own.owed)):
            clues[pk].append(OWES_IT)
        if clues[pk]:
            suggestions.append(Suggestion(account, clues[pk], own))
    suggestions.sort(key=lambda s: (-sum(clue.weight for clue in s.clues), s.account.number))
    return suggestions[:SHOWN]


def payments_for(debit: Entry, reach: Reach) -> list[Entry]:
    """Payments of the debit's amount that stand, on the account that it names. Newest first."""
    accounts = Account.objects.filter(number__among=_spellings(given(debit, "account")))
    ids = list(reach.restrict(accounts).values_list("pk", flat=True))
    own = models.Entry.objects.filter(account__among=ids, amount=-debit.amount)
    roots = {entry.root_id for entry in debtors.read(own)}
    standing = [
        receipt.first
        for receipt in receipts_in(posting.family_of(roots)).values()
        if receipt.first.kind == PAYMENT and receipt.shares
    ]
    return standing[::-1][:SHOWN]
