"""The rates that head office has yet to enter."""

from collections.abc import Iterable

from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from tariffs.rules.kinds import CLASSES
from tariffs.rules.rates import NO_FT, NO_VAT, Rates, classes_named

NO_EDITION_OF = Message(
    "no_edition_of",
    "T2",
    _("{utility:label}: no tariff edition covers {month:month}. Head office must enter one."),
)
NO_CLASS_FT = Message(
    "no_class_ft",
    "B2",
    _("There is no Ft rate in {month:month} for {group:labels}. Head office must enter it."),
)


def missing_rates(rates: Rates, month: Month, utilities: Iterable[str] = ("pea",)) -> list[Reason]:
    """What would hold bills in this month or else the next: an edition, a class's Ft, or VAT."""
    after = month + 1
    found = [_edition(rates, each, month) or _edition(rates, each, after) for each in utilities]
    found += [find(rates, month) or find(rates, after) for find in (_ft, _vat)]
    return [reason for reason in found if reason]


def _edition(rates: Rates, utility: str, month: Month) -> Reason | None:
    found = rates.find_edition(utility, month)
    return None if found else NO_EDITION_OF(utility=utility, month=month)


def _ft(rates: Rates, month: Month) -> Reason | None:
    lacking = tuple(each for each in CLASSES if not rates.find_ft(month, each))
    if lacking == CLASSES:
        return NO_FT(month=month)
    return NO_CLASS_FT(month=month, group=classes_named(lacking)) if lacking else None


def _vat(rates: Rates, month: Month) -> Reason | None:
    return None if month in rates.vat else NO_VAT(month=month)
