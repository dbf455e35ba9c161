"""The purchase statement: what exported kWh earn under their contracts (G2)."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.db.models import TextField
from django.db.models.functions import Cast

from analysis.reports.scope import ROWS_AT_ONCE, Scope
from events.models import MonthState
from events.rules.kinds.export import EXPORTED
from formats.money import hundredths
from formats.months import Month
from formats.reasons import gettext_noop as _

PROVISIONAL = _(
    "This statement is provisional: its rules are not in the tariff documents. "
    "Check it against each contract before paying."
)


class Purchase(NamedTuple):
    month: Month
    office: str
    account: str
    price: Decimal
    export_kwh: Decimal
    amount: Decimal


def purchases(scope: Scope) -> Iterator[Purchase]:
    """By account and month. A month's kWh at one price are added up, and then priced once."""
    closed = scope.narrow(MonthState.objects.all(), office="account__office")
    noted = closed.alias(text=Cast("notes", TextField())).filter(
        text__contains=f'"{EXPORTED.code}"'
    )
    stored = noted.order_by("account__number", "month").values_list(
        "month", "account__office__code", "account__number", "notes"
    )
    for month, office, account, notes in stored.iterator(ROWS_AT_ONCE):
        at_price: dict[Decimal, Decimal] = defaultdict(Decimal)
        for note in notes:
            if note.code == EXPORTED.code:
                at_price[Decimal(note.figures["price"])] += Decimal(note.figures["kwh"])
        for price, kwh in at_price.items():
            shown = hundredths(price) if hundredths(price) == price else price.normalize()
            yield Purchase(month, office, account, shown, hundredths(kwh), hundredths(kwh * price))
