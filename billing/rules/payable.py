"""What is left to pay of a bill on one day. The ledger works it out, and documents print it."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from formats.money import ZERO
from formats.reasons import Reason


class Due(NamedTuple):
    on: date
    amount: Decimal
    is_instalment: bool = False


class Payable(NamedTuple):
    as_of: date
    taken_off: list[tuple[Reason, Decimal]]  # the bill's total less these is `left`
    parts: list[Due]  # of what is left, earliest first
    code_date: date  # by which a scanned code names this month (L6)
    # The debtor's other amounts, which this bill does not ask for:
    arrears: Decimal
    not_yet_due: Decimal
    credit: Decimal

    @property
    def left(self) -> Decimal:
        return sum((part.amount for part in self.parts), ZERO)
