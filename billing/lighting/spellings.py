"""Codes, meter numbers and routes are the same in capitals and small letters (P2).

Stored ones can differ by case alone, so the exact spelling always comes first.
"""

from collections.abc import Iterable

from accounts.models import Account
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

READ_AS = Message("lighting_read_as", "", _("{typed} was read as {stored}."))
AMBIGUOUS = Message(
    "lighting_ambiguous",
    "",
    _("{typed} could be any of {stored}. Type it exactly as it is stored."),
)
EMPTY_ROUTE = Message(
    "lighting_empty_route",
    "P2",
    _("No account of office {office} is on route {route}, so it adds no free allowance."),
)


def as_stored(typed: str, names: Iterable[str], warnings: list[Reason]) -> str:
    """The stored spelling of `typed`, or itself if it is new."""
    found = {name for name in names if name.casefold() == typed.casefold()}
    if not found or typed in found:
        return typed
    if len(found) > 1:
        raise Refused(AMBIGUOUS(typed=typed, stored=sorted(found)))
    warnings.append(READ_AS(typed=typed, stored=(stored := found.pop())))
    return stored


def spellings_in_use(office_id: int | None, route: str) -> set[str]:
    """How the office's accounts spell a route; empty if none is on it."""
    accounts = Account.objects.filter(office=office_id, route__iexact=route)
    return set(accounts.values_list("route", flat=True).distinct())
