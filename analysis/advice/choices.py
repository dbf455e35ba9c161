"""What every kind of advice gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from analysis.rules.variants import Life
from billing.rules.bill import Bill
from formats.money import ZERO
from formats.months import Month
from formats.reasons import Message, Reason
from formats.reasons import gettext_noop as _
from formats.records import Values

YEAR = 12
FEWEST_MONTHS = 3

NO_BILLS = Message(
    "advice_no_bills", "", _("There is too little data: the account has no month to go by yet.")
)


class Compared(NamedTuple):
    month: Month
    as_it_is: Decimal
    if_chosen: Decimal

    @property
    def saving(self) -> Decimal:
        return self.as_it_is - self.if_chosen


@dataclass(frozen=True)
class Choice:
    """Something that the customer could do. `kind` is the request that starts it, if any."""

    title: Reason
    months: Sequence[Compared]
    binds: Sequence[Reason]
    kind: str = ""
    on: date | None = None
    values: Values = field(default_factory=dict)
    refusal: Reason | None = None

    @property
    def as_it_is(self) -> Decimal:
        return sum((month.as_it_is for month in self.months), ZERO)

    @property
    def if_chosen(self) -> Decimal:
        return sum((month.if_chosen for month in self.months), ZERO)

    @property
    def saving(self) -> Decimal:
        return self.as_it_is - self.if_chosen


@dataclass(frozen=True)
class Advice:
    """With no choices, the verdict says why there is nothing to advise."""

    verdict: Reason
    choices: Sequence[Choice] = ()
    assumptions: Sequence[Reason] = ()


def last_year_of(life: Life) -> dict[Month, Bill]:
    """The bills of the last twelve months that could be worked out, oldest first."""
    return {month.month: month.bill for month in life.months[-YEAR:] if month.bill}


def compared(
    months: Sequence[Month], as_it_is: Mapping[Month, Bill], if_chosen: Mapping[Month, Bill]
) -> list[Compared]:
    """A month with no bill costs nothing."""
    return [
        Compared(month, *(b[month].total if month in b else ZERO for b in (as_it_is, if_chosen)))
        for month in months
    ]
