"""Finds accounts by any part of their number, meter number, route, name or address.

Former owners are found by any part of their name, and removed meters by their number. Any
owner is found by part of their contact details, or by their whole tax id.
"""

from collections.abc import Collection
from typing import Any

from django.db import connection
from django.db.models import Exists, OuterRef, QuerySet
from msgspec import Struct

from accounts.models import Account, ContactDetails, Installation, Route, Tenancy
from accounts.rules.contact import TAX_ID_DIGITS, unspaced
from formats.reasons import Message
from formats.reasons import gettext_noop as _
from formats.thai import ascii_digits, search_key, tidy

SQLITE_INDEX, FORMER_OWNERS_INDEX = "account_search", "tenancy_search"  # made by migrations
CONTACTS_INDEX = "contact_search"
NAMING = ("number", "meter__number", "route")
TRIGRAM = 3
COMMON = 20_000  # with more matches than this, reading the table in order soon finds enough
FEW = 5000  # matches that are handed on as a list of ids
MOST_WORDS = 8


def named_by(accounts: QuerySet[Account], text: str, most: int) -> dict[str, list[int]]:
    """The ids of those whose number, meter number or route is exactly this, by field."""
    spellings = _spellings(text)
    return {
        field: list(
            accounts.filter(**{f"{field}__in": spellings}).values_list("pk", flat=True)[:most]
        )
        for field in NAMING
    }


def _spellings(text: str) -> set[str]:
    typed = ascii_digits(tidy(text))
    joined = typed.replace(" ", "").replace("-", "")
    return {tidy(text), typed, typed.upper(), typed.lower(), joined, joined.upper()} - {""}


def removed_meters(accounts: QuerySet[Account], text: str, most: int) -> list[Installation]:
    return list(_removed_meters(text).filter(_of(accounts)).order_by("removed_on")[:most])


def _removed_meters(text: str) -> QuerySet[Installation]:
    return Installation.objects.filter(meter__in=_spellings(text), removed_on__isnull=False)


def former_owners(accounts: QuerySet[Account], text: str, most: int) -> list[Tenancy]:
    return list(_former_owners(text).filter(_of(accounts))[:most])


def _former_owners(text: str) -> QuerySet[Tenancy]:
    return _with_words(Tenancy.objects.exclude(search=""), text, FORMER_OWNERS_INDEX)


def contacts(accounts: QuerySet[Account], text: str, most: int) -> list[ContactDetails]:
    """With their tenancies."""
    kinds = [rows.filter(_of(accounts)).select_related("tenancy") for rows in _contacts(text)]
    return list(dict.fromkeys(each for rows in kinds for each in rows[:most]))[:most]


def _contacts(text: str) -> list[QuerySet[ContactDetails]]:
    rows, digits = ContactDetails.objects.all(), unspaced(text)
    if not digits.isdecimal():
        return [_with_words(rows, text, CONTACTS_INDEX)]
    by_tax_id = [rows.filter(tax_id=digits)] if len(digits) == TAX_ID_DIGITS else []
    # A phone number's dashes and spaces may be typed in other places than they are stored.
    return [*by_tax_id, *(_with_words(rows, each, CONTACTS_INDEX) for each in {text, digits})]


def matching(accounts: QuerySet[Account], text: str) -> QuerySet[Account]:
    """Every one that the other functions here find, with no limit."""
    every = Account.objects.all()
    exact = [every.filter(**{f"{field}__in": _spellings(text)}).values("pk") for field in NAMING]
    others = (_removed_meters(text), _former_owners(text), *_contacts(text))
    found = _with_words(every, text, SQLITE_INDEX).values("pk")
    rest = (*exact, *(each.values("account") for each in others))
    # Given the ids, PostgreSQL fetches them. Given the query, it may walk past every account.
    first = list(found.union(*rest, all=True)[:FEW])
    if len(first) < FEW:
        return accounts.filter(pk__among=sorted({row["pk"] for row in first}))
    return accounts.filter(pk__in=found.union(*rest))


def _of(accounts: QuerySet[Account]) -> Exists:
    return Exists(accounts.filter(pk=OuterRef("account")))


def containing(accounts: QuerySet[Account], text: str, most: int) -> list[int]:
    """The ids of some that have every word. Putting them in order would mean finding them all."""
    return list(_with_words(accounts, text, SQLITE_INDEX).values_list("pk", flat=True)[:most])


def _with_words(rows: QuerySet[Any], text: str, index: str) -> QuerySet[Any]:
    words = search_key(text).split()[:MOST_WORDS]
    if not words:
        return rows.none()
    if (candidates := _from_sqlite_index(words, index)) is not None:
        rows = rows.filter(pk__among=candidates)
    for word in words:
        rows = rows.filter(search__contains=word)
    return rows


def _from_sqlite_index(words: list[str], index: str) -> list[int] | None:
    """None when it cannot help. PostgreSQL uses its own index without being asked."""
    phrases = ['"{}"'.format(word.replace('"', '""')) for word in words if len(word) >= TRIGRAM]
    if connection.vendor != "sqlite" or not phrases:
        return None
    if index not in connection.introspection.table_names():
        return None
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT rowid FROM {index} WHERE {index} MATCH %s LIMIT %s",
            [" ".join(phrases), COMMON],
        )
        found = [account for (account,) in cursor.fetchall()]
    return found if len(found) < COMMON else None


def routes_meant(typed: str, office_ids: Collection[int] | None) -> set[str]:
    """That very code, or else those that differ only in capitals, spaces or Thai digits."""
    routes = Route.objects.all()
    routes = routes if office_ids is None else routes.filter(office__among=office_ids)
    if routes.filter(code=typed).exists():
        return {typed}
    codes = routes.values_list("code", flat=True).distinct()
    return {code for code in codes if _plain(code) == _plain(typed)}


def _plain(code: str) -> str:
    return ascii_digits(tidy(code)).casefold()


ACCOUNT_DIGITS = 12


NO_SUCH_ACCOUNT = Message(
    "no_such_account", "", _("There is no account {account}. Import the accounts first.")
)


class Known(Struct, frozen=True):
    id: int
    number: str
    office_id: int


def find_accounts(numbers: set[str]) -> dict[str, Known]:
    """By the number as given. Excel drops leading zeros, so a short one is tried with them too."""

    def stored(wanted: Any) -> dict[str, Known]:
        rows = Account.objects.filter(number__among=sorted(wanted))  # spares the server its sort
        return {row[1]: Known(*row) for row in rows.values_list("pk", "number", "office")}

    found = stored(numbers)
    short = [n for n in numbers - found.keys() if n.isdecimal() and len(n) < ACCOUNT_DIGITS]
    if short:
        padded = stored([number.zfill(ACCOUNT_DIGITS) for number in short])
        found |= {n: padded[full] for n in short if (full := n.zfill(ACCOUNT_DIGITS)) in padded}
    return found
